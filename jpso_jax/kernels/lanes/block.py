"""Rows side by side: every array here has the lanes as its last axis."""

from math import prod

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.rows import Rows


class Block:
    """Some of the rows, and reads of their tables."""

    def __init__(self, rows: Rows, members: Array, widest: int) -> None:
        self.rows, self.members, self.widest = rows, members, widest
        self.size, self.lanes = rows.keys.shape[1], len(members)
        self.way = self.read(rows.backward)

    def read(self, table: Array, index: ArrayLike = 0, *, directed: bool = False) -> Array:
        """Each lane's own entries of a table [L, ...], or [L, 2, ...] if directed, by flat index."""
        line = self.members // (len(self.rows.keys) // len(table))
        if directed:
            table, line = lax.collapse(table, 0, 2), 2 * line + self.way
        return table.reshape(len(table), -1).at[line, index].get(mode="promise_in_bounds")

    def whole(self, table: Array) -> Array:
        """[L, ...] to [..., lanes]."""
        shape = table.shape[1:]
        return self.read(table, lax.iota(jnp.int32, prod(shape)).reshape(*shape, 1))

    def latest(self, j: Array, values: Array, gaps: Array | None = None) -> Array:
        """The highest of `values` [n + 1, lanes] among j's predecessors. Entry n must be harmless."""
        first, end = (self.read(self.rows.offsets, j + side, directed=True) for side in (0, 1))
        links = lax.broadcasted_iota(jnp.int32, (self.widest, 1), 0)
        arcs = jnp.minimum(first + links, end - 1)  # a short list repeats its last arc
        found = along(values, self.read(self.rows.sources, arcs, directed=True))
        return (found if gaps is None else found + self.read(gaps, arcs, directed=True)).max(0)


def along(table: Array, index: Array) -> Array:
    """`table[index[..., lane], lane]`."""
    lanes = lax.broadcasted_iota(jnp.int32, index.shape, index.ndim - 1)
    return table.at[index, lanes].get(mode="promise_in_bounds")


def raised(table: Array, index: Array, values: Array) -> Array:
    """With `table[index[lane], lane]` at least `values[lane]`."""
    lanes = lax.iota(jnp.int32, len(index))
    return table.at[index, lanes].max(values, mode="promise_in_bounds", unique_indices=True)
