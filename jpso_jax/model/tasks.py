"""A planner's task is one activity, and may have further ones as its parts. Users see only the tasks.

A part holds a resource for some of the task's time, or on a calendar of its own. Links with a maximal lag tie
it to the task's start. Parts come after all tasks.
"""

from collections.abc import Mapping, Sequence

from jpso_jax.model.checker import Violation, check
from jpso_jax.model.planning import HOLD, STOCK, Overload, Planned
from jpso_jax.model.pooling import pooled
from jpso_jax.model.project import Project
from jpso_jax.model.usage import Bookings


def planned_activities(project: Project) -> list[Planned]:
    """For each activity, what the file has planned, or an empty entry."""
    planned = {one.id: one for one in project.planned}
    return [planned.get(activity.id) or Planned(activity.id) for activity in project.activities]


def tasks_of(project: Project) -> list[int]:
    """The activities that are no parts."""
    return [j for j, activity in enumerate(project.activities) if activity.id not in project.part_of]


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
        if own.kind == HOLD and not project.activities[j].predecessors:
            found[j] = _taken_at(project, j, found)
            continue
        arcs = [arc for arc in project.timing.arcs[j] if arc.source in found]
        times = [
            arc.calendar.after(project.finish(i, found[i]) if arc.from_finish else found[i], arc.lag)
            for arc in arcs
            if owner[i := arc.source] == owner[j] or own.kind == HOLD
        ]
        found[j] = project.timing.earliest(j, 0, max(times, default=0))[0]
    return found


def _taken_at(project: Project, j: int, starts: Mapping[int, int]) -> int:
    """A summary takes its resource as late as the links to its first tasks allow."""
    if (pin := project.activities[j].start) is not None:
        return pin
    arcs = (arc for own in project.timing.arcs for arc in own if arc.source == j and arc.target in starts)
    ends = (
        (project.finish(a.target, starts[a.target]) if a.to_finish else starts[a.target]) - a.lag
        for a in arcs
    )
    return max(min(ends, default=0), 0)


def carried_over(project: Project, starts: Sequence[int], other: Project) -> list[int]:
    """The `starts` for another reading of the same file, whose summaries may hold other resources."""
    known = dict(zip((activity.id for activity in project.activities), starts, strict=True))
    rows = enumerate(planned_activities(other))
    found = with_parts(other, {j: known.get(own.id, 0) for j, own in rows if own.kind != HOLD})
    return [found[j] for j in sorted(found)]


def overloads_of(project: Project, starts: Sequence[int]) -> tuple[Overload, ...]:
    """The project's own, which no dates cure, and those of summaries that it does not level."""
    if not (whole := project.source and project.source.with_all_holds):
        return project.overloads
    times = carried_over(project, starts, whole)
    booked, found = Bookings(whole, times, units=[()] * len(times)), list(project.overloads)
    for k, (stock, periods, amounts) in booked.levels.items():
        for j in (j for j in booked.takers[k] if whole.planned[j].kind == HOLD):  # the next one frees it
            during = (left for t, left in zip(periods, amounts, strict=True) if times[j] <= t < times[j + 1])
            if (least := min(during, default=0)) < 0:
                units = stock.units(stock.capacity - least), stock.units(stock.capacity)
                found.append(Overload(whole.planned[j].part_of, stock.id.removesuffix(STOCK), *units))
    return tuple(found)


def check_unstaffed(project: Project, starts: Sequence[int]) -> list[Violation]:
    """A planner's file does not say who fills a role. There must be enough who can, at every moment."""
    if not project.roster.units:
        return check(project, starts)
    faults = check(project, starts, units=[()] * len(starts))
    return check(pooled(project), starts) + [fault for fault in faults if fault.kind == "stock"]
