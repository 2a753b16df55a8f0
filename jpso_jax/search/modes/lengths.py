"""Where activities may be interrupted: choosing the lengths of their pieces."""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.pieces import length_of, with_lengths
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import exp2, log2, times
from jpso_jax.search.noise import Noise

NUDGES = 1.5  # pieces a row


def with_varied_lengths(noise: Noise, arrays: Arrays, modes: Array, fresh: Array) -> Array:
    """Modes [B, n] in which a few pieces grow or shrink, on any scale, or in `fresh` rows get any length."""
    totals = jnp.maximum(in_modes(arrays.pieces.totals, modes), 1)
    steps = int_product(exp2(times(noise.uniform(modes.shape), log2(totals))), 1)
    nudged = times(noise.uniform(modes.shape), arrays.count) < NUDGES
    lengths = length_of(modes) + nudged * jnp.where(noise.uniform(modes.shape) < 0.5, steps, -steps)
    lengths = jnp.where(fresh[:, None], 1 + noise.below(jnp.maximum(totals - 1, 1), modes.shape), lengths)
    return arrays.fitted(with_lengths(modes, jnp.clip(lengths, 1, totals)))
