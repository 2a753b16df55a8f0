"""Asks CP-SAT for a lower value, and then for that value in less time."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from threading import Event

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.deadline import may_wait, waiting_for, within
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, as_number, default_objective
from jpso_jax.model.project import Project
from jpso_jax.model.result import Status
from jpso_jax.model.schedule import Crews, Pieces, Schedule
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.prove.constraints import constrain
from jpso_jax.prove.model import Model, NoModel, Term
from jpso_jax.prove.objectives import LARGEST, PARTS, Total
from jpso_jax.prove.running import Ending, minimise

SHIFT_SECONDS = 0.2


@dataclass(frozen=True)
class Answer:
    """What is known of a project. A schedule in it has passed the checker.

    Attributes:
        status: As a result's.
        value: Of the objective, which may be the makespan. None without a schedule.
        makespan: The latest finish.
        starts: [n].
        modes: [n] from 0.
        bound: No schedule has a lower value. None where nothing is known.
        stopped: Why it ended unproven, unless the time ran out: "interrupt", or why there is no model.
        units: As a result's.
        pieces: Likewise.
    """

    status: Status = "unknown"
    value: float | None = None
    makespan: int | None = None
    starts: Sequence[int] | None = field(default=None, repr=False)
    modes: Sequence[int] | None = field(default=None, repr=False)
    bound: float | None = None
    stopped: str = ""
    units: Crews | None = field(default=None, repr=False)
    pieces: Pieces | None = field(default=None, repr=False)

    @property
    def schedule(self) -> Schedule | None:
        """As a result's."""
        if self.starts is None or self.modes is None:
            return None
        return Schedule(self.starts, self.modes, self.units, self.pieces)


def solve_exactly(
    project: Project,
    objective: str | None = None,
    deadline: int | None = None,
    rate: float | None = None,
    *,
    seconds: float = 10.0,
    known: Answer | None = None,
    shortest: int = 0,
    horizon: int | None = None,
    stop: Event | None = None,
    parameters: Mapping[str, object] | None = None,
) -> Answer:
    """Minimises a named objective, or the project's own, and then the makespan.

    Args:
        project: What is solved.
        objective: Its name.
        deadline: For every activity.
        rate: For "npv".
        seconds: For building the model and solving it.
        known: A schedule and a bound to improve on. Without them, it starts from nothing.
        shortest: A lower bound on the makespan.
        horizon: In place of the period by which some best schedule ends, to put that to the test.
        stop: Once it is set, or at Ctrl-C, the answer is what is known by then.
        parameters: CP-SAT's own, such as `num_workers`.
    """
    goal = within(project, deadline), objective or default_objective(project), rate or 0
    until = time.perf_counter() + seconds
    proof = _Proof(*goal, known or Answer(), shortest, until, stop or Event(), parameters or {})
    try:
        proof.run(horizon)
    except NoModel as error:
        return replace(proof.answer, stopped=str(error))
    except KeyboardInterrupt:
        return replace(proof.answer, stopped="interrupt")
    return proof.answer


@dataclass
class _Proof:
    """`answer` is true at every moment, so that it can be cut short anywhere."""

    project: Project
    objective: str
    rate: float
    answer: Answer
    shortest: int
    until: float
    stop: Event
    parameters: Mapping[str, object]

    def run(self, horizon: int | None) -> None:
        if self.objective not in PARTS:
            raise NoModel("there is no model of its objective")
        if not self._value_is_proven():
            self._lower_value(self._horizon() if horizon is None else horizon)
        if self._value_is_proven() and (self.objective == MAKESPAN or self._none_shorter()):
            self.answer = replace(self.answer, status="optimal")

    def _value_is_proven(self) -> bool:
        return self.answer.value is not None and self.answer.value == self.answer.bound

    def _horizon(self) -> int:
        if self.objective == MAKESPAN and self.answer.makespan is not None:
            return self.answer.makespan
        if (waiting := waiting_for(self.objective, self.project)) >= MAX_TIME - self.project.horizon > 0:
            raise NoModel("a best schedule might end beyond the limit of time")
        return self.project.horizon + waiting

    def _lower_value(self, horizon: int) -> None:
        model, total = self._built(horizon)
        ceiling = LARGEST if self.answer.starts is None else self._units(total) - total.slack
        if self.answer.starts is not None:
            model.cp.add(total.units < ceiling)
        ending = self._minimised(model, total.units)
        if ending.proven:
            status = "infeasible" if self.answer.starts is None else self.answer.status
            self.answer = replace(self.answer, status=status, bound=self.answer.value)
        elif ending.bound is not None:
            bound = as_number((min(ending.bound, ceiling) - total.slack) * total.unit)
            if self.answer.bound is None or bound > self.answer.bound:
                self.answer = replace(self.answer, bound=bound)

    def _none_shorter(self) -> bool:
        assert self.answer.makespan is not None
        if self.answer.makespan <= self.shortest:
            return True
        if self.answer.stopped:
            return False
        model, total = self._built(self.answer.makespan - 1)
        model.cp.add(total.units <= self._units(total) + total.slack)
        proven = self._minimised(model, model.makespan).proven
        self.answer = replace(self.answer, bound=self.answer.value)  # a present value may have moved a little
        return proven

    def _built(self, horizon: int) -> tuple[Model, Total]:
        model = Model(self.project, horizon, self.until, self.stop)
        model.cp.add(model.makespan >= self.shortest)
        constrain(model)
        return model, PARTS[self.objective](model, self.rate)

    def _units(self, total: Total) -> int:
        """Of the answer's schedule. Its value as a float may have lost digits."""
        assert self.answer.schedule is not None
        return round(self._value(Analysis(self.project, *self.answer.schedule)) / total.unit)

    def _minimised(self, model: Model, units: Term) -> Ending:
        ending = minimise(model, units, self.stop, self.parameters)
        if ending.schedule:
            best = self._checked(ending.schedule)
            found = as_number(self._value(best)), best.makespan, list(best.starts), list(best.mode_indices)
            self.answer = Answer("feasible", *found, self.answer.bound, units=best.units, pieces=best.pieces)
        if ending.interrupted:
            self.answer = replace(self.answer, stopped="interrupt")
        return ending

    def _checked(self, found: Schedule) -> Analysis:
        """CP-SAT puts work anywhere within its slack, and people expect it early."""
        if violations := check(self.project, *found):
            raise RuntimeError(f"CP-SAT made a schedule that fails the check: {violations[0]}")
        shifted = shifted_left(
            self.project, found, SHIFT_SECONDS, may_wait(self.objective, self.project, found.modes)
        )
        options = [found] if check(self.project, *shifted) else [shifted, found]
        return min((Analysis(self.project, *one) for one in options), key=self._value)

    def _value(self, schedule: Analysis) -> Fraction:
        if self.objective == MAKESPAN:
            return Fraction(schedule.makespan)
        return Fraction(OBJECTIVES[self.objective].value(schedule, self.rate))
