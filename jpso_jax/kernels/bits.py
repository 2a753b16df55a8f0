"""Whole numbers in place of floats, and the tricks that make them fast. Searches call these by name."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

HIGHEST = NEVER = np.int32(2**31 - 1)
WORD = 32  # bits


def ordinal(values: Array) -> Array:
    """Floats as int32 in the same order. NaN counts as infinity."""
    values = lax.stop_gradient(values).astype(jnp.float32)
    bits = lax.bitcast_convert_type(jnp.where(jnp.isnan(values), jnp.inf, values), jnp.int32)
    return jnp.where(bits < 0, -(bits & HIGHEST), bits)


def from_ordinal(ordinals: Array) -> Array:
    """The inverse of `ordinal`, for NumPy values too."""
    return abs(ordinals).view(np.float32) * (1 - 2 * (ordinals < 0)).astype(np.float32)


def as_float(values: ArrayLike) -> Array:
    return lax.convert_element_type(values, jnp.float32)


def int_product(values: ArrayLike, factor: ArrayLike) -> Array:
    """The product, cut to an int32."""
    return lax.convert_element_type(as_float(values) * factor, jnp.int32)


def row_sums(first: Array, second: Array) -> tuple[Array, Array]:
    """Over the last axis. XLA's CPU back end makes one vector loop of a joint sum, and four of two sums."""
    zeros = np.zeros((), first.dtype), np.zeros((), second.dtype)
    return lax.reduce((first, second), zeros, lambda a, b: (a[0] + b[0], a[1] + b[1]), (first.ndim - 1,))


def halved(values: Array, times: ArrayLike) -> Array:
    """Divided by 2 so many times, and rounded down."""
    return values >> times


def lowest_index(values: Array) -> tuple[Array, Array]:
    """Where on the first axis the lowest value is, and whether it is negative.

    The index replaces each value's last bits, because `min` is fifteen times as fast as `argmin`.
    """
    mask = (1 << (len(values) - 1).bit_length()) - 1
    lowest = (ordinal(values) & ~mask | lax.broadcasted_iota(jnp.int32, values.shape, 0)).min(0)
    return lowest & mask, lowest < 0


def best_pair(gains: Array, allowed: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The `first` and `second`, each below 256, of the highest allowed gain in each matrix [B, i, j].

    They replace the gain's last 8 bits, because `max` is much faster than `argmax`. Gains have 24 bits.
    """
    best = jnp.where(allowed, gains >> 8 << 16 | first << 8 | second, ~HIGHEST).max((1, 2))
    return best >> 8 & 255, best & 255


def next_true(flags: Array) -> Array:
    """For each place, the first true one from there on, or else the length.

    The flags fill whole words. Counting zeros in those is several times as fast as a running minimum.
    """
    bit, begins = lax.iota(jnp.uint32, WORD), WORD * lax.iota(jnp.int32, len(flags) // WORD)
    words = (flags.reshape(-1, WORD) << bit).sum(1, dtype=jnp.uint32)
    later = (begins > begins[:, None]) & (words > 0)
    in_later_words = jnp.where(later, begins + _trailing_zeros(words), len(flags)).min(1, keepdims=True)
    rest = words[:, None] >> bit << bit
    return jnp.where(rest > 0, begins[:, None] + _trailing_zeros(rest), in_later_words).ravel()


def as_words(flags: Array) -> Array:
    """[..., 32 w] flags as the bits of [..., w] numbers."""
    bits = flags.reshape(*flags.shape[:-1], -1, WORD).astype(jnp.int32) << lax.iota(jnp.int32, WORD)
    return bits.sum(-1, dtype=jnp.int32)


def as_flags(words: Array) -> Array:
    """The inverse of `as_words`, for NumPy values too."""
    return (words[..., None] >> np.arange(WORD, dtype=np.int32) & 1 > 0).reshape(*words.shape[:-1], -1)


def _trailing_zeros(bits: Array) -> Array:
    return lax.population_count(~bits & bits - 1).astype(jnp.int32)
