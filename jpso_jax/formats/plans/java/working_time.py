"""The calendar by which a task works, and that in which a lag counts."""

from datetime import datetime, time

from jpso_jax.formats.plans.calendars import ALL_HOURS, both, either
from jpso_jax.formats.plans.java.calendars import CalendarReader
from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.jvm import Java, is_elapsed, word
from jpso_jax.formats.plans.java.opening import Row
from jpso_jax.formats.plans.records import Plan, Task
from jpso_jax.model.dates.timeline import Calendar, length
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE

_STANDARD = Calendar()


class WorkingTimes:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._index = plan, dict[Calendar, int]()
        self.read = CalendarReader().read

    def number(self, calendar: Calendar) -> int:
        """Its index in the plan."""
        if calendar not in self._index:
            self._index[calendar] = len(self._plan.calendars)
            self._plan.calendars.append(calendar)
        return self._index[calendar]

    def of_lag(self, before: Row, after: Row) -> Calendar:
        properties = after.file.getProjectProperties()
        rule = word(properties.getRelationshipLagCalendar()) if after.primavera else "SUCCESSOR"
        if rule == "TWENTY_FOUR_HOUR":
            return ALL_HOURS
        if rule == "PROJECT_DEFAULT":
            return self.read(_default(after.file)) or _STANDARD
        return self.own(after if rule == "SUCCESSOR" else before)

    def of_task(self, row: Row, task: Task, resources: list[Java]) -> tuple[Calendar, list[Calendar]]:
        """And that on which each of its resources works on it."""
        if is_elapsed(row.task.getDuration()):
            return ALL_HOURS, [ALL_HOURS] * len(resources)
        own = self.own(row)
        each = [self._of_resource(row, task, own, resource) for resource in resources]
        calendar = self._as_dated(
            row, task, own, either(frozenset(each)) if each else own, len(set(each)) > 1
        )
        if task.manual and task.start and task.finish and task.kind != DONE:
            spans = [one.worked(task.finish) - one.worked(task.start) for one in (calendar, *each)]
            if min(spans) < spans[0]:
                self._plan.caveat("manual tasks book their people in their time off, as in the file", row.id)
        return calendar, each if len(set(each)) > 1 and not task.manual else [calendar] * len(each)

    def _as_dated(self, row: Row, task: Task, own: Calendar, calendar: Calendar, apart: bool) -> Calendar:
        """Where the file's dates show that the tool counted otherwise, this mends the task's duration too."""
        first, last = (task.resume or task.start) if row.primavera else task.start, task.finish
        if not first or not last or task.kind not in ("", BEGUN) or (task.kind and not row.primavera):
            return calendar
        if task.manual and task.duration:
            calendar = _working_on(calendar, first, last)
        span = calendar.worked(last) - calendar.worked(first)
        if span == task.duration or span < 0:
            return calendar
        is_split = span > task.duration and len(row.task.getWorkSplits() or ()) > 1
        if task.manual or is_split or (row.primavera and calendar != own):
            task.duration = span
        elif not task.kind and not apart:
            self._plan.caveat(
                "the file's dates do not fit these tasks' durations, which count instead", row.id
            )
        return calendar

    def own(self, row: Row) -> Calendar:
        """Apart from its resources."""
        if (stated := row.task.getCalendar() or _default(row.file)) is None:
            self._plan.caveat("tasks without a calendar work from Monday to Friday", row.id)
        elif self.read(stated) is None:
            raise InputError(
                f"the calendar {stated.getName()!r} of {row.id!r} has no working week; give it one"
            )
        return self.read(stated) or _STANDARD

    def _of_resource(self, row: Row, task: Task, own: Calendar, resource: Java) -> Calendar:
        heeded = word(row.task.getActivityType()) == "RESOURCE_DEPENDENT" if row.primavera else task.duration
        if (
            resource is None
            or not heeded
            or row.task.getIgnoreResourceCalendar()
            or is_gantt_project(row.file)
        ):
            return own
        calendar = own if resource.getCalendar() is None else self.read(resource.getCalendar())
        if calendar and not row.primavera and row.task.getCalendar() is not None:
            calendar = both(calendar, own)
        if not calendar:
            text = "resources that have no working week in common with a task work on its calendar"
            self._plan.caveat(text, resource.getName() or row.id)
        return calendar or own


def _default(file: Java) -> Java:
    """In Primavera that is the project's own, and not the database's."""
    return file.getProjectProperties().getActivityDefaultCalendar() or file.getDefaultCalendar()


def _working_on(calendar: Calendar, *moments: datetime) -> Calendar:
    """A task that was put on a day off by hand works on that day."""
    usual = max(calendar.week, key=length)
    days = {one.date(): usual for one in moments if not calendar.hours(one.date()) and one.time() != time()}
    return Calendar(calendar.week, tuple(sorted((calendar.special | days).items()))) if days else calendar
