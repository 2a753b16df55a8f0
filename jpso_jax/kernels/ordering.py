"""From keys to activity lists, on a CPU."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.reading import Cursor, Tables
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.scalar import U, apart, as_one_function, count_to, get, put, span, unsigned
from jpso_jax.kernels.sizes import LEAST_LINKS
from jpso_jax.kernels.sorting import stable_sort

SIGN = U(1 << 31)


class Lists(NamedTuple):
    activities: Array  # [R * n], each row's list at its own place
    queue: Array  # [R] the rows that are not skipped come first
    queued: Array  # how many those are


def activity_lists(rows: Rows, widest: int) -> Lists:
    return as_one_function(lambda rows: _all_rows(Tables(rows, widest)), rows)


def _all_rows(tables: Tables) -> Lists:
    n = tables.size

    def enqueue(row: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        queue, queued = state
        return put(queue, queued, row), queued + unsigned(get(tables.flat.limits, row) >= 0)

    def order_row(place: Array, lists: Array) -> Array:
        at = tables.cursor(apart(get, queue, place))
        order = unsigned(span(tables.flat.order, at.order, n))
        return put(lists, at.keys, stable_sort(order, *_raised_keys(tables, at, order)))

    queue, queued = count_to(U(tables.rows), enqueue, (jnp.zeros(tables.rows, U), U(0)))
    return Lists(count_to(queued, order_row, jnp.zeros(tables.rows * n, U)), queue, queued)


def _raised_keys(tables: Tables, at: Cursor, order: Array) -> tuple[Array, Array]:
    """In topological order and counted from 0; and the highest, which the padding gets."""
    n, unroll = tables.size, 4 if tables.widest == LEAST_LINKS else 1

    @jax.jit
    def raised(keys: Array, j: Array) -> Array:
        return tables.over_predecessors(at, j, lambda key, i, _: lax.max(key, get(keys, i)), get(keys, j))

    def visit(first: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        keys, ordered, low, high = state
        for step in range(unroll):
            position = lax.min(first + U(step), at.length - U(1))  # raising a key again does no harm
            j = get(order, position)
            key = apart(raised, keys, j)
            keys, ordered = put(keys, j, key), put(ordered, position, key)
            low, high = lax.min(low, key), lax.max(high, key)
        return keys, ordered, low, high

    own = lax.bitcast_convert_type(span(tables.flat.keys, at.keys, n), U) ^ SIGN
    begun = (put(jnp.zeros(n + 1, U), U(0), own), jnp.zeros(n, U), ~U(0), U(0))
    _, ordered, low, high = count_to(at.length, visit, begun, unroll)
    low = lax.min(low, high)
    return jnp.where(lax.iota(U, n) < at.length, ordered, high) - low, high - low
