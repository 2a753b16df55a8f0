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
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME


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


BUDGET = Constraint("budgets", _check_budget, bounds=True)
CHANGES = Constraint("changes of capacity", _check_changes, bounds=True)
