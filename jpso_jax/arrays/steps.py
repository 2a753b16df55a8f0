"""The serial scheme, one activity at a time. In the same order, it gives what a pass gives."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import INVALID
from jpso_jax.arrays.links import leaving, predecessor_counts, successors
from jpso_jax.arrays.profile import empty_profile, first_fit, hold, split, starts_anywhere
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.timed_steps import Choice, between_breaks, heeded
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
        feasible: Whether every date, lag and budget can still be kept, as far as the choices so far show.
        earliest: [n], or [n, m]: the earliest start that the release and the placed predecessors allow.
        times: [P] rising from 0: when the free capacity may change. Those not yet used are `INVALID`.
        free: [k, P] the free capacity from each of those times until the next.
        waiting: [n] links from predecessors that are not placed; -1 once placed, and for the padding.
        modes: [n] the chosen modes. This and the next two are None without modes or budgets.
        affordable: [n, m] whether a mode exists, can run, and leaves the others their least use of budgets.
        spare: [b] what is left of each budget beyond that least use; -1 if it is overdrawn.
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


def finish_of(arrays: Arrays, choice: Choice, start: Array) -> Array:
    """When work ends that begins at `start`, which may hold several times."""
    if arrays.breaks is None:
        return start + arrays.durations[choice]
    return between_breaks(arrays, choice, start)[1]


def needs(arrays: Arrays) -> Array:
    """The demands, which are 0 where no time is taken."""
    return jnp.where(arrays.durations[..., None] > 0, arrays.demands, 0)


def runnable(arrays: Arrays) -> Array:
    """[n], or [n, m]: whether a mode exists and fits the resources at their peak."""
    demands = needs(arrays)
    fits = (arrays.durations >= 0) & ((demands >= 0) & (demands <= arrays.peaks)).all(-1)
    if arrays.breaks is not None:
        fits &= arrays.breaks.hold_for(arrays.durations, arrays.demands)
    if arrays.modes is None:
        return fits
    return fits & (np.arange(fits.shape[1]) < arrays.modes.counts[:, None])


def first_state(arrays: Arrays, possible: Array | bool = True) -> State:
    """It is done at once, and not feasible, unless `possible` and the arrays' values allow a schedule."""
    possible = possible & _has_valid_values(arrays)
    waiting = jnp.where(arrays.real & possible, predecessor_counts(arrays), -1)
    zeros = jnp.zeros(arrays.size, jnp.int32)
    releases = zeros if arrays.dates is None else arrays.dates.releases
    state = State(
        jnp.where(arrays.real | ~possible, jnp.int32(INVALID), zeros),
        waiting == 0,
        (waiting != 0).all(),
        jnp.int32(0),
        possible,
        jnp.broadcast_to(_for_each_mode(arrays, releases), arrays.durations.shape),
        *empty_profile(arrays),
        waiting,
    )
    if arrays.modes is None:
        return state
    # Sums stop just above any budget, and so fit 32 bits.
    least = lax.reduce(_least_costs(arrays), np.int32(0), lambda a, b: lax.min(a + b, _OVERDRAWN), (0,))
    return _with_spare(state._replace(modes=zeros), arrays, arrays.modes.budgets - least)


def start_of(state: State, arrays: Arrays, choice: Choice) -> Array:
    """Where an eligible activity would start, in a mode that can run."""
    profile, finish = (state.times, state.free), partial(finish_of, arrays, choice)
    start = first_fit(profile, state.earliest[choice], _need(arrays, choice), finish)
    return start if arrays.breaks is None else between_breaks(arrays, choice, start)[0]


def placed(state: State, arrays: Arrays, choice: Choice, start: Array, allowed: Array) -> State:
    """With an activity at the start that `start_of` gave; unchanged unless `allowed`."""
    j, finish = choice[0], finish_of(arrays, choice, start)
    profile = split((state.times, state.free), finish)
    if starts_anywhere(arrays):
        profile = split(profile, start)
    times, free = hold(profile, start, finish, _need(arrays, choice))
    chosen, later = np.arange(arrays.size) == j, successors(arrays, j)
    waiting = state.waiting.at[later].add(-1, mode="drop") - chosen
    new = state._replace(
        starts=jnp.where(chosen, start, state.starts),
        eligible=waiting == 0,
        done=(waiting != 0).all(),
        makespan=jnp.maximum(state.makespan, finish),
        earliest=state.earliest.at[later].max(_freed_at(arrays, j, later, start, finish), mode="drop"),
        times=times,
        free=free,
        waiting=waiting,
    )
    if arrays.dates is not None:
        in_time = finish <= jnp.minimum(arrays.dates.deadlines[j], arrays.horizon)
        new = new._replace(feasible=new.feasible & in_time & (start <= arrays.dates.pins[j]))
    if arrays.modes is not None:
        assert state.modes is not None and state.spare is not None
        new = new._replace(modes=jnp.where(chosen, choice[1], state.modes))
        new = _with_spare(new, arrays, state.spare - (arrays.modes.costs[choice] - _least_costs(arrays)[j]))
    if arrays.timed is not None:
        earliest, kept = heeded(arrays, new.starts, new.modes)
        new = new._replace(earliest=earliest, feasible=new.feasible & kept)
    return jax.tree.map(partial(jnp.where, allowed), new, state)


def _need(arrays: Arrays, choice: Choice) -> Array:
    return jnp.where(arrays.durations[choice] > 0, arrays.demands[choice], 0)


def _for_each_mode(arrays: Arrays, values: Array) -> Array:
    return values if arrays.modes is None else values[:, None]


def _freed_at(arrays: Arrays, j: Array, later: Array, start: Array, finish: Array) -> Array:
    """The earliest starts that the links from j allow its successors, `later`."""
    if arrays.lags is None:
        return finish
    # The links that leave j are in the backward tables, where starts and finishes have changed places.
    tables = (arrays.lags.lags, arrays.lags.to_finish, arrays.lags.from_start)
    lags, from_start, to_finish = (_for_each_mode(arrays, leaving(arrays, table, j)) for table in tables)
    time = jnp.where(from_start, start, finish) + lags
    return jnp.where(to_finish, time - arrays.durations[later], time)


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
