"""The parallel scheme: of the eligible activities that can start soonest, the lowest key is next."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.general.lists import link_counts
from jpso_jax.kernels.general.placing import Decoder, Partial
from jpso_jax.kernels.general.pooled import NEVER, Profile
from jpso_jax.kernels.rows import Placed, Rows


def parallel(row: Rows, widest: int) -> Placed:
    """Placing only delays the others. So each keeps a bound on its start, and only the first is fitted."""
    decoder, count = Decoder(row, widest), jnp.where(row.limits < 0, 0, row.count)
    index = np.arange(decoder.size)

    def try_first(state: tuple[Partial, Array, Array]) -> tuple[Partial, Array, Array]:
        partial, waiting, finishes = state
        eligible = waiting == 0
        if row.stocks is not None:
            eligible = _affordable(row, eligible, waiting < 0)
        bounds = partial.earliest
        if row.demanded is None:
            bounds = _past_shortage(partial.states[0], row.demands, bounds, eligible)
        soonest = eligible & (bounds == bounds.min(where=eligible, initial=NEVER))
        j = lax.argmin(jnp.where(soonest, row.keys, NEVER), 0, jnp.int32)
        partial = partial._replace(earliest=bounds)
        start, finish, _ = slot = decoder.fit(partial, (j,))
        placed = (
            decoder.take(partial, (j,), slot),
            waiting.at[decoder.successors(j)].add(-1, mode="drop") - (index == j),
            jnp.where(index == j, finish, finishes),
        )
        later = partial._replace(earliest=jnp.where(index == j, start, bounds)), waiting, finishes
        return jax.tree.map(lambda placed, later: jnp.where(start <= bounds[j], placed, later), placed, later)

    waiting = jnp.where(index < count, link_counts(row.offsets[row.backward], row.sources[row.backward]), -1)
    begun = decoder.empty(), waiting, jnp.zeros_like(waiting)
    partial, _, finishes = lax.while_loop(lambda state: (state[1] == 0).any(), try_first, begun)
    return Placed(finishes, count, partial.crews)


def draft(row: Rows, widest: int) -> Placed:
    period = (jnp.maximum(row.limits, 0) >> 28 - (len(row.keys) - 1).bit_length()) + 1
    return parallel(row._replace(durations=(row.durations + period - 1) // period), widest)


def _affordable(row: Rows, eligible: Array, placed: Array) -> Array:
    """Those for which the placed ones leave enough in the stocks, or all if there is none."""
    modes = 0 if row.modes is None else row.modes
    takes, gives = row.stocks.amounts(np.arange(len(placed)), modes, row.backward, jnp)
    levels = row.stocks.opening + (gives - takes).sum(0, jnp.int32, where=placed[:, None])
    served = eligible & (takes <= jnp.maximum(levels, 0)).all(1)
    return jnp.where(served.any(), served, eligible)


def _past_shortage(profile: Profile, demands: Array, bounds: Array, eligible: Array) -> Array:
    """Whatever lacks room at the soonest time waits for the next change. That spares fitting each in turn."""
    now = bounds.min(where=eligible, initial=NEVER)
    step = (profile.times <= now).sum(dtype=jnp.int32) - 1
    lacking = (bounds == now) & (demands > profile.free[:, step]).any(1)
    return jnp.where(lacking, profile.times[step + 1], bounds)
