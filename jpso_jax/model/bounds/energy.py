"""Energetic reasoning: the work that must fall between two dates cannot exceed the supply there."""

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.allowance import CALL
from jpso_jax.model.bounds.tables import FAR, Flags, Ints, Tables, distinct

ROUNDING = 1 - 1e-11  # more than covers the error of a float sum over 10,000 activities
BLOCK = 192  # activities at a time: this stays in the cache, and wakes no BLAS threads


class Energy:
    """Real resources, followed by `derived` ones, whose capacity is constant."""

    def __init__(self, tables: Tables, derived: Ints, capacity: Ints, dates: int) -> None:
        self.tables, self.dates = tables, dates
        self.energy = np.concatenate([tables.demand, derived]) * tables.duration
        self.capacity = np.maximum(np.concatenate([tables.peak, capacity]), 1)
        self.work = (45 + 15 * len(tables.calendars)) * CALL + 4 * self.energy.size
        self.work += dates**2 * (len(tables.first) + 12) * (3 + len(self.capacity) // 6)

    def delay(self, start: Ints, finish: Ints, usable: Flags) -> int:
        """How much later than `finish` allows the work must end, at the least. 0 proves nothing."""
        tables = self.tables
        shortest, longest = tables.least(tables.duration, usable), tables.most(tables.duration, usable)
        energy = tables.least(self.energy, usable)
        busy = np.flatnonzero(energy.any(axis=0))
        if not len(busy):
            return 0
        start, finish = tables.least(start, usable)[busy], tables.most(finish, usable)[busy]
        begins, ends = _sample(start, self.dates), -_sample(-finish, self.dates)
        columns, energy = (start, finish, shortest[busy], longest[busy]), energy[:, busy].T.astype(float)
        total = np.zeros((len(begins), len(ends), len(self.capacity)))
        for at in range(0, len(busy), BLOCK):
            block = slice(at, at + BLOCK)
            total += _shares(begins, ends, *(column[block] for column in columns)) @ energy[block]
        needed = np.ceil(total * ROUNDING).astype(np.int64)
        done = begins[:, None, None] - (-needed // self.capacity)
        for k, calendar in tables.calendars.items():
            done[:, :, k] = _supplied_by(*calendar, begins[:, None], needed[:, :, k])
        return int(np.where(needed > 0, done - ends[:, None], 0).max(initial=0))


def _shares(
    begins: Ints, ends: Ints, start: Ints, finish: Ints, shortest: Ints, longest: Ints
) -> NDArray[np.float64]:
    """The share of each activity that lies between each two dates, wherever it sits and in any mode."""
    after = np.minimum(np.maximum(start + shortest - begins[:, None], 0), shortest) / shortest
    before = np.minimum(np.maximum(ends[:, None] - finish + shortest, 0), shortest) / shortest
    shares = np.maximum(ends - begins[:, None], 0)[:, :, None] * (1 / longest)
    np.minimum(shares, after[:, None], out=shares)
    return np.minimum(shares, before, out=shares)


def _sample(dates: Ints, count: int) -> Ints:
    """At most `count` of the dates. The first ones matter most, and are sampled most densely."""
    dates = distinct(dates)
    if len(dates) <= count:
        return dates
    steps = np.arange(count)
    return dates[steps + (len(dates) - count) * steps**3 // count**3]


def _supplied_by(periods: Ints, amounts: Ints, begin: Ints, needed: Ints) -> Ints:
    """When a calendar has supplied `needed` since `begin`; FAR if it never does."""
    totals = np.concatenate([[0], (np.diff(periods) * amounts[:-1]).cumsum()])
    at = periods.searchsorted(begin, "right") - 1
    goal = totals[at] + (begin - periods[at]) * amounts[at] + needed
    at = np.maximum(totals.searchsorted(goal) - 1, 0)
    done = periods[at] - ((totals[at] - goal) // np.maximum(amounts[at], 1))
    return np.where(amounts[at] > 0, np.minimum(done, FAR), FAR)
