"""What a plan from another tool needs in order to mean the same in XER."""

from collections.abc import Mapping

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.calendars import ALL_HOURS
from jpso_jax.formats.plans.java.constraints import DO_NOT_LEVEL
from jpso_jax.formats.plans.java.holds import set_holds
from jpso_jax.formats.plans.java.jvm import Java, hours, is_elapsed, java, moment, set_dates
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import hand_down_links, remove_others
from jpso_jax.formats.plans.network import DEADLINE, Node, nodes_of
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task
from jpso_jax.model.dates.timeline import DAY, Calendar
from jpso_jax.model.planning import BEGUN, DONE


def for_primavera(files: list[Java], reader: Reader, new: Mapping[str, Placement]) -> Java:
    plan, (file,) = reader.plan, files
    outline = plan.outline()
    properties = file.getProjectProperties()
    properties.setPlannedStart(properties.getStartDate())
    if not moment(properties.getStatusDate()) or not any(task.status for task in plan.tasks):
        properties.setStatusDate(properties.getStartDate())
    stated = [len(task.constraints) for task in plan.tasks]
    for j, node in nodes_of(plan, outline, unlimited=False).items():
        above = (plan.tasks[row] for row in outline.chain(j)[1:])
        inherits = node.task.constraints[stated[j] :] or any(one.constraints or one.manual for one in above)
        if inherits and not node.task.kind:
            plan.remark("XER has no dates for summaries, so these tasks take them", node.task.id)
        _as_activity(reader, reader.rows[j].task, node.task, new[node.task.id])
        set_holds(
            reader.rows[j].task,
            _holds(plan, file, node.task, node if inherits or plan.format == "GAN" else None),
        )
    remove_others(files, reader, "XER has no inactive tasks, so these are left out")
    hand_down_links(reader, outline)
    for j in (j for j in outline.children if not reader.rows[j].task.getResourceAssignments().isEmpty()):
        plan.remark("XER assigns resources only to activities, so these get a WBS summary", plan.tasks[j].id)
        under = [new[plan.tasks[i].id] for i in outline.under[j]]
        _add_wbs_summary(reader.rows[j].task, plan.tasks[j], plan.calendars[plan.tasks[j].calendar], under)
    properties.setRelationshipLagCalendar(java("RelationshipLagCalendar").SUCCESSOR)
    properties.setSchedulingProgressedActivities(java("SchedulingProgressedActivities").PROGRESS_OVERRIDE)
    return file


def _as_activity(reader: Reader, source: Java, task: Task, new: Placement) -> None:
    """Primavera knows progress by actual dates alone, and follows resources' calendars only if told to."""
    calendar = reader.plan.calendars[task.calendar]
    start, finish = task.start or new.start, task.finish or new.finish
    resume = task.resume or start
    source.setActivityID(task.id)
    set_dates(source, PlannedStart=start, PlannedFinish=finish)
    if task.kind != DONE:
        set_dates(source, RemainingEarlyStart=resume, RemainingEarlyFinish=finish)
    if is_elapsed(source.getDuration()):
        source.setCalendar(_stated(source.getParentFile(), "Elapsed time", ALL_HOURS))
    elif task.manual and task.duration and calendar != reader.calendars.read(source.getEffectiveCalendar()):
        source.setCalendar(_stated(source.getParentFile(), f"Manual tasks {task.calendar}", calendar))
    source.setActualStart(source.getStart() if task.kind in (BEGUN, DONE) else None)
    source.setActualFinish(source.getFinish() if task.kind == DONE else None)
    source.setRemainingDuration(hours(0 if task.kind == DONE else task.duration))
    if not task.kind:
        source.setDuration(hours(task.duration))
        source.setPlannedDuration(hours(task.duration))
    for assignment in source.getResourceAssignments():  # Primavera's budget
        assignment.setPlannedWork(assignment.getPlannedWork() or assignment.getWork() or hours(0))
    resources = [
        one.getResource() for one in source.getResourceAssignments() if one.getResource() is not None
    ]
    own = reader.calendars.read(source.getEffectiveCalendar())
    if not task.duration:
        evening = calendar.reached(calendar.worked(new.start)) == new.start
        kind = "FINISH_MILESTONE" if evening else "START_MILESTONE"
    elif (
        not task.manual
        and {reader.calendars.read(one.getCalendar()) for one in resources} - {None, own}
        and (calendar != own or task.on_several_calendars or reader.plan.format == "GAN")
    ):
        kind = "RESOURCE_DEPENDENT"
    else:
        kind = "TASK_DEPENDENT"
    source.setActivityType(java("ActivityType").valueOf(kind))


def _add_wbs_summary(source: Java, summary: Task, calendar: Calendar, under: list[Placement]) -> None:
    """An activity that spans the summary, and has its id and its assignments."""
    file, integer = source.getParentFile(), java("java.lang.Integer")
    key, activity = max(int(one.getUniqueID()) for one in file.getTasks()) + 1, source.addTask()
    activity.setUniqueID(integer(key))
    activity.setID(integer(key))
    activity.setName(source.getName())
    activity.setActivityID(summary.id)
    activity.setActivityType(java("ActivityType").WBS_SUMMARY)
    begin, finish = calendar.worked(min(one.start for one in under)), max(one.finish for one in under)
    start, data_date = (
        min(calendar.resumed(begin), finish),
        moment(file.getProjectProperties().getStatusDate()),
    )
    resume = min(calendar.resumed(max(begin, calendar.worked(data_date or start))), finish)
    activity.setPlannedDuration(hours(calendar.worked(finish) - begin))
    activity.setRemainingDuration(hours(calendar.worked(finish) - calendar.worked(resume)))
    for old in list(source.getResourceAssignments()):
        old.remove()
        if old.getResource() is not None:
            one, work = activity.addResourceAssignment(old.getResource()), old.getWork() or hours(0)
            one.setUniqueID(old.getUniqueID())
            one.setUnits(old.getUnits())
            one.setRemainingUnits(old.getUnits())
            one.setPlannedWork(work)
            one.setRemainingWork(work)
    begun = resume > start or any(one.resume > one.start for one in under)
    for one in (activity, *activity.getResourceAssignments()):
        set_dates(
            one, PlannedStart=start, RemainingEarlyStart=resume, **{"ActualStart": start} if begun else {}
        )
        set_dates(one, PlannedFinish=finish, RemainingEarlyFinish=finish)


def _holds(plan: Plan, file: Java, task: Task, heir: Node | None) -> dict[str, Hold]:
    """Without a pause, begun work would go on at the data date. An `heir` has dates beyond its own fields."""
    own, data_date = marks.planners_own(task), moment(file.getProjectProperties().getStatusDate())
    ahead = task.kind == BEGUN and task.earliest and data_date and task.earliest > data_date
    own[marks.SUSPEND] = own[marks.RESUME] = Hold(moment=task.earliest if ahead else None)
    if (task.manual or task.priority == DO_NOT_LEVEL) and not task.kind:
        plan.remark("XER has no manual tasks and no priority 1000, so these get a mandatory start", task.id)
        own[marks.CONSTRAINT] = Hold("MSO", marks.placed(task))
    if heir and not task.kind and own[marks.CONSTRAINT].what not in ("MSO", "MFO"):
        own[marks.CONSTRAINT] = (
            Hold("SNET", heir.release) if data_date and heir.release > data_date else Hold()
        )
        own[marks.DEADLINE] = Hold(moment=heir.latest.get(DEADLINE))
    if deadline := own[marks.DEADLINE].moment:
        own[marks.SECOND if own[marks.CONSTRAINT].what else marks.CONSTRAINT] = Hold("FNLT", deadline)
    return own


def _stated(file: Java, name: str, own: Calendar) -> Java:
    """A calendar for what Primavera does not have: elapsed time, and work that was put on a day off."""
    if (calendar := file.getCalendarByName(name)) is None:
        calendar, clock = file.addCalendar(), java("java.time.LocalTime").ofSecondOfDay
        calendar.setName(name)
        taken = (int(one.getUniqueID() or 0) for one in file.getCalendars())
        calendar.setUniqueID(java("java.lang.Integer")(max(taken) + 1))
        days = []
        for weekday, spans in zip(java("java.time.DayOfWeek").values(), own.week, strict=True):
            calendar.setWorkingDay(weekday, bool(spans))
            days.append((calendar.addCalendarHours(weekday), spans))
        for day, spans in own.exceptions:
            days.append((calendar.addCalendarException(java("java.time.LocalDate").parse(str(day))), spans))
        for ranges, span in ((ranges, span) for ranges, spans in days for span in spans):
            ranges.add(java("LocalTimeRange")(*(clock(60 * (edge % DAY)) for edge in span)))
    return calendar
