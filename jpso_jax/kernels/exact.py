"""Sums of products in whole numbers of any size, made from int32 alone, and so the same on every device."""

from collections.abc import Sequence
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array

BITS, DIGITS = 15, 5
MASK = 2**BITS - 1


def dot(first: Array, second: Array) -> Array:
    """The digits of the sum of all products, highest first. Only the highest may be negative.

    Factors are within ±2³⁰, and the last axis is no longer than 20,480.
    """
    (a, b), (c, d) = ((factors >> BITS, factors & MASK) for factors in (first, second))
    high, middle, low = a * c, a * d + b * c, b * d
    places = high >> BITS, (high & MASK) + (middle >> BITS), (middle & MASK) + (low >> BITS), low & MASK
    digits = _carried([place.sum(-1, dtype=jnp.int32) for place in (0 * low, *places)])
    return jnp.stack(_carried([digit.sum(dtype=jnp.int32) for digit in digits]) if low.ndim > 1 else digits)


def digits_of(whole: Array) -> Array:
    """Of one integer, in the form that `dot` gives."""
    places = [whole.astype(jnp.int32) if whole.itemsize < 4 else whole]
    while len(places) < DIGITS:
        places.insert(0, places[0] >> BITS)
    return jnp.stack([places[0], *(place & MASK for place in places[1:])]).astype(jnp.int32)


def _carried(digits: Sequence[Array]) -> list[Array]:
    digits = list(digits)
    for at in reversed(range(1, DIGITS)):
        digits[at - 1], digits[at] = digits[at - 1] + (digits[at] >> BITS), digits[at] & MASK
    return digits


def rounded(digits: Array) -> Array:
    """As a float32. A greater number never gives a lesser one."""
    return reduce(lambda high, digit: high * np.float32(2**BITS) + digit, digits.astype(jnp.float32))


def as_int(digits: Array) -> int:
    """On the host."""
    return reduce(lambda high, digit: (high << BITS) + digit, digits.tolist())
