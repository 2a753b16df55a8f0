"""From keys to activity lists, in a fixed number of trips."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block, Lists, entry, with_entry
from jpso_jax.kernels.scalar import U, unsigned

LOWEST, HIGHEST = np.int32(-(2**31)), np.int32(2**31 - 1)


def activity_lists(block: Block) -> Array:
    """[n, lanes], with the padding last."""
    rows, positions = block.rows, lax.broadcasted_iota(U, (block.size, 1), 0)
    order = unsigned(block.read(rows.order, positions, directed=True))
    keys = jnp.where(positions < unsigned(block.read(rows.count)), block.read(rows.keys, order), HIGHEST)
    return lax.sort((_raised(block, Lists.of(order), keys), order), 0, is_stable=True, num_keys=1)[1]


def _raised(block: Block, order: Lists, keys: Array) -> Array:
    def highest(position: Array, keys: Array) -> Array:
        return jnp.maximum(entry(keys, position), block.latest(order, position, keys))

    def visit(position: Array, keys: Array) -> Array:
        return with_entry(keys, position, block.layout.apart(highest, position, keys))

    return block.layout.trips(block.size, visit, jnp.pad(keys, ((0, 1), (0, 0)), constant_values=LOWEST))[:-1]
