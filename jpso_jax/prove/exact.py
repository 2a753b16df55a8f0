"""Asks CP-SAT for a lower value, and then for that value in less time."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ortools.sat.python import cp_model

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.deadline import waiting_for, within
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, Number, as_number, default_objective
from jpso_jax.model.project import Project
from jpso_jax.model.result import Status
from jpso_jax.prove import objectives
from jpso_jax.prove.constraints import constrain
from jpso_jax.prove.model import Model, NoModel, Term

POLL = 0.05  # seconds between two looks for an interrupt
PARAMETERS = {
    "num_workers": 1,
    "catch_sigint_signal": False,  # afterwards, Ctrl-C would kill Python outright
}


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
        history: (seconds, value) for each gain.
        stopped: Why it ended unproven, unless the time ran out: "interrupt", or why there is no model.
    """

    status: Status = "unknown"
    value: float | None = None
    makespan: int | None = None
    starts: Sequence[int] | None = field(default=None, repr=False)
    modes: Sequence[int] | None = field(default=None, repr=False)
    bound: float | None = None
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    stopped: str = ""


def solve_exactly(
    project: Project,
    objective: str | None = None,
    deadline: int | None = None,
    rate: float | None = None,
    *,
    seconds: float = 10.0,
    known: Answer | None = None,
    interrupted: Callable[[], bool] = lambda: False,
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
        interrupted: Asked now and then. If it says so, or at Ctrl-C, the answer is what is known by then.
        parameters: CP-SAT's own, such as `num_workers`.
    """
    name = objective or default_objective(project)
    proof = _Proof(within(project, deadline), name, rate or 0, known or Answer(), interrupted)
    try:
        proof.run(time.perf_counter() + seconds, {**PARAMETERS, **(parameters or {})})
    except NoModel as error:
        return replace(proof.answer, stopped=str(error))
    except KeyboardInterrupt:
        return replace(proof.answer, stopped="interrupt")
    return proof.answer


class _Proof(cp_model.CpSolverSolutionCallback):
    """`answer` is true at every moment, so that it can be cut short anywhere."""

    def __init__(
        self, project: Project, objective: str, rate: float, known: Answer, interrupted: Callable[[], bool]
    ) -> None:
        super().__init__()
        self.project, self.objective, self.rate, self.interrupted = project, objective, rate, interrupted
        self.answer, self.began, self.tied = known, time.perf_counter(), False
        self.least: Number | None = None  # the schedule's value, exactly
        if known.starts is not None:
            self.least = self._value_of(Analysis(project, known.starts, known.modes))

    def run(self, until: float, parameters: Mapping[str, object]) -> None:
        if self.objective not in objectives.PARTS:
            raise NoModel("there is no model of this objective")
        self.until, self.parameters = until, parameters
        if self.least is None or self.answer.value != self.answer.bound:
            self._lower_value()
        if self.least is None or self.answer.value != self.answer.bound:
            return
        if self.objective == MAKESPAN or self._none_shorter(self.least):
            self.answer = replace(self.answer, status="optimal")

    def _lower_value(self) -> None:
        if self.objective == MAKESPAN and self.answer.makespan is not None:
            horizon = self.answer.makespan
        elif (horizon := self.project.horizon + waiting_for(self.objective, self.project)) >= MAX_TIME:
            raise NoModel("a best schedule might end too late")
        total, ceiling = self._build(horizon), math.inf
        if self.least is not None:
            ceiling = round(self.least / total.unit) - total.slack
            self.model.cp.add(total.units < ceiling)
        proven, units = self._minimise(total.units)
        if proven:
            status = self.answer.status if self.least is not None else "infeasible"
            self.answer = replace(self.answer, status=status, bound=self.answer.value)
        elif units is not None:
            bound = as_number((min(units, ceiling) - total.slack) * total.unit)
            if self.answer.bound is None or bound > self.answer.bound:
                self.answer = replace(self.answer, bound=bound)

    def _none_shorter(self, value: Number) -> bool:
        if not self.answer.makespan:
            return True
        total, self.tied = self._build(self.answer.makespan - 1), True
        self.model.cp.add(total.units <= round(value / total.unit) + total.slack)
        try:
            return self._minimise(self.model.makespan)[0]
        finally:  # a present value may have moved, within the tolerance
            self.answer = replace(self.answer, bound=self.answer.value)

    def _build(self, horizon: int) -> objectives.Total:
        self.model = Model(self.project, horizon, self.until)
        constrain(self.model)
        return objectives.PARTS[self.objective](self.model, self.rate)

    def _minimise(self, units: Term) -> tuple[bool, int | None]:
        """Whether nothing lower is left, and otherwise a bound, if it has one."""
        self.model.cp.minimize(units)
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(self.until - time.perf_counter(), 0)
        for name, value in self.parameters.items():
            setattr(solver.parameters, name, value)
        with ThreadPoolExecutor(1) as pool:  # signals reach only a main thread that is free
            solving = pool.submit(solver.solve, self.model.cp, self)
            try:
                while not wait([solving], POLL).done:
                    if self.interrupted():
                        raise KeyboardInterrupt
            finally:
                while not solving.done():  # one that has not begun would miss a single call
                    solver.stop_search()
                    wait([solving], POLL)
        code = solving.result()
        if code == cp_model.MODEL_INVALID:
            raise NoModel("its numbers are too large")
        if code in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            return True, None
        # One that is stopped before it has read the model reports 0.
        return False, round(bound) if (bound := solver.best_objective_bound) else None

    def on_solution_callback(self) -> None:
        starts = [self.value(start) for start in self.model.starts]
        modes = [[self.boolean_value(flag) for flag in flags].index(True) for flags in self.model.chosen]
        if violations := check(self.project, starts, modes):
            raise RuntimeError(f"CP-SAT made a schedule that fails the check: {violations[0]}")
        schedule, history = Analysis(self.project, starts, modes), self.answer.history
        value = self._value_of(schedule)
        if self.least is None or value < self.least:
            history += ((time.perf_counter() - self.began, as_number(value)),)
        elif not self.tied:  # the model had overstated an earlier one
            return
        self.least = value
        found = {"starts": starts, "modes": modes, "makespan": schedule.makespan, "history": history}
        self.answer = replace(self.answer, status="feasible", value=as_number(value), **found)

    def _value_of(self, schedule: Analysis) -> Number:
        if self.objective == MAKESPAN:
            return schedule.makespan
        return Fraction(OBJECTIVES[self.objective].value(schedule, self.rate))
