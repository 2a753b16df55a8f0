"""Sorting one row inside a CPU kernel. XLA's own sort costs several times a whole pass."""

from functools import reduce
from math import gcd

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.bits import HIGHEST
from jpso_jax.kernels.cpu.scalar import U, count_to, get, put, signed, span, unfused, unsigned
from jpso_jax.kernels.cpu.vectors import in_vectors, vectorised

MOST_BY_COMPARING = 512
VECTOR, CHUNK, DIGIT_BITS = 32, 8, 11


def write_sorted(lists: Array, first: Array, keys: Array, positions: Array, length: Array) -> Array:
    """Writes the activities to `lists` from `first` on, by rising int32 `keys` [n].

    Ties go by `positions`. The padding, from `length` on, comes last.
    """
    n = len(keys)
    if n > MOST_BY_COMPARING:
        return put(lists, first, _by_digits(keys, positions, length))
    if n % VECTOR:
        spare = jnp.arange(n, n - n % VECTOR + VECTOR, dtype=U)
        keys, positions = lax.concatenate([keys, signed(spare)], 0), lax.concatenate([positions, spare], 0)
    return _write_by_rank(lists, first, _ranks(keys, positions, length), n)


def _write_by_rank(lists: Array, first: Array, ranks: Array, n: int) -> Array:
    unroll = gcd(n, CHUNK)

    def move(j: Array, lists: Array) -> Array:
        chunk = span(ranks, j, unroll)
        for step in range(unroll):
            lists = put(lists, first + lax.index_in_dim(chunk, step, keepdims=False), j + U(step))
        return lists

    return count_to(U(n), move, lists, unroll)


def _ranks(keys: Array, positions: Array, length: Array) -> Array:
    """A rank is the number of lower keys: n² comparisons, but in vectors and without a branch.

    The rank so far fills the low bits and breaks ties. Keys too wide for the rest take two rounds.
    """
    n = len(keys)
    tie_bits = (n - 1).bit_length()
    width, last = 32 - tie_bits, HIGHEST >> tie_bits << tie_bits

    def if_real(values: Array, padding: ArrayLike) -> Array:
        return jnp.where(lax.iota(U, n) < length, values, padding)

    def magnitude() -> Array:
        magnitudes = if_real(keys ^ keys >> 31, 0)
        folded = reduce(lax.bitwise_or, (magnitudes[first : first + VECTOR] for first in range(0, n, VECTOR)))
        return lax.reduce(vectorised(folded), np.int32(0), lax.bitwise_or, (0,))

    wide = unfused(magnitude) >> width - 1 > 0

    def rank_by(digit: Array, ranks: Array) -> Array:
        # Of wide keys, the low bits go first; they have no sign, so their top bit is turned.
        low_bits = wide & (digit == 0)
        shift = lax.select(wide & ~low_bits, np.int32(width), np.int32(0))
        turn = lax.select(low_bits, ~HIGHEST, np.int32(0))
        values = in_vectors(lambda: if_real((keys >> shift << tie_bits) ^ turn, last) | signed(ranks))

        def compare(first: Array, ranks: Array) -> Array:
            others = span(values, first, CHUNK)
            for other in range(CHUNK):
                ranks += unsigned(lax.lt(lax.index_in_dim(others, other, keepdims=False), values))
            return ranks

        return count_to(length, compare, in_vectors(lambda: jnp.zeros(n, U)), CHUNK)

    ranks = count_to(U(1) + unsigned(wide), rank_by, positions)
    return in_vectors(if_real, ranks, positions)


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
            place = unfused(get, places, get(values, j))
            return put(moved, place, j), put(places, get(values, j), place + U(1))

        counts = count_to(U(n), tally, jnp.zeros(buckets + 1, U))
        places, _ = count_to(U(buckets), accumulate, (jnp.zeros(buckets, U), U(0)))
        return count_to(U(n), move, (jnp.zeros(n, U), places))[0]

    by_position = _write_by_rank(jnp.zeros(n, U), U(0), positions, n)
    bits = U(32) - lax.clz(lax.bitcast_convert_type(high - low, U))
    return count_to(lax.div(bits + U(DIGIT_BITS - 1), U(DIGIT_BITS)), sort_by, by_position)
