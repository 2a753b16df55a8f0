"""Solving from Python."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import fields
from datetime import date
from os import PathLike
from typing import Any, cast

from jax import Array
from numpy.typing import ArrayLike

import jpso_jax.plot  # noqa: F401 (it gives results their view in notebooks)
from jpso_jax.arrays.objectives.own import ObjectiveFunction
from jpso_jax.formats.files import FilePath
from jpso_jax.model.arguments import WholeNumbers
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.result import Result
from jpso_jax.model.schedule import Schedule
from jpso_jax.search.protocol import Search
from jpso_jax.solver import Settings, solve_listed, solve_one
from jpso_jax.solver.budget import alone
from jpso_jax.solver.warm import WarmStart


def solve(
    project: Project,
    *,
    schedules: int | None = None,
    seconds: float | None = None,
    seed: int | Array = 0,
    search: Search | str | None = None,
    target: int | None = None,
    stall: int | None = None,
    islands: int | None = None,
    device: str = "auto",
    kernel: str = "auto",
    objective: ObjectiveFunction | str | None = None,
    deadline: int | str | date | None = None,
    rate: float | None = None,
    prove: float | None = None,
    start: Result | Schedule | WholeNumbers | None = None,
    keys: ArrayLike | None = None,
    modes: WholeNumbers | None = None,
) -> Result:
    """Searches for a short schedule, checks it, and says how far from optimal it can be.

    The run ends at the first of `schedules`, `seconds`, `target`, `stall` and the lower bound. Ctrl-C returns
    the best so far. The first call on each size of project compiles for some seconds. A seed and a budget of
    schedules give the same result on any number of cores or GPUs; a budget of seconds does not.

    Args:
        project: With n activities, from `read`, `generate` or `Project`.
        schedules: The budget, in passes of the decoder. Unless `seconds` or `stall` is given, it takes
            about a second of one core, or is 5,000 candidates for an `objective` that is a function.
        seconds: The budget in seconds, compilation apart. On its own, it uses every core.
        seed: From 0 to 2³² − 1, or a PRNG key; `jax.random.key(n)` is the seed n.
        search: A name such as "jpso", or an object such as `Splice(particles=300)`; by default `Splice()`.
        target: Stop at this makespan or better.
        stall: Stop after so many schedules without a gain.
        islands: Searches side by side, each on a core, that share the budget. By default there is one, more
            from 10⁶ schedules on, and at least one for each core under `seconds` alone.
        device: "cpu", "gpu", or "auto" for a GPU only where the work repays its start.
        kernel: "cpu", "accelerator" or "cuda", in place of the device's fastest. The schedules are the same.
        objective: What to minimise: "makespan", "tardiness", "flow-time", "cost", "npv", "levelling",
            "mean-delay", one of `objectives`, or a JAX function `f(starts)`, `f(arrays, starts)` or
            `f(arrays, starts, modes)` that gives one number. By default it is the tardiness if the project
            has due dates, and otherwise the makespan. Ties go to the shorter schedule.
        deadline: The period or date by which all must finish. "npv" and "levelling" need one.
        rate: The interest for each period, for "npv".
        prove: Seconds in which OR-Tools CP-SAT then looks for a better schedule, or proves that there is
            none. It needs the extra `prove`, and claims nothing of an `objective` that is a function.
        start: A result, a schedule from `to_schedule`, or start times [n], to set out from. If that is
            feasible, the result is no worse. Start times alone say nothing of named units or pieces.
        keys: Priorities [n], highest first, to set out from instead. Many, [S, n], are the first swarm,
            and their passes count.
        modes: The modes [n], from 0, that go with start times or keys; for a swarm, [n] or [S, n].

    Returns:
        A `Result`. Look at its `status` first: "optimal", "feasible" and "overloaded" come with `starts`,
        `modes` and `makespan`, "infeasible" with a `reason`, and "unknown" with the `nearest` attempt.

    Raises:
        InputError: A setting is out of range or contradicts another, the budget is too small for one step of
            the search, or the device or OR-Tools is absent. A project without a schedule is no error.

    Example:
        >>> import jpso_jax as jp
        >>> result = jp.solve(jp.read("examples/house.csv"), schedules=5000, seed=0)
        >>> result.status, result.makespan, result.lower_bound
        ('optimal', 41, 41)
    """
    settings = alone(
        check_project(project),
        search=search,
        schedules=schedules,
        seconds=seconds,
        seed=cast(int, seed),
        target=target,
        stall=stall,
        islands=islands,
        device=device,
        kernel=kernel,
        objective=objective,
        deadline=deadline,
        rate=rate,
        prove=prove,
    )
    return solve_one(project, settings, start=_warm_start(project, start, keys, modes))


def solve_many(projects: Iterable[Project | FilePath], **settings: Any) -> list[Result]:  # noqa: ANN401
    """Solves many projects, on all cores or all GPUs.

    For much work it starts worker processes, which never run your script, and serve later calls too.

    Args:
        projects: Projects, or the paths of their files, which are then read beside the search.
        **settings: Those of `solve`, but for `start`, `keys` and `modes`. Budgets are for each project,
            and 5,000 schedules by default.

    Returns:
        A `Result` for each project, in order, as `solve` would give it with that budget.

    Raises:
        InputError: A setting is unknown or out of range, or a file is faulty. The first failure is raised.

    Example:
        >>> import jpso_jax as jp
        >>> [result.makespan for result in jp.solve_many(["examples/house.csv"] * 2)]
        [41, 41]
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
    results = {}
    with closing(solve_listed(given, Settings(**settings))) as answers:
        for place, result in answers:
            if isinstance(result, InputError):
                raise InputError(f"projects[{place}]: {result}") from None
            if isinstance(result, Exception):
                raise result
            results[place] = result
    return [results[place] for place in range(len(given))]


def _warm_start(
    project: Project,
    start: Result | Schedule | WholeNumbers | None,
    keys: ArrayLike | None,
    modes: WholeNumbers | None,
) -> WarmStart | None:
    if modes is not None and keys is None and (start is None or isinstance(start, Result | Schedule)):
        raise InputError("modes go with start times, given as start, or with keys")
    if start is not None and keys is not None:
        raise InputError("give start or keys, not both")
    if isinstance(start, Result):
        if start.schedule is None:
            raise InputError(f"start is a result without a schedule; its status is {start.status}")
        start = start.schedule
    if isinstance(start, Schedule):
        return WarmStart.from_schedule(project, *start)
    if start is not None:
        return WarmStart.from_schedule(project, start, modes)
    return None if keys is None else WarmStart.from_keys(project, keys, modes)
