"""The variables of a project, on which each constraint and objective builds its part."""

import time
from collections.abc import Iterable, Iterator, Sequence
from threading import Event
from typing import Any, NamedTuple, TypeAlias

from ortools.sat.python import cp_model

from jpso_jax.model.parts import Resource
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule, Unit

Term: TypeAlias = Any  # a whole number, a variable, or a sum of them
Interval: TypeAlias = cp_model.IntervalVar
MOST_TERMS = 500_000  # in a model; CP-SAT needs up to a gigabyte for so many


class NoModel(Exception):
    """Why CP-SAT cannot be asked. Nothing is claimed then."""


class Piece(NamedTuple):
    """A stretch in which an activity holds its resources. One that is not `used` has no length."""

    begin: Term
    length: Term
    end: Term
    used: Term
    interval: Interval


class Model:
    """The lists have an entry for each activity. Building must end by `until`.

    `chosen` has a flag for each mode, and `crews` one for each unit and role that might serve. `intervals`
    run from start to finish. Unless work may be interrupted, that is also its only one of `pieces`.
    """

    def __init__(self, project: Project, horizon: int, until: float, stop: Event) -> None:
        self.project, self.horizon, self.until, self.stop, self.terms = project, horizon, until, stop, 0
        self.cp = cp = cp_model.CpModel()
        self.makespan = self.number(horizon)
        self.starts: list[Term] = []
        self.finishes: list[Term] = []
        self.chosen: list[list[Term]] = []
        self.intervals: list[Interval] = []
        self.pieces: list[list[Piece]] = []
        self.crews: list[dict[Unit, Term]] = [{} for _ in project.activities]
        for j, activity in enumerate(project.activities):
            self.spend(len(activity.modes))
            self.chosen.append(self.one_of(len(activity.modes)))
            start, span = self.number(horizon), self.by_mode(j, [mode.duration for mode in activity.modes])
            if project.has_breaks or activity.most_pieces > 1:  # its pauses give it its length
                span = self.number(horizon)
            finish = start + span if isinstance(span, int) else self.number(horizon)
            cp.add(finish <= self.makespan)
            self.starts.append(start)
            self.finishes.append(finish)
            self.intervals.append(cp.new_interval_var(start, span, finish, ""))
            whole = Piece(start, span, finish, True, self.intervals[j])
            self.pieces.append(self._cut(j) if activity.most_pieces > 1 else [whole])

    def _cut(self, j: int) -> list[Piece]:
        """Those that are not used come last, and lie at the finish."""
        cp, count, pieces = self.cp, self.project.activities[j].most_pieces, list[Piece]()
        for at in range(count):
            self.spend(8)
            begin = self.number(self.horizon) if at else self.starts[j]
            end = self.number(self.horizon) if at + 1 < count else self.finishes[j]
            length, used = self.number(self.horizon), cp.new_bool_var("") if at else True
            if pieces:
                cp.add(begin > pieces[-1].end).only_enforce_if(used)
                cp.add(length >= 1).only_enforce_if(used)
                cp.add(pieces[-1].length >= 1).only_enforce_if(used)
                cp.add(begin == pieces[-1].end).only_enforce_if(negated(used))
                cp.add(length == 0).only_enforce_if(negated(used))
                cp.add(begin >= pieces[-1].end)  # implied, and quicker to see
            pieces.append(Piece(begin, length, end, used, cp.new_interval_var(begin, length, end, "")))
        return pieces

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

    def any_of(self, flags: Sequence[Term]) -> Term:
        """A flag for the sum of these, of which at most one may be set."""
        if len(flags) == 1:
            return flags[0]
        self.cp.add((flag := self.cp.new_bool_var("")) == sum(flags))
        return flag

    def share(
        self, capacity: int, amounts: Sequence[Sequence[int]], withheld: Iterable[tuple[Interval, int]] = ()
    ) -> None:
        """The pieces of each activity hold the amount of its mode, and never more than there is."""
        loads: list[tuple[Interval, Term]] = []
        for j, own in enumerate(amounts):
            if any(own):
                self.spend(len(own) + len(self.pieces[j]) - 1)
                demand = self.by_mode(j, own)
                loads += [(piece.interval, demand) for piece in self.pieces[j]]
        loads += withheld
        self.cp.add_cumulative([load[0] for load in loads], [load[1] for load in loads], capacity)

    def shortfalls(self, resource: Resource, amount: int) -> Iterator[tuple[Interval, int]]:
        """When it has less than the amount, and by how much."""
        steps = resource.steps_until(self.horizon)
        ends = [period for period, _ in steps[1:]] + [self.horizon]
        for (begin, capacity), end in zip(steps, ends, strict=True):
            if capacity < amount and begin < self.horizon:
                self.spend()
                yield self.cp.new_fixed_size_interval_var(begin, end - begin, ""), amount - capacity

    def periods(self, j: int) -> range:
        """Those in which its own dates let an activity run."""
        activity = self.project.activities[j]
        last = self.horizon if activity.deadline is None else min(activity.deadline, self.horizon)
        return range(activity.release, last)

    def moments(self, j: int, m: int, end: str) -> Iterator[tuple[int, Term]]:
        """Each time of its start "S" or finish "F" in a mode, with a flag: for what is not linear in time."""
        periods, duration = self.periods(j), self.project.activities[j].modes[m].duration
        time, offset = (self.finishes[j], duration) if end == "F" else (self.starts[j], 0)
        times = range(periods.start + offset, periods.stop + offset - duration + 1)
        self.spend(4 * len(times))  # all at once, so that a huge horizon costs no time
        flags = []
        for moment in times:
            self.spend()
            flags.append(flag := self.cp.new_bool_var(""))
            self.cp.add(time == moment).only_enforce_if(flag)
            yield moment, flag
        self.cp.add(sum(flags) == self.chosen[j][m])

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        """The one that it has found."""
        value, is_set = solver.value, solver.boolean_value
        modes = [[is_set(flag) for flag in flags].index(True) for flags in self.chosen]
        units = tuple(tuple(unit for unit, flag in crew.items() if is_set(flag)) for crew in self.crews)
        spans = (tuple((value(p.begin), value(p.end)) for p in own if is_set(p.used)) for own in self.pieces)
        pieces = tuple(own if own[1:] else () for own in spans) if self.project.has_splits else None
        starts = [value(start) for start in self.starts]
        return Schedule(starts, modes, units if self.project.roster.named else None, pieces)


def negated(flag: Term) -> Term:
    return not flag if isinstance(flag, bool) else ~flag
