"""A profile for any project: the sorted times at which it changes. Its cost ignores the time unit."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block
from jpso_jax.kernels.rows import Rows, guard_bits
from jpso_jax.kernels.scalar import U

NEVER = np.int32(2**31 - 1)


class Steps(NamedTuple):
    """From each time until the next, so much is free. Times may repeat, and unused ones are NEVER."""

    times: Array  # [steps, lanes]
    room: Array  # [words, steps, lanes]


def most_steps(rows: Rows) -> int:
    return rows.capacities.shape[1] + rows.keys.shape[1] * (1 + _starts_anywhere(rows))


def _starts_anywhere(rows: Rows) -> bool:
    """Otherwise every start is a time that the profile has already."""
    return rows.releases is not None or rows.gaps is not None


class Breakpoints:
    def __init__(self, block: Block, bits: int) -> None:
        self.block, self.guard = block, U(guard_bits(bits))

    def empty(self) -> Steps:
        block, rows = self.block, self.block.rows
        times = jnp.zeros((1, block.lanes), jnp.int32) if rows.times is None else block.whole(rows.times)
        unused = (0, most_steps(rows) - len(times))
        room = jnp.pad(block.whole(rows.capacities).swapaxes(0, 1), ((0, 0), unused, (0, 0)))
        return Steps(jnp.pad(times, (unused, (0, 0)), constant_values=NEVER), room)

    def first_fit(self, free: Steps, ready: Array, duration: Array, demand: Array) -> Array:
        until = jnp.pad(free.times[1:], ((0, 1), (0, 0)), constant_values=NEVER)
        left = lax.reduce(free.room - demand[:, None], self.guard, lax.bitwise_and, (0,)) & self.guard
        clash = (left != self.guard) & (free.times < until)
        # For each step, where the stretch without a clash that reaches its end begins.
        since = lax.cummax(jnp.where(clash, jnp.maximum(until, ready), ready))
        return jnp.where(until - since >= duration, since, NEVER).min(0)

    def hold(self, free: Steps, start: Array, duration: Array, demand: Array) -> Steps:
        finish = start + duration
        if _starts_anywhere(self.block.rows):
            free = _split(free, start)
        times, room = _split(free, finish)
        return Steps(times, room - jnp.where((start <= times) & (times < finish), demand[:, None], U(0)))


def _split(free: Steps, time: Array) -> Steps:
    """Adds a step at `time`, as a copy of the one that holds it. Later steps move up by one."""
    earlier = jnp.pad(free.times[:-1], ((1, 0), (0, 0)))
    moved = jnp.pad(free.room[:, :-1], ((0, 0), (1, 0), (0, 0)))
    stays = free.times <= time
    return Steps(jnp.where(stays, free.times, jnp.maximum(earlier, time)), jnp.where(stays, free.room, moved))
