"""A deadline for the whole project, and how long an objective may want to wait within it."""

from collections.abc import Sequence
from dataclasses import replace

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME, check_number
from jpso_jax.model.network.breaks import working_time
from jpso_jax.model.objectives import OBJECTIVES
from jpso_jax.model.project import Project


def within(project: Project, deadline: int | None) -> Project:
    """The project in which every activity must finish by then."""
    if deadline is None:
        return project
    deadline = check_number("deadline", deadline, 0, MAX_TIME)
    activities = (
        replace(a, deadline=deadline) if a.deadline is None or a.deadline > deadline else a
        for a in project.activities
    )
    return replace(project, activities=tuple(activities))


def waiting_for(objective: str, project: Project) -> int:
    """The latest date that is worth waiting for. Some best schedule ends within `project.horizon` of it."""
    if (row := OBJECTIVES.get(objective)) is None:
        return 0
    waiting = [j for j, a in enumerate(project.activities) if any(row.waits(a, mode) for mode in a.modes)]
    if not row.needs_deadline:
        dates = [project.activities[j].due or 0 for j in waiting]
    elif free := sorted(set(waiting) - _held_by_dates(project)):
        raise InputError(
            f"{objective} needs a deadline, such as --deadline {2 * project.critical_path}, "
            f"or activity {project.activities[free[0]].id!r} could wait for ever"
        )
    else:
        leads = _leads(project) if any(project.activities[j].deadline is None for j in waiting) else 0
        dates = [(a.deadline or 0) + leads for a in project.activities if waiting]
    return min(max(dates, default=0), MAX_TIME - project.horizon)


def may_wait(objective: str, project: Project, modes: Sequence[int]) -> set[int]:
    """The activities for which an earlier start might be worse."""
    if objective not in OBJECTIVES:
        return set()
    chosen = enumerate(zip(project.activities, modes, strict=True))
    return {j for j, (activity, m) in chosen if OBJECTIVES[objective].waits(activity, activity.modes[m])}


def _leads(project: Project) -> int:
    """How far negative lags let an activity lie beyond the date of one that follows it."""
    links = (link for a in project.activities for link in a.predecessors if link.lag < 0)
    return sum((time := working_time(link.breaks)).cycle - link.lag * time.pace for link in links)


def _held_by_dates(project: Project) -> set[int]:
    """Those whose finish has a latest date, or comes before one. A start holds only work in one piece."""
    held = {
        "S": {j for j, a in enumerate(project.activities) if a.start is not None},
        "F": {j for j, a in enumerate(project.activities) if a.deadline is not None},
    }
    for j in reversed(project.order):
        activity = project.activities[j]
        if j in held["F"] or (j in held["S"] and activity.most_pieces == 1):
            held["S"].add(j)
            held["F"].add(j)
        for link in (link for link in activity.predecessors if j in held[link.type[1]]):
            held[link.type[0]].add(link.predecessor)
    return held["F"] | {j for j in held["S"] if project.activities[j].most_pieces == 1}
