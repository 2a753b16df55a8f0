"""From a search's record to a result that has passed the checker."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.schedules import from_tables
from jpso_jax.model.checker import check
from jpso_jax.model.deadline import may_wait
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.presolve.conflict import find_conflict
from jpso_jax.model.result import UNNAMED, Improvement, Nearest, Result
from jpso_jax.model.rivals import no_worse
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.priorities import by_priority, passes_for
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.prove.results import proven
from jpso_jax.search.own import OwnSearch
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.solver.compiled import on_host
from jpso_jax.solver.job import Job, empty_result
from jpso_jax.solver.progress import Gain, Outcome
from jpso_jax.solver.values import with_values

OVERTIME = 0.5  # seconds past a time limit, for the left shift or a proof


def conclude(job: Job, outcome: Outcome, stop: Event | None = None) -> Result:
    began, record = time.perf_counter(), on_host(outcome.record)
    result = replace(
        empty_result(job.project, job.settings),
        lower_bound=job.lower_bound,
        schedules=int(record.schedules),
        seconds=outcome.seconds,
        compile_seconds=outcome.compile_seconds,
        stopped=outcome.stopped or _reason(job, record),
    )
    if isinstance(job.settings.search, OwnSearch) and result.schedules > (job.settings.schedules or math.inf):
        raise InputError(f"{result.search} made {result.schedules} schedules, too many; make none in init")
    if record.best.cost < WORST:
        result = _checked(job, record, result, outcome.history)
    result = no_worse(result, job.problem, job.given)
    if result.status == "unknown" and result.stopped != "interrupt":
        reason = find_conflict(job.problem, result.schedules, _seconds_left(job, result))
        if reason is not None:
            result = replace(result, status="infeasible", reason=reason, nearest=None)
    result = replace(result, seconds=outcome.seconds + time.perf_counter() - began)
    left = (job.settings.seconds or math.inf) - result.seconds  # a proof's time comes on top
    if job.settings.prove is not None:
        result = proven(result, job.problem, job.settings.prove, stop)
    return _by_priority(job, result, left)


def _by_priority(job: Job, result: Result, seconds: float) -> Result:
    """With what is left of both budgets."""
    began, spare = time.perf_counter(), (job.settings.schedules or MAX_SCHEDULES) - result.schedules
    passes = min(passes_for(job.problem, result.minimised), spare)
    if passes < 1 or not (schedule := result.schedule):
        return result
    found, spent = by_priority(job.problem, schedule, result.minimised, passes, seconds)
    result = replace(result, starts=np.array(found.starts, np.int64), units=found.units)
    seconds = result.seconds + time.perf_counter() - began
    return replace(result, schedules=result.schedules + spent, seconds=seconds)


def _checked(job: Job, record: Record, result: Result, gains: Sequence[Gain]) -> Result:
    """The check is against the project as the user gave it, not the presolved one."""
    project, settings, best = job.problem, job.settings, record.best
    found, feasible = _schedule_of(job, best), best.cost < INFEASIBLE
    spare = result.schedules < (settings.schedules or MAX_SCHEDULES)
    if feasible and spare and settings.minimised != UNNAMED:  # a backward pass starts everything late
        staying = may_wait(settings.minimised, project, found.modes)
        found = shifted_left(project, found, _seconds_left(job, result), staying)
        result = replace(result, schedules=result.schedules + 1)
    starts, modes = np.array(found.starts, np.int64), np.array(found.modes, np.int64)
    if violations := tuple(check(project, *found)):
        if feasible:
            fault = InputError if isinstance(settings.search, OwnSearch) else RuntimeError
            raise fault(f"the search made a schedule that fails the check: {violations[0].message}")
        return replace(result, nearest=Nearest(starts, modes, violations, found.units, found.pieces))
    makespan = max(project.finishes(found.starts, found.modes, found.pieces), default=0)
    result = replace(result, status="feasible", makespan=makespan, starts=starts, modes=modes)
    result = replace(result, units=found.units, pieces=found.pieces)
    bound = job.lower_bound
    if bound > makespan:
        raise RuntimeError(f"the lower bound {bound} is wrong: a checked schedule takes {makespan}")
    plain = settings.minimised == MAKESPAN
    result = _with_makespans(result, gains) if plain else with_values(job, best, result, gains)
    if result.objective != result.objective_bound or settings.minimised == UNNAMED:
        return result
    return replace(result, status="optimal" if makespan == bound else "feasible")


def _schedule_of(job: Job, best: Schedules) -> Schedule:
    """With the modes numbered as the user has them. Presolve may have left nothing to interrupt."""
    modes = np.zeros_like(best.starts) if best.modes is None else best.modes
    found = from_tables(job.presolved.project, best.starts, modes, best.crews)
    pieces = found.pieces or (((),) * len(found.starts) if job.problem.has_splits else None)
    return found._replace(modes=job.presolved.original_modes(found.modes).tolist(), pieces=pieces)


def _with_makespans(result: Result, gains: Sequence[Gain]) -> Result:
    history = tuple(Improvement(*gain) for gain in gains)
    if result.makespan is not None and (not history or result.makespan < history[-1].makespan):
        history = (*history, Improvement(result.schedules, result.seconds, result.makespan))
    return replace(result, history=history)


def _seconds_left(job: Job, result: Result) -> float:
    return max((job.settings.seconds or math.inf) - result.seconds, 0) + OVERTIME


def _reason(job: Job, record: Record) -> str:
    if record.best.cost <= job.runs[0].goal.cost:
        return "bound" if record.best.cost <= job.lower_bound else "target"
    return "schedules" if record.schedules >= record.budget else "stall"
