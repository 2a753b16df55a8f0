"""Due dates, weights and cash. They rule no schedule out, and only objectives read them."""

from collections.abc import Callable

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME


def _check_due(period: int, _: Scope) -> None:
    check_whole(period, "the due date", MAX_TIME)


def _amount(what: str, signed: bool = False) -> Callable[[float, Scope], None]:
    def check(amount: float, _: Scope) -> None:
        if type(amount) not in (int, float) or amount != amount:
            raise InputError(f"{what} must be a number, not {amount!r}")
        if amount < 0 and not signed:
            raise InputError(f"{what} is negative ({amount})")
        if abs(amount) > MAX_AMOUNT:
            raise InputError(f"{what} ({amount:,}) exceeds the limit of {MAX_AMOUNT:,}; use a larger unit")

    return check


DUE = Constraint("due dates", _check_due, bounds=True, is_time=True)
WEIGHT = Constraint("weights", _amount("the weight"), bounds=True)
EARLY_WEIGHT = Constraint("weights for earliness", _amount("the early weight"), bounds=True)
CASH = Constraint("cash", _amount("the cash", signed=True), bounds=True)
AMOUNTS = (WEIGHT, EARLY_WEIGHT, CASH)  # they may have decimals
GOALS = (DUE, *AMOUNTS)
