"""MPXJ's projects as a `Plan`. Here each tool's own rules become common terms."""

from datetime import datetime, time, timedelta

from jpso_jax.formats.plans.calendars import ALL_HOURS, both, either, shifted
from jpso_jax.formats.plans.java.calendars import CalendarReader
from jpso_jax.formats.plans.java.machine import Java, is_elapsed, minutes, moment, word
from jpso_jax.formats.plans.java.opening import Row, is_primavera, is_summary, opened, projects, rows
from jpso_jax.formats.plans.records import Availability, Limit, Plan, Relation, Supply, Task
from jpso_jax.model import planning
from jpso_jax.model.timeline import DAY, Calendar, length

_LIMITS = {  # the side, and whether it may be no sooner and no later
    "START_NO_EARLIER_THAN": ("S", True, False),
    "FINISH_NO_EARLIER_THAN": ("F", True, False),
    "START_NO_LATER_THAN": ("S", False, True),
    "FINISH_NO_LATER_THAN": ("F", False, True),
    "MUST_START_ON": ("S", True, True),
    "MUST_FINISH_ON": ("F", True, True),
    "START_ON": ("S", True, True),
    "FINISH_ON": ("F", True, True),
}
_KINDS = {
    "START_MILESTONE": planning.START_MILESTONE,
    "FINISH_MILESTONE": planning.FINISH_MILESTONE,
    "LEVEL_OF_EFFORT": planning.EFFORT,
    "WBS_SUMMARY": planning.EFFORT,
}
_FIRST_YEAR, _LAST_YEAR = 1984, 2049  # the tools' ways to say "always"


def read_plan(data: bytes) -> Plan:
    return Reader(opened(data)).plan


class Reader:
    """`rows` are MPXJ's objects for the plan's tasks."""

    def __init__(self, files: list[Java]) -> None:
        self.plan, self.calendars = Plan(), CalendarReader()
        self._calendar_index: dict[int, int] = {}
        self._resources: dict[int, int] = {}
        self.rows = [row for row in rows(files) if self._counts(row)]
        self._index = {(row.file, int(row.task.getUniqueID())): j for j, row in enumerate(self.rows)}
        self.plan.tasks = [self._task(row) for row in self.rows]
        for row, task in zip(self.rows, self.plan.tasks, strict=True):
            self._link(row, task)
        for file in projects(files):
            self._project_dates(file)

    def _counts(self, row: Row) -> bool:
        if not row.task.getActive():
            self.plan.remark("inactive tasks are left out, with their links", row.id)
        if row.task.hasChildTasks():
            return any(_has_work(row._replace(task=child)) for child in row.task.getChildTasks())
        return _has_work(row) and not (row.task.getUniqueID() == 0 and row.task.getID() == 0)

    def _find(self, task: Java) -> int | None:
        return None if task is None else self._index.get((task.getParentFile(), int(task.getUniqueID())))

    def _number(self, calendar: Calendar) -> int:
        if id(calendar) not in self._calendar_index:
            self._calendar_index[id(calendar)] = len(self.plan.calendars)
            self.plan.calendars.append(calendar)
        return self._calendar_index[id(calendar)]

    def _own_calendar(self, row: Row) -> Calendar:
        stated = row.task.getCalendar() or row.file.getDefaultCalendar()
        if (calendar := self.calendars.read(stated)) is None:
            self.plan.remark("a calendar without a working week is taken as Monday to Friday", row.id)
        return calendar or _STANDARD

    def _task(self, row: Row) -> Task:
        source = row.task
        dates = moment(source.getStart()), moment(source.getFinish())
        parent = self._find(source.getParentTask())
        task = Task(row.id, int(source.getUniqueID()), source.getName() or "", row.project, parent, *dates)
        task.manual = word(source.getTaskMode()) == "MANUALLY_SCHEDULED" and bool(task.start)
        task.kind = _KINDS.get(word(source.getActivityType()), "")
        task.duration = minutes(source.getDuration(), row.file)
        self._limit(row, task)
        assigned = self._assign(row, task)
        if is_summary(row):
            return task
        self._progress(row, task)
        calendar = self._calendar(row, task, assigned)
        task.calendar = self._number(calendar)
        if task.kind == planning.BEGUN and task.start and not task.resume:
            left = shifted(calendar, task.finish, -task.duration) if task.finish else task.start
            task.resume = task.earliest = max(left, task.start)
        if task.demands and task.kind == planning.EFFORT:
            self.plan.remark("the resources of a level of effort are not levelled", row.id)
        if task.kind in (planning.DONE, planning.EFFORT):
            task.demands = {}
        return task

    def _limit(self, row: Row, task: Task) -> None:
        source, primavera = row.task, is_primavera(row.file)
        for kind, when in (
            (word(source.getConstraintType()), moment(source.getConstraintDate())),
            (word(source.getSecondaryConstraintType()), moment(source.getSecondaryConstraintDate())),
        ):
            task.held_back |= kind == "AS_LATE_AS_POSSIBLE"
            if kind in _LIMITS and when:
                side, sooner, later = _LIMITS[kind]
                overrides = kind.startswith("MUST") or (later and not primavera)
                task.limits.append(Limit(side, when, sooner, later, overrides))
        if when := moment(source.getDeadline()):
            task.limits.append(Limit("F", when, later=True))
        if (when := moment(source.getExternalEarlyStart())) and not any(
            link.getPredecessorTask().getParentFile() != row.file for link in source.getPredecessors()
        ):
            task.limits.append(Limit("S", when, sooner=True))
        delays = [
            source.getLevelingDelay(),
            *(one.getLevelingDelay() for one in source.getResourceAssignments()),
        ]
        task.held_back |= any(minutes(delay, row.file) for delay in delays)

    def _assign(self, row: Row, task: Task) -> list[Java]:
        """Gives the resources whose calendars may count."""
        assigned = []
        for one in row.task.getResourceAssignments():
            resource = one.getResource()
            units = max(float(one.getUnits() or 0), float(one.getRemainingUnits() or 0)) / 100
            if resource is None and one.getRole() is not None:
                self.plan.remark("roles without a resource are not levelled", row.id)
            if resource is None or not resource.getUniqueID() or not units or moment(one.getActualFinish()):
                continue
            if word(resource.getType()) in ("MATERIAL", "COST"):
                self.plan.remark("materials and costs limit nothing", resource.getName() or "")
            elif is_summary(row):
                self.plan.remark("resources assigned to a summary are not levelled", row.id)
            else:
                k = self._resource(resource)
                task.demands[k] = task.demands.get(k, 0) + units
                assigned.append(resource)
                if _is_uneven(one, task):
                    self.plan.remark("a resource booked unevenly is held for the whole task", row.id)
        return assigned

    def _resource(self, resource: Java) -> int:
        if (key := int(resource.getUniqueID())) not in self._resources:
            self._resources[key] = len(self.plan.supplies)
            name = (resource.getName() or "").strip() or f"resource {key}"
            if any(name == other.name for other in self.plan.supplies):
                name += f" ({key})"
            self.plan.supplies.append(Supply(name, list(map(_availability, resource.getAvailability()))))
        return self._resources[key]

    def _progress(self, row: Row, task: Task) -> None:
        source, share = row.task, float(row.task.getPercentageComplete() or 0) / 100
        primavera, began = is_primavera(row.file), moment(source.getActualStart())
        if primavera:
            task.duration = minutes(source.getRemainingDuration() or source.getDuration(), row.file)
        if source.getExternalTask() or source.getExternalProject():
            self.plan.remark("tasks and subprojects of other files keep their dates", row.id)
            task.kind = planning.DONE
        elif moment(source.getActualFinish()) or (share >= 1 and not primavera):
            task.kind = planning.DONE
        elif task.kind == planning.EFFORT:
            task.resume = began
        elif (began or (share and not primavera)) and (task.duration or primavera) and not task.kind:
            task.kind, task.start = planning.BEGUN, began or task.start
            if primavera:
                task.resume, task.earliest = (
                    moment(source.getRemainingEarlyStart()),
                    moment(source.getResume()),
                )
                task.resume = task.resume or task.start
            else:
                left = minutes(source.getRemainingDuration(), row.file) if began else 0
                task.duration = left or round(task.duration * (1 - share))
        task.start = task.start or task.finish
        if task.kind in (planning.DONE, planning.BEGUN) and not task.start:
            task.kind = ""
        if task.kind == planning.DONE and task.start:
            task.finish = max(task.finish or task.start, task.start)

    def _calendar(self, row: Row, task: Task, assigned: list[Java]) -> Calendar:
        """Where the file's dates show that the tool counted otherwise, this mends the task's duration too."""
        if is_elapsed(row.task.getDuration()):
            return ALL_HOURS
        own, primavera = self._own_calendar(row), is_primavera(row.file)
        by_resources = (
            word(row.task.getActivityType()) == "RESOURCE_DEPENDENT" if primavera else bool(task.duration)
        )
        calendar = own
        if assigned and by_resources and not row.task.getIgnoreResourceCalendar():
            each = {self.calendars.read(resource.getCalendar()) or own for resource in assigned}
            if not primavera and row.task.getCalendar() is not None:
                each = {both(one, own) or own for one in each}
            calendar = either(frozenset(each))
            if len(each) > 1:
                self.plan.remark("resources with different calendars are taken to relieve each other", row.id)
        first, last = (task.resume or task.start) if primavera else task.start, task.finish
        if not first or not last or task.kind not in ("", planning.BEGUN) or (task.kind and not primavera):
            return calendar
        if task.manual and task.duration:
            calendar = _working_on(calendar, first, last)
        span = calendar.worked(last) - calendar.worked(first)
        if span == task.duration or span < 0:
            return calendar
        if primavera or task.manual:
            task.duration = span if task.manual or calendar != own else task.duration
        elif own.worked(last) - own.worked(first) == task.duration:
            self.plan.remark("as in the file's own dates, its resources' calendars do not count", row.id)
            return own
        elif span > task.duration and len(row.task.getWorkSplits() or ()) > 1:
            self.plan.remark("a split task moves as a whole, and holds its resources in its gaps", row.id)
            task.duration = span
        return calendar

    def _link(self, row: Row, task: Task) -> None:
        properties, primavera = row.file.getProjectProperties(), is_primavera(row.file)
        keeps_logic = (
            primavera and word(properties.getSchedulingProgressedActivities()) != "PROGRESS_OVERRIDE"
        )
        for relation in row.task.getPredecessors():
            kind, lag = str(relation.getType()), relation.getLag()
            i = self._find(relation.getPredecessorTask())
            if i is None or (task.kind == planning.BEGUN and kind[1] == "S" and not keeps_logic):
                continue
            before = self.rows[i]
            if "PERCENT" in word(lag.getUnits()):
                amount = round(minutes(before.task.getDuration(), row.file) * lag.getDuration() / 100)
            else:
                amount = minutes(lag, row.file)
            rule = word(properties.getRelationshipLagCalendar()) if primavera else "SUCCESSOR"
            if not amount or is_elapsed(lag) or rule == "TWENTY_FOUR_HOUR":
                calendar = ALL_HOURS
            elif rule == "PROJECT_DEFAULT":
                calendar = self.calendars.read(row.file.getDefaultCalendar()) or _STANDARD
            else:
                calendar = self._own_calendar(row if rule == "SUCCESSOR" else before)
            task.links.append(Relation(i, kind, amount, self._number(calendar)))
        if word(row.task.getActivityType()) == "WBS_SUMMARY" and task.parent is not None:
            task.links = [Relation(task.parent, kind, 0, self._number(ALL_HOURS)) for kind in ("SS", "FF")]

    def _project_dates(self, file: Java) -> None:
        properties, primavera = file.getProjectProperties(), is_primavera(file)
        own = [(row, task) for row, task in zip(self.rows, self.plan.tasks, strict=True) if row.file is file]
        start = moment(properties.getPlannedStart() if primavera else properties.getStartDate())
        start = start or min((task.start for _, task in own if task.start), default=None)
        status, finish = moment(properties.getStatusDate()), moment(properties.getMustFinishBy())
        tracked = any(task.kind in (planning.DONE, planning.BEGUN) for _, task in own)
        for row, task in own:
            if primavera:
                sources = (task.earliest, status, task.start if task.kind == planning.BEGUN else start)
                task.earliest = max(filter(None, sources), default=None)
            elif task.kind != planning.BEGUN:
                loose = properties.getFileType() == "GAN" and not task.links  # it stays where it was put
                task.earliest = task.start if loose else min(filter(None, (start, task.start)), default=None)
            task.status = status if tracked and not primavera else None
            if finish and not is_summary(row) and row.task.getSuccessors().isEmpty():
                task.limits.append(Limit("F", finish, later=True))


_STANDARD = Calendar()


def _has_work(row: Row) -> bool:
    if row.task.getNull() or not row.task.getActive():
        return False
    children = (row._replace(task=child) for child in row.task.getChildTasks())
    return any(map(_has_work, children)) if is_summary(row) else True


def _is_uneven(assignment: Java, task: Task) -> bool:
    contour = assignment.getWorkContour()
    edges = zip((assignment.getStart(), assignment.getFinish()), (task.start, task.finish), strict=True)
    apart = (abs(own - other) for edge, other in edges if other and (own := moment(edge)))
    return (contour is not None and not contour.isContourFlat()) or any(gap > timedelta(4) for gap in apart)


def _availability(entry: Java) -> Availability:
    begin, end = moment(entry.getRange().getStart()), moment(entry.getRange().getEnd())
    if end and end.time() in (time(), time(23, 59)):  # its last day is included
        end = datetime.combine(end, time()) + timedelta(minutes=DAY)
    return Availability(
        begin if begin and begin.year > _FIRST_YEAR else None,
        end if end and end.year < _LAST_YEAR else None,
        float(entry.getUnits() or 0) / 100,
    )


def _working_on(calendar: Calendar, *moments: datetime) -> Calendar:
    """A task that was put on a day off by hand works on that day."""
    usual = max(calendar.week, key=length)
    days = {one.date(): usual for one in moments if not calendar.hours(one.date()) and one.time() != time()}
    return Calendar(calendar.week, tuple(sorted((calendar.special | days).items()))) if days else calendar
