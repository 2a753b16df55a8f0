"""Solving from Python."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import fields, replace
from os import PathLike
from typing import Any, NamedTuple

import jpso_jax.plot  # noqa: F401 (it gives results their view in notebooks)
from jpso_jax.formats import read
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.result import Result
from jpso_jax.solver import Settings, solve_one, solve_tasks
from jpso_jax.solver.warm import WarmStart

_NO_PROJECT = Project(())


def solve(
    project: Project,
    *,
    schedules: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    search: Any = None,
    target: int | None = None,
    stall: int | None = None,
    islands: int | None = None,
    device: str = "auto",
    kernel: str = "auto",
    objective: Any = None,
    start: Any = None,
    keys: Any = None,
    modes: Any = None,
) -> Result:
    """The best schedule found, checked. Ctrl-C returns the best so far.

    The run ends at the first of `schedules`, `seconds`, a makespan of `target`, `stall` schedules
    without a gain, and the lower bound; by default after 5,000 schedules. It sets out from `start`
    (a result, or start times with their `modes`) or from `keys` (highest first), if one is given.
    An `objective`, "mean_delay" or a JAX function of the starts, is minimised in place of the makespan.
    `device` is cpu, gpu, or auto for a GPU only where the work repays its start.
    """
    settings = Settings(
        search=search,
        schedules=schedules,
        seconds=seconds,
        seed=seed,
        target=target,
        stall=stall,
        islands=islands,
        device=device,
        kernel=kernel,
        objective=objective,
    )
    return solve_one(check_project(project), settings, start=_warm_start(project, start, keys, modes))


def solve_many(projects: Iterable[Project | str | PathLike[str]], **settings: Any) -> list[Result]:
    """Results in order, each as `solve` would give it. Takes its settings, but for `start` and `keys`.

    A path may stand for its project, which is then read beside the search. The first failure is raised.
    """
    if isinstance(projects, Project | str | PathLike):
        raise InputError(f"projects must be a list of projects, not {projects!r}")
    known = [setting.name for setting in fields(Settings)]
    for name in settings.keys() - known:
        raise InputError(f"solve_many has no setting {name!r}; it has {', '.join(known)}")
    given = [
        os.path.abspath(p) if isinstance(p, str | PathLike) else check_project(p, f"projects[{i}]")
        for i, p in enumerate(projects)
    ]
    shared, results = Settings(**settings), {}
    tasks = (_Listed(place, project, shared) for place, project in enumerate(given))
    with closing(solve_tasks(tasks, len(given), [shared])) as answers:
        for place, result in answers:
            if isinstance(result, InputError):
                raise InputError(f"projects[{place}]: {result}") from None
            if isinstance(result, Exception):
                raise result
            project = given[place]
            results[place] = replace(result, project=project) if isinstance(project, Project) else result
    return [results[place] for place in range(len(given))]


class _Listed(NamedTuple):
    """A task for the solver."""

    place: int
    project: Project | str
    settings: Settings

    def read(self) -> Project:
        return self.project if isinstance(self.project, Project) else read(self.project)

    def answer(self, result: Result | Exception) -> tuple[int, Result | Exception]:
        """A project that the caller has need not come back from a worker."""
        if isinstance(result, Result) and isinstance(self.project, Project):
            result = replace(result, project=_NO_PROJECT)
        return self.place, result


def _warm_start(project: Project, start: Any, keys: Any, modes: Any) -> WarmStart | None:
    if modes is not None and (start is None or isinstance(start, Result)):
        raise InputError("modes go with start times, given as start")
    if start is not None and keys is not None:
        raise InputError("give start or keys, not both")
    if isinstance(start, Result):
        if start.starts is None:
            raise InputError(f"start is a result without a schedule; its status is {start.status}")
        return WarmStart.from_schedule(project, start.starts, start.modes)
    if start is not None:
        return WarmStart.from_schedule(project, start, modes)
    return None if keys is None else WarmStart.from_keys(project, keys)
