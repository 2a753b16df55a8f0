"""Any project as an OR-Tools CP-SAT model: the rival in benchmarks, and the oracle in tests.

It uses none of the product's bounds or presolve, so that it can judge them.
"""

import time
from bisect import bisect_left
from dataclasses import dataclass

from ortools.sat.python import cp_model

from jpso_jax.model.checker import check
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result

WRONG = ("broken schedule", "wrong proof", "wrong bound")
STATUSES = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
    cp_model.UNKNOWN: "unknown",
}


@dataclass(frozen=True)
class CpSatResult:
    """`history` holds (seconds, makespan) for each improvement. Building the model is not timed."""

    status: str
    makespan: int | None
    lower_bound: int
    starts: list[int] | None
    modes: list[int] | None
    seconds: float
    history: tuple[tuple[float, int], ...]


def solve_cpsat(
    project: Project, seconds: float = 10.0, workers: int = 1, seed: int = 0, horizon: int | None = None
) -> CpSatResult:
    """Minimises the makespan. A schedule is returned only after it has passed the checker."""
    model = _Model(project, project.horizon if horizon is None else horizon)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False  # afterwards, Ctrl-C would kill Python outright
    recorder = _Recorder()
    code = solver.solve(model.model, recorder)
    elapsed = time.perf_counter() - recorder.began
    if code not in STATUSES:
        raise RuntimeError(f"CP-SAT refused the model: {model.model.validate()}")
    status, bound = STATUSES[code], max(0, round(solver.best_objective_bound))
    if status in ("infeasible", "unknown"):
        return CpSatResult(status, None, bound, None, None, elapsed, ())
    starts = [solver.value(start) for start in model.starts]
    modes = [[solver.value(flag) for flag in flags].index(1) for flags in model.chosen]
    violations = check(project, starts, modes)
    if violations:
        raise RuntimeError(f"CP-SAT's schedule is wrong: {violations[0]}")
    makespan = max((solver.value(finish) for finish in model.finishes), default=0)
    return CpSatResult(status, makespan, bound, starts, modes, elapsed, tuple(recorder.history))


class _Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.began = time.perf_counter()
        self.history: list[tuple[float, int]] = []

    def on_solution_callback(self) -> None:
        self.history.append((time.perf_counter() - self.began, round(self.objective_value)))


class _Model:
    """One interval an activity, whose length and demands follow its mode."""

    def __init__(self, project: Project, horizon: int) -> None:
        self.project, self.horizon, self.model = project, horizon, cp_model.CpModel()
        self.starts, self.finishes, self.intervals, self.chosen = [], [], [], []
        for activity in project.activities:
            self._add_activity(activity)
        self._add_links()
        self.makespan = self.model.new_int_var(0, horizon, "makespan")
        for finish in self.finishes:
            self.model.add(self.makespan >= finish)
        for k, resource in enumerate(project.resources):
            (self._add_renewable if resource.renewable else self._add_budget)(k, resource)
        self.model.minimize(self.makespan)

    def _add_activity(self, activity) -> None:
        model = self.model
        start = model.new_int_var(0, self.horizon, "")
        flags = [1] if len(activity.modes) == 1 else [model.new_bool_var("") for _ in activity.modes]
        duration = self._by_mode(flags, [mode.duration for mode in activity.modes])
        if self.project.has_breaks:
            duration = self._span(activity, start, flags)
        finish = start + duration if isinstance(duration, int) else model.new_int_var(0, self.horizon, "")
        if len(flags) > 1:
            model.add_exactly_one(flags)
        model.add(start >= activity.release)
        if activity.start is not None:
            model.add(start == activity.start)
        if activity.deadline is not None:
            model.add(finish <= activity.deadline)
        self.starts.append(start)
        self.finishes.append(finish)
        self.intervals.append(model.new_interval_var(start, duration, finish, ""))
        self.chosen.append(flags)

    def _by_mode(self, flags, values):
        """The value of the chosen mode: a plain number where all modes agree."""
        if len(set(values)) == 1:
            return values[0]
        value = self.model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
        self.model.add(value == cp_model.LinearExpr.weighted_sum(flags, values))
        return value

    def _working(self, breaks) -> list[int]:
        """The periods before the horizon that no break covers."""
        resting, far = set(), self.horizon + 1
        for begin, end, every, until in ((*one, far, far)[:4] for one in breaks):
            for first in range(begin, min(until, far), every):
                resting.update(range(first, min(first + end - begin, until)))
        return [period for period in range(self.horizon) if period not in resting]

    def _span(self, activity, start, flags):
        """From start to finish, by a table of every mode and start that the breaks allow."""
        allowed = []
        for m, mode in enumerate(activity.modes):
            used = (r for r, amount in zip(self.project.resources, mode.demands, strict=True) if amount)
            periods = self._working([*activity.breaks, *(one for r in used for one in r.breaks)])
            spans = [
                (t, last + 1 - t) for t, last in zip(periods, periods[mode.duration - 1 :], strict=False)
            ]
            spans = spans if mode.duration else [(t, 0) for t in range(self.horizon + 1)]
            allowed += [(m, t, span) for t, span in spans if activity.pause or span == mode.duration]
        span, mode = (
            self.model.new_int_var(0, self.horizon, ""),
            self._by_mode(flags, list(range(len(flags)))),
        )
        self.model.add_allowed_assignments([mode, start, span], allowed)
        return span

    def _counted(self, time, breaks):
        """The working periods before a time."""
        if not breaks:
            return time
        periods, count = self._working(breaks), self.model.new_int_var(0, self.horizon, "")
        self.model.add_element(time, [bisect_left(periods, t) for t in range(self.horizon + 1)], count)
        return count

    def _add_links(self) -> None:
        times = {"S": self.starts, "F": self.finishes}
        for j, activity in enumerate(self.project.activities):
            for link in activity.predecessors:
                first, second = times[link.type[0]][link.predecessor], times[link.type[1]][j]
                distance = self._counted(second, link.breaks) - self._counted(first, link.breaks)
                self.model.add(distance >= link.lag if link.lag else second >= first)
                if link.max_lag is not None:
                    self.model.add(distance <= link.max_lag)

    def _add_renewable(self, k, resource) -> None:
        intervals, demands = [], []
        for activity, interval, flags in zip(
            self.project.activities, self.intervals, self.chosen, strict=True
        ):
            amounts = [mode.demands[k] if mode.duration else 0 for mode in activity.modes]
            if any(amounts):
                intervals.append(interval)
                demands.append(self._by_mode(flags, amounts))
        # What a calendar withholds is taken by a fixed interval.
        ends = [period for period, _ in resource.steps[1:]] + [self.horizon]
        for (begin, capacity), end in zip(resource.steps, ends, strict=True):
            if capacity < resource.peak and begin < end:
                intervals.append(self.model.new_fixed_size_interval_var(begin, end - begin, ""))
                demands.append(resource.peak - capacity)
        self.model.add_cumulative(intervals, demands, resource.peak)

    def _add_budget(self, k, resource) -> None:
        spent = [
            flag * mode.demands[k]
            for activity, flags in zip(self.project.activities, self.chosen, strict=True)
            for flag, mode in zip(flags, activity.modes, strict=True)
        ]
        self.model.add(sum(spent) <= resource.capacity)


def verdict(result: Result, truth: CpSatResult) -> str:
    """How one of our results stands against CP-SAT's. Those in WRONG are faults."""
    if result.starts is not None and check(result.project, result.starts, result.modes):
        return "broken schedule"
    if truth.status == "infeasible":
        return {"infeasible": "infeasible, proven", "unknown": "infeasible, not proven"}.get(
            result.status, "broken schedule"
        )
    if truth.status != "optimal":
        return "undecided by CP-SAT"
    if result.status == "infeasible" or (result.status == "optimal" and result.makespan != truth.makespan):
        return "wrong proof"
    if result.lower_bound > truth.makespan:
        return "wrong bound"
    if result.makespan is None:
        return "missed: no schedule"
    if result.makespan != truth.makespan:
        return "missed: longer" if result.makespan > truth.makespan else "broken schedule"
    return "optimum, proven" if result.status == "optimal" else "optimum, not proven"
