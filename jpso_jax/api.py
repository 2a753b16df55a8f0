"""Solving from Python."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.result import Result
from jpso_jax.solver import Settings, solve_one
from jpso_jax.solver.warm import WarmStart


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
    An `objective`, a JAX function of the starts, is minimised in place of the makespan.
    """
    settings = Settings(
        search=search,
        schedules=schedules,
        seconds=seconds,
        seed=seed,
        target=target,
        stall=stall,
        islands=islands,
        kernel=kernel,
        objective=objective,
    )
    return solve_one(check_project(project), settings, start=_warm_start(project, start, keys, modes))


def solve_many(projects: Iterable[Project], **settings: Any) -> list[Result]:
    """Results in order, each as `solve` would give it. Takes its settings, but for `start` and `keys`."""
    from jpso_jax.batch import solve_all

    if isinstance(projects, Project | str):
        raise InputError(f"projects must be a list of projects, not {projects!r}")
    known = [setting.name for setting in fields(Settings)]
    for name in settings.keys() - known:
        raise InputError(f"solve_many has no setting {name!r}; it has {', '.join(known)}")
    checked = [check_project(p, f"projects[{i}]") for i, p in enumerate(projects)]
    return solve_all(checked, Settings(**settings))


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
