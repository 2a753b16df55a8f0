"""Narrow the time windows of activities, until nothing moves or one of them has no room left."""

from typing import NamedTuple

import numpy as np

from jpso_jax.model.bounds.allowance import CALL, Allowance
from jpso_jax.model.bounds.budgets import span_needed, within_reach
from jpso_jax.model.bounds.derived import clashing_pairs, cliques, rounded_resources
from jpso_jax.model.bounds.energy import Energy
from jpso_jax.model.bounds.paths import Paths
from jpso_jax.model.bounds.tables import FAR, Flags, Ints, Tables
from jpso_jax.model.bounds.timetable import avoid_busy_times

MOST_DATES = 16  # energetic reasoning tries this many beginnings, and as many ends


class Windows(NamedTuple):
    """For each row: its earliest start, its latest finish, and whether it may still be chosen."""

    start: Ints
    finish: Ints
    usable: Flags

    def until(self, end: int) -> "Windows":
        return self._replace(finish=np.minimum(self.finish, end))


class Rules:
    """Deductions that hold for every schedule. Each is skipped when the allowance cannot pay for it."""

    def __init__(self, tables: Tables, allowance: Allowance) -> None:
        self.tables, self.paths, self.allowance = tables, Paths(tables), allowance
        horizon = tables.project.horizon // tables.unit
        self.widest = Windows(tables.release, tables.due, tables.fits).until(horizon)
        self.round_work = self.paths.work + 10 * CALL + 6 * tables.cost.size
        dates = int(min(max((allowance.left / 150 / len(tables.first)) ** 0.5, 2), MOST_DATES))
        demand, capacity = rounded_resources(tables, allowance)
        clash = clashing_pairs(tables, allowance)
        self.pairs = np.nonzero(np.zeros((0, 0)) if clash is None else clash)
        if clash is not None:
            members = cliques(tables, clash, allowance)
            demand = np.concatenate([demand, members])
            capacity = np.concatenate([capacity, np.ones(len(members), np.int64)])
        self.energy = Energy(tables, demand, capacity, dates)

    @property
    def exhausted(self) -> bool:
        return self.allowance.left < self.round_work

    def narrow(self, windows: Windows) -> Windows | None:
        """Narrower windows that lose no schedule. None proves that the windows hold no schedule."""
        tables, (start, finish, usable) = self.tables, windows
        if self.exhausted:
            return windows
        while self.allowance.spend(self.round_work):
            start, finish = self.paths.follow(start, finish, usable)
            was = Windows(start, finish, usable)
            usable = usable & (start + tables.duration <= finish)
            if len(tables.budget):
                usable = within_reach(tables, tables.cost, tables.budget, usable)
            if not tables.covers(usable):
                return None
            start, finish = self._order_pairs(start, finish, usable)
            moved = avoid_busy_times(tables, start, finish, usable, self.allowance)
            if moved is None:
                return None
            start, finish = moved
            usable = usable & (start + tables.duration <= finish)
            if not tables.covers(usable):
                return None
            if not (was.usable & (~usable | (start != was.start) | (finish != was.finish))).any():
                break
        if self.allowance.spend(self.energy.work) and self.energy.delay(start, finish, usable):
            return None
        if tables.has_choice:
            span = int(finish[usable].max() - start[usable].min())
            if span_needed(tables, span, usable, self.allowance) > span:
                return None
        return Windows(start, finish, usable)

    def _order_pairs(self, start: Ints, finish: Ints, usable: Flags) -> tuple[Ints, Ints]:
        """Of two activities that cannot overlap, one that cannot come first must come second."""
        tables, (second, first) = self.tables, self.pairs
        if not len(first) or not self.allowance.spend(14 * CALL + 8 * len(first)):
            return start, finish
        done = tables.least(start + tables.duration, usable)
        begun = tables.most(finish - tables.duration, usable)
        forced = np.flatnonzero(done[second] > begun[first])
        first, second = first[forced], second[forced]
        earliest, latest = np.zeros_like(done), np.full_like(done, FAR)
        np.maximum.at(earliest, second, done[first])
        np.minimum.at(latest, first, begun[second])
        return np.maximum(start, earliest[tables.owner]), np.minimum(finish, latest[tables.owner])
