"""Many renewable resources: each has its own times of change, and all stand in one table."""

from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.constraints.constraint import Work


class Steps(NamedTuple):
    """The columns of `Rows.supply`, with what is placed."""

    resources: Array
    times: Array
    free: Array

    @property
    def ends(self) -> Array:
        return jnp.append(self.times[1:], NEVER)


class Sparse(NamedTuple):
    """It takes the place of `Pooled`."""

    row: Rows

    def empty(self, xp: ModuleType) -> Steps:
        return Steps(*self.row.supply.T)

    def earliest(self, steps: Steps, work: Work, start: Array, finish: Array, xp: ModuleType) -> Array:
        """The latest of the times at which each resource first has room."""
        starts, last = jnp.maximum(steps.times, start), steps.times == NEVER
        lacking = (steps.free < self._needed(steps, work)) & (steps.ends > starts)
        until = _at_next(lacking | last, steps.times)
        fits = ~last & (jnp.maximum(starts + work.duration, finish) <= until)
        return _at_next(fits, starts).max(where=steps.times == 0, initial=0)

    def take(self, steps: Steps, work: Work, start: Array, finish: Array, xp: ModuleType) -> Steps:
        """Each step is followed by the start and the finish, where they fall within it."""
        needed = self._needed(steps, work)
        times = jnp.stack(jnp.broadcast_arrays(steps.times, start, finish), 1)
        within = (needed > 0)[:, None] & (steps.times[:, None] < times) & (times < steps.ends[:, None])
        kept = jnp.flatnonzero(within | (jnp.arange(3) == 0), size=len(times))
        times, old = times.ravel()[kept], kept // 3
        held = jnp.where((start <= times) & (times < finish), needed[old], 0)
        return Steps(steps.resources[old], times, steps.free[old] - held)

    def _needed(self, steps: Steps, work: Work) -> Array:
        resources, amounts = self.row.demanded[work.activity].T[..., None]
        return jnp.where(steps.resources == resources, amounts, 0).sum(0, dtype=jnp.int32)


def _at_next(flags: Array, values: Array) -> Array:
    """For each place, the value at the first flag from there on."""
    places = jnp.where(flags, lax.iota(jnp.int32, len(flags)), len(flags) - 1)
    return values[lax.cummin(places, reverse=True)]
