"""From projects to the arrays that users hold."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.build import build
from jpso_jax.arrays.given import given_modes, known_modes
from jpso_jax.arrays.objectives.finishes import Tardiness
from jpso_jax.arrays.pieces import mode_of
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.schedules import from_tables
from jpso_jax.arrays.sizes import (
    SHORT_DURATIONS,
    Sizes,
    bucket,
    covering,
    measure,
    measure_with_goals,
    tightened,
)
from jpso_jax.arrays.sparse import with_lists
from jpso_jax.arrays.tables import INVALID
from jpso_jax.model.deadline import within
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME, check_number
from jpso_jax.model.objectives import TARDINESS, default_objective
from jpso_jax.model.pieces import in_pieces
from jpso_jax.model.presolve import presolve
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.repeats import unrolled
from jpso_jax.model.schedule import Schedule
from jpso_jax.pure.room import check_fit, check_kernel, fixed_room, fixed_shape


def to_arrays(
    project: Project,
    *,
    max_duration: int | None = None,
    max_capacity: int | None = None,
    kernel: str = "auto",
    deadline: int | None = None,
) -> Arrays:
    """Turns a project into the pytree that the pure functions take.

    Args:
        project: Its activities keep their order, and get no padding.
        max_duration: How far `Arrays.replace` may raise durations at full speed; by default, to about twice
            the longest. Beyond it, results are still right, and come from a slower kernel.
        max_capacity: The same for capacities.
        kernel: "cpu", "accelerator" or "cuda", in place of each device's fastest.
        deadline: The period by which every activity must finish.

    Returns:
        The project's `Arrays`. If it has due dates, their objective is the tardiness.

    Raises:
        InputError: A limit is below the project's own values, or the kernel is unknown.

    Example:
        >>> import jpso_jax as jp
        >>> jp.to_arrays(jp.generate(30, 4)).demands.shape
        (30, 4)
    """
    project = unrolled(within(check_project(project), deadline))
    sizes = _with_room(measure_with_goals(project), max_duration, max_capacity)
    return jax.tree.map(jnp.asarray, with_lists(_built([project], sizes, kernel)[0]))


def stack(
    projects: Iterable[Project],
    *,
    size: int | None = None,
    links: int | None = None,
    resources: int | None = None,
    max_degree: int | None = None,
    like: Iterable[Project] | None = None,
    max_duration: int | None = None,
    max_capacity: int | None = None,
    kernel: str = "auto",
    deadline: int | None = None,
) -> Arrays:
    """Turns projects into one pytree with a leading axis, for `jax.vmap`.

    With `size` and `links`, any projects that fit give the same pytree and shapes, so that a program
    compiles once, as long as they have the same kinds of constraint. `like` fixes those too.

    Args:
        projects: At least one. Smaller ones are padded with activities that take no time.
        size: Room for activities.
        links: Room for each project's links.
        resources: Room for renewable resources. With fixed shapes, the default is rounded up to 4, 8, ....
        max_degree: The most predecessors, or successors, of one activity; with `links`, by default `size`.
        like: Projects that settle whatever else is not given, such as the room for modes, budgets,
            calendars, dates and lags.
        max_duration: As for `to_arrays`. With fixed shapes, it is 16 by default.
        max_capacity: As for `to_arrays`. With fixed shapes, it is 32,767 by default.
        kernel: As for `to_arrays`.
        deadline: As for `to_arrays`.

    Returns:
        `Arrays` whose tables begin with an axis of projects. `real` tells activities from padding, and an
        index gives one project's arrays.

    Raises:
        InputError: There is no project, one does not fit, or a limit or the kernel is wrong.

    Example:
        >>> import jpso_jax as jp
        >>> batch = stack([jp.generate(30), jp.generate(60)], size=128, links=512)
        >>> batch.demands.shape, int(batch[1].real.sum())
        ((2, 128, 4), 60)
    """
    projects = _listed(projects, "projects", deadline)
    models = projects if like is None else _listed(like, "like", deadline)
    room = covering(map(measure_with_goals, models))
    if all(given is None for given in (size, links, resources, max_degree, like)):
        each = _built(projects, _with_room(room, max_duration, max_capacity), kernel)
    else:
        room = fixed_room(room, size, links, resources, max_degree)
        for i, project in enumerate(projects):
            check_fit(project, f"projects[{i}]", room, links)
        shape = fixed_shape(room.widest, None, max_duration, max_capacity, kernel)
        each = [replace(arrays, shape=shape) for arrays in _built(projects, room, kernel, models)]
    return jax.tree.map(lambda *tables: jnp.asarray(np.stack(tables)), *each)


def to_schedule(
    project: Project, starts: ArrayLike, modes: ArrayLike | None = None, crews: ArrayLike | None = None
) -> Schedule:
    """Turns what the pure functions give into a schedule of the project, with its units and pieces.

    Args:
        project: From which the arrays were made.
        starts: From `decode`, `justify` or `run`, and not traced. Padding is dropped.
        modes: Those that they were decoded with, or that `run` gave.
        crews: Likewise. They are needed where units are named.

    Returns:
        A named tuple of `starts`, `modes`, `units` and `pieces`, as in `check(project, *schedule)`.

    Raises:
        InputError: A shape or a type is wrong, or the starts are INVALID.
    """
    times, least = np.asarray(integers(starts, "starts")), len(in_pieces(check_project(project)).owners)
    if times.ndim != 1 or len(times) < least or (times == INVALID).any():
        raise InputError(f"starts must be a schedule of this project's arrays, with {least} times at least")
    arrays = build(project := unrolled(project), measure(project)._replace(activities=len(times)))
    if modes is not None and arrays.pieces is None:  # in a stack, another project may have splits
        modes = mode_of(integers(modes, "modes"))
    chosen, known = known_modes(arrays, given_modes(arrays, modes))
    if not known:
        raise InputError("modes must exist")
    if crews is None and arrays.units is not None:
        raise InputError("crews must be given where units are named")
    bits = None if arrays.units is None else np.asarray(integers(crews, "crews"))
    return from_tables(project, times, np.asarray(0 * times if chosen is None else chosen), bits)


def _listed(projects: Iterable[Project], argument: str, deadline: int | None) -> list[Project]:
    if isinstance(projects, str) or not isinstance(projects, Iterable):
        raise InputError(f"{argument} must be a list of projects, not a {type(projects).__name__}")
    projects = [check_project(project, f"{argument}[{i}]") for i, project in enumerate(projects)]
    if not projects:
        raise InputError(f"{argument} must hold at least one project")
    return [unrolled(within(project, deadline)) for project in projects]


def _with_room(sizes: Sizes, max_duration: int | None, max_capacity: int | None) -> Sizes:
    """Tables of links are rounded up too, so that projects of one size mostly share a compilation."""
    longest = 2 * sizes.longest
    if sizes.longest <= SHORT_DURATIONS[-1]:  # more room would cost the fastest kernel
        longest = min(longest, SHORT_DURATIONS[-1])
    rounded = bucket(sizes)
    return sizes._replace(
        extra_links=rounded.extra_links,
        widest=rounded.widest,
        longest=_limit("max_duration", max_duration, sizes.longest, longest, MAX_TIME),
        capacity=_limit("max_capacity", max_capacity, sizes.capacity, 2 * sizes.capacity, MAX_AMOUNT),
    )


def _limit(argument: str, given: int | None, least: int, default: int, most: int) -> int:
    if given is None:
        return min(default, most)
    check_number(argument, given, least, most)
    return int(given)


def _built(projects: list[Project], sizes: Sizes, kernel: str, like: Iterable[Project] = ()) -> list[Arrays]:
    """All with one `Shape` and one objective, which hold for each."""
    check_kernel(kernel)
    each = [_with_hints(project, sizes, kernel) for project in projects]
    shape = max(tightened(each[0].shape, project) for project in projects)
    objective = Tardiness() if TARDINESS in map(default_objective, (*projects, *like)) else None
    return [replace(arrays, shape=shape, objective=objective) for arrays in each]


def _with_hints(project: Project, sizes: Sizes, kernel: str) -> Arrays:
    """Presolve finds modes within the budgets, and starts that fit each cycle."""
    if not (sizes.modes or project.has_cycles) or (found := presolve(project, keep_modes=True)).conflict:
        return build(project, sizes, kernel=kernel)
    affordable = found.original_modes(found.affordable_modes).tolist()
    return build(project, sizes, kernel=kernel, affordable=affordable, pattern=found.pattern)
