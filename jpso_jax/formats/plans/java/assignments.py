"""The part of its task for which each assignment holds its resource."""

from collections.abc import Sequence
from datetime import datetime

from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.jvm import java, minutes, moment
from jpso_jax.formats.plans.java.opening import Row
from jpso_jax.formats.plans.java.resources import Assignment, work
from jpso_jax.formats.plans.marks import placed
from jpso_jax.formats.plans.records import Availability, Booking, Plan, Task
from jpso_jax.model.planning import BEGUN, DONE


def read_bookings(plan: Plan, row: Row, task: Task, assigned: Sequence[tuple[Assignment, int]]) -> None:
    """Each assignment comes with its calendar. Where those differ, the last to finish ends the task."""
    apart, ends = any(calendar != task.calendar for _, calendar in assigned), []
    first = task.resume or task.start
    for one, number in assigned:
        calendar, stated = plan.calendars[number], _dates(row, task, one)
        begin, end = 0, task.duration
        if stated and first and task.finish:
            begin, end = (max(calendar.worked(edge) - calendar.worked(first), 0) for edge in stated)
            if not apart:
                end = (
                    task.duration
                    if calendar.worked(stated[1]) >= calendar.worked(task.finish)
                    else min(end, task.duration)
                )
        needed = min(round(work(one.source, row) / one.units), task.duration) if one.units else 0
        if apart:  # the dates may be older than someone's leave
            end = max(end, begin + needed) if stated else needed or end
        if end <= begin and (needed or not one.units):
            begin, end = 0, needed or task.duration
        ends.append(not stated or not task.finish or stated[1] >= task.finish)
        pieces = [(max(begin, a), min(end, b)) for a, b in _splits(plan, row, task, number) or [(begin, end)]]
        pieces = [(a, b) for a, b in pieces if a < b]
        for a, b in pieces:
            units = one.units or work(one.source, row) / sum(stop - since for since, stop in pieces)
            task.bookings.append(Booking(one.resource, units, a, b - a, number, one.position))
        if pieces and (contour := one.source.getWorkContour()) is not None and not contour.isContourFlat():
            plan.caveat("work with a contour holds its full units throughout", row.id)
    if apart and any(ends):
        task.duration = max((one.delay + one.duration for one in task.bookings), default=task.duration)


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
    """It keeps its resources from work that the file still has at that time."""
    until = {DONE: task.finish, BEGUN: placed(task)}.get(task.kind)  # which is where we paused it
    stop = moment(row.task.getStop()) if task.kind == BEGUN else None
    for one in assigned if until and task.start else ():
        assert until and task.start
        begin = max(moment(one.source.getStart()) or task.start, task.start)
        end = min(filter(None, (moment(one.source.getFinish()), stop, until)))
        plan.resources[one.resource].taken.append(Availability(begin, end, one.units))
        name = plan.resources[one.resource].name
        task.held[name] = task.held.get(name, 0) + one.units
