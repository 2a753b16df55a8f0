"""From keys to activity lists, on a CPU. XLA's own sort costs several times a whole pass."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.reading import Cursor, Tables
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.scalar import U, apart, as_one_function, count_to, get, put, span, unsigned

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
        items, begin = _radix_sort(*_raised_keys(tables, at), at.length)
        return put(lists, at.keys, span(items, begin, n))

    queue, queued = count_to(U(tables.rows), enqueue, (jnp.zeros(tables.rows, U), U(0)))
    return Lists(count_to(queued, order_row, jnp.zeros(tables.rows * n, U)), queue, queued)


def _raised_keys(tables: Tables, at: Cursor) -> tuple[Array, Array, Array, Array]:
    """The keys as unsigned numbers, the activities in topological order, and the keys' range."""

    def read(keys: Array, position: Array) -> tuple[Array, Array]:
        j = unsigned(get(tables.flat.order, at.order + position))
        own = lax.bitcast_convert_type(get(tables.flat.keys, at.keys + j), U) ^ SIGN
        return j, tables.over_predecessors(at, j, lambda key, i, _: lax.max(key, get(keys, i)), own)

    def visit(position: Array, state: tuple[Array, ...]) -> tuple[Array, Array, Array, Array]:
        keys, items, low, high = state
        j, key = apart(read, keys, position)
        return put(keys, j, key), put(items, position, j), lax.min(low, key), lax.max(high, key)

    n = tables.size
    return count_to(at.length, visit, (jnp.zeros(n + 1, U), jnp.zeros(2 * n, U), ~U(0), U(0)))


def _radix_sort(keys: Array, items: Array, low: Array, high: Array, length: Array) -> tuple[Array, Array]:
    """Stable, with as many digits as the keys' range needs: times mostly take one.

    The items move between the two halves of their buffer. Returns it, and where they end up.
    """
    n = len(items) // 2
    widest_digit = int(np.clip(n.bit_length() + 1, 7, 11))
    bits = U(32) - lax.clz(high - low)
    digits = lax.div(bits + U(widest_digit - 1), U(widest_digit))
    width = lax.div(bits + digits - U(1), lax.max(digits, U(1)))
    mask = (U(1) << width) - U(1)

    def sort_by(digit: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        items, begin = state
        shift, other = digit * width, U(n) - begin

        def look(items: Array, counts: Array, position: Array, above: int) -> tuple[Array, Array, Array]:
            j = get(items, begin + position)
            value = ((get(keys, j) - low) >> shift & mask) + U(above)
            return j, value, get(counts, value)

        def tally(position: Array, counts: Array) -> Array:
            _, value, seen = apart(lambda: look(items, counts, position, above=1))
            return put(counts, value, seen + U(1))

        def accumulate(value: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            counts, below = state
            total = apart(lambda: below + get(counts, value))
            return put(counts, value, total), total

        def move(position: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            items, places = state
            j, value, place = apart(lambda: look(items, places, position, above=0))
            return put(items, place, j), put(places, value, place + U(1))

        counts = count_to(length, tally, jnp.zeros(2**widest_digit + 1, U))
        places, _ = count_to(lax.min((high - low) >> shift, mask) + U(1), accumulate, (counts, other))
        return count_to(length, move, (items, places))[0], other

    return count_to(digits, sort_by, (items, U(0)))
