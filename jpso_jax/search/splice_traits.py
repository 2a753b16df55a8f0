"""What the splice search measures once in a project. Its rules are stated in these terms."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.kernels.arrays import Arrays, in_modes

SCARCITY_POWER = 4  # a resource with half the load of the busiest counts a sixteenth as much


class Traits(NamedTuple):
    unit: Array  # [] the mean duration, so that no rule depends on the unit of time
    prices: Array  # [k] the weight of one unit of each resource

    @classmethod
    def of(cls, arrays: Arrays) -> "Traits":
        modes = None if arrays.modes is None else arrays.modes.affordable
        durations = jnp.where(arrays.real, arrays.durations_in(modes), 0).astype(jnp.float32)
        supply = jnp.maximum(arrays.peaks, 1).astype(jnp.float32)
        loads = (durations[:, None] * arrays.demands_in(modes).astype(jnp.float32)).sum(0) / supply
        scarcity = (loads / loads.max(initial=1e-9)) ** SCARCITY_POWER
        unit = durations.sum() / jnp.maximum(arrays.count, 1).astype(jnp.float32)
        return cls(jnp.where(unit > 0, unit, 1), scarcity / jnp.maximum(scarcity.sum(), 1) / supply)

    def weights(self, arrays: Arrays, modes: Array | None) -> Array:
        """[..., n] each activity's share of the scarce resources, from 0 to 1."""
        table = (jnp.asarray(arrays.demands, jnp.float32) * self.prices).sum(-1)
        return in_modes(table, modes)


def is_plain(arrays: Arrays) -> bool:
    """Whether the cost is the makespan, starting early never hurts, and justifying never worsens."""
    return arrays.lags is None and arrays.dates is None and arrays.objective is None
