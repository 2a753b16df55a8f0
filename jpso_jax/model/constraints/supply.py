"""Resources that do not offer the same in every period: budgets, and capacities that change."""

from collections.abc import Sequence

from jpso_jax.model.constraints.constraint import (
    Constraint,
    Scope,
    check_pair,
    check_switch,
    check_tuple,
    check_whole,
)
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_AMOUNT, MAX_REPEATS, MAX_TIME


def _check_budget(renewable: bool, scope: Scope) -> None:
    check_switch(renewable, "renewable")
    if scope.part.changes:
        raise InputError("a budget for the whole project cannot change over time")
    if scope.part.breaks:
        raise InputError("a budget for the whole project cannot have breaks")


def _check_changes(changes: Sequence[tuple[int, int]], _: Scope) -> None:
    check_tuple(changes, "changes")
    previous = -1
    for change in changes:
        check_pair(change, "each change", "period, capacity")
        period, capacity = change
        check_whole(period, "the period of a change", MAX_TIME)
        check_whole(capacity, f"the capacity from period {period}", MAX_AMOUNT)
        if period <= previous:
            raise InputError(f"changes must come by rising period, but {period} follows {previous}")
        previous = period


def _check_every(every: int, scope: Scope) -> None:
    check_whole(every, "changes_every", MAX_TIME)
    changes = scope.part.changes
    if len({capacity for _, capacity in changes}) < 2:
        raise InputError(
            "changes_every needs changes to two capacities at least, as in [[5, 0], [7, 4]] every 7; "
            "only the changes repeat, and not the capacity before them"
        )
    (first, opening), (last, closing) = changes[0], changes[-1]
    if last - first > every or (last - first == every and closing != opening):
        raise InputError(
            f"the change in period {first} comes again in period {first + every}, so the one in period "
            f"{last} is too late for changes_every {every}"
        )


def check_repeats(name: str, changes: Sequence[tuple[int, int]], every: int, end: int) -> None:
    if (count := len(changes) * ((end - changes[0][0]) // every)) > MAX_REPEATS:
        raise InputError(
            f"resource {name!r} changes {count:,} times by period {end:,}, which a schedule might "
            f"reach, and the limit is {MAX_REPEATS:,}; give the patterns a common length, or drop far dates"
        )


BUDGET = Constraint("budgets", _check_budget, bounds=True)
CHANGES = Constraint("changes of capacity", _check_changes, bounds=True)
REPEATS = Constraint("repeating changes of capacity", _check_every, bounds=True)
