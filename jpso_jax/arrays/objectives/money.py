"""The objectives that count cash: the cost, and the net present value."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.objectives.total import Total, Wishes, goals_of, last_deadline
from jpso_jax.arrays.stored import stored_dataclass
from jpso_jax.arrays.tables import NO_DATE, ProjectTables, in_modes
from jpso_jax.kernels import exact
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import times

WHOLE = 2**30  # cash that is not discounted at all


@stored_dataclass
@dataclass(frozen=True)
class Cost(Total):
    """The money that is paid. What is received does not count.

    It is called with `arrays`, `starts` and `modes`.
    """

    def _paid(self, arrays: ProjectTables) -> tuple[Array, Array]:
        """In each mode, and in the cheapest."""
        paid = jnp.maximum(-goals_of(arrays).cash, 0)
        return paid, paid if arrays.modes is None else paid.min(1)

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        paid, least = self._paid(arrays)
        return in_modes(paid, modes) - least, jnp.ones_like(least)

    def unit(self, arrays: ProjectTables) -> Array:
        return goals_of(arrays).cash_unit

    def mode_prices(self, arrays: ProjectTables) -> Array:
        return as_float(self._paid(arrays)[0])

    def base(self, arrays: ProjectTables) -> Array:
        least = self._paid(arrays)[1]
        return exact.rounded(exact.dot(least, jnp.ones_like(least))) * self.unit(arrays)


@stored_dataclass
@dataclass(frozen=True)
class PresentValue(Total):
    """Minus the sum of the cash, each discounted from its activity's finish to period 0."""

    losses: Array  # [30] float32: the share of its worth that cash loses in 1, 2, 4, ... periods

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        """Losses keep their digits where the rate is tiny, as factors near 1 would not."""
        lost = jnp.zeros(finishes.shape, jnp.float32)
        for bit in range(len(self.losses)):
            lost += jnp.where(finishes >> bit & 1, times(self.losses[bit], 1 - lost), 0)
        return -in_modes(goals_of(arrays).cash, modes), WHOLE - int_product(jnp.minimum(lost, 1), WHOLE)

    def unit(self, arrays: ProjectTables) -> Array:
        return times(goals_of(arrays).cash_unit, 1 / WHOLE)

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        cash = in_modes(goals_of(arrays).cash, modes) * (self.losses[0] > 0)
        return Wishes(jnp.where(cash < 0, NO_DATE, 0), jnp.where(cash > 0, 0, NO_DATE), jnp.maximum(cash, 0))

    def mode_prices(self, arrays: ProjectTables) -> Array:
        return as_float(-goals_of(arrays).cash)

    def waiting(self, arrays: ProjectTables) -> Array:
        return last_deadline(arrays) * (goals_of(arrays).cash < 0).any()


def discounting(rate: Array | float) -> PresentValue:
    """A rate that is not traced is worked on in 64 bits, and so gives the same on every device."""
    xp = jnp if isinstance(rate, Array) else np
    return PresentValue((-xp.expm1(-(2.0 ** xp.arange(30)) * xp.log1p(rate))).astype("float32"))
