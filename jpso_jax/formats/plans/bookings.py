"""A task's assignments as activities: its own, and parts for those that do not span it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from jpso_jax.formats.plans.records import Assigned, Booking, Task
from jpso_jax.model.project import Project


class Share(NamedTuple):
    """Bookings that begin and end together, in working minutes of a calendar from their task's start."""

    delay: int
    duration: int
    calendar: int
    bookings: list[Booking]


def shares_of(task: Task) -> list[Share]:
    """The first is the task's own activity, and the others are its parts."""
    groups = defaultdict(list)
    for one in task.bookings if task.duration else ():
        groups[one.delay, one.duration, one.calendar].append(one)
    whole = 0, task.duration, task.calendar
    own = [] if task.on_several_calendars else groups.pop(whole, [])
    return [Share(*whole, own), *(Share(*key, bookings) for key, bookings in sorted(groups.items()))]


def assignment_dates(project: Project, starts: Sequence[int]) -> dict[str, dict[int, Assigned]]:
    """By the task's id, and the assignment's position among that task's in the file."""
    timeline, source, found = project.timeline, project.source, defaultdict[str, dict[int, Assigned]](dict)
    assert timeline and source
    for activity, start, finish in zip(project.activities, starts, project.finishes(starts), strict=True):
        for task, position, units in source.assignments.get(activity.id, ()):
            new = Assigned(timeline.start_date(start), timeline.finish_date(finish), units)
            old = found[task].get(position, new)  # a split one has several parts
            found[task][position] = Assigned(min(old.start, new.start), max(old.finish, new.finish), units)
    return dict(found)
