"""What the splice search measures once in a project. Its rules are stated in these terms.

The search adds only whole numbers. A sum of floats depends on its order, and on whether it is fused
with a product, so a run would differ between being alone and being in a batch.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.arrays import Arrays, in_modes
from jpso_jax.search.noise import Noise

SCARCITY_POWER = 4  # a resource with 84 % of the busiest one's load counts half as much
SKETCH = 16  # numbers that stand for a schedule when distances are taken
SKETCH_UNIT = 1024  # a distance of one unit, in each of them
FINE = 2**24  # shares are counted in these parts


class Traits(NamedTuple):
    """All are float32."""

    unit: Array  # [] the mean duration, so that no rule depends on the unit of time
    path: Array  # [] the critical path, and at least three units
    weights: Array  # [n], or [n, m] with modes: the share of the scarce resources, from 0 to 1
    projection: Array  # [n] what each period of an activity's start adds to a sketch

    @classmethod
    def of(cls, arrays: Arrays, noise: Noise) -> "Traits":
        modes = None if arrays.modes is None else arrays.modes.affordable
        durations = jnp.where(arrays.real, arrays.durations_in(modes), 0)
        total = real(jnp.maximum(durations.sum(dtype=jnp.int32), 1))
        unit = total / real(jnp.maximum(arrays.count, 1))
        parts, supply = real(durations) * (FINE / total), real(jnp.maximum(arrays.peaks, 1))
        use = real(arrays.demands_in(modes)) / supply
        loads = real(scaled(use, parts[:, None]).sum(0, dtype=jnp.int32))
        scarcity = scaled((loads / loads.max(initial=1)) ** SCARCITY_POWER, FINE)
        prices = real(scarcity) * (FINE / real(jnp.maximum(scarcity.sum(dtype=jnp.int32), 1)))
        weights = real(scaled(arrays.demands, prices / supply).sum(-1, dtype=jnp.int32)) / FINE
        # With random signs, sketches differ by about the root mean square shift of the starts.
        # Activities with much work count most: where the small ones go says little about a schedule.
        work = jnp.where(arrays.real, scaled(in_modes(weights, modes), parts) + 256, 0)
        sizes = jnp.sqrt(real(work) * (SKETCH / real(jnp.maximum(work.sum(dtype=jnp.int32), 1))))
        signs = jnp.where(noise.bits((arrays.size,)) & 1, SKETCH_UNIT / unit, -SKETCH_UNIT / unit)
        path = jnp.maximum(real(jnp.max(arrays.network.tails[1] + durations)), 3 * unit)
        return cls(unit, path, weights, signs * sizes)


def is_plain(arrays: Arrays) -> bool:
    """Whether the cost is the makespan, starting early never hurts, and justifying never worsens."""
    return arrays.lags is None and arrays.dates is None and arrays.objective is None


def real(values: ArrayLike) -> Array:
    return lax.convert_element_type(values, jnp.float32)


def scaled(values: ArrayLike, factor: ArrayLike) -> Array:
    """The product, cut to an int32."""
    return lax.convert_element_type(real(values) * factor, jnp.int32)


def row_sums(first: Array, second: Array) -> tuple[Array, Array]:
    """Over the last axis. XLA's CPU back end makes one vector loop of a joint sum, and four of two sums."""
    zeros = np.zeros((), first.dtype), np.zeros((), second.dtype)
    return lax.reduce((first, second), zeros, lambda a, b: (a[0] + b[0], a[1] + b[1]), (first.ndim - 1,))
