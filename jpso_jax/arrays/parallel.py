"""The parallel scheme, exact and with every constraint."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import INVALID, WORST, cost
from jpso_jax.arrays.links import places_by
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.steps import State, first_state, needs, placed, runnable, start_of
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import ordinal
from jpso_jax.model.errors import InputError

SCHEMES = ("serial", "parallel")


def check_scheme(scheme: str) -> str:
    if scheme not in SCHEMES:
        raise InputError(f"scheme must be {' or '.join(SCHEMES)}, not {scheme!r}")
    return scheme


def parallel_schedules(arrays: Arrays, keys: Array, modes: Array | None, active: Array) -> Schedules:
    """What `serial_pass` gives for keys [B, n], by this scheme."""
    keys = keys.astype(jnp.int32) if jnp.issubdtype(keys.dtype, jnp.integer) else ordinal(keys)
    found = jax.vmap(partial(parallel_pass, arrays))(keys, modes, active)
    whole = (found.starts < INVALID).all(1)
    starts = jnp.where(whole[:, None], found.starts, 0)
    costs = jnp.where(whole, cost(arrays, starts, modes, found.makespan), WORST)
    return Schedules(starts, modes, jnp.where(whole, found.makespan, WORST), costs)


def parallel_pass(arrays: Arrays, keys: Array, modes: Array | None, active: Array | bool = True) -> State:
    """Of the eligible activities that can start soonest, the one with the lowest key [n] is placed next.

    Placing only ever delays the others. So each keeps a bound on its start, and only the first is fitted.
    """
    places, demands = places_by(arrays, keys), in_modes(needs(arrays), modes)

    def try_first(carry: tuple[State, Array]) -> tuple[State, Array]:
        state, bounds = carry
        bounds = _past_shortage(state, demands, jnp.maximum(bounds, in_modes(state.earliest, modes)))
        soonest = state.eligible & (bounds == _least(state, bounds))
        j = lax.argmin(jnp.where(soonest, places, arrays.size), 0, jnp.int32)
        choice = (j,) if modes is None else (j, modes[j])
        start = start_of(state, arrays, choice)
        return placed(state, arrays, choice, start, start <= bounds[j]), bounds.at[j].set(start)

    begun = first_state(arrays, active & in_modes(runnable(arrays), modes).all()), jnp.zeros_like(places)
    return lax.while_loop(lambda carry: ~carry[0].done, try_first, begun)[0]


def _least(state: State, bounds: Array) -> Array:
    return bounds.min(where=state.eligible, initial=WORST)


def _past_shortage(state: State, demands: Array, bounds: Array) -> Array:
    """Whatever lacks room at the soonest time waits for the next change. That spares fitting each in turn."""
    now = _least(state, bounds)
    step = (state.times <= now).sum(dtype=jnp.int32) - 1
    lacking = (bounds == now) & (demands > state.free[:, step]).any(1)
    return jnp.where(lacking, state.times[step + 1], bounds)
