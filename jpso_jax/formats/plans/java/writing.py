"""New dates into MPXJ's projects, held so that the tool's own recalculation leaves them."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.java.crossing import for_microsoft, for_primavera
from jpso_jax.formats.plans.java.machine import Java, hours, java, java_moment, moment, word
from jpso_jax.formats.plans.java.opening import Row, is_primavera, opened, projects
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.saving import as_primavera_xml, as_project_xml, as_xer
from jpso_jax.formats.plans.records import DATE, PLAIN_LINK, RESOURCE, Placement, Plan, Task
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, FINISH_MILESTONE

_REPLACEABLE = (
    "",
    "AS_SOON_AS_POSSIBLE",
    "AS_LATE_AS_POSSIBLE",
    "START_NO_EARLIER_THAN",
    "FINISH_NO_EARLIER_THAN",
)


def write_plan(
    data: bytes, charset: str, placements: Mapping[str, Placement], kind: str, ids: Sequence[str] | None
) -> tuple[bytes, dict[str, list[str]]]:
    """The new file, and remarks. `ids` are the tasks' own, where `charset` garbles them."""
    files = opened(data, charset)
    reader, source = Reader(files), files[0].getProjectProperties().getFileType()
    plan, to_primavera = reader.plan, kind == ".xer" or source == "PMXML"
    plan.remarks.clear()
    for task, name in zip(plan.tasks, ids or (), strict=False):
        task.id = name
    outline = Outline([task.id for task in plan.tasks], [task.parent for task in plan.tasks])
    if odd := {plan.tasks[j].id for j in outline.tasks} ^ placements.keys():
        raise InputError(f"the project no longer has its file's tasks, such as {min(odd)!r}")
    writer = _Writer(plan, files[0], to_primavera)
    if (
        writer.crossing
        or source == "GAN"
        or any(_moves(plan.tasks[j], placements[plan.tasks[j].id]) for j in outline.tasks)
    ):
        for j in outline.tasks:
            writer.place(reader.rows[j], plan.tasks[j], placements[plan.tasks[j].id])
        for j in outline.children:
            _span(reader.rows[j], [placements[plan.tasks[i].id] for i in outline.under[j]])
        for file in projects(files):
            if finishes := [
                placements[row.id].finish for row in reader.rows if row.file is file and row.id in placements
            ]:
                _set(file.getProjectProperties(), FinishDate=max(finishes), ScheduledFinish=max(finishes))
            if word(file.getProjectProperties().getScheduleFrom()) == "FINISH":
                note = "the project is now scheduled from its start, and not from its finish"
                plan.remark(note, file.getProjectProperties().getProjectTitle() or "")
                file.getProjectProperties().setScheduleFrom(java("ScheduleFrom").START)
    if writer.crossing:
        files = [(for_primavera if to_primavera else for_microsoft)(projects(files), reader)]
    if kind == ".xer":
        return as_xer(files, charset), plan.remarks
    if to_primavera:
        return as_primavera_xml(files), plan.remarks
    return as_project_xml(files[0], own=not writer.crossing), plan.remarks


def _moves(task: Task, new: Placement) -> bool:
    return (task.start, task.finish) != (new.start, new.finish)


def _set(target: Java, **moments: datetime) -> None:
    for name, value in moments.items():
        getattr(target, f"set{name}")(java_moment(value))


def _span(row: Row, under: Sequence[Placement]) -> None:
    start, finish, task = min(one.start for one in under), max(one.finish for one in under), row.task
    if word(task.getTaskMode()) == "MANUALLY_SCHEDULED":
        start, finish = (
            min(start, moment(task.getStart()) or start),
            max(finish, moment(task.getFinish()) or finish),
        )
    if (start, finish) != (moment(task.getStart()), moment(task.getFinish())):
        _set(task, Start=start, Finish=finish, EarlyStart=start, EarlyFinish=finish)
        _fit_duration(task)


def _fit_duration(task: Java) -> None:
    """For a row whose length follows from others."""
    if (calendar := task.getEffectiveCalendar()) is not None:
        work = calendar.getWork(task.getStart(), task.getFinish(), java("TimeUnit").HOURS)
        unit = work.getUnits() if task.getDuration() is None else task.getDuration().getUnits()
        task.setDuration(work.convertUnits(unit, task.getParentFile().getProjectProperties()))
        if task.getActualStart() is None:
            task.setRemainingDuration(task.getDuration())


class _Writer:
    def __init__(self, plan: Plan, file: Java, to_primavera: bool) -> None:
        self._plan, self._from_primavera, self._to_primavera = plan, is_primavera(file), to_primavera
        self._from = file.getProjectProperties().getFileType()
        self.crossing = self._from_primavera != to_primavera

    def place(self, row: Row, task: Task, new: Placement) -> None:
        if task.kind == DONE:
            return
        source, moves = row.task, _moves(task, new)
        begun = task.kind == BEGUN
        resume = new.resume if begun else new.start
        if moves:
            for assignment in source.getResourceAssignments():
                self._move(assignment, task, new)
            _set(source, Start=new.start, Finish=new.finish, EarlyFinish=new.finish)
            _set(source, EarlyStart=resume if self._from_primavera else new.start)
        if self._to_primavera and (moves or self.crossing):
            _set(source, RemainingEarlyStart=resume, RemainingEarlyFinish=new.finish)
            if source.getActualStart() is None:
                _set(source, PlannedStart=new.start, PlannedFinish=new.finish)
        if task.kind == EFFORT and moves:
            _fit_duration(source)
        if moves and moment(source.getExpectedFinish()):
            self._plan.remark(
                "an expected finish moves with its task, which it would otherwise shorten", task.id
            )
            _set(source, ExpectedFinish=new.finish)
        if task.held_back and not (begun and self._to_primavera) and (task.kind != EFFORT or self.crossing):
            self._release(source, task)
        if begun:
            self._resume(row, task, new)
        elif task.kind != EFFORT or self.crossing:
            self._hold(source, task, new)

    def _move(self, assignment: Java, task: Task, new: Placement) -> None:
        """It keeps its place within the task, in working time."""
        if moment(assignment.getActualFinish()):
            return
        calendar, begun = self._plan.calendars[task.calendar], task.kind == BEGUN
        old, now = (task.resume, new.resume) if begun else (task.start, new.start)
        by = calendar.worked(now) - calendar.worked(old or now)

        def moved(value: Java, was: datetime | None, edge: datetime, is_start: bool) -> datetime:
            if not (own := moment(value)) or own == was:
                return edge
            worked = calendar.worked(own) + by
            return min(
                max(calendar.resumed(worked) if is_start else calendar.reached(worked), now), new.finish
            )

        start = now if begun else moved(assignment.getStart(), old, now, True)
        finish = max(start, moved(assignment.getFinish(), task.finish, new.finish, False))
        for item in assignment.getRawTimephasedRemainingRegularWork() or ():
            _set(item, Start=moved(item.getStart(), old, now, True))
            _set(item, Finish=moved(item.getFinish(), task.finish, new.finish, False))
        _set(assignment, Finish=finish)
        if self._to_primavera:
            _set(assignment, RemainingEarlyStart=start, RemainingEarlyFinish=finish)
        if not moment(assignment.getActualStart()):
            _set(assignment, Start=start)
            if self._to_primavera:
                _set(assignment, PlannedStart=start, PlannedFinish=finish)
        elif begun and not self._to_primavera:
            _set(assignment, Resume=start)

    def _resume(self, row: Row, task: Task, new: Placement) -> None:
        source, calendar = row.task, self._plan.calendars[task.calendar]
        if _moves(task, new) and (new.cause == RESOURCE or not self._to_primavera):
            self._plan.remark("begun work goes on at its resume date; see that your tool keeps that", task.id)
        if self._to_primavera and (new.cause == RESOURCE or self.crossing):
            stop = moment(source.getSuspendDate()) or min(task.earliest or new.resume, new.resume)
            _set(source, SuspendDate=stop, Resume=new.resume)
        elif not self._to_primavera and (_moves(task, new) or self.crossing):
            stop = calendar.reached(calendar.worked(min(task.earliest or new.resume, new.resume)))
            _set(source, ActualStart=new.start, Stop=moment(source.getStop()) or max(stop, new.start))
            _set(source, Resume=new.resume)
            source.setRemainingDuration(hours(task.duration))

    def _release(self, source: Java, task: Task) -> None:
        """From what would make the tool put it later."""
        for one in (source, *source.getResourceAssignments()):
            one.setLevelingDelay(java("Duration").getInstance(0, java("TimeUnit").ELAPSED_DAYS))
        if word(source.getConstraintType()) == "AS_LATE_AS_POSSIBLE":
            self._plan.remark("'as late as possible' is replaced, since it would undo the levelling", task.id)
            source.setConstraintType(java("ConstraintType").AS_SOON_AS_POSSIBLE)

    def _hold(self, source: Java, task: Task, new: Placement) -> None:
        """A task that its links do not explain gets "start no earlier than"."""
        if self.crossing and task.manual:
            self._plan.remark("XER has no manual tasks, so these get a mandatory start", task.id)
            source.setConstraintType(java("ConstraintType").MUST_START_ON)
            _set(source, ConstraintDate=new.start)
            return
        if self.crossing:
            needed = self._to_primavera or new.cause != PLAIN_LINK
        else:
            worked = self._plan.calendars[task.calendar].worked
            late = task.earliest is None or worked(new.start) > worked(task.earliest)
            dated = new.cause == DATE and late and (task.start != new.start or task.held_back)
            # Links lead through inactive tasks only since 2013, and GanttProject leaves a task where it is.
            loose = any(not link.getPredecessorTask().getActive() for link in source.getPredecessors())
            loose |= self._from == "GAN" and not task.links
            needed = (new.cause == RESOURCE or dated or loose) and not task.manual
        if not self._to_primavera:
            self._soften(source, task, new, needed)
        if needed:
            self._constrain(source, task, new)

    def _soften(self, source: Java, task: Task, new: Placement, needed: bool) -> None:
        """Microsoft Project has room for one constraint, and lets a latest date override links."""
        kind, when = word(source.getConstraintType()), moment(source.getConstraintDate())
        if kind in _REPLACEABLE or not when:
            return
        finish = (
            when if "FINISH" in kind else shifted(self._plan.calendars[task.calendar], when, task.duration)
        )
        if new.finish > finish or (needed and not kind.startswith("MUST")):
            self._plan.remark("a date constraint becomes a deadline, so that the new start holds", task.id)
            _set(source, Deadline=min(finish, moment(source.getDeadline()) or finish))
            source.setConstraintType(java("ConstraintType").AS_SOON_AS_POSSIBLE)
            self._constrain(source, task, new)

    def _constrain(self, source: Java, task: Task, new: Placement) -> None:
        side = "FINISH" if task.kind == FINISH_MILESTONE and self._to_primavera else "START"
        kind, when = java("ConstraintType").valueOf(f"{side}_NO_EARLIER_THAN"), java_moment(new.start)
        first = word(source.getConstraintType())
        if "LATER" in first and word(source.getSecondaryConstraintType()) in _REPLACEABLE:
            source.setSecondaryConstraintType(kind)
            source.setSecondaryConstraintDate(when)
            return
        if first not in _REPLACEABLE:
            if moment(source.getConstraintDate()) in (new.start, new.finish) and first.endswith("_ON"):
                return
            self._plan.remark("a date that could not be kept is replaced by the new start", task.id)
        source.setConstraintType(kind)
        source.setConstraintDate(when)
