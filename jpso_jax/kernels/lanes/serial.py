"""The serial scheme on a block: one trip places one activity in every lane."""

from typing import Any, Protocol

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block, Lists, along, entry, with_entry
from jpso_jax.kernels.rows import Placed
from jpso_jax.kernels.scalar import U


class Profile(Protocol):
    """A way to keep the free capacity. Times are [lanes], and packed demands [words, lanes]."""

    def empty(self) -> Any: ...

    def first_fit(self, free: Any, ready: Array, duration: Array, demand: Array) -> Array: ...

    def hold(self, free: Any, start: Array, duration: Array, demand: Array) -> Any: ...


def finishes_in_order(block: Block, lists: Lists, profile: Profile) -> Array:
    """[n, lanes] by position in the lists. Every lane runs to the end, whatever its limit."""
    rows, apart, words = block.rows, block.layout.apart, block.rows.demands.shape[-1]
    durations = block.read(rows.durations, lists.activities)
    demands = block.read(rows.demands, lists.activities[:, None] * U(words) + lax.iota(U, words)[:, None])
    releases = None if rows.releases is None else block.read(rows.releases, lists.activities)

    def next_activity(position: Array, finishes: Array) -> tuple[Array, Array, Array]:
        release = 0 if releases is None else entry(releases, position)
        ready = jnp.maximum(block.latest(lists, position, finishes, rows.gaps), release)
        return ready, entry(durations, position), entry(demands, position)

    def place_next(position: Array, state: tuple[Any, Array]) -> tuple[Any, Array]:
        free, finishes = state
        ready, duration, demand = apart(next_activity, position, finishes)
        start = apart(profile.first_fit, free, ready, duration, demand)
        return profile.hold(free, start, duration, demand), with_entry(finishes, position, start + duration)

    nothing = jnp.zeros((block.size + 1, block.lanes), jnp.int32)
    return block.layout.trips(block.size, place_next, (profile.empty(), nothing))[1][:-1]


def count_placed(block: Block, lists: Lists, finishes: Array) -> Array:
    """[lanes] where a pass that heeded its limit would have stopped."""
    rows = block.rows
    limits, placed = block.read(rows.limits), block.read(rows.count)
    if rows.tails is not None:
        hopeless = finishes > limits - block.read(rows.tails, lists.activities, directed=True)
        placed = jnp.where(hopeless, lax.broadcasted_iota(jnp.int32, finishes.shape, 0) + 1, placed).min(0)
        placed = jnp.minimum(placed, block.read(rows.count))
    return jnp.where(limits < 0, 0, placed)


def as_rows(block: Block, lists: Lists, finishes: Array) -> Placed:
    return Placed(along(finishes, lists.positions[:-1]).T, count_placed(block, lists, finishes))
