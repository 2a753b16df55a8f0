"""From keys to activity lists, in a fixed number of trips."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.lanes.block import HIGHEST, LOWEST, Block, along, entry
from jpso_jax.kernels.lanes.layout import fixed_trips
from jpso_jax.kernels.scalar import U, unsigned


def activity_lists(block: Block) -> Array:
    """[n, lanes], with the padding last."""
    rows, positions = block.rows, lax.broadcasted_iota(U, (block.size, 1), 0)
    order = unsigned(block.read(rows.order, positions, directed=True))
    keys = jnp.where(positions < unsigned(block.read(rows.count)), block.whole(rows.keys), HIGHEST)
    keys = along(_inherited(block, order, keys), order)
    if block.layout.one_function:
        return _sorted_by_counting(block, keys, order)
    return lax.sort((keys, order), 0, is_stable=True, num_keys=1)[1]


def _inherited(block: Block, order: Array, keys: Array) -> Array:
    """Each key, raised to its ancestors' highest."""

    def visit(position: Array, keys: Array) -> Array:
        j = entry(order, position)
        return block.layout.scatter("max", keys, j, block.layout.apart(block.latest, j, keys))

    return fixed_trips(block.size, visit, jnp.pad(keys, ((0, 1), (0, 0)), constant_values=LOWEST))


def _sorted_by_counting(block: Block, keys: Array, order: Array) -> Array:
    """An activity's place is the number of those that go before it. On a CPU this beats XLA's sort."""
    positions = lax.broadcasted_iota(U, keys.shape, 0)

    def count(other: Array, places: Array) -> Array:
        key = block.layout.apart(entry, keys, other)
        return places + jnp.where(other < positions, key <= keys, key < keys)

    places = fixed_trips(block.size, count, jnp.zeros_like(order))

    def move(position: Array, lists: Array) -> Array:
        return block.layout.scatter("add", lists, entry(places, position), entry(order, position))

    return fixed_trips(block.size, move, jnp.zeros_like(order))
