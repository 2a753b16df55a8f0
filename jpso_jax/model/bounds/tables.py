"""A project as NumPy arrays, with one row for each mode of each activity."""

from collections.abc import Sequence
from itertools import chain
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.relaxation import relaxed
from jpso_jax.model.parts import Mode
from jpso_jax.model.project import Project

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

FAR = 2**40  # later than any date, yet safe to add up


def distinct(values: Ints) -> Ints:
    """Sorted, without repeats. np.unique is slower on short arrays, and its first call imports np.ma."""
    values = np.sort(values)
    return np.concatenate([values[:1], values[1:][values[1:] != values[:-1]]])


def demand_table(modes: Sequence[Mode], resources: int) -> NDArray[np.int32]:
    """[modes, resources]"""
    amounts = chain.from_iterable(mode.demands for mode in modes)
    return np.fromiter(amounts, np.int32, len(modes) * resources).reshape(len(modes), resources)


class ModeTable:
    """Each activity's modes, one after the other, with their durations and their demands [k, rows]."""

    def __init__(self, project: Project) -> None:
        counts = np.array([len(activity.modes) for activity in project.activities], np.int64)
        modes = [mode for activity in project.activities for mode in activity.modes]
        self.has_choice = len(modes) > len(counts)
        self.first = counts.cumsum() - counts
        self.owner = np.repeat(np.arange(len(counts)), counts)
        self.duration = np.array([mode.duration for mode in modes], np.int64)
        amounts = demand_table(modes, len(project.resources)).T
        renewable = np.array([resource.renewable for resource in project.resources], bool)
        peaks = np.array([resource.peak for resource in project.resources], np.int64)
        self.demand, self.peak = amounts[renewable].astype(np.int64), peaks[renewable]
        self.demand *= self.duration > 0
        self.cost, self.budget = amounts[~renewable].astype(np.int64), peaks[~renewable]
        self.fits: Flags = (self.demand <= self.peak[:, None]).all(axis=0)

    def least(self, values: NDArray[Any], usable: Flags | None = None) -> NDArray[Any]:
        """For each activity, the least value among its usable rows, which are the last axis."""
        if not self.has_choice:
            return values
        if usable is not None:
            values = np.where(usable, values, values.max(initial=0))
        return np.minimum.reduceat(values, self.first, axis=-1)

    def most(self, values: NDArray[Any], usable: Flags | None = None) -> NDArray[Any]:
        return -self.least(-values, usable)

    def covers(self, usable: Flags) -> bool:
        """Whether every activity has a usable row."""
        return not self.least(~usable).any()


class Tables(ModeTable):
    """The modes, with dates, calendars and links. Time is counted in `unit`s of whole periods.

    The unit divides every duration, lag and date, so some best schedule starts everything on a
    multiple of it. A plan in minutes therefore gets the same bound as the plan in hours.
    Breaks and maximal lags are relaxed.
    """

    def __init__(self, project: Project) -> None:
        project = relaxed(project) if project.timed else project
        super().__init__(project)
        activities = project.activities
        calendars = [resource.steps for resource in project.resources if resource.renewable]
        releases = [max(a.release, a.start or 0) for a in activities]
        lags = [link.lag for a in activities for link in a.predecessors if link.lag]
        periods = [period for steps in calendars for period, _ in steps]
        self.project = project
        self.unit = unit = gcd(*self.duration.tolist(), *releases, *lags, *periods) or 1
        self.duration //= unit
        self.release = np.array(releases, np.int64)[self.owner] // unit
        self.due = np.full(len(self.owner), FAR)  # the latest finish
        for j, activity in enumerate(activities):
            if activity.deadline is not None or activity.start is not None:
                rows = slice(self.first[j], self.first[j] + len(activity.modes))
                if activity.start is not None:
                    self.due[rows] = activity.start // unit + self.duration[rows]
                if activity.deadline is not None:
                    self.due[rows] = np.minimum(self.due[rows], activity.deadline // unit)
        self.calendars: dict[int, tuple[Ints, Ints]] = {
            k: (np.array([p // unit for p, _ in steps]), np.array([capacity for _, capacity in steps]))
            for k, steps in enumerate(calendars)
            if len(steps) > 1
        }
