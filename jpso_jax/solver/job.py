"""The two ends of a run: a project made ready for the search, and its best schedule checked."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jpso_jax.kernels.build import build
from jpso_jax.kernels.costs import INFEASIBLE, WORST
from jpso_jax.kernels.objective import passes_a_schedule
from jpso_jax.kernels.sizes import bucket, measure
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.checker import check
from jpso_jax.model.presolve import Presolved, presolve
from jpso_jax.model.project import Project
from jpso_jax.model.result import Improvement, Nearest, Result
from jpso_jax.search.loop import Goal, Run
from jpso_jax.search.protocol import made_ready, name_of
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.solver.compiled import on_host, signature
from jpso_jax.solver.objective import for_solver
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.warm import WarmStart


@dataclass(frozen=True)
class Job:
    """`runs` has one entry for each island. They hold NumPy arrays, and no name or known bound."""

    project: Project
    settings: Settings
    presolved: Presolved
    lower_bound: int
    runs: tuple[Run, ...]
    seconds: float  # spent on preparing

    @property
    def bucket(self) -> Hashable:
        """Jobs with the same bucket share a compilation, and their runs can be stacked."""
        return signature(self.runs[0])


def prepare(project: Project, settings: Settings, start: WarmStart | None = None) -> Job | Result:
    """Gives a result at once where the project is proven to have no schedule."""
    began = time.perf_counter()
    presolved = presolve(project, keep_modes=settings.objective is not None or start is not None)
    if presolved.conflict is not None:
        seconds = time.perf_counter() - began
        return replace(
            _nothing(project, settings), status="infeasible", reason=presolved.conflict, seconds=seconds
        )
    reduced, sizes = presolved.project, bucket(measure(presolved.project))
    planned = settings.planned_schedules(sizes.activities)
    search = made_ready(settings.search, sizes.activities, planned, passes_a_schedule(settings.objective))
    bound = lower_bound(reduced, planned)
    arrays = build(reduced, sizes, kernel=settings.kernel, sealed=True, affordable=presolved.affordable_modes)
    arrays = replace(arrays, objective=for_solver(settings, project, presolved))
    warm = None if start is None else start.for_arrays(presolved, arrays)
    runs = tuple(
        Run(search, _key(settings.seed, island), arrays, _goal(settings, bound, island), warm)
        for island in range(settings.island_count)
    )
    return Job(project, settings, presolved, bound, runs, time.perf_counter() - began)


def conclude(
    job: Job,
    record: Record,
    *,
    seconds: float,
    history: Sequence[Improvement] = (),
    stopped: str | None = None,
    compile_seconds: float = 0.0,
) -> Result:
    """Checks the best schedule against the project as the user gave it."""
    project, count = job.project, len(job.project.activities)
    record = on_host(record)
    best = record.best
    result = replace(
        _nothing(project, job.settings),
        lower_bound=job.lower_bound,
        schedules=int(record.schedules),
        seconds=seconds,
        compile_seconds=compile_seconds,
        stopped=stopped or _reason(job, record),
    )
    if best.cost == WORST:
        return result
    starts = np.asarray(best.starts[:count], np.int64)
    modes = job.presolved.original_modes(None if best.modes is None else best.modes[:count])
    violations = tuple(check(project, starts, modes))
    if violations and best.cost < INFEASIBLE:
        raise RuntimeError(f"the search made a schedule that fails the check: {violations[0].message}")
    if violations:
        return replace(result, nearest=Nearest(starts, modes, violations))
    result = replace(result, starts=starts, modes=modes, history=tuple(history))
    makespan = int(np.max(result.finishes, initial=0))  # type: ignore[arg-type]
    if job.settings.objective is not None:
        return replace(result, status="feasible", makespan=makespan, objective=_float(int(best.cost)))
    return replace(result, status="optimal" if makespan == job.lower_bound else "feasible", makespan=makespan)


def _nothing(project: Project, settings: Settings) -> Result:
    return Result(
        project=project,
        status="unknown",
        makespan=None,
        starts=None,
        modes=None,
        lower_bound=project.critical_path,
        schedules=0,
        seconds=0.0,
        search=name_of(settings.search),
        seed=settings.seed,
    )


def _key(seed: int, island: int) -> Any:
    return np.array([island, seed], np.uint32)


def _goal(settings: Settings, bound: int, island: int) -> Goal:
    islands = settings.island_count
    budget = ((settings.schedules or MAX_SCHEDULES) + islands - 1 - island) // islands
    cost = -WORST if settings.objective is not None else max(bound, settings.target or 0)
    return Goal(*map(np.int32, (budget, cost, -(-(settings.stall or WORST) // islands))))


def _reason(job: Job, record: Record) -> str:
    if record.best.cost <= job.runs[0].goal.cost:
        return "bound" if record.best.cost <= job.lower_bound else "target"
    return "schedules" if record.schedules >= record.budget else "stall"


def _float(cost: int) -> float:
    """The inverse of `costs.ordinal`."""
    magnitude = float(np.int32(abs(cost)).view(np.float32))
    return -magnitude if cost < 0 else magnitude
