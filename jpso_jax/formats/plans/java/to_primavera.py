"""What a plan from another tool needs in order to mean the same in XER."""

from collections.abc import Mapping

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.java.constraints import DO_NOT_LEVEL
from jpso_jax.formats.plans.java.holds import set_holds
from jpso_jax.formats.plans.java.jvm import Java, hours, is_elapsed, java, moment, set_dates
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import hand_down_links, remove_others
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task
from jpso_jax.model.planning import BEGUN, DONE

_ALL_HOURS = "Elapsed time"


def for_primavera(files: list[Java], reader: Reader, new: Mapping[str, Placement]) -> Java:
    plan, (file,) = reader.plan, files
    outline = Outline([task.id for task in plan.tasks], [task.parent for task in plan.tasks])
    properties = file.getProjectProperties()
    properties.setPlannedStart(properties.getStartDate())
    if not moment(properties.getStatusDate()) or not any(task.status for task in plan.tasks):
        properties.setStatusDate(properties.getStartDate())
    for j in outline.tasks:
        _as_activity(reader, reader.rows[j].task, plan.tasks[j], new[plan.tasks[j].id])
    remove_others(files, reader, "XER has no inactive tasks, so these are left out")
    hand_down_links(reader, outline)
    for j in (j for j in outline.children if not reader.rows[j].task.getResourceAssignments().isEmpty()):
        plan.remark("XER cannot assign resources to a summary, so these lose theirs", plan.tasks[j].id)
        for assignment in list(reader.rows[j].task.getResourceAssignments()):
            assignment.remove()
    for task in (plan.tasks[j] for j in outline.children if plan.tasks[j].constraints):
        plan.remark("XER has no constraints or deadlines for summaries, so these lose theirs", task.id)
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
    set_holds(source, _holds(reader.plan, source.getParentFile(), task))
    if is_elapsed(source.getDuration()):
        source.setCalendar(_all_hours(source.getParentFile()))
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
    elif {reader.calendars.read(one.getCalendar()) for one in resources} - {None, own} and (
        calendar != own or task.on_several_calendars or reader.plan.format == "GAN"
    ):
        kind = "RESOURCE_DEPENDENT"
    else:
        kind = "TASK_DEPENDENT"
    source.setActivityType(java("ActivityType").valueOf(kind))


def _holds(plan: Plan, file: Java, task: Task) -> dict[str, Hold]:
    """Without a pause, begun work would go on at the data date."""
    own, data_date = marks.planners_own(task), moment(file.getProjectProperties().getStatusDate())
    ahead = task.kind == BEGUN and task.earliest and data_date and task.earliest > data_date
    own[marks.SUSPEND] = own[marks.RESUME] = Hold(moment=task.earliest if ahead else None)
    if (task.manual or task.priority == DO_NOT_LEVEL) and not task.kind:
        plan.remark("XER has no manual tasks and no priority 1000, so these get a mandatory start", task.id)
        own[marks.CONSTRAINT] = Hold("MSO", marks.placed(task))
    if deadline := own[marks.DEADLINE].moment:
        own[marks.SECOND if own[marks.CONSTRAINT].what else marks.CONSTRAINT] = Hold("FNLT", deadline)
    return own


def _all_hours(file: Java) -> Java:
    """A calendar in place of elapsed time, which Primavera does not have."""
    if (calendar := file.getCalendarByName(_ALL_HOURS)) is None:
        calendar, midnight = file.addCalendar(), java("java.time.LocalTime").MIDNIGHT
        calendar.setName(_ALL_HOURS)
        taken = (int(one.getUniqueID() or 0) for one in file.getCalendars())
        calendar.setUniqueID(java("java.lang.Integer")(max(taken) + 1))
        for weekday in java("java.time.DayOfWeek").values():
            calendar.setWorkingDay(weekday, True)
            calendar.addCalendarHours(weekday).add(java("LocalTimeRange")(midnight, midnight))
    return calendar
