"""What the splice search measures once in a project. Its rules are stated in these terms.

The search adds only whole numbers. A sum of floats depends on its order, and on whether it is fused
with a product, so a run would differ between being alone and being in a batch.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.search.noise import Noise

SCARCITY_POWER = 4  # a resource with 84 % of the busiest one's load counts half as much
SKETCH = 16  # numbers that stand for a schedule when distances are taken
SKETCH_UNIT = 1024  # a distance of one unit, in each of them
FINE = 2**24  # shares are counted in these parts
LEAST_WORK = 256  # in those parts, so that every activity shows in a sketch


@stored_as("search.splice_traits.Traits", "unit path weights projection")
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
        total = as_float(jnp.maximum(durations.sum(dtype=jnp.int32), 1))
        unit = total / as_float(jnp.maximum(arrays.count, 1))
        parts, supply = as_float(durations) * (FINE / total), as_float(jnp.maximum(arrays.peaks, 1))
        use = as_float(arrays.demands_in(modes)) / supply
        loads = as_float(int_product(use, parts[:, None]).sum(0, dtype=jnp.int32))
        scarcity = int_product((loads / loads.max(initial=1)) ** SCARCITY_POWER, FINE)
        prices = as_float(scarcity) * (FINE / as_float(jnp.maximum(scarcity.sum(dtype=jnp.int32), 1)))
        weights = as_float(int_product(arrays.demands, prices / supply).sum(-1, dtype=jnp.int32)) / FINE
        # With random signs, sketches differ by about the root mean square shift of the starts.
        # Activities with much work count most: where the small ones go says little about a schedule.
        work = jnp.where(arrays.real, int_product(in_modes(weights, modes), parts) + LEAST_WORK, 0)
        sizes = jnp.sqrt(as_float(work) * (SKETCH / as_float(jnp.maximum(work.sum(dtype=jnp.int32), 1))))
        signs = noise.signs((arrays.size,)) * (SKETCH_UNIT / unit)
        path = jnp.maximum(as_float(jnp.max(arrays.network.tails[1] + durations)), 3 * unit)
        return cls(unit, path, weights, signs * sizes)


def is_plain(arrays: Arrays) -> bool:
    """Whether the cost is the makespan, starting early never hurts, and justifying never worsens."""
    return arrays.lags is None and arrays.dates is None and arrays.objective is None
