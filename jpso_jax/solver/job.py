"""A project made ready for the search: presolved, as arrays, and bounded."""

import math
import time
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from jpso_jax import __version__, objectives
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objectives.own import Objective
from jpso_jax.arrays.objectives.table import as_objective
from jpso_jax.arrays.objectives.total import Total
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.sizes import bucket, is_brief, measure, tightened
from jpso_jax.arrays.sparse import with_lists
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.deadline import waiting_for, within
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_seconds
from jpso_jax.model.objectives import MAKESPAN, MEAN_DELAY, NPV, OBJECTIVES, check_served
from jpso_jax.model.presolve import Presolved, presolve
from jpso_jax.model.project import Project
from jpso_jax.model.result import UNNAMED, Result
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling import priorities
from jpso_jax.pure import to_arrays
from jpso_jax.search.loop import Run, Start
from jpso_jax.search.protocol import Search, name_of
from jpso_jax.search.record import MAX_SCHEDULES
from jpso_jax.search.setup import new_run
from jpso_jax.search.splice import Splice
from jpso_jax.solver.compiled import signature
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.warm import WarmStart

LEAST_SECONDS = 0.15  # that presolve and the bound each get, besides their shares of a time limit
PRIORITIES_ONE_IN = 10  # the most of a budget that the search leaves to the tasks' priorities


@dataclass(frozen=True)
class Job:
    """`runs` has one entry for each island. They hold NumPy arrays, and no name or known bound."""

    project: Project  # as the user gave it
    problem: Project  # with the run's deadline
    settings: Settings
    presolved: Presolved
    lower_bound: int
    runs: tuple[Run, ...]
    seconds: float  # spent on preparing
    bounded: bool = False  # until then, the lower bound is only the critical path
    given: Schedule | None = None  # a warm start, where a pass may not make it again

    @property
    def bucket(self) -> Hashable:
        """Jobs with the same bucket share a compilation, and their runs can be stacked."""
        return signature(self.runs[0])

    @property
    def searching(self) -> Settings:
        """The settings, less the seconds that are kept back for the tasks' priorities."""
        settings, seconds = self.settings, self.settings.seconds
        if seconds is None or not priorities.passes_for(self.problem, settings.minimised):
            return settings
        kept = min(priorities.SECONDS, seconds / PRIORITIES_ONE_IN)
        return replace(settings, seconds=seconds - kept, islands=settings.island_count)


def prepare(project: Project, settings: Settings, start: WarmStart | None = None) -> Job | Result:
    """Gives a result at once where the project is proven to have no schedule."""
    began = time.perf_counter()
    start, settings = start or WarmStart.from_source(project), settings.of(project)
    problem = within(project, settings.deadline)
    check_served(settings.minimised, project)
    waiting = waiting_for(settings.minimised, problem)
    presolved = _presolved(problem, settings, start)
    if presolved.conflict is not None:
        seconds = time.perf_counter() - began
        return replace(
            empty_result(project, settings), status="infeasible", reason=presolved.conflict, seconds=seconds
        )
    reduced, sizes = presolved.project, measure(presolved.project)
    if settings.seconds is not None:
        missing = sum(max(sizes.modes, 1) - len(activity.modes) for activity in reduced.activities)
        check_seconds(settings.seconds, sizes.activities, sizes.steps, missing * len(reduced.resources))
    ours = settings.minimised in OBJECTIVES or isinstance(settings.objective, Total)
    sizes = bucket(sizes)._replace(goals=ours)
    bound = reduced.critical_path
    arrays = build(
        reduced,
        sizes,
        kernel=settings.kernel,
        validated=True,
        affordable=presolved.affordable_modes,
        pattern=presolved.pattern,
    )
    shape = tightened(arrays.shape, reduced)._replace(brief=_is_brief(settings, reduced, arrays, waiting))
    arrays = replace(arrays, shape=shape, objective=_objective(settings, problem, presolved, arrays.size))
    arrays = with_lists(arrays)
    warm = None if start is None else start.for_arrays(presolved, arrays)
    schedules, islands = _for_the_search(problem, settings), settings.island_count
    try:
        runs = tuple(_island_run(settings, arrays, bound, warm, schedules, at) for at in range(islands))
    except InputError as error:
        raise InputError(f"on each of {islands} islands, {error}" if islands > 1 else str(error)) from None
    given = start.schedule if start and project.general and settings.minimised != UNNAMED else None
    return Job(project, problem, settings, presolved, bound, runs, time.perf_counter() - began, given=given)


def _is_brief(settings: Settings, project: Project, arrays: Arrays, waiting: int) -> bool:
    """How long one of our objectives waits is known here only by its name."""
    return not isinstance(settings.objective, Total) and is_brief(project, arrays.size, arrays.shape, waiting)


def _presolved(project: Project, settings: Settings, start: WarmStart | None) -> Presolved:
    seconds = (settings.seconds or math.inf) / 2 + LEAST_SECONDS
    if settings.minimised != MAKESPAN:  # it may prefer any mode, and any time
        return presolve(project, keep_modes=True, seconds=seconds)
    if start is None:
        return presolve(project, keep_until=0, seconds=seconds)
    ends = (begin + a.longest for begin, a in zip(start.not_before, project.activities, strict=True))
    return presolve(project, keep_modes=True, keep_until=max(ends, default=0), seconds=seconds)


def _objective(
    settings: Settings, project: Project, presolved: Presolved, size: int
) -> Total | Objective | None:
    """Shows a user's objective the project as it was given, whatever the search works on."""
    if settings.minimised == MEAN_DELAY:  # padded as the search's arrays are, so that a batch compiles once
        return objectives.mean_delay(project, size)
    if settings.rate is not None:
        return objectives.npv(settings.rate)
    if not isinstance(settings.objective, Objective):
        return jax.tree.map(np.asarray, _fitted(as_objective(settings.objective), project, size))
    own = replace(to_arrays(project, kernel=settings.kernel), objective=None)
    kept: Any = None
    if own.modes is not None:
        width = own.durations.shape[1]
        kept = np.array([[*row, *[row[0]] * (width - len(row))] for row in presolved.kept], np.int32)
    return jax.tree.map(np.asarray, replace(settings.objective, own=own, kept=kept))


def _fitted(objective: Any, project: Project, size: int) -> Total | None:  # noqa: ANN401
    """Tables that a user made for the project, with the search's padding."""
    if not hasattr(objective, "padded"):
        return objective
    if len(objective.due) != (count := len(project.activities)):
        raise InputError(f"the objective was made for {len(objective.due)} activities, and not for {count}")
    return objective.padded(size)


def bounded(job: Job) -> Job:
    """With the full lower bound, at which its runs then stop."""
    if job.bounded:
        return job
    began, settings = time.perf_counter(), job.settings
    effort = settings.planned_schedules(job.runs[0].arrays.size)
    bound = lower_bound(
        job.presolved.project, effort, seconds=(settings.seconds or math.inf) / 4 + LEAST_SECONDS
    )
    runs = tuple(
        run._replace(goal=run.goal._replace(cost=np.int32(_least_cost(settings, bound)))) for run in job.runs
    )
    seconds = job.seconds + time.perf_counter() - began
    return replace(job, lower_bound=bound, runs=runs, seconds=seconds, bounded=True)


def empty_result(project: Project, settings: Settings) -> Result:
    return Result(
        project=project,
        lower_bound=project.critical_path,
        search=name_of(settings.search),
        seed=settings.seed,
        minimised=settings.minimised,
        deadline=settings.deadline,
        rate=settings.rate,
        device=settings.device,
        kernel=settings.kernel,
        versions={"jpso-jax": __version__, "jax": jax.__version__},
    )


def _for_the_search(project: Project, settings: Settings) -> int:
    """The schedules, less one that shifts the best to the left, and some for the tasks' priorities."""
    schedules = settings.schedules or MAX_SCHEDULES
    if settings.minimised == UNNAMED or not (spare := schedules - settings.island_count):
        return schedules
    return schedules - 1 - min(priorities.passes_for(project, settings.minimised), spare // PRIORITIES_ONE_IN)


def _island_run(
    settings: Settings, arrays: Arrays, bound: int, start: Start | None, schedules: int, island: int
) -> Run:
    islands, planned = settings.island_count, settings.sizing_schedules(arrays.size)
    return new_run(
        _sized(settings.search, arrays, planned),
        np.array([island, settings.seed], np.uint32),
        arrays,
        (schedules + islands - 1 - island) // islands,
        planned=planned,
        least_cost=_least_cost(settings, bound),
        stall=-(-(settings.stall or WORST) // islands),
        start=start,
    )


def _sized(search: Search, arrays: Arrays, planned: int) -> Search:
    """The default search is sized once for all the projects of a batch."""
    if type(search) is Splice and arrays.objective is None:
        with suppress(TypeError):  # a coefficient is an array
            return _tuned(search, arrays.size, planned)
    return search


_tuned = lru_cache(64)(Splice.tuned)


def _least_cost(settings: Settings, bound: int) -> int:
    """An objective that cannot be negative has the makespan as its cost, once it is at its least."""
    return -WORST if settings.minimised in (NPV, UNNAMED) else max(bound, settings.target or 0)
