"""From keys to activity lists, on a CPU."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.reading import Cursor, Tables
from jpso_jax.kernels.rows import Placed, Rows, guard_bits, pack
from jpso_jax.kernels.scalar import U, apart, as_one_function, count_to, get, put, span, unsigned
from jpso_jax.kernels.sizes import LEAST_LINKS
from jpso_jax.kernels.sorting import sorted_activities

LOWEST = np.int32(-(2**31))


class Lists(NamedTuple):
    activities: Array  # [R * n], each row's list at its own place
    queue: Array  # [R] the rows that are not skipped come first
    queued: Array  # how many those are


def on_lists(kernel: Callable[[Tables, Lists], Placed], rows: Rows, shape: Shape) -> Placed:
    """Runs a kernel as one function, on the rows' activity lists and with their resources packed."""
    orders = rows.order.reshape(-1, rows.order.shape[-1])
    places = jnp.zeros(orders.shape, U).at[np.arange(len(orders))[:, None], orders]
    positions = places.set(lax.iota(U, orders.shape[1]), unique_indices=True, mode="promise_in_bounds")
    room = pack(rows.capacities, shape.bits) | U(guard_bits(shape.bits))
    rows = rows._replace(demands=pack(rows.demands, shape.bits), capacities=room)

    def order_and_place(rows: Rows, positions: Array) -> Placed:
        tables = Tables(rows, shape.widest)
        return kernel(tables, _activity_lists(tables, positions))

    return as_one_function(order_and_place, rows, positions.ravel())


def _activity_lists(tables: Tables, positions: Array) -> Lists:
    """`positions` is the inverse of the topological order."""
    n = tables.size

    def enqueue(row: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        queue, queued = state
        return put(queue, queued, row), queued + unsigned(get(tables.flat.limits, row) >= 0)

    def order_row(place: Array, lists: Array) -> Array:
        at = tables.cursor(apart(get, queue, place))
        return put(
            lists,
            at.keys,
            sorted_activities(_raised_keys(tables, at), span(positions, at.order, n), at.length),
        )

    queue, queued = count_to(U(tables.rows), enqueue, (jnp.zeros(tables.rows, U), U(0)))
    return Lists(count_to(queued, order_row, jnp.zeros(tables.rows * n, U)), queue, queued)


def _raised_keys(tables: Tables, at: Cursor) -> Array:
    n, flat = tables.size, tables.flat
    unroll = 4 if tables.widest == LEAST_LINKS else 1
    end = (
        at.length
        if flat.in_order is None
        else lax.select(get(flat.in_order, at.in_order) > 0, U(0), at.length)
    )

    @jax.jit
    def raised(keys: Array, j: Array) -> Array:
        return tables.over_predecessors(at, j, lambda key, i, _: lax.max(key, get(keys, i)), get(keys, j))

    def visit(first: Array, keys: Array) -> Array:
        for step in range(unroll):  # raising a key again, or one of the padding, does no harm
            j = unsigned(get(order, first + U(step)))
            keys = put(keys, j, apart(raised, keys, j))
        return keys

    order = span(flat.order, at.order, n)
    return count_to(end, visit, put(jnp.full(n + 1, LOWEST), U(0), span(flat.keys, at.keys, n)), unroll)[:n]
