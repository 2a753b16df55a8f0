"""Times in which there is no work, work that cannot pause for them, and work that may be interrupted."""

from collections.abc import Sequence

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_switch, check_tuple, check_whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_SPLITS, MAX_TIME


def _check_breaks(breaks: Sequence[tuple[int, ...]], scope: Scope) -> None:
    if id(breaks) in scope.passed:
        return
    check_tuple(breaks, "breaks")
    for one in breaks:
        if not isinstance(one, tuple | list) or not 2 <= len(one) <= 4:
            raise InputError(f"each break must be (begin, end), maybe with every and until, not {one!r}")
        for value, what in zip(one, ("begin", "end", "every", "until"), strict=False):
            check_whole(value, f"a break's {what!r}", MAX_TIME)
        begin, end, *repeat = one
        if end <= begin:
            raise InputError(f"a break must end after it begins, but one runs from {begin} to {end}")
        if repeat and repeat[0] <= end - begin:
            raise InputError(f"the break from {begin} to {end} comes every {repeat[0]}, and leaves no work")
        if repeat[1:] and repeat[1] <= begin:
            raise InputError(f"the break from {begin} to {end} repeats until {repeat[1]}, before it begins")
    scope.passed.add(id(breaks))


def _check_pause(pause: bool, _: Scope) -> None:
    check_switch(pause, "pause")


def _check_splits(splits: int, _: Scope) -> None:
    check_whole(splits, "splits", MAX_SPLITS)


SPLITS = Constraint("interruptions", _check_splits)
BREAKS = Constraint("breaks", _check_breaks, bounds=True)
PAUSE = Constraint("work that cannot pause", _check_pause, bounds=True)
