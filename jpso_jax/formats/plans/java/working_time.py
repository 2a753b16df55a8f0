"""The calendar by which a task works, and that in which a lag counts."""

from datetime import datetime, time

from jpso_jax.formats.plans.calendars import ALL_HOURS, both, either
from jpso_jax.formats.plans.java.calendars import CalendarReader
from jpso_jax.formats.plans.java.jvm import Java, is_elapsed, word
from jpso_jax.formats.plans.java.opening import Row
from jpso_jax.formats.plans.records import Plan, Task
from jpso_jax.model.dates.timeline import Calendar, length
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN

_STANDARD = Calendar()


class WorkingTimes:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._index = plan, dict[int, int]()
        self.read = CalendarReader().read

    def number(self, calendar: Calendar) -> int:
        """Its index in the plan."""
        if id(calendar) not in self._index:
            self._index[id(calendar)] = len(self._plan.calendars)
            self._plan.calendars.append(calendar)
        return self._index[id(calendar)]

    def of_lag(self, before: Row, after: Row) -> Calendar:
        properties = after.file.getProjectProperties()
        rule = word(properties.getRelationshipLagCalendar()) if after.primavera else "SUCCESSOR"
        if rule == "TWENTY_FOUR_HOUR":
            return ALL_HOURS
        if rule == "PROJECT_DEFAULT":
            return self.read(after.file.getDefaultCalendar()) or _STANDARD
        return self.own(after if rule == "SUCCESSOR" else before)

    def of_task(self, row: Row, task: Task, assigned: list[Java]) -> Calendar:
        """Where the file's dates show that the tool counted otherwise, this mends the task's duration too."""
        if is_elapsed(row.task.getDuration()):
            return ALL_HOURS
        own, remark = self.own(row), self._plan.remark
        calendar = self._with_resources(row, task, own, assigned)
        first, last = (task.resume or task.start) if row.primavera else task.start, task.finish
        if not first or not last or task.kind not in ("", BEGUN) or (task.kind and not row.primavera):
            return calendar
        if task.manual and task.duration:
            calendar = _working_on(calendar, first, last)
        span = calendar.worked(last) - calendar.worked(first)
        if span == task.duration or span < 0:
            return calendar
        if task.manual or (row.primavera and calendar != own):
            task.duration = span
        elif own.worked(last) - own.worked(first) == task.duration:
            remark("as in the file's own dates, its resources' calendars do not count", row.id)
            return own
        elif span > task.duration and len(row.task.getWorkSplits() or ()) > 1:
            remark("a split task moves as a whole, and holds its resources in its gaps", row.id)
            task.duration = span
        elif not task.kind:
            remark("the file's dates do not fit these tasks' durations, which count instead", row.id)
        return calendar

    def own(self, row: Row) -> Calendar:
        """Apart from its resources."""
        if (stated := row.task.getCalendar() or row.file.getDefaultCalendar()) is None:
            self._plan.remark("tasks without a calendar work from Monday to Friday", row.id)
        elif self.read(stated) is None:
            raise InputError(
                f"the calendar {stated.getName()!r} of {row.id!r} has no working week; give it one"
            )
        return self.read(stated) or _STANDARD

    def _with_resources(self, row: Row, task: Task, own: Calendar, assigned: list[Java]) -> Calendar:
        heeded = word(row.task.getActivityType()) == "RESOURCE_DEPENDENT" if row.primavera else task.duration
        if not assigned or not heeded or row.task.getIgnoreResourceCalendar():
            return own
        each = {self.read(resource.getCalendar()) or own for resource in assigned}
        if not row.primavera and row.task.getCalendar() is not None:
            each = {both(one, own) or own for one in each}
        if len(each) > 1:
            self._plan.remark("resources with different calendars are taken to relieve each other", row.id)
        return either(frozenset(each))


def _working_on(calendar: Calendar, *moments: datetime) -> Calendar:
    """A task that was put on a day off by hand works on that day."""
    usual = max(calendar.week, key=length)
    days = {one.date(): usual for one in moments if not calendar.hours(one.date()) and one.time() != time()}
    return Calendar(calendar.week, tuple(sorted((calendar.special | days).items()))) if days else calendar
