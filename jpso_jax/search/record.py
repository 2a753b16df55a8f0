"""The part of every search's state that counts its passes and keeps its best schedule."""

from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objective import passes_a_schedule
from jpso_jax.arrays.passes import Schedules, justifying_keys, serial_pass
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.floats import over

MAX_SCHEDULES = 2 * 10**9
REPAIRS = 16  # further passes' worth that one row may spend on its maximal lags
T = TypeVar("T")


@stored_as("search.record.Record", "best passes placed improved_at budget clock")
class Record(NamedTuple):
    """Counts a search's passes and keeps its best schedule. Every state has one, as its field `record`.

    A search makes every pass through its record, and so cannot exceed the budget.

    Attributes:
        best: One schedule: `starts` [n], `modes` ([n] or None), `makespan` and `cost`. Lower is better:
            the cost covers the objective and broken constraints, and is 2³¹ − 1 for no schedule.
        passes: Whole passes spent.
        placed: Activities placed beyond those, by partial passes.
        improved_at: The schedules spent when the best was found.
        budget: In schedules. The loop sets it after `init`.
        clock: The share of a time budget that has gone; 0 without one.
    """

    best: Schedules
    passes: Array
    placed: Array
    improved_at: Array
    budget: Array
    clock: Array

    @classmethod
    def empty(cls, arrays: Arrays) -> "Record":
        """The record for a search's `init` on these `arrays`: nothing spent, and no schedule."""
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
        return jnp.maximum(
            jnp.where(self.passes < self.budget, over(self.passes, self.budget), 1), self.clock
        )

    def with_budget(self, arrays: Arrays, schedules: ArrayLike) -> "Record":
        """A copy that allows so many `schedules`, in whole candidates of the `arrays`' objective."""
        each = passes_a_schedule(arrays.objective)
        return self._replace(budget=jnp.asarray(schedules, jnp.int32) // each * each)

    def decode(
        self, arrays: Arrays, keys: Array, *, active: ArrayLike = True, **options: ArrayLike | None
    ) -> tuple["Record", Schedules]:
        """Makes B schedules by the serial scheme. Rows beyond the budget are skipped.

        Args:
            arrays: The project, with n activities.
            keys: [B, n], **lowest** first, as start times are ordered.
            active: [B] or one value: the rows to decode. The others cost nothing.
            **options: `backward` ([B] or one value), `modes` [B, n], and the others of `serial_pass`.

        Returns:
            The new record, and the schedules: the fields of `best`, each with a leading axis of B.
        """
        rank = (
            jnp.arange(1, len(keys) + 1)
            if active is True
            else jnp.cumsum(jnp.broadcast_to(active, len(keys)))
        )
        each = passes_a_schedule(arrays.objective)
        active = jnp.logical_and(active, rank * each <= self.budget - self.schedules)
        if arrays.cycles is not None:  # the rows share what the budget leaves for their repairs
            share = (self.budget - self.schedules) // each // jnp.maximum(active.sum(dtype=jnp.int32), 1)
            options["repairs"] = jnp.clip(share - 1, 0, REPAIRS)
        found, placed = serial_pass(arrays, keys, active=active, **options)  # type: ignore[arg-type]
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
        **options: ArrayLike | None,
    ) -> tuple["Record", Schedules]:
        """Makes one pass in the order of given schedules. Only a makespan without lags is sure not to worsen.

        Args:
            arrays: The project.
            schedules: B rows, as from `decode`.
            backward: [B] or one value: whether activities move late, and not early.
            active: The rows to justify.
            **options: As for `decode`.

        Returns:
            The new record, and the justified schedules.
        """
        options = {"modes": schedules.modes, "anchor": schedules.makespan, "justifying": True, **options}
        active = jnp.logical_and(active, schedules.cost < WORST)
        keys = justifying_keys(arrays, schedules, backward)
        return self.decode(arrays, keys, backward=backward, active=active, **options)

    def offer(self, schedule: Schedules) -> "Record":
        """A copy that keeps one `schedule`, without a batch axis, if it is better than the best."""
        better = schedule.cost < self.best.cost
        best = jax.tree.map(lambda new, old: jnp.where(better, new, old), schedule, self.best)
        return self._replace(best=best, improved_at=jnp.where(better, self.schedules, self.improved_at))


def choose(chosen: Array, first: T, second: T) -> T:
    """Row by row, from two pytrees of the same shape: `first` where `chosen` [B] holds."""
    return jax.tree.map(
        lambda a, b: jnp.where(chosen.reshape(chosen.shape + (1,) * (a.ndim - chosen.ndim)), a, b),
        first,
        second,
    )
