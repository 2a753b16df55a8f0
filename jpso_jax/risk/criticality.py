"""Which activities the end of the project waits for, in many serial schedules at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.network.breaks import WorkingTime
from jpso_jax.model.project import Project

Times = NDArray[np.int64]


def critical(project: Project, order: Sequence[int], starts: Times, durations: Times) -> NDArray[np.bool_]:
    """[S, n], for schedules [S, n] that were placed in `order`. The project has single modes, no budgets.

    An activity is critical if it finishes last, or if a critical one waits for it: by a link, or for a
    resource that it frees. Only an earlier one in the order can be waited for, so one sweep finds all,
    unless there are cycles. `durations` include the pauses.
    """
    finishes = starts + durations
    marked = finishes == finishes.max(1, keepdims=True, initial=0)
    while True:
        before = marked.sum()
        _sweep(project, order, starts, durations, marked)
        if not project.has_cycles or marked.sum() == before:
            return marked


def _sweep(
    project: Project, order: Sequence[int], starts: Times, durations: Times, marked: NDArray[np.bool_]
) -> None:
    finishes = starts + durations
    demands = np.array([activity.modes[0].demands for activity in project.activities], np.float64)
    calendar, listed = _Calendar(project), np.array(order, np.intp)
    soonest, latest = starts.min(0, initial=2**62)[listed], finishes.max(0, initial=0)[listed]
    for position, j in reversed(list(enumerate(order))):
        rows = np.flatnonzero(marked[:, j])
        if not rows.size:
            continue
        needs = np.outer(durations[rows, j] > 0, demands[j])
        start = starts[rows, j]
        closed_from = np.where(needs.any(1), calendar.closed_from(start, demands[j]), start)
        # Whatever ends from `rested` on leaves no working period before the start.
        working = project.timing.calendars[j][0]
        rested = _after(working, start, 0)
        held, closed_from = rested <= project.activities[j].release, np.minimum(closed_from, rested)
        for arc in project.timing.arcs[j]:
            ready = _after(arc.calendar, (finishes if arc.from_finish else starts)[rows, arc.source], arc.lag)
            binds = ready > _after(working, finishes[rows, j] - 1, 0) if arc.to_finish else ready >= rested
            marked[rows, arc.source] |= binds | (ready - arc.to_finish * durations[rows, j] == closed_from)
            held |= binds & (not project.has_cycles)  # a tight cycle may hold only itself
        if held.all() or not needs.any():
            continue
        rows, time, needs = rows[~held], closed_from[~held, None], needs[~held]
        near = listed[:position][(soonest[:position] < time.max()) & (latest[:position] >= time.min())]
        earlier = np.ix_(rows, near)  # leaving out those that never run then keeps large projects quick
        ends, theirs = finishes[earlier], demands[near]
        running = (starts[earlier] < time) & (ends >= time)
        short = (needs > 0) & (running @ theirs + needs > calendar.capacities(time[:, 0] - 1))
        short |= (needs > 0) & (time < start[~held, None])  # before a closure, any sharer took the last slot
        marked[earlier] |= running & (ends == time) & (short @ theirs.T > 0)


def _after(calendar: WorkingTime, times: Times, lag: int) -> Times:
    if not calendar.breaks:
        return times + lag
    distinct, places = np.unique(times, return_inverse=True)
    return np.array([calendar.after(time, lag) for time in distinct.tolist()])[places]


class _Calendar:
    def __init__(self, project: Project) -> None:
        self.times = np.array(sorted({0, *(period for r in project.resources for period, _ in r.changes)}))
        self.levels = np.zeros((len(self.times), len(project.resources)), np.int64)
        for k, resource in enumerate(project.resources):
            since, capacities = np.array(resource.steps).T
            self.levels[:, k] = capacities[np.searchsorted(since, self.times, "right") - 1]

    def capacities(self, periods: Times) -> Times:
        return self.levels[self._steps(periods)]

    def closed_from(self, starts: Times, demand: NDArray[np.float64]) -> Times:
        """Where the stretch begins that ends at each start and has no room for `demand`; else the start."""
        is_open = np.all(self.levels >= demand, axis=1)
        last_open = np.maximum.accumulate(np.where(is_open, np.arange(len(is_open)), -1))
        step = self._steps(starts - 1)
        return np.where(is_open[step], starts, self.times[np.minimum(last_open[step] + 1, step)])

    def _steps(self, periods: Times) -> NDArray[np.intp]:
        return np.maximum(np.searchsorted(self.times, periods, "right") - 1, 0)
