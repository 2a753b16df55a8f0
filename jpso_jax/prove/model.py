"""The variables of a project, on which each constraint and objective builds its part."""

import time
from collections.abc import Iterator, Sequence
from threading import Event
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from jpso_jax.model.project import Project

Term: TypeAlias = Any  # a whole number, a variable, or a sum of them
MOST_TERMS = 500_000  # in a model; CP-SAT needs up to a gigabyte for so many


class NoModel(Exception):
    """Why CP-SAT cannot be asked. Nothing is claimed then."""


class Placement(NamedTuple):
    """One way to place an activity, and whether it is taken."""

    taken: Term
    mode: int
    start: int
    finish: int


class Model:
    """One interval an activity. `chosen` has a flag for each of its modes. Building must end by `until`."""

    def __init__(self, project: Project, horizon: int, until: float, stop: Event) -> None:
        self.project, self.horizon, self.until, self.stop, self.terms = project, horizon, until, stop, 0
        self.cp = cp = cp_model.CpModel()
        self.makespan = self.number(horizon)
        self.starts: list[Term] = []
        self.finishes: list[Term] = []
        self.chosen: list[list[Term]] = []
        self.intervals: list[cp_model.IntervalVar] = []
        for j, activity in enumerate(project.activities):
            self.spend(len(activity.modes))
            self.chosen.append(self.one_of(len(activity.modes)))
            start, span = self.number(horizon), self.by_mode(j, [mode.duration for mode in activity.modes])
            if project.has_breaks:  # they give it its length
                span = self.number(horizon)
            finish = start + span if isinstance(span, int) else self.number(horizon)
            cp.add(finish <= self.makespan)
            self.starts.append(start)
            self.finishes.append(finish)
            self.intervals.append(cp.new_interval_var(start, span, finish, ""))

    def spend(self, terms: int = 1) -> None:
        """Every loop that grows with the project or the horizon calls this first."""
        self.terms += terms
        if self.terms > MOST_TERMS:
            raise NoModel("the model would be too large")
        if self.stop.is_set():
            raise KeyboardInterrupt
        if time.perf_counter() > self.until:
            raise NoModel("the time ran out while the model was built")

    def number(self, most: int) -> Term:
        return self.cp.new_int_var(0, most, "")

    def one_of(self, count: int) -> list[Term]:
        """Flags of which exactly one is set."""
        if count == 1:
            return [True]
        flags = [self.cp.new_bool_var("") for _ in range(count)]
        self.cp.add_exactly_one(flags)
        return flags

    def by_mode(self, j: int, values: Sequence[int]) -> Term:
        """The value of an activity's chosen mode: a plain number where all modes agree."""
        if len(set(values)) == 1:
            return values[0]
        value = self.cp.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        self.cp.add(value == cp_model.LinearExpr.weighted_sum(self.chosen[j], values))
        return value

    def placements(self, j: int) -> Iterator[Placement]:
        """A flag for each mode and start, for what is not linear in time."""
        activity, start = self.project.activities[j], self.starts[j]
        last = self.horizon if activity.deadline is None else min(activity.deadline, self.horizon)
        for m, (mode, chosen) in enumerate(zip(activity.modes, self.chosen[j], strict=True)):
            times = range(activity.release, last - mode.duration + 1)
            self.spend(4 * len(times))  # all at once, so that a huge horizon costs no time
            flags = []
            for period in times:
                self.spend()
                flags.append(taken := self.cp.new_bool_var(""))
                self.cp.add(start == period).only_enforce_if(taken)
                yield Placement(taken, m, period, self.project.finish(j, period, m))
            self.cp.add(sum(flags) == chosen)
