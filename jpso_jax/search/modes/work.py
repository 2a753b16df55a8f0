"""Each mode's work, in periods of a whole resource: on every resource, or on those that it demands."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import in_turn, over, times, total

PARTS = 2**16  # of the greatest work, in which listed work is added up


class Workload(NamedTuple):
    amounts: Array  # [k, m, n], or [d, m, n] where demands are listed
    resources: Array | None  # whose each listed amount is
    size: int  # k

    @classmethod
    def of(cls, arrays: Arrays) -> "Workload":
        peaks = jnp.maximum(arrays.peaks, 1)
        if arrays.sparse is None:
            resources, shares = None, over(arrays.demands, peaks).T
        else:
            resources, demands = jnp.asarray(arrays.sparse.demanded).T
            shares = over(demands, peaks[resources])
        return cls(times(jnp.asarray(arrays.durations).T, shares), resources, len(peaks))

    def priced(self, rates: Array) -> Array:
        """As the amounts, at rates [k]."""
        return times(rates[:, None, None] if self.resources is None else rates[self.resources], self.amounts)

    def loads(self, shares: Array) -> Array:
        """[k] for a mix of modes [m, n]."""
        work = times(shares, self.amounts)
        if self.resources is None:
            return total(in_turn(jnp.moveaxis(work, -2, 0)))
        part = over(jnp.maximum(work.max(), 1), PARTS)
        return times(self._by_resource(int_product(work, over(1, part))), part)

    def on_busiest(self, work: Array, chosen: Array, count: int) -> Array:
        """[count, m, n] of `work`, the amounts in whole parts: where the `chosen` modes [m, n] have most."""
        in_chosen = jnp.where(chosen, work, 0)
        if self.resources is None:
            return work[jnp.argsort(-in_chosen.max(1).sum(1, dtype=jnp.int32))[:count]]
        busiest = jnp.argsort(-self._by_resource(in_chosen // chosen.sum(0, dtype=jnp.int32)))[:count]
        return jnp.where(self.resources == busiest[:, None, None, None], work, 0).sum(1, dtype=jnp.int32)

    def _by_resource(self, work: Array) -> Array:
        return jnp.zeros(self.size, jnp.int32).at[self.resources].add(work)
