"""Links that are more than finish to start."""

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME

LINK_TYPES = ("FS", "SS", "FF", "SF")


def _check_type(name: str, _: Scope) -> None:
    if name not in LINK_TYPES:
        raise InputError(f"precedence type {name!r} is not one of {', '.join(LINK_TYPES)}")


def _check_lag(lag: int, _: Scope) -> None:
    check_whole(lag, "a lag", MAX_TIME, least=-MAX_TIME)


def _check_max_lag(max_lag: int, scope: Scope) -> None:
    check_whole(max_lag, "a maximal lag", MAX_TIME, least=-MAX_TIME)
    if max_lag < scope.part.lag:
        raise InputError(f"a maximal lag ({max_lag}) is less than its lag ({scope.part.lag})")


TYPE = Constraint("lags or precedence types", _check_type, bounds=True)
LAG = Constraint("lags or precedence types", _check_lag, bounds=True)
MAX_LAG = Constraint("maximal lags", _check_max_lag, bounds=True)
