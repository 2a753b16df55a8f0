"""Where units are named, a child wishes for the crews of its parent and its mate."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.floats import times
from jpso_jax.search.noise import Noise

UNWISHED = 0.5  # the share of the children that leave all to the decoder's prices
WHIMS = 1.5  # activities in each of the others that wish for any units


def wished_crews(
    noise: Noise, arrays: Arrays, inside: Array, own: Array, mates: Array, fresh: Array
) -> Array:
    """[B, n, words], with the mates' for the activities `inside` [B, n] the window."""
    whims = times(noise.uniform(inside.shape), arrays.count) < WHIMS
    drawn = lax.bitcast_convert_type(noise.bits(own.shape), jnp.int32)
    crews = jnp.where(whims[..., None], drawn, jnp.where(inside[..., None], mates, own))
    return jnp.where((fresh | (noise.uniform(fresh.shape) < UNWISHED))[:, None, None], 0, crews)
