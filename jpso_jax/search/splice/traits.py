"""What the splice search measures once in a project. Its rules are stated in these terms.

The search adds only whole numbers, and multiplies and divides by kernels/floats.py. Otherwise a run
would differ between devices, and between being alone and being in a batch.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import over, root, times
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
        arrays = _with_all_units(arrays)
        durations = jnp.where(arrays.real, arrays.durations_in(modes), 0)
        total, supply = jnp.maximum(durations.sum(dtype=jnp.int32), 1), jnp.maximum(arrays.peaks, 1)
        unit, parts = over(total, jnp.maximum(arrays.count, 1)), _shares(durations, FINE)
        loads = int_product(over(arrays.demands_in(modes), supply), parts[:, None]).sum(0, dtype=jnp.int32)
        scarcity = int_product(times(*[over(loads, loads.max(initial=1))] * SCARCITY_POWER), FINE)
        prices = over(_shares(scarcity, FINE), supply)
        weights = times(int_product(arrays.demands, prices).sum(-1, dtype=jnp.int32), 1 / FINE)
        # With random signs, sketches differ by about the root mean square shift of the starts.
        # Activities with much work count most: where the small ones go says little about a schedule.
        work = jnp.where(arrays.real, int_product(in_modes(weights, modes), parts) + LEAST_WORK, 0)
        projection = times(noise.signs((arrays.size,)), over(SKETCH_UNIT, unit), root(_shares(work, SKETCH)))
        path = jnp.maximum(as_float(jnp.max(arrays.network.tails[1] + durations)), times(3, unit))
        return cls(unit, path, weights, projection)


def _with_all_units(arrays: Arrays) -> Arrays:
    """As if they were one more resource. Demands for skills show in no other."""
    if arrays.units is None:
        return arrays
    places = jnp.maximum(arrays.units.places.sum(-1, jnp.int32), 0).reshape(*arrays.durations.shape, 1)
    demands, capacities = (
        jnp.concatenate([arrays.demands, places], -1),
        jnp.append(arrays.peaks, (arrays.units.worth > 1).sum(dtype=jnp.int32)),
    )
    return replace(arrays, demands=demands, capacities=capacities, calendar=None)


def _shares(amounts: Array, whole: int) -> Array:
    return times(amounts, over(whole, jnp.maximum(amounts.sum(dtype=jnp.int32), 1)))


def is_shop(arrays: Arrays) -> bool:
    """Whether the makespan is that of a longest path through links and the machines' queues."""
    return arrays.shape.shop and is_plain(arrays)


def is_plain(arrays: Arrays) -> bool:
    """Whether the cost is the makespan, starting early never hurts, and justifying never worsens."""
    return arrays.lags is None and arrays.dates is None and arrays.objective is None
