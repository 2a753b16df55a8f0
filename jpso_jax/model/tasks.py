"""A planner's task is one activity, and may have further ones as its parts. Users see only the tasks.

A part holds a resource for some of the task's time, or on a calendar of its own. Links with a maximal lag tie
it to the task's start. Parts come after all tasks.
"""

from collections.abc import Mapping, Sequence

from jpso_jax.model.planning import HOLD, Planned
from jpso_jax.model.project import Project


def planned_activities(project: Project) -> list[Planned]:
    """For each activity, what the file has planned, or an empty entry."""
    planned = {one.id: one for one in project.planned}
    return [planned.get(activity.id) or Planned(activity.id) for activity in project.activities]


def tasks_of(project: Project) -> list[int]:
    """The activities that are no parts."""
    parts = {one.id for one in project.planned if one.part_of}
    return [j for j, activity in enumerate(project.activities) if activity.id not in parts]


def owners(project: Project) -> list[int]:
    """For each activity, the one with which it moves: its task if it is a part, and else itself."""
    index = {activity.id: j for j, activity in enumerate(project.activities)}
    tasks = {one.id: one.part_of for one in project.planned if one.part_of in index and one.kind != HOLD}
    return [index[tasks.get(activity.id, activity.id)] for activity in project.activities]


def task_finishes(project: Project, finishes: Sequence[int]) -> list[int]:
    """The activities' `finishes`, but a task ends with the last of its parts."""
    found = list(finishes)
    for j, owner in enumerate(owners(project)):
        found[owner] = max(found[owner], found[j])
    return found


def with_parts(project: Project, starts: Mapping[int, int]) -> dict[int, int]:
    """The tasks' `starts`, and those of the parts that follow from them."""
    found, owner = dict(starts), owners(project)
    for j, own in enumerate(planned_activities(project)):
        if not own.part_of or j in found or (owner[j] != j and owner[j] not in found):
            continue
        arcs = [arc for arc in project.timing.arcs[j] if arc.source in found]
        times = [
            arc.calendar.after(project.finish(i, found[i]) if arc.from_finish else found[i], arc.lag)
            for arc in arcs
            if owner[i := arc.source] == owner[j] or own.kind == HOLD
        ]
        found[j] = project.timing.earliest(j, 0, max(times, default=0))[0]
    return found
