"""From a row's keys to the list in which the serial scheme places its activities."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import HIGHEST
from jpso_jax.kernels.general.lists import listed, with_entry
from jpso_jax.kernels.rows import Rows

LOWEST = np.int32(-(2**31))


def activity_list(row: Rows, widest: int) -> Array:
    """[n], with the padding last."""
    n, order = len(row.keys), row.order[row.backward]

    def raised(keys: Array, j: Array) -> tuple[Array, None]:
        return keys.at[j].max(keys[listed(row.offsets, row.sources, row.backward, j, widest, n)].max()), None

    keys = jnp.append(jnp.where(np.arange(n) < row.count, row.keys, HIGHEST), LOWEST)
    return lax.sort((lax.scan(raised, keys, order)[0][order], order), is_stable=True, num_keys=1)[1]


def affordable_list(row: Rows, widest: int) -> Array:
    """The list in `row.keys`, with each activity put off until those before it leave enough in the stocks.

    If that holds for none, the first goes on regardless.
    """
    activities, n = row.keys, len(row.keys)
    index, modes = lax.iota(jnp.int32, n), 0 if row.modes is None else row.modes[activities]
    takes, gives = (amounts.T for amounts in row.stocks.amounts(activities, modes, row.backward, jnp))

    def with_next(
        position: Array, state: tuple[Array, Array, Array, Array]
    ) -> tuple[Array, Array, Array, Array]:
        found, left, waiting, levels = state
        possible = left & (index < row.count) & (takes <= jnp.maximum(levels, 0)[:, None]).all(0)

        def next_after(at: Array) -> Array:
            return jnp.where(possible & (index > at), index, n).min()

        def is_blocked(at: Array) -> Array:
            return (at < n) & waiting[
                listed(row.offsets, row.sources, row.backward, activities[at], widest, n)
            ].any()

        at = lax.while_loop(is_blocked, next_after, next_after(jnp.int32(-1)))
        at = jnp.where(at < n, at, jnp.where(left, index, n).min())
        j, levels = activities[at], levels + gives[:, at] - takes[:, at]
        return with_entry(found, position, j), left & (index != at), with_entry(waiting, j, False), levels

    begun = activities, jnp.ones(n, bool), lax.iota(jnp.int32, n + 1) < n, row.stocks.opening
    return lax.fori_loop(0, jnp.where(row.limits < 0, 0, row.count), with_next, begun)[0]
