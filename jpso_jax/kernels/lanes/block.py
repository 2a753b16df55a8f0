"""Rows side by side: every array here has the lanes as its last axis."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels import scalar
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.scalar import U, unsigned
from jpso_jax.kernels.sizes import LEAST_LINKS

T = TypeVar("T")


class Layout(NamedTuple):
    """How the work is laid out for a platform. The results are the same."""

    lanes: int  # the most rows that advance together
    hinted: bool  # with the hints of scalar.py, which only XLA's CPU back end understands

    def apart(self, function: Callable[..., T], *arguments: Any) -> T:
        return scalar.apart(function, *arguments) if self.hinted else function(*arguments)

    def trips(self, count: int, body: Callable[[Array, T], T], state: T) -> T:
        def loop(state: T) -> T:
            return lax.fori_loop(0, count, lambda trip, state: body(unsigned(trip), state), state)

        return scalar.as_one_function(loop, state) if self.hinted else loop(state)


class Lists(NamedTuple):
    activities: Array  # [n, lanes]
    positions: Array  # [n + 1, lanes] the inverse; index n, which fills lists of predecessors, stays n

    @classmethod
    def of(cls, activities: Array) -> "Lists":
        n, lanes = activities.shape
        return cls(activities, moved(lax.broadcasted_iota(U, (n, lanes), 0), activities, n + 1, fill=n))


class Block:
    """Some of the rows, and reads of their tables."""

    def __init__(self, rows: Rows, members: Array, widest: int, layout: Layout) -> None:
        self.rows, self.members, self.widest, self.layout = rows, members, widest, layout
        self.size, self.lanes = rows.keys.shape[1], len(members)
        self.way = unsigned(self.read(rows.backward))

    def read(self, table: Array, index: Any = U(0), *, directed: bool = False) -> Array:
        """Each lane's own entries of a table [L, ...], or [L, 2, ...] if directed, by flat index."""
        begin = scalar.line(table, self.members, len(self.rows.keys), self.way if directed else None)
        return _take(table, jnp.broadcast_to(begin, (self.lanes,)) + index)

    def whole(self, table: Array) -> Array:
        """[L, ...] to [..., lanes]."""
        shape = table.shape[1:]
        return self.read(table, lax.iota(U, int(np.prod(shape))).reshape(*shape, 1))

    def latest(self, lists: Lists, position: Array, values: Array, gaps: Array | None = None) -> Array:
        """The highest of `values` [n + 1, lanes] among the predecessors of the activity at a position.

        `values` is in the lists' order, and its last entry must be harmless.
        """
        j, links = entry(lists.activities, position), lax.broadcasted_iota(U, (self.widest, 1), 0)
        if self.widest > LEAST_LINKS:
            first, end = (unsigned(self.read(self.rows.offsets, j + U(i), directed=True)) for i in (0, 1))
            arcs = jnp.minimum(first + links, end - U(1))  # a short list repeats its last arc
        else:
            arcs = j * U(LEAST_LINKS) + links
        sources = unsigned(self.read(self.rows.sources, arcs, directed=True))
        found = along(values, along(lists.positions, sources))
        return (found if gaps is None else found + self.read(gaps, arcs, directed=True)).max(0)


def entry(table: Array, index: Array) -> Array:
    return lax.dynamic_index_in_dim(table, index, keepdims=False, allow_negative_indices=False)


def with_entry(table: Array, index: Array, value: Array) -> Array:
    return lax.dynamic_update_index_in_dim(table, value, index, 0, allow_negative_indices=False)


def along(table: Array, index: Array) -> Array:
    """`table[index[..., lane], lane]`."""
    return _take(table, _in_own_lane(index))


def moved(values: Array, index: Array, size: int, fill: int = 0) -> Array:
    """The table [size, lanes] in which `along(table, index)` gives `values`. No index may repeat."""
    table = jnp.full(size * values.shape[-1], fill, values.dtype)
    table = table.at[_in_own_lane(index)].set(values, mode="promise_in_bounds", unique_indices=True)
    return table.reshape(size, -1)


def _in_own_lane(index: Array) -> Array:
    return index * U(index.shape[-1]) + lax.broadcasted_iota(U, index.shape, index.ndim - 1)


def _take(table: Array, index: Array) -> Array:
    return jnp.ravel(table).at[index].get(mode="promise_in_bounds")
