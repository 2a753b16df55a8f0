"""Stocks as a kind of resource, for the host and for the general decoder."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import NamedTuple

import numpy as np

from jpso_jax.model.constraints.constraint import Numbers, Work
from jpso_jax.model.parts import Activity, Resource

NEVER = np.int32(2**31 - 1)


class Levels(NamedTuple):
    """What the placed activities did to the stocks."""

    starts: Numbers  # [n]; NEVER for the others
    finishes: Numbers  # [n]
    taken: Numbers  # [s, n]
    given: Numbers  # [s, n]
    before: Numbers  # [s, n] the levels just before each finish


class Stocks(NamedTuple):
    """Work starts once the stocks hold its demands at all later times.

    Levels rise only at finishes, so that is the last finish before which they were too low.
    """

    takes: Numbers  # [n, m, s] at the start; work of no duration takes or gives only the difference
    gives: Numbers  # [n, m, s] at the finish
    opening: Numbers  # [s]; on a backward clock, what is left in the end

    def amounts(self, activity: Numbers, mode: Numbers, backward: Numbers, xp: ModuleType) -> tuple:
        """What is taken and what is given, on the clock of that direction."""
        takes, gives = self.takes[activity, mode], self.gives[activity, mode]
        return xp.where(backward, gives, takes), xp.where(backward, takes, gives)

    def empty(self, xp: ModuleType) -> Levels:
        never, zeros = (
            xp.full(len(self.takes), NEVER),
            xp.zeros((len(self.opening), len(self.takes)), "int32"),
        )
        return Levels(never, never, zeros, zeros, zeros)

    def earliest(
        self, levels: Levels, work: Work, start: Numbers, finish: Numbers, xp: ModuleType
    ) -> Numbers:
        takes = self.amounts(work.activity, work.mode, work.backward, xp)[0][:, None]
        lacking = ((levels.before < takes) & (takes > 0)).any(0) & (levels.finishes < NEVER)
        return xp.where(lacking, levels.finishes, start).max()

    def take(self, levels: Levels, work: Work, start: Numbers, finish: Numbers, xp: ModuleType) -> Levels:
        takes, gives = (one[:, None] for one in self.amounts(work.activity, work.mode, work.backward, xp))
        own = xp.arange(len(self.takes)) == work.activity
        starts, finishes = xp.where(own, start, levels.starts), xp.where(own, finish, levels.finishes)
        taken, given = xp.where(own, takes, levels.taken), xp.where(own, gives, levels.given)
        level = self.opening + (given * (finishes < finish) - taken * (starts < finish)).sum(1, "int32")
        before = levels.before + gives * (finish < finishes) - takes * (start < finishes)
        return Levels(starts, finishes, taken, given, xp.where(own, level[:, None], before))

    @classmethod
    def of(cls, activities: Sequence[Activity], stocks: Mapping[int, Resource], modes: int = 1) -> "Stocks":
        """`stocks` are those resources, by their indices. Further modes repeat an activity's first."""
        shape = len(activities), max(modes, *(len(activity.modes) for activity in activities)), len(stocks)
        takes, gives = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        for j, activity in enumerate(activities):
            for m, mode in enumerate(activity.modes):
                made, at = activity.produced_in(mode), np.s_[j, m or slice(None)]
                taken, given = np.array([(mode.demands[k], made[r.id]) for k, r in stocks.items()]).T
                both = 0 if mode.duration else np.minimum(taken, given)
                takes[at], gives[at] = taken - both, given - both
        return cls(takes, gives, np.array([stock.capacity for stock in stocks.values()], np.int32))
