"""The weights learn from the swarm what each activity really keeps others from.

A share of the resources misses both the links and the capacity that an activity leaves unusable. With true
weights, those that run together in a good schedule would add up to about the same at every moment.
"""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product, row_sums
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.noise import Noise

SCHEDULES, MOMENTS = 4, 16  # that one step looks at
PARTS = 2**20  # of a weight
RATE = 26.0  # times the children, over the particles squared, which is about 10 over the steps of a run
MOST_RATE = 0.05


def learning_rate(particles: Array, children: int) -> Array:
    """Every run learns about as much in all. An exact fit would hide which windows are packed better."""
    return jnp.minimum(over(RATE * children, times(particles, particles)), MOST_RATE)


def learned(noise: Noise, arrays: Arrays, weights: Array, schedules: Schedules, rate: Array) -> Array:
    """One step of least squares: activities that run at a light moment gain, and at a heavy one they lose."""
    starts, makespans = schedules.starts[:SCHEDULES, None], schedules.makespan[:SCHEDULES, None]
    moments = noise.below(jnp.where(makespans < WORST, makespans, 1), (len(starts), MOMENTS))[..., None]
    running = ((starts <= moments) & (moments < starts + arrays.durations)).reshape(-1, arrays.size)
    parts = int_product(weights, PARTS)
    loads, counts = row_sums(jnp.where(running, parts, 0), running.astype(jnp.int32))
    errors = loads.sum(dtype=jnp.int32) // len(loads) - loads
    rate = jnp.where((makespans < WORST).all(), rate, 0)
    steps = int_product(errors, over(rate, jnp.maximum(counts, 1)))
    parts += jnp.where(running, steps[:, None], 0).sum(0, dtype=jnp.int32)
    return times(jnp.clip(parts, 0, PARTS), 1 / PARTS)
