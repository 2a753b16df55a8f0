"""Rows side by side: every array here has the lanes as its last axis."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes.layout import Layout
from jpso_jax.kernels.rows import Rows, guard_bits, pack
from jpso_jax.kernels.scalar import U, line, unsigned
from jpso_jax.kernels.sizes import LEAST_LINKS

LINK_BITS = 32 // LEAST_LINKS
LOWEST, HIGHEST = np.int32(-(2**31)), np.int32(2**31 - 1)


def packed(rows: Rows, shape: Shape) -> Rows:
    """Resources share words, and so do an activity's predecessors where they fit: that saves gathers."""
    room = pack(rows.capacities, shape.bits) | U(guard_bits(shape.bits))
    sources, n = rows.sources, rows.keys.shape[1]
    if _links_share_a_word(rows, shape.widest):
        sources = pack(sources[..., : n * LEAST_LINKS].reshape(-1, 2, n, LEAST_LINKS), LINK_BITS)
    return rows._replace(sources=sources, demands=pack(rows.demands, shape.bits), capacities=room)


def _links_share_a_word(rows: Rows, widest: int) -> bool:
    return widest <= LEAST_LINKS and rows.keys.shape[1] < 2**LINK_BITS


class Block:
    """Some of the `packed` rows, and reads of their tables."""

    def __init__(self, rows: Rows, members: Array, widest: int, layout: Layout) -> None:
        self.rows, self.members, self.widest, self.layout = rows, members, widest, layout
        self.size, self.lanes = rows.keys.shape[1], len(members)
        self.way = unsigned(self.read(rows.backward))

    def read(self, table: Array, index: Any = 0, *, directed: bool = False) -> Array:
        """Each lane's own entries of a table [L, ...], or [L, 2, ...] if directed, by flat index."""
        begin = line(table, self.members, len(self.rows.keys), self.way if directed else None)
        return _take(table, jnp.broadcast_to(begin, (self.lanes,)) + index)

    def whole(self, table: Array) -> Array:
        """[L, ...] to [..., lanes]."""
        shape = table.shape[1:]
        return self.read(table, lax.iota(U, int(np.prod(shape))).reshape(*shape, 1))

    def latest(self, j: Array, values: Array, gaps: Array | None = None) -> Array:
        """The highest of `values` [n + 1, lanes] among j's predecessors. Entry n must be harmless."""
        links = lax.broadcasted_iota(U, (self.widest, 1), 0)
        arcs = j * U(LEAST_LINKS) + links
        if self.widest > LEAST_LINKS:
            first, end = (unsigned(self.read(self.rows.offsets, j + U(i), directed=True)) for i in (0, 1))
            arcs = jnp.minimum(first + links, end - U(1))  # a short list repeats its last arc
        if _links_share_a_word(self.rows, self.widest):
            word = self.read(self.rows.sources, j, directed=True)
            sources = word >> links * U(LINK_BITS) & U(2**LINK_BITS - 1)
        else:
            sources = unsigned(self.read(self.rows.sources, arcs, directed=True))
        found = along(values, sources)
        return (found if gaps is None else found + self.read(gaps, arcs, directed=True)).max(0)


def entry(table: Array, index: Array) -> Array:
    return lax.dynamic_index_in_dim(table, index, keepdims=False, allow_negative_indices=False)


def along(table: Array, index: Array) -> Array:
    """`table[index[..., lane], lane]`."""
    lanes = lax.broadcasted_iota(U, index.shape, index.ndim - 1)
    return table.at[index, lanes].get(mode="promise_in_bounds")


def _take(table: Array, index: Array) -> Array:
    return jnp.ravel(table).at[index].get(mode="promise_in_bounds")
