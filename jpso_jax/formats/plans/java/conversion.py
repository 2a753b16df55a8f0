"""What a plan needs in order to mean the same in the other tool's format."""

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.java.jvm import Java, hours, is_elapsed, java, moment, word
from jpso_jax.formats.plans.java.names import RESERVED
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import hand_down_links, recount_lags
from jpso_jax.formats.plans.records import Task
from jpso_jax.model.planning import BEGUN, DONE, EFFORT

_ALL_HOURS = "Elapsed time"


def for_microsoft(files: list[Java], reader: Reader) -> Java:
    for row, task in zip(reader.rows, reader.plan.tasks, strict=True):
        row.task.setIgnoreResourceCalendar(word(row.task.getActivityType()) != "RESOURCE_DEPENDENT")
        if task.kind == EFFORT:
            reader.plan.remark("Project XML has no level of effort, so these become plain tasks", task.id)
        if _add_up_assignments(row.task):
            reader.plan.remark("Project XML assigns a resource only once, so these have the sum", task.id)
    for name in (one.name for one in reader.plan.resources if RESERVED.search(one.name)):
        reader.plan.remark(
            "Microsoft Project allows no comma or bracket in a resource's name, so these change", name
        )
    recount_lags(reader)
    _remove_others(files, reader, "Project XML has no empty summaries, so these are left out")
    if files[1:]:
        names = [file.getProjectProperties().getProjectID() or "" for file in files]
        reader.plan.remarks["Project XML holds one project, so these become its summaries"] = names
        _join(files)
    return files[0]


def _remove_others(files: list[Java], reader: Reader, remark: str) -> None:
    """The rows that are not the plan's."""
    known = {row.task for row in reader.rows}
    for task in [task for file in files for task in file.getTasks() if task not in known][::-1]:
        if not task.getNull():
            reader.plan.remark(remark, task.getName() or "")
        for relation in [*task.getPredecessors(), *task.getSuccessors()]:
            task.getParentFile().getRelations().remove(relation)
        task.getParentFile().removeTask(task)


def _add_up_assignments(task: Java) -> bool:
    """Into the first of each resource, which is the one that MPXJ writes."""
    first: dict[int, Java] = {}
    assignments = [one for one in task.getResourceAssignments() if one.getResource() is not None]
    for one in assignments:
        if (kept := first.setdefault(int(one.getResourceUniqueID()), one)) is not one:
            for name in ("Units", "Cost", "ActualCost", "RemainingCost"):
                total = sum(float(getattr(part, f"get{name}")() or 0) for part in (kept, one))
                getattr(kept, f"set{name}")(java("java.lang.Double")(total))
            for name in ("Work", "ActualWork", "RemainingWork"):
                works = (getattr(part, f"get{name}")() for part in (kept, one))
                getattr(kept, f"set{name}")(
                    java("Duration").add(*works, task.getParentFile().getProjectProperties())
                )
    return len(first) < len(assignments)


def _join(files: list[Java]) -> None:
    whole, integer = files[0], java("java.lang.Integer")
    tasks = [task for file in files for task in file.getTasks()]
    keys, spare = set(), max(int(task.getUniqueID()) for task in tasks)
    for task in sorted(tasks, key=lambda task: task.getActivityType() is None):
        if int(task.getUniqueID()) in keys:  # Primavera counts activities and branches of the WBS apart
            task.setUniqueID(integer(spare := spare + 1))
        keys.add(int(task.getUniqueID()))
    for number, task in enumerate(tasks, 1):
        task.setID(integer(number))
    for file in files[1:]:
        whole.getTasks().addAll(file.getTasks())
        whole.getResourceAssignments().addAll(file.getResourceAssignments())
    for calendar in whole.getCalendars():
        calendar.setType(java("CalendarType").GLOBAL if calendar.getProjectUniqueID() else calendar.getType())
    dated = [task for task in tasks if task.getStart() is not None and task.getFinish() is not None]
    whole.getProjectProperties().setStartDate(min((task.getStart() for task in dated), default=None))
    whole.getProjectProperties().setFinishDate(max((task.getFinish() for task in dated), default=None))


def for_primavera(files: list[Java], reader: Reader) -> Java:
    plan, (file,) = reader.plan, files
    outline = Outline([task.id for task in plan.tasks], [task.parent for task in plan.tasks])
    for j in outline.tasks:
        _as_activity(reader, reader.rows[j].task, plan.tasks[j])
    recount_lags(reader)
    _remove_others(files, reader, "XER has no inactive tasks, so these are left out")
    hand_down_links(reader, outline)
    for j in (j for j in outline.children if not reader.rows[j].task.getResourceAssignments().isEmpty()):
        plan.remark("XER cannot assign resources to a summary, so these lose theirs", plan.tasks[j].id)
        for assignment in list(reader.rows[j].task.getResourceAssignments()):
            assignment.remove()
    properties = file.getProjectProperties()
    properties.setRelationshipLagCalendar(java("RelationshipLagCalendar").SUCCESSOR)
    properties.setSchedulingProgressedActivities(java("SchedulingProgressedActivities").PROGRESS_OVERRIDE)
    if not any(task.status for task in plan.tasks):
        properties.setStatusDate(file.getEarliestStartDate())
    return file


def _as_activity(reader: Reader, source: Java, task: Task) -> None:
    """Primavera knows progress by actual dates alone, and follows resources' calendars only if told to."""
    calendar = reader.plan.calendars[task.calendar]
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
    if not task.duration and (start := moment(source.getStart())):
        kind = "FINISH_MILESTONE" if calendar.reached(calendar.worked(start)) == start else "START_MILESTONE"
    elif calendar != reader.calendars.read(source.getEffectiveCalendar()) and resources:
        kind = "RESOURCE_DEPENDENT"
    else:
        kind = "TASK_DEPENDENT"
    source.setActivityType(java("ActivityType").valueOf(kind))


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
