"""The part of every search's state that counts its passes and keeps its best schedule."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.arguments import check_key, integers
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.holds import justifying_limits
from jpso_jax.arrays.objectives.own import passes_a_schedule
from jpso_jax.arrays.passes import Schedules, check_scheme, justifying_keys, parallel_pass, serial_pass
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.floats import over
from jpso_jax.model.errors import InputError
from jpso_jax.search.modes import Guide, prepare, vary
from jpso_jax.search.noise import Noise

MAX_SCHEDULES = 2 * 10**9
REPAIRS = 16  # further passes' worth that one row may spend on its maximal lags
T = TypeVar("T")


@stored_as("search.record.Record", "best passes placed improved_at budget clock guide")
class Record(NamedTuple):
    """Counts a search's passes and keeps its best schedule. Every state has one, as its field `record`.

    A search makes every pass through its record, and so cannot exceed the budget.

    Attributes:
        best: One schedule: `starts` [n], `modes` ([n] or None), `makespan` and `cost`. Lower is better:
            the cost covers the objective and broken constraints, and is 2³¹ − 1 for no schedule.
            Where units are named, it has their `crews` too.
        passes: Whole passes spent.
        placed: Activities placed beyond those, by partial passes.
        improved_at: The schedules spent when the best was found.
        budget: In schedules. The loop sets it after `init`.
        clock: The share of a time budget that has gone; 0 without one.
        guide: Internal: the prices by which modes are chosen, if there are any.
    """

    best: Schedules
    passes: Array
    placed: Array
    improved_at: Array
    budget: Array
    clock: Array
    guide: Guide | None = None

    @classmethod
    def empty(cls, arrays: Arrays) -> Record:
        """The record for a search's `init` on these `arrays`: nothing spent, and no schedule."""
        return unguided_record(arrays)._replace(guide=prepare(arrays))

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

    def with_budget(self, arrays: Arrays, schedules: ArrayLike) -> Record:
        """A copy that allows so many `schedules`, in whole candidates of the `arrays`' objective."""
        each = passes_a_schedule(arrays.objective)
        return self._replace(budget=jnp.asarray(schedules, jnp.int32) // each * each)

    def decode(
        self,
        arrays: Arrays,
        keys: Array,
        *,
        modes: ArrayLike | None = None,
        scheme: str = "serial",
        active: ArrayLike = True,
        **options: ArrayLike | None,
    ) -> tuple[Record, Schedules]:
        """Makes B schedules. Rows beyond the budget are skipped.

        Args:
            arrays: The project, with n activities.
            keys: [B, n], **lowest** first, as start times are ordered.
            modes: [B, n] or [n], from 0, and taken modulo each activity's number of modes. By default,
                each row gets the best schedule's, changed by `vary_modes`.
            scheme: "serial", or "parallel", which runs forward and takes no further options.
            active: [B] or one value: the rows to decode. The others cost nothing.
            **options: `backward` ([B] or one value), and the others of `serial_pass`.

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
        modes = self._modes_for(arrays, keys, modes)
        if check_scheme(scheme) == "parallel":
            if options:
                raise InputError(f"the parallel scheme takes no {min(options)}; only the serial one does")
            found, placed = parallel_pass(arrays, keys, modes, active), arrays.count
        else:
            if arrays.cycles is not None:  # the rows share what the budget leaves for their repairs
                share = (self.budget - self.schedules) // each // jnp.maximum(active.sum(dtype=jnp.int32), 1)
                options["repairs"] = jnp.clip(share - 1, 0, REPAIRS)
            found, placed = serial_pass(arrays, keys, modes=modes, active=active, **options)  # type: ignore[arg-type]
        spent = self.charged(arrays, jnp.where(active, jnp.maximum(placed, 1), 0).sum(dtype=jnp.int32))
        if arrays.objective is not None:
            return spent._with_best_of(arrays, found), found
        row = jnp.argmin(found.cost)
        return spent.offer(jax.tree.map(lambda rows: rows[row], found)), found

    def _with_best_of(self, arrays: Arrays, found: Schedules) -> Record:
        """A cost has 24 bits of a value. Where costs tie, the exact value decides, and then the makespan."""
        rivals = jax.tree.map(lambda best, rows: jnp.concatenate([best[None], rows]), self.best, found)
        first = rivals.cost == rivals.cost.min()

        def exactly(first: Array) -> Array:
            digits = jax.vmap(partial(arrays.objective.digits, arrays))(rivals.starts, rivals.modes)
            return reduce(_lowest_of, [*digits.T, rivals.makespan], first)

        row = when((first.sum() > 1) & (rivals.cost.min() < INFEASIBLE), exactly, first).argmax()
        best = jax.tree.map(lambda rows: rows[row], rivals)
        return self._replace(best=best, improved_at=jnp.where(row > 0, self.schedules, self.improved_at))

    def charged(self, arrays: Arrays, placements: Array) -> Record:
        """Internal: a copy that has spent so many more `placements` of the `arrays`' activities."""
        count, placed = jnp.maximum(arrays.count, 1), self.placed + placements
        passes = self.passes + passes_a_schedule(arrays.objective) * jax.lax.div(placed, count)
        return self._replace(passes=passes, placed=jax.lax.rem(placed, count))

    def vary_modes(self, arrays: Arrays, key: Array, modes: Array | None) -> Array | None:
        """Changes modes as our searches do: it mutates, repairs budgets and improves. That takes no pass.

        Args:
            arrays: The project.
            key: One PRNG key.
            modes: [B, n], such as those of B parents. Until there is a schedule, they are drawn anew.

        Returns:
            Modes [B, n] for `decode`, or None where the project has none.
        """
        if arrays.modes is None or modes is None:
            return None
        modes = arrays.fitted(integers(modes, "modes", (len(modes), arrays.size)))
        return self._varied(arrays, Noise.from_key(check_key(key)), modes)

    def _varied(self, arrays: Arrays, noise: Noise, modes: Array) -> Array | None:
        guide = self.guide or prepare(arrays)  # a state that version 0.1.0 saved has none
        makespans = jnp.broadcast_to(self.best.makespan, len(modes))
        return vary(noise, arrays, guide, modes, makespans, fresh=self.best.cost == WORST)

    def _modes_for(self, arrays: Arrays, keys: Array, modes: ArrayLike | None) -> Array | None:
        if arrays.modes is None or self.best.modes is None:
            return None
        if modes is None:  # the keys are all that follows from the search's seed
            seed = jnp.stack([ordinal(keys).sum(dtype=jnp.int32), self.passes]).astype(jnp.uint32)
            return self._varied(arrays, Noise(seed), jnp.broadcast_to(self.best.modes, keys.shape))
        given = integers(modes, "modes", keys.shape if np.ndim(modes) > 1 else keys.shape[1:])
        return jnp.broadcast_to(given if self.guide is None else arrays.fitted(given), keys.shape)

    def justify(
        self,
        arrays: Arrays,
        schedules: Schedules,
        backward: ArrayLike,
        *,
        active: ArrayLike = True,
        **options: ArrayLike | None,
    ) -> tuple[Record, Schedules]:
        """Makes one pass in the order of given schedules. Only a makespan without lags is sure not to worsen.

        With one of our objectives, no activity moves further than costs it nothing.

        Args:
            arrays: The project.
            schedules: B rows, as from `decode`.
            backward: [B] or one value: whether activities move late, and not early.
            active: The rows to justify.
            **options: As for `decode`, but for `scheme`.

        Returns:
            The new record, and the justified schedules.
        """
        anchor, held = justifying_limits(arrays, schedules, backward)
        options = {
            "modes": schedules.modes,
            "anchor": anchor,
            "not_before": held,
            "crews": schedules.crews,
            "justifying": True,
            **options,
        }
        active = jnp.logical_and(active, schedules.cost < WORST)
        keys = justifying_keys(arrays, schedules, backward)
        return self.decode(arrays, keys, scheme="serial", backward=backward, active=active, **options)

    def offer(self, schedule: Schedules) -> Record:
        """A copy that keeps one `schedule`, without a batch axis, if it is better than the best."""
        better = schedule.cost < self.best.cost
        best = jax.tree.map(lambda new, old: jnp.where(better, new, old), schedule, self.best)
        return self._replace(best=best, improved_at=jnp.where(better, self.schedules, self.improved_at))


def unguided_record(arrays: Arrays) -> Record:
    """For our own searches, which keep their guide themselves, and always give modes that exist."""
    zero, worst, nothing = jnp.int32(0), jnp.int32(WORST), jnp.zeros(arrays.size, jnp.int32)
    best = Schedules(nothing, None if arrays.modes is None else nothing, worst, worst, arrays.no_crews)
    return Record(best, zero, zero, zero, jnp.int32(MAX_SCHEDULES), jnp.float32(0))


def _lowest_of(rows: Array, values: Array) -> Array:
    return rows & (values == values.min(where=rows, initial=WORST))


def choose(chosen: Array, first: T, second: T) -> T:
    """Row by row, from two pytrees of the same shape: `first` where `chosen` [B] holds."""
    return jax.tree.map(
        lambda a, b: jnp.where(chosen.reshape(chosen.shape + (1,) * (a.ndim - chosen.ndim)), a, b),
        first,
        second,
    )


def when(wanted: Array, function: Callable[[T], T], state: T) -> T:
    """`function(state)` if `wanted`. Under `vmap`, a `cond` would call it even where no row wants it."""
    done = jnp.zeros_like(wanted)
    return jax.lax.while_loop(lambda s: s[0], lambda s: (done, function(s[1])), (wanted, state))[1]
