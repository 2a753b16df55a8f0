"""Random numbers from a keyed hash of a counter.

`jax.random` costs a fifth of a pass for each row of numbers, and much time to compile. This fuses
into the code that uses it, and gives the same numbers whatever JAX's settings are.
"""

from math import prod

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.bits import as_float, int_product

U = np.uint32


def _mix(x: Array) -> Array:
    x = (x ^ x >> U(16)) * U(0x21F0AAAD)
    x = (x ^ x >> U(15)) * U(0x735A2D97)
    return x ^ x >> U(15)


class Noise:
    """The draws of one step. Each call gives new numbers, but a call inside a loop repeats its own."""

    def __init__(self, seed: Array) -> None:
        self._seed, self._drawn = seed, 0

    @classmethod
    def from_key(cls, key: Array) -> "Noise":
        """From a JAX key of either kind."""
        words = jax.random.key_data(key)
        low = _mix(words[-1] + _mix(words[-2] + U(0x9E3779B9)))
        return cls(jnp.stack([low, _mix(low + words[-2])]))

    def next_seed(self) -> Array:
        """uint32 [2], to keep in the state for the next step."""
        return self.bits((2,))

    def bits(self, shape: tuple[int, ...]) -> Array:
        counter = lax.iota(U, prod(shape)).reshape(shape) + U(self._drawn)
        self._drawn += prod(shape)
        return _mix(_mix(counter + self._seed[0]) ^ self._seed[1])

    def signs(self, shape: tuple[int, ...]) -> Array:
        """float32, 1 or -1."""
        return jnp.where(self.bits(shape) & 1, np.float32(1), np.float32(-1))

    def uniform(self, shape: tuple[int, ...]) -> Array:
        """float32 in [0, 1)."""
        return (self.bits(shape) >> U(8)).astype(jnp.int32).astype(jnp.float32) * np.float32(2**-24)

    def below(self, end: ArrayLike, shape: tuple[int, ...]) -> Array:
        """int32 from 0 to end - 1."""
        drawn = int_product(self.uniform(shape), as_float(end))
        return jnp.minimum(drawn, jnp.asarray(end, jnp.int32) - 1)
