"""Stocks: resources that are not renewable, and that activities refill."""

from collections.abc import Sequence

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_amounts
from jpso_jax.model.errors import InputError


def _check(produces: Sequence[tuple[str, int]], scope: Scope) -> None:
    check_amounts(produces, "produces", "resource", "what it produces of")
    for name, _ in produces:
        if name not in scope.resources:
            raise InputError(f"it produces {name!r}, which is not a resource")
        if scope.resources[name].renewable:
            raise InputError(f"it produces {name!r}, which is renewable; a stock has renewable set to false")


PRODUCES = Constraint("stocks", _check, bounds=True)
