"""A profile for short durations: an entry for each period up to a horizon, searched as bit masks."""

from functools import reduce
from operator import or_
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes.block import Block
from jpso_jax.kernels.rows import Rows, guard_bits
from jpso_jax.kernels.scalar import U, signed, unsigned

LONGEST = 16


def holds(rows: Rows, shape: Shape) -> bool:
    return shape.horizon > 0 and shape.longest <= LONGEST and rows.times is None


class Use(NamedTuple):
    """The free capacity, inverted: adding too much sets a guard bit. An activity writes only two changes."""

    levels: Array  # [words, spans, lanes] just before each span
    changes: Array  # [words, periods, lanes] from the period before


class Periods:
    """Everything beyond the horizon counts as free, so a pass is right only if it ends by then.

    Time is cut into spans, such that an activity that starts in one ends within 32 periods of its
    beginning. One more span follows the horizon, to take the writes of a pass that overruns.
    """

    def __init__(self, block: Block, shape: Shape) -> None:
        self.block, self.guard, self.longest = block, U(guard_bits(shape.bits)), max(shape.longest, 2)
        self.bits, self.span = shape.bits, 33 - self.longest
        self.spans = -(-shape.horizon // self.span)
        self.horizon = self.spans * self.span

    def empty(self) -> Use:
        room = ~self.block.whole(self.block.rows.capacities)[0]
        levels = jnp.broadcast_to(room[:, None], (len(room), self.spans, self.block.lanes))
        return Use(levels, jnp.zeros((len(room), self.horizon + self.span, self.block.lanes), U))

    def first_fit(self, used: Use, ready: Array, duration: Array, demand: Array) -> Array:
        apart = self.block.layout.apart
        clashes, shifts = apart(self._clashes, used, demand), apart(_smearing_shifts, duration)
        return apart(self._starts, clashes, ready, shifts).min(0)

    def hold(self, used: Use, start: Array, duration: Array, demand: Array) -> Use:
        start, changes = jnp.minimum(start, self.horizon), used.changes
        for period, change in ((start, demand), (start + duration, -demand)):
            changes = self.block.layout.scatter("add", changes, unsigned(period), change)
        crossed = (start < self._beginnings()) & (self._beginnings() <= start + duration)
        return Use(used.levels + jnp.where(crossed, demand[:, None], U(0)), changes)

    def _beginnings(self) -> Array:
        return lax.broadcasted_iota(jnp.int32, (self.spans, self.block.lanes), 0) * self.span

    def _clashes(self, used: Use, demand: Array) -> Array:
        """[spans, lanes] with a bit for each period in which the demand does not fit."""
        changes = used.changes.reshape(len(demand), self.spans + 1, self.span, -1)
        sums = [used.levels[word] + demand[word] for word in range(len(demand))]
        masks, field = jnp.zeros((self.spans, self.block.lanes), U), U(2**self.bits - 1)
        # Unrolled, this fuses into one pass; a reduction does not.
        for first in range(0, self.span, self.bits):
            # Each field first gathers the guard bits of as many periods as it has room for.
            fields, periods = U(0), range(first, min(first + self.bits, self.span))
            for period in periods:
                sums = [total + changes[word, :-1, period] for word, total in enumerate(sums)]
                fields = fields >> U(1) | reduce(or_, sums) & self.guard
            for shift in range(self.bits, min(3 * self.bits, 32), self.bits):  # folds up to four fields
                fields |= fields >> U(shift)
            masks |= (fields & field) >> U(self.bits - len(periods)) << U(first)
        return masks

    def _starts(self, clashes: Array, ready: Array, shifts: Array) -> Array:
        """[spans, lanes] the first fit in each span, or the first beyond the horizon if there is none."""
        blocked = clashes | jnp.pad(clashes[1:], ((0, 1), (0, 0))) << self.span
        for shift in shifts:  # afterwards, bit b is set if any of b .. b + duration - 1 was
            blocked |= blocked >> shift
        begin = self._beginnings()
        blocked |= (U(1) << unsigned(jnp.clip(ready - begin, 0, self.span))) - U(1)
        # The lowest free bit's exponent as a float, since most CPUs cannot count bits in vectors.
        lowest = signed(~blocked & blocked + U(1) & U(2**self.span - 1)).astype(jnp.float32)
        skip = (lax.bitcast_convert_type(lowest, jnp.int32) >> 23) - 127
        return jnp.where(skip >= 0, begin + skip, jnp.maximum(ready, self.horizon))


def _smearing_shifts(duration: Array) -> Array:
    """[4, lanes] each shift doubles a run of bits, until it is as long as the duration."""
    run = 1 << lax.broadcasted_iota(jnp.int32, (4, 1), 0)
    return unsigned(jnp.clip(duration - run, 0, run))
