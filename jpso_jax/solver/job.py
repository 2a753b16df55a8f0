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
from jpso_jax.arrays.objective import Objective, as_objective
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.sizes import bucket, is_brief, measure, tightened
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_seconds
from jpso_jax.model.presolve import Presolved, presolve
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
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


@dataclass(frozen=True)
class Job:
    """`runs` has one entry for each island. They hold NumPy arrays, and no name or known bound."""

    project: Project
    settings: Settings
    presolved: Presolved
    lower_bound: int
    runs: tuple[Run, ...]
    seconds: float  # spent on preparing
    bounded: bool = False  # until then, the lower bound is only the critical path

    @property
    def bucket(self) -> Hashable:
        """Jobs with the same bucket share a compilation, and their runs can be stacked."""
        return signature(self.runs[0])


def prepare(project: Project, settings: Settings, start: WarmStart | None = None) -> Job | Result:
    """Gives a result at once where the project is proven to have no schedule."""
    began = time.perf_counter()
    start = start or WarmStart.from_source(project)
    presolved = _presolved(project, settings, start)
    if presolved.conflict is not None:
        seconds = time.perf_counter() - began
        return replace(
            empty_result(project, settings), status="infeasible", reason=presolved.conflict, seconds=seconds
        )
    reduced, sizes = presolved.project, measure(presolved.project)
    if settings.seconds is not None:
        missing = sum(max(sizes.modes, 1) - len(activity.modes) for activity in reduced.activities)
        check_seconds(settings.seconds, sizes.activities, sizes.steps, missing * len(reduced.resources))
    sizes = bucket(sizes)
    bound = reduced.critical_path
    arrays = build(
        reduced,
        sizes,
        kernel=settings.kernel,
        validated=True,
        affordable=presolved.affordable_modes,
        pattern=presolved.pattern,
    )
    shape = tightened(arrays.shape, reduced)._replace(brief=is_brief(reduced, arrays.size, arrays.shape))
    arrays = replace(arrays, shape=shape, objective=_objective(settings, project, presolved, arrays.size))
    warm = None if start is None else start.for_arrays(presolved, arrays)
    try:
        runs = tuple(
            _island_run(settings, arrays, bound, warm, island) for island in range(settings.island_count)
        )
    except InputError as error:
        islands = settings.island_count
        raise InputError(f"on each of {islands} islands, {error}" if islands > 1 else str(error)) from None
    return Job(project, settings, presolved, bound, runs, time.perf_counter() - began)


def _presolved(project: Project, settings: Settings, start: WarmStart | None) -> Presolved:
    seconds = (settings.seconds or math.inf) / 2 + LEAST_SECONDS
    if settings.objective is not None:  # it may prefer any mode, and any time
        return presolve(project, keep_modes=True, seconds=seconds)
    if start is None:
        return presolve(project, keep_until=0, seconds=seconds)
    ends = (begin + a.longest for begin, a in zip(start.not_before, project.activities, strict=True))
    return presolve(project, keep_modes=True, keep_until=max(ends, default=0), seconds=seconds)


def _objective(settings: Settings, project: Project, presolved: Presolved, size: int) -> Objective | None:
    """Shows a user's objective the project as it was given, whatever the search works on."""
    if settings.objective is None:
        return None
    if isinstance(
        settings.objective, str
    ):  # padded as the search's arrays are, so that a batch compiles once
        return as_objective(getattr(objectives, settings.objective)(project, size))
    own = to_arrays(project, kernel=settings.kernel)
    kept: Any = None
    if own.modes is not None:
        width = own.durations.shape[1]
        kept = np.array([[*row, *[row[0]] * (width - len(row))] for row in presolved.kept], np.int32)
    return jax.tree.map(np.asarray, replace(settings.objective, own=own, kept=kept))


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
        device=settings.device,
        kernel=settings.kernel,
        versions={"jpso-jax": __version__, "jax": jax.__version__},
    )


def _island_run(settings: Settings, arrays: Arrays, bound: int, start: Start | None, island: int) -> Run:
    islands, schedules = settings.island_count, settings.schedules or MAX_SCHEDULES
    if settings.objective is None and schedules > islands:
        schedules -= 1  # for the pass that shifts the best schedule to the left
    planned = settings.sizing_schedules(arrays.size)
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
    return -WORST if settings.objective is not None else max(bound, settings.target or 0)
