"""Vector instructions for short arrays inside a CPU kernel.

LLVM unrolls a short loop into scalar code unless its body is long, and then never vectorises it.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import WORD
from jpso_jax.kernels.cpu.scalar import U, unfused

SHORTEST, LONGEST = 4, 100  # LLVM unrolls up to 300 operations, and a turn of the detour is three


def vectorised(values: Array) -> Array:
    """The same whole numbers, by a detour that makes LLVM compute their last axis in vectors.

    The detour is a long way from the loop's index to 0, which folds away once that is a constant vector.
    XLA would share it between two uses, so each needs a call `unfused` of its own.
    """
    length = values.shape[-1]
    if not SHORTEST <= length <= LONGEST:
        return values
    detour = lax.population_count(lax.broadcasted_iota(U, values.shape, values.ndim - 1))
    for _ in range(-(-LONGEST // length)):
        detour = lax.mul(lax.bitwise_xor(detour, lax.shift_right_logical(detour, U(1))), U(0x21F0AAAD))
    return values | (detour == U(0x12345678)).astype(values.dtype)


def in_vectors(function: Callable[..., Array], *arguments: object) -> Array:
    """`function(*arguments)`, computed once and in vectors."""
    return unfused(lambda *arguments: vectorised(function(*arguments)), *arguments)


def folded(operation: Callable[[Array, Array], Array], neutral: int, values: Callable[[], Array]) -> Array:
    """One number from the vector `values()` of whole words. XLA's own reduction of a longer one is scalar."""

    def fold() -> Array:
        word = reduce(operation, values().reshape(-1, WORD))
        return lax.reduce(vectorised(word), np.int32(neutral), operation, (0,))

    return unfused(fold)
