"""What our objectives share. Each is a sum of products of whole numbers, and so is compared exactly."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from numpy.typing import ArrayLike

from jpso_jax.arrays.given import given_schedule
from jpso_jax.arrays.tables import NO_DATE, Goals, ProjectTables
from jpso_jax.kernels import exact
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.floats import times


class Wishes(NamedTuple):
    """What each activity would like, if it were alone. All broadcast to the finishes [..., n]."""

    first: Array  # the first finish that costs it least
    last: Array  # and the last
    weights: Array  # the price of each period beyond that


class Total:
    """A subclass is a pytree that gives its `terms`, their `unit`, and its `wishes`."""

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        """Two arrays of factors, for `exact.dot`."""
        raise NotImplementedError

    def unit(self, arrays: ProjectTables) -> Array:
        raise NotImplementedError

    def base(self, arrays: ProjectTables) -> Array:
        """What every schedule has besides its terms."""
        return jnp.float32(0)

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        """By default, no finish is better than another."""
        return Wishes(jnp.int32(0), jnp.int32(NO_DATE), jnp.int32(0))

    def mode_prices(self, arrays: ProjectTables) -> Array | None:
        """[n, m] float32: about what each mode adds, in any unit. None where only its time counts."""
        return None

    def waiting(self, arrays: ProjectTables) -> Array:
        """The latest date that is worth waiting for, as `waiting_for` has it on the host."""
        return jnp.int32(0)

    def digits(self, arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
        return exact.dot(*self.terms(arrays, starts, starts + arrays.spans(starts, modes), modes))

    def cost(self, arrays: ProjectTables, starts: Array, modes: Array | None, makespan: Array) -> Array:
        """The makespan counts as a fraction of a unit. Where the terms come to 0, it is the whole cost."""
        total, unit = exact.rounded(self.digits(arrays, starts, modes)), self.unit(arrays)
        span = arrays.work + (0 if arrays.dates is None else arrays.dates.releases.max()) + 1
        fraction = jnp.minimum(times(makespan, 1 << lax.clz(span) - 1, 2**-33), 0.5)
        tied = jnp.minimum(makespan, ordinal(unit) - 2)
        return jnp.where(total == 0, tied, ordinal(times(total + fraction, unit)))

    def __call__(self, arrays: ProjectTables, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
        """The value as a float32, and infinity for INVALID starts."""
        starts, modes, valid = given_schedule(arrays, starts, modes)
        value = exact.rounded(self.digits(arrays, starts, modes)) * self.unit(arrays) + self.base(arrays)
        return jnp.where(valid, value, jnp.inf)


def goals_of(arrays: ProjectTables) -> Goals:
    """The project's, or else the defaults. Arrays with dates always have their own."""
    if arrays.goals is not None:
        return arrays.goals
    zeros, one = jnp.zeros(arrays.size, jnp.int32), jnp.float32(1)
    cash, parts = jnp.zeros_like(arrays.durations), jnp.ones(arrays.capacities.shape, jnp.float32)
    return Goals(zeros + NO_DATE, arrays.real.astype(jnp.int32), zeros, zeros, cash, parts, one, one, one)


def last_deadline(arrays: ProjectTables) -> Array:
    """For the objectives that may wait until then."""
    if arrays.dates is None:
        return jnp.int32(0)
    return jnp.max(arrays.dates.deadlines, where=arrays.dates.deadlines < NO_DATE, initial=0)
