"""Sorting one row inside a CPU kernel. XLA's own sort costs several times a whole pass."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.scalar import U, apart, count_to, get, put, signed, span, unsigned

MOST_BY_COMPARING = 512
CHUNK, DIGIT_BITS = 8, 11


def stable_sort(items: Array, keys: Array, highest: Array) -> Array:
    """`items` [n] by their rising `keys` [n], which run from 0 to `highest`. All are uint32."""
    n = len(items)
    if n > MOST_BY_COMPARING:
        return _by_digits(items, keys, highest)
    if n % CHUNK:
        spare = [(0, -n % CHUNK, 0)]
        items, keys = lax.pad(items, U(0), spare), lax.pad(keys, highest, spare)
    return _by_comparing(items, keys, highest)[:n]


def _by_comparing(items: Array, keys: Array, highest: Array) -> Array:
    """An item's rank is the number of lower keys: n² comparisons, but in vectors and without a branch.

    The rank so far fills the low bits and breaks ties. Keys too wide for the rest take two rounds.
    """
    n = len(items)
    tie_bits = (n - 1).bit_length()
    width = 31 - tie_bits

    def rank_by(digit: Array, ranks: Array) -> Array:
        values = signed((keys >> digit * U(width) & U(2**width - 1)) << U(tie_bits) | ranks)

        def compare(first: Array, ranks: Array) -> Array:
            others = span(values, first, CHUNK)
            for other in range(CHUNK):
                ranks += unsigned(lax.lt(lax.index_in_dim(others, other, keepdims=False), values))
            return ranks

        return count_to(U(n), compare, jnp.zeros(n, U), CHUNK)

    def move(first: Array, moved: Array) -> Array:
        for step in range(CHUNK // 2):
            moved = put(moved, get(ranks, first + U(step)), get(items, first + U(step)))
        return moved

    ranks = count_to(U(1) + unsigned(highest >> U(width) > 0), rank_by, lax.iota(U, n))
    return count_to(U(n), move, jnp.zeros(n, U), CHUNK // 2)


def _by_digits(items: Array, keys: Array, highest: Array) -> Array:
    """A radix sort, with as many digits as the highest key needs."""
    n, buckets = len(items), 2**DIGIT_BITS

    def sort_by(digit: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        items, keys = state
        values = keys >> digit * U(DIGIT_BITS) & U(buckets - 1)

        def tally(position: Array, counts: Array) -> Array:
            above = get(values, position) + U(1)
            return put(counts, above, span(counts, above, 1) + U(1))

        def accumulate(value: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            total = state[1] + get(counts, value)
            return put(state[0], value, total), total

        def move(position: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
            moved_items, moved_keys, places = state
            value = get(values, position)
            place = apart(get, places, value)
            moved = put(moved_items, place, get(items, position)), put(moved_keys, place, get(keys, position))
            return *moved, put(places, value, place + U(1))

        counts = count_to(U(n), tally, jnp.zeros(buckets + 1, U))
        places, _ = count_to(U(buckets), accumulate, (jnp.zeros(buckets, U), U(0)))
        moved_items, moved_keys, _ = count_to(U(n), move, (jnp.zeros(n, U), jnp.zeros(n, U), places))
        return moved_items, moved_keys

    digits = lax.div(U(32 + DIGIT_BITS - 1) - lax.clz(highest), U(DIGIT_BITS))
    return count_to(digits, sort_by, (items, keys))[0]
