"""A profile for any project: the sorted times at which it changes. Its cost ignores the time unit."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.lanes.block import HIGHEST, Block, entry
from jpso_jax.kernels.lanes.layout import fixed_trips
from jpso_jax.kernels.rows import Rows, guard_bits
from jpso_jax.kernels.scalar import U


class Steps(NamedTuple):
    """From each time until the next, so much is free. Times may repeat, and unused ones are HIGHEST."""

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
        return Steps(jnp.pad(times, (unused, (0, 0)), constant_values=HIGHEST), room)

    def first_fit(self, free: Steps, ready: Array, duration: Array, demand: Array) -> Array:
        clashes = self.block.layout.apart(self._clashes, free, demand)
        search = _step_by_step if self.block.layout.one_function else _all_at_once
        return search(free.times, clashes, ready, duration)

    def _clashes(self, free: Steps, demand: Array) -> Array:
        """[steps - 1, lanes] where each step ends if the demand does not fit it, and else 0."""
        since, until, left = free.times[:-1], free.times[1:], free.room[:, :-1] - demand[:, None]
        fits = lax.reduce(left, self.guard, lax.bitwise_and, (0,)) & self.guard == self.guard
        return jnp.where(fits | (since == until), 0, until)

    def hold(self, free: Steps, start: Array, duration: Array, demand: Array) -> Steps:
        finish = start + duration
        if _starts_anywhere(self.block.rows):
            free = _split(free, start)
        times, room = _split(free, finish)
        return Steps(times, room - jnp.where((start <= times) & (times < finish), demand[:, None], U(0)))


def _all_at_once(times: Array, clashes: Array, ready: Array, duration: Array) -> Array:
    """Before each step, the stretch without a clash began where the last clash ended."""
    since = jnp.maximum(lax.cummax(clashes), ready)
    return jnp.where(times[1:] - since >= duration, since, since[-1]).min(0)


def _step_by_step(times: Array, clashes: Array, ready: Array, duration: Array) -> Array:
    """The same as a scan, since a cumulative maximum is several times slower on a CPU."""

    def look(step: Array, start: Array) -> Array:
        return jnp.maximum(start, jnp.where(entry(times, step) - duration < start, entry(clashes, step), 0))

    return fixed_trips(len(clashes), look, ready)


def _split(free: Steps, time: Array) -> Steps:
    """Adds a step at `time`, as a copy of the one that holds it. Later steps move up by one."""
    earlier = jnp.pad(free.times[:-1], ((1, 0), (0, 0)))
    moved = jnp.pad(free.room[:, :-1], ((0, 0), (1, 0), (0, 0)))
    stays = free.times <= time
    return Steps(jnp.where(stays, free.times, jnp.maximum(earlier, time)), jnp.where(stays, free.room, moved))
