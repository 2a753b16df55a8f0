"""A task's assignments, and the resources that they name."""

from datetime import datetime, time, timedelta
from math import inf
from typing import NamedTuple

from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.jvm import Java, day, minutes, moment, word
from jpso_jax.formats.plans.java.opening import Row
from jpso_jax.formats.plans.records import Availability, Plan, PlanResource

_FIRST_YEAR, _LAST_YEAR = 1984, 2049  # the tools' ways to say "always"


class Assignment(NamedTuple):
    """Of a person or a machine. `position` is that among its task's, and `resource` an index in the plan."""

    source: Java
    position: int
    resource: int
    units: float
    is_done: bool


class ResourceReader:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._index = plan, dict[int, int]()

    def assignments(self, row: Row) -> list[Assignment]:
        found = []
        for position, one in enumerate(row.task.getResourceAssignments()):
            resource = one.getResource() or one.getRole()
            if resource is None or not resource.getUniqueID():
                continue
            if word(resource.getType()) in ("MATERIAL", "COST"):
                self._plan.remark("materials and costs limit nothing", resource.getName() or "")
                continue
            percent = float(one.getRemainingUnits() or 0) or float(one.getUnits() or 0)
            if percent or work(one, row):
                k = self._number(resource, row.file)
                found.append(Assignment(one, position, k, percent / 100, _is_done(one, row)))
        return found

    def _number(self, resource: Java, file: Java) -> int:
        resources = self._plan.resources
        if (key := int(resource.getUniqueID())) not in self._index:
            self._index[key] = len(resources)
            name = (resource.getName() or "").strip() or f"resource {key}"
            if any(name == other.name for other in resources):
                name += f" ({key})"
            days_off = _days_off(resource) if is_gantt_project(file) else []
            resources.append(
                PlanResource(name, list(map(_availability, resource.getAvailability())), days_off)
            )
            for other in file.getResources() if resource.getRole() else ():
                if other.getActive() and resource in other.getRoleAssignments():
                    resources[self._index[key]].members.append(self._number(other, file))
        return self._index[key]


def _is_done(assignment: Java, row: Row) -> bool:
    if moment(assignment.getActualFinish()):
        return True
    return bool(minutes(assignment.getActualWork(), row.file)) and not work(assignment, row)


def work(assignment: Java, row: Row) -> int:
    """The minutes that remain, of all its units together."""
    if not (done := minutes(assignment.getActualWork(), row.file)):
        return minutes(assignment.getWork(), row.file)
    if (stated := assignment.getRemainingWork()) is not None:
        return minutes(stated, row.file)
    return max(minutes(assignment.getWork(), row.file) - done, 0)


def _days_off(person: Java) -> list[Availability]:
    """GanttProject lengthens no task for them, so work must fit between them."""
    calendar = person.getCalendar()
    ranges = (
        (day(one.getFromDate()), day(one.getToDate()))
        for one in (calendar and calendar.getCalendarExceptions()) or ()
    )
    return [
        Availability(datetime.combine(a, time()), datetime.combine(b, time()) + timedelta(1), inf)
        for a, b in ranges
    ]


def _availability(entry: Java) -> Availability:
    begin, end = moment(entry.getRange().getStart()), moment(entry.getRange().getEnd())
    if end and end.time() in (time(), time(23, 59)):  # its last day is included
        end = datetime.combine(end, time()) + timedelta(days=1)
    return Availability(
        begin if begin and begin.year > _FIRST_YEAR else None,
        end if end and end.year < _LAST_YEAR else None,
        float(entry.getUnits() or 0) / 100,
    )
