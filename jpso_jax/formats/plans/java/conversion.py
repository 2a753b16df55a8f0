"""A plan in another format, with what it needs to mean the same there. It still has its old dates."""

from collections.abc import Mapping
from datetime import datetime

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.java.constraints import DO_NOT_LEVEL
from jpso_jax.formats.plans.java.holds import set_holds
from jpso_jax.formats.plans.java.jvm import Java, hours, is_elapsed, java, moment, set_dates, word
from jpso_jax.formats.plans.java.names import RESERVED, named
from jpso_jax.formats.plans.java.opening import opened, projects
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import hand_down_links, recount_lags
from jpso_jax.formats.plans.java.saving import as_project_xml, as_xer
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task
from jpso_jax.model.planning import BEGUN, DONE, EFFORT

_ALL_HOURS = "Elapsed time"
_FIXED = {"SO": "MSO", "FO": "MFO"}  # Microsoft Project has one kind of fixed date


def converted(data: bytes, to_xer: bool, new: Mapping[str, Placement]) -> tuple[bytes, dict[str, list[str]]]:
    """As XER or as Project XML, without our constraints, and the remarks. `new` settles what has no equal."""
    files = opened(data)
    reader = Reader(files)
    plan = reader.plan
    plan.remarks.clear()
    _clear_marks(reader)
    if plan.format == "GAN":
        _keep_loose_tasks(reader)
    if plan.primavera != to_xer:
        recount_lags(reader, new)
        for row, task in zip(reader.rows, plan.tasks, strict=True):
            _state_bookings(plan, row.task, task)
        files = [(_for_primavera if to_xer else _for_microsoft)(projects(files), reader, new)]
    if not to_xer:
        if plan.format != "MPP":
            set_dates(files[0].getProjectProperties(), StartDate=_first_date(files[0], new))
        _spare_field(files[0], marks.MARK_FIELD)
        return as_project_xml(files[0], own=not plan.primavera), plan.remarks
    for one in (one for one in named(files) if "\t" in one.getName()):
        plan.remark("XER cannot hold a tab, so these names get a space", one.getName())
    return as_xer(files), plan.remarks


def _first_date(file: Java, new: Mapping[str, Placement]) -> datetime:
    """The project's start, which MPXJ may have taken from the old dates."""
    dates = (moment(file.getProjectProperties().getStartDate()), *(one.start for one in new.values()))
    return min(filter(None, dates))


def _clear_marks(reader: Reader) -> None:
    for row, task in zip(reader.rows, reader.plan.tasks, strict=True):
        if task.mark:
            row.task.setFieldByAlias(marks.MARK_FIELD, None)


def _spare_field(file: Java, alias: str) -> Java:
    """One of Microsoft Project's text fields, before MPXJ fills them with another tool's user fields."""
    fields, used = file.getCustomFields(), {*file.getTasks().getPopulatedFields()}
    texts = [java("TaskField").valueOf(f"TEXT{number}") for number in range(30, 0, -1)]
    aliases = {text: (own := fields.get(text)) and own.getAlias() for text in texts}
    spare = [text for text in texts if aliases[text] == alias]
    spare += [text for text in texts if text not in used and not aliases[text]]
    if spare:
        fields.getOrCreate(spare[0]).setAlias(alias)
    return next(iter(spare), None)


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


def _for_microsoft(files: list[Java], reader: Reader, new: Mapping[str, Placement]) -> Java:
    ids = _spare_field(files[0], marks.ID_FIELD)
    for row, task in zip(reader.rows, reader.plan.tasks, strict=True):
        if row.id in new:
            row.task.set(ids, row.id)
            _as_task(reader, row.task, task, new[row.id])
        else:  # MPXJ takes the anticipated finish of a branch of the WBS for one
            row.task.setDeadline(None)
        if _add_up_assignments(row.task):
            reader.plan.remark("Project XML assigns a resource only once, so these have the sum", task.id)
    for name in (one.name for one in reader.plan.resources if RESERVED.search(one.name)):
        reader.plan.remark(
            "Microsoft Project allows no comma or bracket in a resource's name, so these change", name
        )
    _remove_others(files, reader, "Project XML has no empty summaries, so these are left out")
    if files[1:]:
        names = [file.getProjectProperties().getProjectID() or "" for file in files]
        reader.plan.remarks["Project XML holds one project, so these become its summaries"] = names
        _keep_data_dates(reader)
        _join(files)
    return files[0]


def _keep_data_dates(reader: Reader) -> None:
    """Those of several projects, as constraints of the summaries that they become."""
    tasks = reader.plan.tasks
    outline = Outline([task.id for task in tasks], [task.parent for task in tasks])
    for j in (j for j in outline.children if tasks[j].parent is None):
        set_holds(reader.rows[j].task, {marks.CONSTRAINT: Hold("SNET", tasks[j].earliest)})


def _as_task(reader: Reader, source: Java, task: Task, new: Placement) -> None:
    calendar = reader.plan.calendars[task.calendar]
    source.setIgnoreResourceCalendar(word(source.getActivityType()) != "RESOURCE_DEPENDENT")
    own = marks.planners_own(task)
    holds = {slot: Hold(_FIXED[own[slot].what], own[slot].moment) for slot in own if own[slot].what in _FIXED}
    kind, when = own[marks.SECOND]
    if kind in marks.AS_LATEST and when:
        holds[marks.DEADLINE] = Hold(
            moment=when if kind[0] == "F" else shifted(calendar, when, task.duration)
        )
    set_holds(source, holds)
    if task.kind == EFFORT:
        reader.plan.remark("Project XML has no level of effort, so these become plain tasks", task.id)
        for one in (source, *source.getResourceAssignments()):
            set_dates(one, Start=new.start, Finish=new.finish)
        source.setDuration(hours(calendar.worked(new.finish) - calendar.worked(new.start)))
        source.setRemainingDuration(source.getRemainingDuration() if task.resume else source.getDuration())
    elif task.kind == BEGUN and task.start and task.resume:
        stop = calendar.reached(calendar.worked(min(task.earliest or task.resume, task.resume)))
        set_dates(
            source,
            Stop=max(stop, task.start),
            Resume=task.resume,
            Finish=shifted(calendar, task.resume, task.duration),
        )
        source.setRemainingDuration(hours(task.duration))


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
    statuses = filter(None, (file.getProjectProperties().getStatusDate() for file in files))
    whole.getProjectProperties().setStatusDate(min(statuses, default=None))
    whole.getProjectProperties().setStartDate(min((task.getStart() for task in dated), default=None))
    whole.getProjectProperties().setFinishDate(max((task.getFinish() for task in dated), default=None))


def _for_primavera(files: list[Java], reader: Reader, new: Mapping[str, Placement]) -> Java:
    plan, (file,) = reader.plan, files
    outline = Outline([task.id for task in plan.tasks], [task.parent for task in plan.tasks])
    properties = file.getProjectProperties()
    set_dates(properties, PlannedStart=(start := _first_date(file, new)))
    if not moment(properties.getStatusDate()) or not any(task.status for task in plan.tasks):
        set_dates(properties, StatusDate=start)
    for j in outline.tasks:
        _as_activity(reader, reader.rows[j].task, plan.tasks[j], new[plan.tasks[j].id])
    _remove_others(files, reader, "XER has no inactive tasks, so these are left out")
    hand_down_links(reader, outline)
    for j in (j for j in outline.children if not reader.rows[j].task.getResourceAssignments().isEmpty()):
        plan.remark("XER cannot assign resources to a summary, so these lose theirs", plan.tasks[j].id)
        for assignment in list(reader.rows[j].task.getResourceAssignments()):
            assignment.remove()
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
    data_date = moment(
        source.getParentFile().getProjectProperties().getStatusDate()
    )  # where begun work goes on
    ahead = task.kind == BEGUN and task.earliest and data_date and task.earliest > data_date
    pause = Hold(moment=task.earliest if ahead else None)
    set_holds(source, {marks.SUSPEND: pause, marks.RESUME: pause})
    if (task.manual or task.priority == DO_NOT_LEVEL) and not task.kind:
        reader.plan.remark(
            "XER has no manual tasks, and no priority 1000, so these get a mandatory start", task.id
        )
        set_holds(source, {marks.CONSTRAINT: Hold("MSO", marks.placed(task))})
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
