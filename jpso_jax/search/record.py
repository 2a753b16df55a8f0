"""The part of every search's state that counts its passes and keeps its best schedule."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objective import passes_a_schedule
from jpso_jax.arrays.passes import Schedules, justifying_keys, serial_pass
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as

MAX_SCHEDULES = 2 * 10**9


@stored_as("search.record.Record", "best passes placed improved_at budget clock")
class Record(NamedTuple):
    """A search makes every pass through its record, and so cannot exceed the budget."""

    best: Schedules  # one, without the batch axis
    passes: Array  # whole ones
    placed: Array  # activities placed beyond those, by partial passes
    improved_at: Array  # schedules spent when the best was found
    budget: Array
    clock: Array  # the share of a time budget that has gone; 0 without one

    @classmethod
    def empty(cls, arrays: Arrays) -> "Record":
        zero, worst, nothing = jnp.int32(0), jnp.int32(WORST), jnp.zeros(arrays.size, jnp.int32)
        best = Schedules(nothing, None if arrays.modes is None else nothing, worst, worst)
        return cls(best, zero, zero, zero, jnp.int32(MAX_SCHEDULES), jnp.float32(0))

    @property
    def schedules(self) -> Array:
        """Spent so far, rounded up."""
        return self.passes + (self.placed > 0)

    @property
    def progress(self) -> Array:
        """From 0 to 1, through the schedule budget or the time budget, whichever is further."""
        return jnp.maximum(self.passes.astype(jnp.float32) / self.budget.astype(jnp.float32), self.clock)

    def with_budget(self, arrays: Arrays, schedules: ArrayLike) -> "Record":
        """Rounded down to whole candidates, where an objective makes passes of its own."""
        each = passes_a_schedule(arrays.objective)
        return self._replace(budget=jnp.asarray(schedules, jnp.int32) // each * each)

    def decode(
        self, arrays: Arrays, keys: Array, *, active: ArrayLike = True, **options: Any
    ) -> tuple["Record", Schedules]:
        """A `serial_pass` on keys [B, n], lowest first. Rows beyond the budget are skipped."""
        rank = (
            jnp.arange(1, len(keys) + 1)
            if active is True
            else jnp.cumsum(jnp.broadcast_to(active, len(keys)))
        )
        each = passes_a_schedule(arrays.objective)
        active = jnp.logical_and(active, rank * each <= self.budget - self.schedules)
        found, placed = serial_pass(arrays, keys, active=active, **options)
        count = jnp.maximum(arrays.count, 1)
        placed = self.placed + jnp.where(active, jnp.maximum(placed, 1), 0).sum(dtype=jnp.int32)
        spent = self._replace(
            passes=self.passes + each * jax.lax.div(placed, count), placed=jax.lax.rem(placed, count)
        )
        row = jnp.argmin(found.cost)
        return spent.offer(jax.tree.map(lambda rows: rows[row], found)), found

    def justify(
        self,
        arrays: Arrays,
        schedules: Schedules,
        backward: ArrayLike,
        *,
        active: ArrayLike = True,
        **options: Any,
    ) -> tuple["Record", Schedules]:
        """One pass in the order of `schedules`. Only a makespan without lags is sure not to worsen."""
        options = {"modes": schedules.modes, "anchor": schedules.makespan, "justifying": True, **options}
        active = jnp.logical_and(active, schedules.cost < WORST)
        keys = justifying_keys(arrays, schedules, backward)
        return self.decode(arrays, keys, backward=backward, active=active, **options)

    def offer(self, schedule: Schedules) -> "Record":
        """Keeps one schedule if it is better than the best."""
        better = schedule.cost < self.best.cost
        best = jax.tree.map(lambda new, old: jnp.where(better, new, old), schedule, self.best)
        return self._replace(best=best, improved_at=jnp.where(better, self.schedules, self.improved_at))


def choose(chosen: Array, first: Any, second: Any) -> Any:
    """Row by row, from two pytrees of the same shape: `first` where `chosen` [B] holds."""
    return jax.tree.map(
        lambda a, b: jnp.where(chosen.reshape(chosen.shape + (1,) * (a.ndim - chosen.ndim)), a, b),
        first,
        second,
    )
