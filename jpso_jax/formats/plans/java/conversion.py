"""A plan in another format, with what it needs to mean the same there. It still has its old dates."""

from collections.abc import Mapping

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.holds import set_holds
from jpso_jax.formats.plans.java.jvm import Java, hours, java, moment, set_dates
from jpso_jax.formats.plans.java.names import named
from jpso_jax.formats.plans.java.opening import is_primavera, opened, projects
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import recount_lags
from jpso_jax.formats.plans.java.saving import as_project_xml, as_xer
from jpso_jax.formats.plans.java.to_microsoft import for_microsoft, spare_field
from jpso_jax.formats.plans.java.to_primavera import for_primavera
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task


def converted(data: bytes, to_xer: bool, new: Mapping[str, Placement]) -> tuple[bytes, dict[str, list[str]]]:
    """As XER or as Project XML, and the remarks. The `new` dates settle what has no equal there."""
    files, plan = opened(data), Plan()
    from_primavera = is_primavera(files[0])
    if from_primavera != to_xer or is_gantt_project(files[0]):
        plan = (reader := Reader(files)).plan
        plan.remarks.clear()
        files = [_for_another_tool(projects(files), reader, to_xer, new)]
    if not to_xer:
        spare_field(files[0], marks.MARK_FIELD)
        return as_project_xml(files[0], own=not from_primavera), plan.remarks
    for one in (one for one in named(files) if "\t" in one.getName()):
        plan.remark("XER cannot hold a tab, so these names get a space", one.getName())
    return as_xer(files), plan.remarks


def _for_another_tool(files: list[Java], reader: Reader, to_xer: bool, new: Mapping[str, Placement]) -> Java:
    """Without our constraints, which the reader has set aside."""
    plan = reader.plan
    for row, task in zip(reader.rows, plan.tasks, strict=True):
        if task.mark:
            row.task.setFieldByAlias(marks.MARK_FIELD, None)
        _state_bookings(plan, row.task, task)
    properties = files[0].getProjectProperties()  # whose start MPXJ may have taken from the old dates
    starts = (moment(properties.getStartDate()), *(one.start for one in new.values()))
    set_dates(properties, StartDate=min(filter(None, starts)))
    if plan.format == "GAN":
        _keep_loose_tasks(reader)
    if plan.primavera != to_xer:
        recount_lags(reader, new)
        files = [(for_primavera if to_xer else for_microsoft)(files, reader, new)]
    return files[0]


def _keep_loose_tasks(reader: Reader) -> None:
    """GanttProject leaves a task that no link pulls where it was put."""
    first = min(filter(None, map(marks.placed, reader.plan.tasks)), default=None)
    summaries = {task.parent for task in reader.plan.tasks}
    for j, (row, task) in enumerate(zip(reader.rows, reader.plan.tasks, strict=True)):
        if j not in summaries and not task.kind and task.earliest != first:
            dates = (task.earliest, marks.planners_own(task)[marks.CONSTRAINT].moment)
            set_holds(row.task, {marks.CONSTRAINT: Hold("SNET", max(filter(None, dates), default=None))})


def _state_bookings(plan: Plan, source: Java, task: Task) -> None:
    """Each assignment's part of its task, in the fields of both tools."""
    for position, one in enumerate(source.getResourceAssignments()):
        own = [booking for booking in task.bookings if booking.position == position and booking.duration]
        if not own or not (first := task.resume or task.start):
            continue
        calendar, units = plan.calendars[own[0].calendar], java("java.lang.Double")(100 * own[0].units)
        start = calendar.resumed(calendar.worked(first) + own[0].delay)
        finish = calendar.reached(calendar.worked(first) + own[-1].delay + own[-1].duration)
        one.setUnits(units)
        one.setRemainingUnits(units)
        set_dates(one, RemainingEarlyStart=start, RemainingEarlyFinish=finish, Finish=finish)
        if not task.resume:
            set_dates(one, Start=start, PlannedStart=start, PlannedFinish=finish)
            one.setDelay(hours(own[0].delay))
