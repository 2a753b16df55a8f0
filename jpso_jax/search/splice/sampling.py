"""The first particles: noisy latest-finish keys."""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.traits import Traits

NOISE = 38.0  # in critical paths, divided by the number of activities
HEAVY_FIRST, MOST_HEAVY_FIRST = 12.0, 30.0  # in units; it grows with the activities above 128
SHORT_FIRST = 0.5  # in the activity's own durations
KEY_BITS = 16  # keys are from 0 to below 2 to this power
KEYS_A_PATH = 2**KEY_BITS / 32  # leaves room for the noise and the weights
MOST_NOISE = 3  # critical paths
MOST_DRAFTED = 4096  # activities; on an accelerator, a draft's time grows with their square


def sampled_keys(noise: Noise, arrays: Arrays, traits: Traits, backward: Array, modes: Array | None) -> Array:
    """[B, n]: the longest tail first, and among similar ones the heavy and the short."""
    urgency = jnp.where(backward[:, None], arrays.urgency[1], arrays.urgency[0])
    spread = jnp.minimum(over(NOISE, jnp.maximum(arrays.count, 1)), MOST_NOISE)
    pace = over(KEYS_A_PATH, traits.path)
    heavy_first = min(max(HEAVY_FIRST * arrays.size / 128, HEAVY_FIRST), MOST_HEAVY_FIRST)
    draws = noise.uniform(urgency.shape)
    keys = (
        int_product(draws, times(KEYS_A_PATH, spread))
        - int_product(urgency, pace)
        - int_product(in_modes(traits.weights, modes), times(heavy_first, traits.unit, pace))
        + int_product(arrays.durations_in(modes), times(SHORT_FIRST, pace))
    )
    return jnp.clip(keys + 2 ** (KEY_BITS - 1), 0, 2**KEY_BITS - 1)
