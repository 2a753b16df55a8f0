"""Arithmetic on float32 that gives the same bits on every device.

Devices agree on adding two floats, on multiplying two, and on conversions. They differ in the order of a
long sum, in fusing a product with a sum, in the last bits of a quotient, root, power or logarithm, and on
numbers below 2**-126. These functions avoid all of that but the last, from which callers must keep away.
"""

from collections.abc import Iterable
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

FRACTION = 23  # bits, below those of the exponent
ONE = 127 << FRACTION  # the bits of 1.0
INVERSE = 0x7EF311C7  # less a float's bits, it is within 5 % of the inverse's
LEAST_POWER = -32  # of two, that `exp2` gives
DIGITS = 17  # binary ones that `total` keeps of the largest term, so that 10,240 terms fit an int32


def _bits(values: ArrayLike) -> Array:
    return lax.bitcast_convert_type(jnp.asarray(values, jnp.float32), jnp.int32)


def _float(bits: Array) -> Array:
    return lax.bitcast_convert_type(bits, jnp.float32)


def times(first: ArrayLike, *others: ArrayLike) -> Array:
    """The product. Clearing each step's last bit keeps a compiler from fusing or reordering the steps."""
    product = jnp.asarray(first, jnp.float32)
    for factor in others:
        product = _float(_bits(product * jnp.asarray(factor, jnp.float32)) & np.int32(-2))
    return product


def inverse(values: ArrayLike) -> Array:
    """1 / values, to six decimal digits, for values above 0: Newton's steps from a negated exponent."""
    guess = _float(INVERSE - _bits(values))
    for _ in range(3):
        guess = times(guess, 2 - times(values, guess))
    return guess


def over(dividend: ArrayLike, divisor: ArrayLike) -> Array:
    """The quotient, for a divisor above 0."""
    return times(dividend, inverse(divisor))


def _bulge(bits: Array) -> Array:
    """A float's bits are its logarithm, drawn straight between powers of two. This is the curve above."""
    fraction = bits >> FRACTION - 15 & 0x7FFF
    return (fraction * (0x8000 - fraction) >> 12) * 11


def log2(values: ArrayLike) -> Array:
    """To within 0.01, for values above 0."""
    bits = _bits(values)
    return (bits - ONE + _bulge(bits)).astype(jnp.float32) * np.float32(2**-FRACTION)


def exp2(powers: Array) -> Array:
    """To within 0.5 %, for powers below 100. It is 0 from LEAST_POWER down."""
    bits = (jnp.maximum(powers, LEAST_POWER) * np.float32(2**FRACTION)).astype(jnp.int32) + ONE
    return jnp.where(powers > LEAST_POWER, _float(bits - _bulge(bits)), 0)


def root(values: Array) -> Array:
    """The square root, to within 1 %, for values of 0 or from 2**-60 on."""
    return exp2(times(0.5, log2(values)))


def in_turn(terms: Iterable[Array], start: ArrayLike = 0.0) -> Array:
    """The sum of a few terms, from first to last."""
    return reduce(jnp.add, terms, jnp.asarray(start, jnp.float32))


def total(terms: Array) -> Array:
    """The sum over the last axis, of terms that are not negative. It adds them as whole numbers."""
    exponent = jnp.maximum(_bits(terms.max(-1, initial=0)) >> FRACTION, 2 * DIGITS)
    grain = exponent + 1 - DIGITS << FRACTION
    halves = times(terms, _float(2 * ONE - grain + (1 << FRACTION))[..., None]).astype(jnp.int32)
    return times((halves + 1 >> 1).sum(-1, dtype=jnp.int32), _float(grain))
