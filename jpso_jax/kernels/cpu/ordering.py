"""From keys to activity lists, on a CPU."""

from collections.abc import Callable
from math import gcd
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.scalar import (
    U,
    as_one_function,
    count_to,
    get,
    put,
    round_length,
    signed,
    span,
    unfused,
    unsigned,
)
from jpso_jax.kernels.cpu.sorting import write_sorted
from jpso_jax.kernels.cpu.vectors import in_vectors, vectorised
from jpso_jax.kernels.rows import LEAST_LINKS, Rows, Shape, packed

T = TypeVar("T")
LOWEST = np.int32(-(2**31))


class Lists(NamedTuple):
    activities: Array  # at least [R * n], each row's list at its own place
    queue: Array  # [R] the rows that are not skipped come first
    queued: Array  # how many those are


def on_lists(kernel: Callable[[Tables, Lists], T], rows: Rows, shape: Shape) -> T:
    """Runs a kernel as one function, on the rows' activity lists and with their resources packed."""
    orders = rows.order.reshape(-1, rows.order.shape[-1])
    places = jnp.zeros(orders.shape, U).at[np.arange(len(orders))[:, None], orders]
    positions = places.set(lax.iota(U, orders.shape[1]), unique_indices=True, mode="promise_in_bounds")

    def order_and_place(rows: Rows, positions: Array) -> T:
        tables = Tables(rows, shape.widest)
        return kernel(tables, _activity_lists(tables, positions))

    return as_one_function(order_and_place, packed(rows, shape.bits), positions.ravel())


def activity_lists(rows: Rows, shape: Shape) -> Array:
    """[R, n] the lists alone, with the padding last. Those of skipped rows mean nothing."""
    (count, n), nothing = rows.keys.shape, jnp.zeros((1, 1, 0), jnp.int32)
    absent: Any = Rows._field_defaults | {"in_order": rows.in_order}
    network = rows._replace(demands=nothing, capacities=nothing, **absent)
    lists = on_lists(lambda _, lists: signed(lists.activities[: count * n]), network, shape).reshape(count, n)
    lengths = jnp.repeat(rows.count, count // len(rows.count))[:, None]
    return jnp.where(np.arange(n) < lengths, lists, np.arange(n, dtype=np.int32))


def _activity_lists(tables: Tables, positions: Array) -> Lists:
    """`positions` is the inverse of the topological order."""
    n = tables.size

    def enqueue(row: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        queue, queued = state
        return put(queue, queued, row), queued + unsigned(get(tables.flat.limits, row) >= 0)

    def order_row(place: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        at = tables.cursor(unfused(get, queue, place))
        keys = _raised_keys(tables, at, state[1])
        ties = in_vectors(lambda: span(positions, at.first.order, n))
        return write_sorted(state[0], at.first.keys, in_vectors(lambda: keys[:n]), ties, at.length), keys

    queue, queued = count_to(U(tables.rows), enqueue, (jnp.zeros(tables.rows, U), U(0)))
    buffers = jnp.zeros(round_length(tables.rows * n), U), jnp.full(round_length(n + 1), LOWEST)
    return Lists(count_to(queued, order_row, buffers)[0], queue, queued)


def _raised_keys(tables: Tables, at: Cursor, keys: Array) -> Array:
    """Overwrites the first n of `keys`, whose next entry must be the lowest."""
    n, flat = tables.size, tables.flat
    unroll = gcd(n, 4) if tables.widest == LEAST_LINKS else 1
    end = (
        at.length
        if flat.in_order is None
        else lax.select(get(flat.in_order, at.first.in_order) > 0, U(0), at.length)
    )

    @jax.jit
    def raised(keys: Array, j: Array) -> Array:
        return tables.over_predecessors(at, j, lambda key, i, _: lax.max(key, get(keys, i)), get(keys, j))

    def visit(first: Array, keys: Array) -> Array:
        chunk = unsigned(span(flat.order, at.first.order + first, unroll))
        for step in range(unroll):  # raising a key of the padding does no harm
            j = lax.index_in_dim(chunk, step, keepdims=False)
            keys = put(keys, j, unfused(raised, keys, j))
        return keys

    keys = unfused(lambda keys: put(keys, U(0), vectorised(span(flat.keys, at.first.keys, n))), keys)
    return count_to(end, visit, keys, unroll)
