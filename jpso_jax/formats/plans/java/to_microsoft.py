"""What a plan from Primavera needs in order to mean the same in Project XML."""

from collections.abc import Mapping

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.java.holds import set_holds
from jpso_jax.formats.plans.java.jvm import Java, hours, java, set_dates, word
from jpso_jax.formats.plans.java.names import RESERVED
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.relinking import remove_others
from jpso_jax.formats.plans.records import Hold, Placement, Task
from jpso_jax.model.planning import BEGUN, EFFORT


def for_microsoft(files: list[Java], reader: Reader, new: Mapping[str, Placement]) -> Java:
    ids = spare_field(files[0], marks.ID_FIELD)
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
    for role in (one for one in reader.plan.resources if one.members):
        reader.plan.remark("Project XML has no roles, so these become resources of their own", role.name)
    remove_others(files, reader, "Project XML has no empty summaries, so these are left out")
    if files[1:]:
        names = [file.getProjectProperties().getProjectID() or "" for file in files]
        reader.plan.remarks["Project XML holds one project, so these become its summaries"] = names
        _keep_data_dates(reader)
        _join(files)
    return files[0]


def spare_field(file: Java, alias: str) -> Java:
    """One of Microsoft Project's text fields, before MPXJ fills them with another tool's user fields."""
    fields, used = file.getCustomFields(), {*file.getTasks().getPopulatedFields()}
    texts = [java("TaskField").valueOf(f"TEXT{number}") for number in range(30, 0, -1)]
    aliases = {text: (own := fields.get(text)) and own.getAlias() for text in texts}
    spare = [text for text in texts if aliases[text] == alias]
    spare += [text for text in texts if text not in used and not aliases[text]]
    if spare:
        fields.getOrCreate(spare[0]).setAlias(alias)
    return next(iter(spare), None)


def _keep_data_dates(reader: Reader) -> None:
    """Those of several projects, as constraints of the summaries that they become."""
    tasks, outline = reader.plan.tasks, reader.plan.outline()
    for j in (j for j in outline.children if tasks[j].parent is None):
        set_holds(reader.rows[j].task, {marks.CONSTRAINT: Hold("SNET", tasks[j].earliest)})


def _as_task(reader: Reader, source: Java, task: Task, new: Placement) -> None:
    calendar = reader.plan.calendars[task.calendar]
    source.setIgnoreResourceCalendar(word(source.getActivityType()) != "RESOURCE_DEPENDENT")
    own = marks.planners_own(task)
    holds = {
        slot: Hold(marks.AS_MANDATORY[one.what], one.moment)
        for slot, one in own.items()
        if one.what in marks.AS_MANDATORY
    }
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
        finish = shifted(calendar, task.resume, task.duration)
        set_dates(source, Stop=max(stop, task.start), Resume=task.resume, Finish=finish)
        source.setRemainingDuration(hours(task.duration))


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
    whole.getProjectProperties().setFinishDate(max((task.getFinish() for task in dated), default=None))
