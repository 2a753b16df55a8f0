"""The free capacity, as the sorted times at which it changes. Its cost ignores the time unit."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block
from jpso_jax.kernels.rows import Rows, most_steps

NEVER = np.int32(2**31 - 1)


class Profile(NamedTuple):
    """From each time until the next, so much is free. Times may repeat, and unused ones are NEVER.

    Starts and durations are [lanes], and packed demands [words, lanes].
    """

    times: Array  # [steps, lanes]
    room: Array  # [words, steps, lanes]

    @classmethod
    def empty(cls, block: Block) -> "Profile":
        rows = block.rows
        times = jnp.zeros((1, block.lanes), jnp.int32) if rows.times is None else block.whole(rows.times)
        unused = (0, most_steps(rows) - len(times))
        room = jnp.pad(block.whole(rows.capacities).swapaxes(0, 1), ((0, 0), unused, (0, 0)))
        return cls(jnp.pad(times, (unused, (0, 0)), constant_values=NEVER), room)

    @classmethod
    def holding(cls, block: Block, points: Array) -> "Profile":
        """With the activities that are placed. `points` [2n, lanes] has each one's start and finish."""
        (times, room), steps = cls.empty(block), block.rows.capacities.shape[1]
        demands = block.whole(block.rows.demands).swapaxes(0, 1)
        held = jnp.stack([-demands, demands], 2).reshape(len(demands), *points.shape)
        offered = jnp.diff(room[:, :steps], axis=1, prepend=np.uint32(0))
        changes = jnp.concatenate([offered, jnp.where(points < 0, np.uint32(0), held)], 1)
        times = jnp.concatenate([times[:steps], jnp.where(points < 0, NEVER, points)])
        times, *words = lax.sort((times, *changes), 0, num_keys=1)
        return cls(times, jnp.stack(words).cumsum(1, jnp.uint32))

    def first_fit(
        self, ready: Array, duration: Array, demand: Array, guard: np.uint32, end: Array | None = None
    ) -> Array:
        """The room must last for the duration, and until `end`."""
        since, until, left = self.times[:-1], self.times[1:], self.room[:, :-1] - demand[:, None]
        fits = lax.reduce(left, guard, lax.bitwise_and, (0,)) & guard == guard
        # Before each step, the stretch without a clash began where the last clash ended.
        clear = jnp.maximum(lax.cummax(jnp.where(fits | (since == until), 0, until)), ready)
        enough = until - clear >= duration
        return jnp.where(enough if end is None else enough & (until >= end), clear, clear[-1]).min(0)

    def hold(self, rows: Rows, start: Array, finish: Array, demand: Array) -> "Profile":
        times, room = (self._split(start) if rows.starts_anywhere else self)._split(finish)
        running = (start <= times) & (times < finish)
        return Profile(times, room - jnp.where(running, demand[:, None], np.uint32(0)))

    def _split(self, time: Array) -> "Profile":
        """Adds a step at `time`, as a copy of the one that holds it. Later steps move up by one."""
        earlier = jnp.pad(self.times[:-1], ((1, 0), (0, 0)))
        moved = jnp.pad(self.room[:, :-1], ((0, 0), (1, 0), (0, 0)))
        stays = self.times <= time
        times = jnp.where(stays, self.times, jnp.maximum(earlier, time))
        return Profile(times, jnp.where(stays, self.room, moved))
