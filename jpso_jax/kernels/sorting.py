"""Sorting one row inside a CPU kernel. XLA's own sort costs several times a whole pass."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.scalar import U, apart, count_to, get, put, signed, span, unsigned

MOST_BY_COMPARING = 512
VECTOR, CHUNK, DIGIT_BITS = 32, 8, 11
HIGHEST = np.int32(2**31 - 1)


def sorted_activities(keys: Array, positions: Array, length: Array) -> Array:
    """By rising int32 `keys` [n], with ties by `positions`. The padding, from `length` on, comes last."""
    n = len(keys)
    if n > MOST_BY_COMPARING:
        return _by_digits(keys, positions, length)
    if n % VECTOR:
        spare = jnp.arange(n, n - n % VECTOR + VECTOR, dtype=U)
        keys, positions = lax.concatenate([keys, signed(spare)], 0), lax.concatenate([positions, spare], 0)
    return _by_comparing(keys, positions, length)[:n]


def _inverse(ranks: Array, unroll: int) -> Array:
    def move(first: Array, moved: Array) -> Array:
        for step in range(unroll):
            moved = put(moved, get(ranks, first + U(step)), first + U(step))
        return moved

    return count_to(U(len(ranks)), move, jnp.zeros_like(ranks), unroll)


def _by_comparing(keys: Array, positions: Array, length: Array) -> Array:
    """A rank is the number of lower keys: n² comparisons, but in vectors and without a branch.

    The rank so far fills the low bits and breaks ties. Keys too wide for the rest take two rounds.
    """
    n = len(keys)
    tie_bits = (n - 1).bit_length()
    width, real = 32 - tie_bits, lax.iota(U, n) < length
    magnitudes = jnp.where(real, keys ^ keys >> 31, 0)
    folded = reduce(lax.bitwise_or, (magnitudes[first : first + VECTOR] for first in range(0, n, VECTOR)))
    wide = lax.reduce(folded, np.int32(0), lax.bitwise_or, (0,)) >> width - 1 > 0

    def rank_by(digit: Array, ranks: Array) -> Array:
        # Of wide keys, the low bits go first; they have no sign, so their top bit is turned.
        low_bits = wide & (digit == 0)
        shift = lax.select(wide & ~low_bits, np.int32(width), np.int32(0))
        digits = (keys >> shift << tie_bits) ^ lax.select(low_bits, ~HIGHEST, np.int32(0))
        values = jnp.where(real, digits, HIGHEST >> tie_bits << tie_bits) | signed(ranks)

        def compare(first: Array, ranks: Array) -> Array:
            others = span(values, first, CHUNK)
            for other in range(CHUNK):
                ranks += unsigned(lax.lt(lax.index_in_dim(others, other, keepdims=False), values))
            return ranks

        return count_to(length, compare, jnp.zeros(n, U), CHUNK)

    ranks = count_to(U(1) + unsigned(wide), rank_by, positions)
    return _inverse(jnp.where(real, ranks, positions), CHUNK)


def _by_digits(keys: Array, positions: Array, length: Array) -> Array:
    """A radix sort, with as many digits as the keys' range needs."""
    n, buckets = len(keys), 2**DIGIT_BITS
    real = lax.iota(U, n) < length
    low, high = jnp.where(real, keys, HIGHEST).min(), jnp.where(real, keys, ~HIGHEST).max()
    keys = lax.bitcast_convert_type(jnp.where(real, keys, high) - low, U)

    def sort_by(digit: Array, items: Array) -> Array:
        values = keys >> digit * U(DIGIT_BITS) & U(buckets - 1)

        def tally(j: Array, counts: Array) -> Array:
            above = get(values, j) + U(1)
            return put(counts, above, span(counts, above, 1) + U(1))

        def accumulate(value: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            total = state[1] + get(counts, value)
            return put(state[0], value, total), total

        def move(position: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            moved, places = state
            j = get(items, position)
            place = apart(get, places, get(values, j))
            return put(moved, place, j), put(places, get(values, j), place + U(1))

        counts = count_to(U(n), tally, jnp.zeros(buckets + 1, U))
        places, _ = count_to(U(buckets), accumulate, (jnp.zeros(buckets, U), U(0)))
        return count_to(U(n), move, (jnp.zeros(n, U), places))[0]

    bits = U(32) - lax.clz(lax.bitcast_convert_type(high - low, U))
    return count_to(lax.div(bits + U(DIGIT_BITS - 1), U(DIGIT_BITS)), sort_by, _inverse(positions, 1))
