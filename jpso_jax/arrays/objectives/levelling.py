"""The objective that evens the use of the resources out."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.keys import rising_order
from jpso_jax.arrays.objectives.total import Total, Wishes, goals_of, last_deadline
from jpso_jax.arrays.stored import stored_dataclass
from jpso_jax.arrays.tables import NO_DATE, ProjectTables, in_modes
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import times, total

MOST_USE = 2**15 - 1  # so that a square fits; greater use is compared in coarser amounts
SORTING = 32  # a listed demand takes about as long as so many columns of the whole table


@stored_dataclass
@dataclass(frozen=True)
class Levelling(Total):
    """The sum, over the renewable resources and the periods, of the squared use.

    It is called with `arrays`, `starts` and `modes`.
    """

    def _coarseness(self, arrays: ProjectTables) -> Array:
        """A capacity may be far above all that is asked of it, to stand for no limit."""
        asked = arrays.demands if arrays.modes is None else arrays.demands.max(1)
        use = jnp.minimum(as_float(arrays.peaks), total(as_float(asked).T))
        most = jnp.minimum(times(use, goals_of(arrays).parts).max(initial=0), 2**30)
        return 1 << 32 - lax.clz(int_product(most, 1 / (MOST_USE + 1)))

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        """For each resource, and each stretch between two starts or finishes."""
        halving = lax.bitcast_convert_type(96 + lax.clz(self._coarseness(arrays)) << 23, jnp.float32)
        parts = times(goals_of(arrays).parts, halving)
        if arrays.sparse is not None and SORTING * arrays.sparse.demanded.shape[-2] <= len(parts):
            return _listed_terms(in_modes(arrays.sparse.demanded, modes), parts, starts, finishes)
        demands = int_product(arrays.demands_in(modes), parts)
        moments, changes = jnp.concatenate([starts, finishes]), jnp.concatenate([demands, -demands])
        order = rising_order(moments)
        use = changes[order].cumsum(0, dtype=jnp.int32)[:-1].T
        return use * use, jnp.broadcast_to(jnp.diff(moments[order]), use.shape)

    def unit(self, arrays: ProjectTables) -> Array:
        amount = times(goals_of(arrays).amount_unit, self._coarseness(arrays))
        return times(amount, amount)

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        """Only the other activities can tell where one is best, so it stays where it is."""
        free = ~in_modes(_asked(arrays)[0].any(-1), modes) | (arrays.durations_in(modes) == 0)
        return Wishes(jnp.where(free, 0, finishes), jnp.where(free, NO_DATE, finishes), jnp.int32(0))

    def mode_prices(self, arrays: ProjectTables) -> Array:
        demands = times(*_asked(arrays))
        return times(total(times(demands, demands)), arrays.durations)

    def waiting(self, arrays: ProjectTables) -> Array:
        return last_deadline(arrays)


def _asked(arrays: ProjectTables) -> tuple[Array, Array]:
    """The demands, or just those that exist, and the parts in one of each."""
    parts = jnp.asarray(goals_of(arrays).parts)
    if arrays.sparse is None:
        return arrays.demands, parts
    return arrays.sparse.demanded[..., 1], parts[arrays.sparse.demanded[..., 0]]


def _listed_terms(demanded: Array, parts: Array, starts: Array, finishes: Array) -> tuple[Array, Array]:
    """All changes by resource and time. Each resource's use is back at 0 where the next one's begins."""
    resources, amounts = demanded.T
    amounts, moments = int_product(amounts, parts[resources]), jnp.concatenate([starts, finishes])
    events = jnp.broadcast_arrays(jnp.tile(resources, 2), moments, jnp.hstack([amounts, -amounts]))
    _, moments, changes = lax.sort([column.ravel() for column in events], num_keys=2, is_stable=False)
    use, spans = changes.cumsum(dtype=jnp.int32), jnp.roll(moments, -1) - moments
    return (use * use).reshape(len(resources), -1), spans.reshape(len(resources), -1)
