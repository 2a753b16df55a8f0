"""The part of its task for which each assignment holds its resource."""

from collections.abc import Sequence
from datetime import datetime

from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.jvm import java, minutes, moment
from jpso_jax.formats.plans.java.opening import Row
from jpso_jax.formats.plans.java.resources import Assignment, work
from jpso_jax.formats.plans.marks import ID_FIELD, placed
from jpso_jax.formats.plans.records import Availability, Booking, Plan, Task
from jpso_jax.model.dates.timeline import Calendar
from jpso_jax.model.planning import BEGUN, DONE


def read_bookings(plan: Plan, row: Row, task: Task, assigned: Sequence[tuple[Assignment, int]]) -> None:
    """Each assignment comes with its calendar. Where those differ, the last to finish ends the task."""
    apart, ends_it = any(calendar != task.calendar for _, calendar in assigned), False
    for one, calendar in assigned:
        stated = _dates(row, task, one)
        ends_it |= not stated or stated[1] == task.finish
        begin, end = _extent(row, task, one, plan.calendars[calendar], apart)
        pieces = [
            (max(begin, a), min(end, b)) for a, b in _splits(plan, row, task, calendar) or [(begin, end)]
        ]
        pieces = [(a, b) for a, b in pieces if a < b]
        for a, b in pieces:
            units = one.units or work(one.source, row) / sum(stop - since for since, stop in pieces)
            task.bookings.append(Booking(one.resource, units, a, b - a, calendar, one.position))
        if pieces and (contour := one.source.getWorkContour()) is not None and not contour.isContourFlat():
            plan.caveat("work with a contour holds its full units throughout", row.id)
    if apart and ends_it:
        task.duration = max((one.delay + one.duration for one in task.bookings), default=task.duration)


def _extent(row: Row, task: Task, one: Assignment, calendar: Calendar, apart: bool) -> tuple[int, int]:
    """Its begin and end, in working minutes from the start of what remains of its task."""
    needed = min(round(work(one.source, row) / one.units), task.duration) if one.units else 0
    first, stated = task.resume or task.start, _dates(row, task, one)
    if not (stated and first and task.finish):
        return 0, needed if apart and needed else task.duration
    begin, end, last = (
        max(calendar.worked(edge) - calendar.worked(first), 0) for edge in (*stated, task.finish)
    )
    if not apart:
        end = task.duration if end == last else min(end, task.duration)
    elif stated[0] >= first or minutes(one.source.getActualWork(), row.file):
        end = max(end, begin + needed)  # the dates may be older than someone's leave
    if end <= begin and (needed or not one.units):
        return 0, needed or task.duration
    return begin, end


def _dates(row: Row, task: Task, one: Assignment) -> tuple[datetime, datetime] | None:
    """None if it has none of its own, or if they are stale: outside its task's."""
    source, fields = one.source, java("AssignmentField")
    begin, end = moment(source.getRemainingEarlyStart()), moment(source.getRemainingEarlyFinish())
    if not (row.primavera and begin and end):
        begin, end = (moment(source.getCachedValue(name)) for name in (fields.START, fields.FINISH))
    if begin and end and task.start and task.finish and task.start <= begin <= end <= task.finish:
        return None if is_gantt_project(row.file) else (begin, end)
    return None


def _splits(plan: Plan, row: Row, task: Task, calendar: int) -> list[tuple[int, int]]:
    """In working minutes from the start, if the task's duration includes its gaps."""
    if task.kind or not task.start or task.duration <= minutes(row.task.getDuration(), row.file):
        return []
    worked, start = plan.calendars[calendar].worked, task.start
    edges = [
        [worked(moment(edge) or start) - worked(start) for edge in (one.getStart(), one.getEnd())]
        for one in row.task.getWorkSplits() or ()
    ]
    return [(begin, end) for begin, end in edges] if edges[1:] else []


def read_past_work(plan: Plan, row: Row, task: Task, assigned: Sequence[Assignment]) -> None:
    """Unless it is from Primavera, it keeps its resources from work that the file still has at that time."""
    until = {DONE: task.finish, BEGUN: placed(task)}.get(task.kind)  # which is where we paused it
    if not (until and task.start):
        return
    stop = moment(row.task.getStop()) if task.kind == BEGUN else None
    for one in assigned:
        begin = max(moment(one.source.getStart()) or task.start, task.start)
        end = min(filter(None, (moment(one.source.getFinish()), stop, until)))
        task.held[plan.resources[one.resource].name] += one.units
        if not (row.primavera or row.task.getFieldByAlias(ID_FIELD)):
            plan.resources[one.resource].taken.append(Availability(begin, end, one.units))
