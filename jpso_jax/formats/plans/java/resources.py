"""A task's assignments, and the resources that they name."""

from datetime import datetime, time, timedelta

from jpso_jax.formats.plans.java.jvm import Java, moment, word
from jpso_jax.formats.plans.java.opening import Row, is_summary
from jpso_jax.formats.plans.records import Availability, Plan, PlanResource, Task
from jpso_jax.model.planning import EFFORT

_FIRST_YEAR, _LAST_YEAR = 1984, 2049  # the tools' ways to say "always"
_LONG_WEEKEND = timedelta(days=4)


class ResourceReader:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._index = plan, dict[int, int]()

    def assign(self, row: Row, task: Task) -> list[Java]:
        """Sets the task's demands, and gives the resources whose calendars may count."""
        assigned, remark = [], self._plan.remark
        for one in row.task.getResourceAssignments():
            resource = one.getResource() or one.getRole()
            units = max(float(one.getUnits() or 0), float(one.getRemainingUnits() or 0)) / 100
            if resource is None or not resource.getUniqueID() or not units or moment(one.getActualFinish()):
                continue
            if word(resource.getType()) in ("MATERIAL", "COST"):
                remark("materials and costs limit nothing", resource.getName() or "")
            elif is_summary(row) or task.kind == EFFORT:
                if not moment(row.task.getActualFinish()):
                    spanning = self._plan.resources[self._number(resource)].spanning
                    spanning[row.id] = spanning.get(row.id, 0) + units
            else:
                k = self._number(resource)
                task.demands[k] = task.demands.get(k, 0) + units
                assigned.append(resource)
                if _is_uneven(one, task):
                    remark("a resource booked unevenly is held for the whole task", row.id)
        return assigned

    def _number(self, resource: Java) -> int:
        resources = self._plan.resources
        if (key := int(resource.getUniqueID())) not in self._index:
            self._index[key] = len(resources)
            name = (resource.getName() or "").strip() or f"resource {key}"
            if any(name == other.name for other in resources):
                name += f" ({key})"
            resources.append(PlanResource(name, list(map(_availability, resource.getAvailability())), {}))
        return self._index[key]


def _is_uneven(assignment: Java, task: Task) -> bool:
    contour = assignment.getWorkContour()
    edges = zip((assignment.getStart(), assignment.getFinish()), (task.start, task.finish), strict=True)
    apart = (abs(own - other) for edge, other in edges if other and (own := moment(edge)))
    return (contour is not None and not contour.isContourFlat()) or any(gap > _LONG_WEEKEND for gap in apart)


def _availability(entry: Java) -> Availability:
    begin, end = moment(entry.getRange().getStart()), moment(entry.getRange().getEnd())
    if end and end.time() in (time(), time(23, 59)):  # its last day is included
        end = datetime.combine(end, time()) + timedelta(days=1)
    return Availability(
        begin if begin and begin.year > _FIRST_YEAR else None,
        end if end and end.year < _LAST_YEAR else None,
        float(entry.getUnits() or 0) / 100,
    )
