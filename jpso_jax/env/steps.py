"""The general decoder, one step at a time, with what a policy wants to know in between."""

from functools import partial
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.links import predecessor_counts
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.rows import open_row
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import INVALID, in_modes
from jpso_jax.kernels.general.placing import Choice, Decoder, Partial
from jpso_jax.kernels.general.pooled import Profile
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME

_OVERDRAWN = np.int32(MAX_AMOUNT + 1)


@stored_as("env.State")
class State(NamedTuple):
    """A schedule in the making, of n activities with m modes, on k resources and b budgets.

    Attributes:
        starts: [n] `INVALID` until an activity is placed, and 0 for the padding.
        eligible: [n] whether an activity can be chosen: it is not placed, and all its predecessors are.
        done: Whether nothing is left to choose.
        makespan: The latest finish so far.
        feasible: Whether every date, lag, budget and stock can still be kept, as far as the choices show.
        earliest: [n], or [n, m]: the earliest start that the release and the placed predecessors allow.
        times: [P] rising from 0: when the free capacity may change. Those not yet used are `INVALID`.
        free: [k, P] the free capacity from each of those times until the next.
        waiting: [n] links from predecessors that are not placed; -1 once placed, and for the padding.
        modes: [n] the chosen modes. This and the next two are None without modes or budgets.
        affordable: [n, m] whether a mode exists, can run, and leaves the others their least use of budgets.
        spare: [b] what is left of each budget beyond that least use; -1 if it is overdrawn.
        crews: [n, words] the units of those placed, for `to_schedule`. None unless units are named.
        held: Internal: the states of further kinds of resource.
    """

    starts: Array
    eligible: Array
    done: Array
    makespan: Array
    feasible: Array
    earliest: Array
    times: Array
    free: Array
    waiting: Array
    modes: Array | None = None
    affordable: Array | None = None
    spare: Array | None = None
    held: tuple = ()
    crews: Array | None = None


def runnable(arrays: Arrays) -> Array:
    """[n], or [n, m]: whether a mode exists and fits the resources at their peak."""
    demands = arrays.needs
    fits = (arrays.durations >= 0) & ((demands >= 0) & (demands <= arrays.peaks)).all(-1)
    if arrays.breaks is not None:
        fits &= arrays.breaks.hold_for(arrays.durations, arrays.demands)
    if arrays.modes is None:
        return fits
    if arrays.units is not None:
        fits &= arrays.units.places[..., 0] >= 0
    return fits & (np.arange(fits.shape[1]) < arrays.modes.counts[:, None])


def first_state(arrays: Arrays) -> State:
    """It is done at once, and not feasible, unless the arrays' values allow a schedule."""
    possible = _has_valid_values(arrays)
    waiting = jnp.where(arrays.real & possible, predecessor_counts(arrays), -1)
    zeros = jnp.zeros(arrays.size, jnp.int32)
    earliest, ((times, free), *held), idle, crews = _decoder(arrays).empty()
    starts, times = jnp.where(arrays.real | ~possible, jnp.int32(INVALID), zeros), jnp.minimum(times, INVALID)
    progress = waiting == 0, (waiting != 0).all(), jnp.int32(0), possible
    state = State(starts, *progress, earliest, times, free, waiting, held=(idle, *held), crews=crews)
    if arrays.modes is None:
        return state
    # Sums stop just above any budget, and so fit 32 bits.
    least = lax.reduce(_least_costs(arrays), np.int32(0), lambda a, b: lax.min(a + b, _OVERDRAWN), (0,))
    return _with_spare(state._replace(modes=zeros), arrays, arrays.modes.budgets - least)


def start_of(state: State, arrays: Arrays, choice: Choice) -> Array:
    """Where an eligible activity would start, in a mode that can run."""
    return _decoder(arrays).fit(_partial(state), choice)[0]


def placed(state: State, arrays: Arrays, choice: Choice, allowed: Array) -> State:
    """With an activity where it first fits; unchanged unless `allowed`."""
    decoder, j = _decoder(arrays), choice[0]
    start, finish, _ = slot = decoder.fit(_partial(state), choice)
    earliest, ((times, free), *held), idle, crews = decoder.take(_partial(state), choice, slot)
    chosen = np.arange(arrays.size) == j
    waiting = state.waiting.at[decoder.successors(j)].add(-1, mode="drop") - chosen
    progress = waiting == 0, (waiting != 0).all(), jnp.maximum(state.makespan, finish), state.feasible
    new = State(jnp.where(chosen, start, state.starts), *progress, earliest, times, free, waiting)
    new = new._replace(held=(idle, *held), crews=crews)
    if arrays.modes is not None:
        assert state.modes is not None and state.spare is not None
        new = new._replace(modes=jnp.where(chosen, choice[1], state.modes))
        new = _with_spare(new, arrays, state.spare - (arrays.modes.costs[choice] - _least_costs(arrays)[j]))
    feasible = new.feasible
    if arrays.dates is not None:
        feasible &= finish <= jnp.minimum(arrays.dates.deadlines[j], arrays.horizon)
        feasible &= start <= arrays.dates.pins[j]
    if arrays.breaks is not None:
        feasible &= (finish == start + arrays.durations[choice]) | (arrays.breaks.unbroken[j] == 0)
    if arrays.stocks is not None:
        feasible &= (
            arrays.stocks.opening + (held[0].given - held[0].taken).sum(1) >= held[0].given[:, j]
        ).all()
    if arrays.cycles is not None:  # a link may ask a later time of what is placed
        feasible &= (in_modes(earliest, new.modes) <= new.starts).all()
    return jax.tree.map(partial(jnp.where, allowed), new._replace(feasible=feasible), state)


def _decoder(arrays: Arrays) -> Decoder:
    return Decoder(open_row(arrays), arrays.shape.widest)


def _partial(state: State) -> Partial:
    idle, *held = state.held
    return Partial(state.earliest, (Profile(state.times, state.free), *held), idle, cast(Array, state.crews))


def _has_valid_values(arrays: Arrays) -> Array:
    """`replace` may have given any."""
    can_run, longest = runnable(arrays), arrays.durations
    if arrays.breaks is not None:
        longest = longest.astype(jnp.float32) * arrays.breaks.paces()
    if arrays.modes is not None:
        can_run, longest = can_run.any(1), longest.max(1)
    total = longest.astype(jnp.float32).sum() + (0 if arrays.dates is None else arrays.dates.waiting)
    supplied = (arrays.capacities >= 0) & (arrays.capacities <= MAX_AMOUNT)
    return can_run.all() & supplied.all() & (total <= 1.001 * MAX_TIME)


def _least_costs(arrays: Arrays) -> Array:
    """[n, b] over the modes that can run."""
    assert arrays.modes is not None
    return arrays.modes.costs.min(1, where=runnable(arrays)[..., None], initial=MAX_AMOUNT)


def _with_spare(state: State, arrays: Arrays, spare: Array) -> State:
    assert arrays.modes is not None
    within = (arrays.modes.costs - _least_costs(arrays)[:, None] <= spare).all(-1)
    return state._replace(
        spare=jnp.maximum(spare, -1),
        affordable=runnable(arrays) & within,
        feasible=state.feasible & (spare >= 0).all(),
    )
