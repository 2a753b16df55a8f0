"""A profile for short durations: an entry for each period up to a horizon, searched as bit masks."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes.block import Block
from jpso_jax.kernels.rows import Rows, guard_bits
from jpso_jax.kernels.scalar import U, signed, unsigned

SPAN = 16  # periods to a mask. Two masks fit a word, and hold any activity that starts in the first


def holds(rows: Rows, shape: Shape) -> bool:
    return shape.horizon > 0 and shape.longest <= SPAN and rows.times is None


class Periods:
    """Everything beyond the horizon counts as free, so a pass is right only if it ends by then."""

    def __init__(self, block: Block, bits: int, horizon: int) -> None:
        self.block, self.guard, self.spans = block, U(guard_bits(bits)), -(-horizon // SPAN)
        self.horizon = self.spans * SPAN

    def empty(self) -> Array:
        """[words, horizon, lanes]"""
        room = self.block.whole(self.block.rows.capacities)[0]
        return jnp.broadcast_to(room[:, None], (len(room), self.horizon, self.block.lanes))

    def first_fit(self, free: Array, ready: Array, duration: Array, demand: Array) -> Array:
        apart = self.block.layout.apart
        return apart(self._starts, apart(self._clashes, free, demand), ready, duration).min(0)

    def hold(self, free: Array, start: Array, duration: Array, demand: Array) -> Array:
        running = lax.broadcasted_iota(U, free.shape, 1) - unsigned(start) < unsigned(duration)
        return jnp.where(running, free - demand[:, None], free)

    def _clashes(self, free: Array, demand: Array) -> Array:
        """[spans, lanes] with a bit for each period in which the demand does not fit."""
        free = free.reshape(len(free), self.spans, SPAN, -1)
        masks = jnp.zeros((self.spans, self.block.lanes), U)
        for bit in range(SPAN):
            left = self.guard
            for word in range(len(free)):
                left &= free[word, :, bit] - demand[word]
            masks |= jnp.where(left == self.guard, U(0), U(1 << bit))
        return masks

    def _starts(self, clashes: Array, ready: Array, duration: Array) -> Array:
        """[spans, lanes] the first fit in each span, or the horizon if there is none."""
        blocked = clashes | jnp.pad(clashes[1:], ((0, 1), (0, 0))) << SPAN
        for reach in (1, 2, 4, 8):  # afterwards, bit b is set if any of b .. b + duration - 1 was
            blocked |= blocked >> unsigned(jnp.clip(duration - reach, 0, reach))
        begin = lax.broadcasted_iota(jnp.int32, clashes.shape, 0) * SPAN
        blocked |= (U(1) << unsigned(jnp.clip(ready - begin, 0, SPAN))) - U(1)
        skip = signed(lax.population_count(blocked & ~(blocked + U(1))))
        return jnp.where(skip < SPAN, begin + skip, jnp.maximum(ready, self.horizon))
