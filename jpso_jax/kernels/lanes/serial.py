"""The serial scheme on a block: one trip places one activity in every lane."""

from typing import Any, Protocol

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block, along, entry
from jpso_jax.kernels.lanes.layout import fixed_trips
from jpso_jax.kernels.scalar import U


class Profile(Protocol):
    """A way to keep the free capacity. Times are [lanes], and packed demands [words, lanes]."""

    def empty(self) -> Any: ...

    def first_fit(self, free: Any, ready: Array, duration: Array, demand: Array) -> Array: ...

    def hold(self, free: Any, start: Array, duration: Array, demand: Array) -> Any: ...


def serial_finishes(block: Block, lists: Array, profile: Profile) -> Array:
    """[n, lanes] for lists [n, lanes]. Every lane runs to the end, whatever its limit."""
    rows, apart, words = block.rows, block.layout.apart, block.rows.demands.shape[-1]
    durations = block.read(rows.durations, lists)
    demands = block.read(rows.demands, lists[:, None] * U(words) + lax.iota(U, words)[:, None])
    releases = None if rows.releases is None else block.read(rows.releases, lists)

    def ready_at(position: Array, j: Array, finishes: Array) -> Array:
        release = 0 if releases is None else entry(releases, position)
        return jnp.maximum(block.latest(j, finishes, rows.gaps), release)

    def place_next(position: Array, state: tuple[Any, Array]) -> tuple[Any, Array]:
        free, finishes = state
        j, duration, demand = (
            block.layout.copied(entry, table, position) for table in (lists, durations, demands)
        )
        ready = apart(ready_at, position, j, finishes)
        start = apart(profile.first_fit, free, ready, duration, demand)
        finishes = block.layout.scatter("add", finishes, j, start + duration)
        return profile.hold(free, start, duration, demand), finishes

    nothing = jnp.zeros((block.size + 1, block.lanes), jnp.int32)
    return fixed_trips(block.size, place_next, (profile.empty(), nothing))[1][:-1]


def heeding_limits(block: Block, lists: Array, finishes: Array) -> tuple[Array, Array]:
    """Where each lane would have stopped: how many activities it had placed, and their last finish."""
    rows, position = block.rows, lax.broadcasted_iota(jnp.int32, lists.shape, 0)
    limits, placed = block.read(rows.limits), block.read(rows.count)
    if rows.tails is not None:  # without them the order is of no matter, since the padding is last anyway
        finishes = along(finishes, lists)
        hopeless = finishes > limits - block.read(rows.tails, lists, directed=True)
        placed = jnp.where(hopeless & (position < placed), position + 1, placed).min(0)
    placed = jnp.where(limits < 0, 0, placed)
    return placed, jnp.where(position < placed, finishes, 0).max(0)
