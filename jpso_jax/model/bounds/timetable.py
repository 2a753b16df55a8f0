"""Timetabling: an activity with little slack surely runs in mid-window, and others must avoid it."""

import numpy as np

from jpso_jax.model.bounds.allowance import CALL, CHUNK, Allowance
from jpso_jax.model.bounds.tables import FAR, Flags, Ints, Tables, distinct


def avoid_busy_times(
    tables: Tables, start: Ints, finish: Ints, usable: Flags, allowance: Allowance
) -> tuple[Ints, Ints] | None:
    """Windows moved off the times that have no room for them. None if a resource is overloaded."""
    duration, resources = tables.duration, len(tables.peak)
    begin, end = tables.most(finish - duration, usable), tables.least(start + duration, usable)
    sure = np.flatnonzero(begin < end)
    last = finish[usable].max()  # later dates cannot matter
    dates = [periods[: periods.searchsorted(last) + 1] for periods, _ in tables.calendars.values()]
    count = 2 * len(sure) + sum(map(len, dates))
    work = 25 * CALL + 8 * count * resources + 2 * tables.demand.size
    if not count or count * resources > 4 * CHUNK or not allowance.spend(work):
        return start, finish
    times = distinct(np.concatenate([[-FAR, 2 * FAR], begin[sure], end[sure], *dates]))
    held = tables.least(tables.demand, usable)
    free = _capacity(tables, times[:-1]) - _load(times, begin[sure], end[sure], held[:, sure])
    if (free < 0).any():
        return None
    # A row that fits beside the worst load of each resource cannot be moved.
    movable = np.flatnonzero(usable & (tables.demand > free.min(axis=1)[:, None]).any(axis=0))
    start, finish = start.copy(), finish.copy()
    size = max(1, CHUNK // max(free.size, 1))
    for at in range(0, len(movable), size):
        rows = movable[at : at + size]
        if not allowance.spend(35 * CALL + len(rows) * len(times) * (resources + 16)):
            break
        owners, demand = tables.owner[rows], tables.demand[:, rows, None]
        own = (begin[owners, None] <= times[:-1]) & (times[:-1] < end[owners, None])
        blocked = (demand > free[:, None]).any(axis=0) & ~own
        if tables.has_choice:
            blocked |= (demand - held[:, owners, None] > free[:, None]).any(axis=0)
        start[rows] = _first_fit(blocked, times[1:], start[rows], duration[rows])
        finish[rows] = -_first_fit(blocked[:, ::-1], -times[-2::-1], -finish[rows], duration[rows])
    return start, finish


def _capacity(tables: Tables, times: Ints) -> Ints:
    capacity = np.repeat(tables.peak[:, None], len(times), axis=1)
    for k, (periods, amounts) in tables.calendars.items():
        capacity[k] = amounts[periods[1:].searchsorted(times, "right")]
    return capacity


def _load(times: Ints, begin: Ints, end: Ints, demand: Ints) -> Ints:
    change = np.zeros((len(times), len(demand)), np.int64)
    np.add.at(change, times.searchsorted(begin), demand.T)
    np.subtract.at(change, times.searchsorted(end), demand.T)
    return change[:-1].cumsum(axis=0).T


def _first_fit(blocked: Flags, ends: Ints, start: Ints, duration: Ints) -> Ints:
    """The first start from which each row meets no blocked stretch. Stretch s ends at ends[s]."""
    since = np.maximum.accumulate(np.where(blocked, ends, start[:, None]), axis=1)
    since = np.maximum(since, start[:, None])
    fits = ends - since >= duration[:, None]
    fits[:, -1] = True  # a row that is blocked for ever lands beyond every window
    return since[np.arange(len(start)), fits.argmax(axis=1)]
