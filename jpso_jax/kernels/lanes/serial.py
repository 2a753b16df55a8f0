"""The serial scheme: one trip places one activity in every lane."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block, along, raised
from jpso_jax.kernels.lanes.profile import Profile
from jpso_jax.kernels.lanes.timed import TimedBlock
from jpso_jax.kernels.rows import Placed, Rows, Shape, guard_bits, most_steps, packed

LOWEST, HIGHEST = np.int32(-(2**31)), np.int32(2**31 - 1)
MOST_ENTRIES = 2**26  # in one array of a block: 256 MiB


def place(rows: Rows, shape: Shape) -> Placed:
    """In as few blocks as memory allows. The last is filled up with the last row again."""
    rows, count = packed(rows, shape.bits), len(rows.keys)
    lanes = max(1, min(count, MOST_ENTRIES // (most_steps(rows) * rows.demands.shape[-1])))

    def place_block(first: Array) -> Placed:
        block = Block(rows, jnp.minimum(first + lax.iota(jnp.int32, lanes), count - 1), shape.widest)
        lists, guard = _activity_lists(block), np.uint32(guard_bits(shape.bits))
        if rows.timing is not None:
            return TimedBlock(block, lists, guard).placed()
        finishes = _finishes(block, lists, guard)
        return Placed(finishes.T, _placed_within_limits(block, lists, finishes))

    blocks = lax.map(place_block, np.arange(0, count, lanes, dtype=np.int32))
    return jax.tree.map(lambda result: lax.collapse(result, 0, 2)[:count], blocks)


def _activity_lists(block: Block) -> Array:
    """[n, lanes], with the padding last."""
    rows, positions = block.rows, lax.broadcasted_iota(jnp.int32, (block.size, 1), 0)
    order = block.read(rows.order, positions, directed=True)
    keys = jnp.where(positions < block.read(rows.count), block.whole(rows.keys), HIGHEST)
    keys = jnp.pad(keys, ((0, 1), (0, 0)), constant_values=LOWEST)
    keys, _ = lax.scan(lambda keys, j: (raised(keys, j, block.latest(j, keys)), None), keys, order)
    return lax.sort((along(keys, order), order), 0, is_stable=True, num_keys=1)[1]


def _finishes(block: Block, lists: Array, guard: np.uint32) -> Array:
    """[n, lanes] for lists [n, lanes]. Every lane runs to the end, whatever its limit."""
    rows, words = block.rows, block.rows.demands.shape[-1]
    durations = block.read(rows.durations, lists)
    demands = block.read(rows.demands, lists[:, None] * words + lax.iota(jnp.int32, words)[:, None])
    releases = jnp.zeros_like(lists) if rows.releases is None else block.read(rows.releases, lists)

    def place_next(state: tuple[Profile, Array], activity: tuple[Array, ...]) -> tuple[tuple, None]:
        (profile, finishes), (j, duration, demand, release) = state, activity
        ready = jnp.maximum(block.latest(j, finishes, rows.gaps), release)
        start = profile.first_fit(ready, duration, demand, guard)
        return (
            profile.hold(rows, start, start + duration, demand),
            raised(finishes, j, start + duration),
        ), None

    nothing = Profile.empty(block), jnp.zeros((block.size + 1, block.lanes), jnp.int32)
    (_, finishes), _ = lax.scan(place_next, nothing, (lists, durations, demands, releases))
    return finishes[:-1]


def _placed_within_limits(block: Block, lists: Array, finishes: Array) -> Array:
    """How many activities each lane would have placed, had it stopped at its limit."""
    rows, position = block.rows, lax.broadcasted_iota(jnp.int32, lists.shape, 0)
    limits, placed = block.read(rows.limits), block.read(rows.count)
    if rows.tails is not None:
        hopeless = along(finishes, lists) > limits - block.read(rows.tails, lists, directed=True)
        placed = jnp.where(hopeless & (position < placed), position + 1, placed).min(0)
    return jnp.where(limits < 0, 0, placed)
