"""Where dates bend, the swarm works on the project as it must be for a schedule to beat the best one.

Supposing that the project ends by the target gives each mode a time window. The rules are the paths,
timetable and modes of docs/bounds.md. They lose no such schedule, and they place no activity.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import INFEASIBLE, INVALID, WORST, cost
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import Calendar
from jpso_jax.kernels.floats import times
from jpso_jax.search.modes import Guide
from jpso_jax.search.record import Record
from jpso_jax.search.splice.ranking import Narrowed, bends_dates, dated_for, target

BEGIN = 0.02  # of the run; until then, the target falls too often
ROUNDS = 6  # of the rules, in one step
MOST_WORK = 2**20  # comparisons in one round
RULED_OUT = 8.0  # the price of a mode that has no window, in makespans


@stored_as("search.splice.Windows", "starts finishes settled")
class Windows(NamedTuple):
    """A mode that does not fit its window is ruled out."""

    starts: Array  # [n, m] the earliest
    finishes: Array  # [n, m] the latest
    settled: Array  # [] the target for which the rules have nothing to add


def widest(arrays: Arrays) -> Windows | None:
    """None where nothing is narrowed."""
    work = arrays.demands.size * (2 * arrays.size + len(arrays.levels))
    if not (arrays.size and bends_dates(arrays)) or arrays.arcs is not None or work > MOST_WORK:
        return None
    starts = jnp.zeros_like(_durations(arrays))
    return Windows(starts, starts + INVALID, jnp.int32(WORST))


def narrower(arrays: Arrays, record: Record, windows: Windows) -> Windows:
    """After some more rounds for the record's target. If that is refuted, the windows stay as they are."""
    end, begun = jnp.minimum(target(record), arrays.horizon), record.progress >= BEGIN

    def one_round(state: tuple[Array, Windows]) -> tuple[Array, Windows]:
        turn, old = state
        new = _within_dates(arrays, old, end)
        for rule in (_along_links, _off_busy_times, _within_budgets):
            new = rule(arrays, new)
        usable = _usable(arrays, new)
        starts, finishes = jnp.where(usable, new.starts, 0), jnp.where(usable, new.finishes, -1)
        moved = usable.any(1).all() & ((starts != old.starts) | (finishes != old.finishes)).any()
        return turn + 1, Windows(
            jnp.where(moved, starts, old.starts),
            jnp.where(moved, finishes, old.finishes),
            jnp.where(moved, old.settled, end),
        )

    def unsettled(state: tuple[Array, Windows]) -> Array:
        return begun & (state[0] < ROUNDS) & (end < state[1].settled)

    return lax.while_loop(unsettled, one_round, (jnp.int32(0), windows))[1]


def with_windows(arrays: Arrays, windows: Windows) -> Arrays:
    """With the windows as dates. A schedule that meets those is one of the project itself."""
    assert arrays.dates is not None
    usable = _usable(arrays, windows)
    first, last = _least(windows.starts, usable), windows.finishes.max(1)
    dates = arrays.dates._replace(
        releases=jnp.maximum(arrays.dates.releases, first),
        deadlines=jnp.minimum(arrays.dates.deadlines, last),
    )
    calendar, modes = arrays.calendar, arrays.modes
    due = jnp.minimum(dates.deadlines[:, None], jnp.where(usable, windows.finishes, INVALID))
    if calendar is not None:
        needed = _demands(arrays) > 0
        ends = jnp.where(needed, windows.finishes[..., None], 0).max((0, 1), initial=0)
        calendar = _opened(arrays, jnp.minimum(ends, arrays.horizon))
        due = jnp.minimum(due, jnp.where(needed, ends, INVALID).min(2, initial=INVALID))
    if modes is not None:  # an activity with one mode left has none to try
        real = np.arange(usable.shape[1], dtype=np.int32) < modes.counts[:, None]
        modes = modes._replace(counts=jnp.where((usable & real).sum(1, jnp.int32) > 1, modes.counts, 1))
    due = due.reshape(arrays.durations.shape)
    return Narrowed(**vars(replace(arrays, dates=dates, calendar=calendar, modes=modes)), due=due)


def _opened(arrays: Arrays, ends: Array) -> Calendar:
    """From its end [k] on, all of a resource is there. Work that finds no gap is then only a little late."""
    assert arrays.calendar is not None
    since = jnp.sort(jnp.concatenate([arrays.calendar.times, ends]))
    return Calendar(since, jnp.where(since[:, None] >= ends, arrays.peaks, _levels_at(arrays, since)))


def repriced(arrays: Arrays, guide: Guide | None, windows: Windows) -> Guide | None:
    """So that modes which are ruled out give way."""
    if guide is None:
        return None
    fines = jnp.where(_usable(arrays, windows).T, 0, times(RULED_OUT, guide.length))
    return guide._replace(prices=guide.prices + fines, time_prices=guide.time_prices + fines)


def recosted(narrowed: Arrays, record: Record) -> Record:
    """A best attempt that misses dates is judged by the same windows as its rivals, or it would stay."""
    starts, modes, makespan, old = jax.tree.map(lambda one: one[None], record.best)
    new = jnp.maximum(cost(dated_for(narrowed, modes), starts, modes, makespan), old)
    return record._replace(best=record.best._replace(cost=jnp.where(old < INFEASIBLE, old, new)[0]))


def _durations(arrays: Arrays) -> Array:
    return jnp.reshape(arrays.durations, (arrays.size, -1))


def _demands(arrays: Arrays) -> Array:
    durations = _durations(arrays)
    demands = jnp.reshape(arrays.demands, (*durations.shape, len(arrays.capacities)))
    return jnp.where(durations[..., None] > 0, demands, 0)


def _levels_at(arrays: Arrays, periods: Array) -> Array:
    """[periods, k]"""
    if arrays.calendar is None:
        return arrays.levels
    steps = (arrays.calendar.times[1:] <= periods[:, None]).sum(1, dtype=jnp.int32)
    return arrays.levels[steps]


def _usable(arrays: Arrays, windows: Windows) -> Array:
    return (windows.starts <= windows.finishes - _durations(arrays)) | ~arrays.real[:, None]


def _least(values: Array, usable: Array) -> Array:
    """Each activity's, from values [n, m, ...]."""
    return jnp.where(usable.reshape(usable.shape + (1,) * (values.ndim - 2)), values, INVALID).min(1)


def _within_dates(arrays: Arrays, windows: Windows, end: Array) -> Windows:
    assert arrays.dates is not None
    releases, deadlines, pins = (dates[:, None] for dates in arrays.dates[:3])
    latest = jnp.minimum(jnp.minimum(deadlines, end), jnp.minimum(pins, end) + _durations(arrays))
    return windows._replace(
        starts=jnp.maximum(windows.starts, releases), finishes=jnp.minimum(windows.finishes, latest)
    )


def _along_links(arrays: Arrays, windows: Windows) -> Windows:
    """One link further. On the backward clock, starts are negated finishes."""
    n, durations, usable = arrays.size, _durations(arrays), _usable(arrays, windows)
    offsets, sources = arrays.network.offsets, arrays.network.sources
    way, begins = np.arange(2, dtype=np.int32)[:, None], jnp.stack([windows.starts, -windows.finishes])
    arcs = np.arange(sources.shape[1], dtype=np.int32)[:, None]
    targets = (offsets[:, None, 1:] <= arcs).sum(2, dtype=jnp.int32)
    lags, _, from_start, to_finish = arrays.lags or (0, 0, 0, 0)
    ends = jnp.where(usable, jnp.stack([begins + durations, begins]), INVALID).min(3)
    asked = ends[from_start, way, jnp.minimum(sources, n - 1)] + lags
    least = jnp.full((2, 2, n, 1), -INVALID, jnp.int32)
    least = least.at[to_finish, way, jnp.where(sources < n, targets, n), 0].max(asked, mode="drop")
    begins = jnp.clip(jnp.maximum(least[0], least[1] - durations), begins, INVALID)
    return windows._replace(starts=begins[0], finishes=-begins[1])


def _off_busy_times(arrays: Arrays, windows: Windows) -> Windows:
    """Each end of a window moves past the stretches that the calendar and others' sure parts block."""
    (starts, finishes, _), durations, usable = windows, _durations(arrays), _usable(arrays, windows)
    demands = _demands(arrays)
    sure_from, sure_until = -_least(durations - finishes, usable), _least(starts + durations, usable)
    steps = jnp.zeros(1, jnp.int32) if arrays.calendar is None else arrays.calendar.times
    since = jnp.sort(jnp.concatenate([steps, sure_from, sure_until]))
    until = jnp.append(since[1:], jnp.int32(INVALID))
    sure = (sure_from[:, None] <= since) & (since < sure_until[:, None])
    held = jnp.where(sure, _least(demands, usable).T[..., None], 0)  # [k, n, stretches]
    room = (_levels_at(arrays, since).T - held.sum(1, dtype=jnp.int32))[:, None] + held
    blocked = (jnp.moveaxis(demands, 2, 0)[..., None] > room[:, :, None]).any(0) & (since < until)

    def in_the_way(start: Array) -> Array:
        return blocked & (since < (start + durations)[..., None]) & (until > start[..., None])

    return windows._replace(
        starts=jnp.where(in_the_way(starts), until, starts[..., None]).max(2),
        finishes=jnp.where(in_the_way(finishes - durations), since, finishes[..., None]).min(2),
    )


def _within_budgets(arrays: Arrays, windows: Windows) -> Windows:
    if arrays.modes is None:
        return windows
    least = _least(arrays.modes.costs, _usable(arrays, windows))
    spare = arrays.modes.budgets - least.sum(0, dtype=jnp.int32)
    affordable = (arrays.modes.costs - least[:, None] <= spare).all(2)
    return windows._replace(finishes=jnp.where(affordable, windows.finishes, -1))
