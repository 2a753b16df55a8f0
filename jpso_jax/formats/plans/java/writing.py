"""New dates into MPXJ's projects: those of tasks, assignments and summaries."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.java.constraint_writer import ConstraintWriter
from jpso_jax.formats.plans.java.conversion import for_microsoft, for_primavera
from jpso_jax.formats.plans.java.jvm import Java, hours, java, moment, set_dates, word
from jpso_jax.formats.plans.java.names import named
from jpso_jax.formats.plans.java.opening import Row, is_primavera, opened, projects
from jpso_jax.formats.plans.java.reading import Reader
from jpso_jax.formats.plans.java.saving import as_primavera_xml, as_project_xml, as_xer
from jpso_jax.formats.plans.records import RESOURCE, Placement, Plan, Task
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT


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
        writer.converting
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
                set_dates(
                    file.getProjectProperties(), FinishDate=max(finishes), ScheduledFinish=max(finishes)
                )
            if word(file.getProjectProperties().getScheduleFrom()) == "FINISH":
                note = "the project is now scheduled from its start, and not from its finish"
                plan.remark(note, file.getProjectProperties().getProjectTitle() or "")
                file.getProjectProperties().setScheduleFrom(java("ScheduleFrom").START)
    if writer.converting:
        files = [(for_primavera if to_primavera else for_microsoft)(projects(files), reader)]
    if kind == ".xer":
        for one in (one for one in named(files) if "\t" in one.getName()):
            plan.remark("XER cannot hold a tab, so these names get a space", one.getName())
        return as_xer(files, charset), plan.remarks
    if to_primavera:
        return as_primavera_xml(files), plan.remarks
    return as_project_xml(files[0], own=not writer.converting), plan.remarks


def _moves(task: Task, new: Placement) -> bool:
    return (task.start, task.finish) != (new.start, new.finish)


def _span(row: Row, under: Sequence[Placement]) -> None:
    start, finish, task = min(one.start for one in under), max(one.finish for one in under), row.task
    if word(task.getTaskMode()) == "MANUALLY_SCHEDULED":
        start, finish = (
            min(start, moment(task.getStart()) or start),
            max(finish, moment(task.getFinish()) or finish),
        )
    if (start, finish) != (moment(task.getStart()), moment(task.getFinish())):
        set_dates(task, Start=start, Finish=finish, EarlyStart=start, EarlyFinish=finish)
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
        self._constraints = ConstraintWriter(plan, file, to_primavera)
        self.converting = self._from_primavera != to_primavera

    def place(self, row: Row, task: Task, new: Placement) -> None:
        if task.kind == DONE:
            return
        source, moves = row.task, _moves(task, new)
        begun = task.kind == BEGUN
        resume = new.resume if begun else new.start
        if moves:
            for assignment in source.getResourceAssignments():
                self._move(assignment, task, new)
            set_dates(source, Start=new.start, Finish=new.finish, EarlyFinish=new.finish)
            set_dates(source, EarlyStart=resume if self._from_primavera else new.start)
        if self._to_primavera and (moves or self.converting):
            set_dates(source, RemainingEarlyStart=resume, RemainingEarlyFinish=new.finish)
            if source.getActualStart() is None:
                set_dates(source, PlannedStart=new.start, PlannedFinish=new.finish)
        if task.kind == EFFORT and moves:
            _fit_duration(source)
        if moves and moment(source.getExpectedFinish()):
            self._plan.remark(
                "an expected finish moves with its task, which it would otherwise shorten", task.id
            )
            set_dates(source, ExpectedFinish=new.finish)
        if task.delayed and not (begun and self._to_primavera) and (task.kind != EFFORT or self.converting):
            self._constraints.release(source, task)
        if begun:
            self._resume(row, task, new)
        elif task.kind != EFFORT or self.converting:
            self._constraints.hold(source, task, new)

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
            set_dates(item, Start=moved(item.getStart(), old, now, True))
            set_dates(item, Finish=moved(item.getFinish(), task.finish, new.finish, False))
        set_dates(assignment, Finish=finish)
        if self._to_primavera:
            set_dates(assignment, RemainingEarlyStart=start, RemainingEarlyFinish=finish)
        if not moment(assignment.getActualStart()):
            set_dates(assignment, Start=start)
            if self._to_primavera:
                set_dates(assignment, PlannedStart=start, PlannedFinish=finish)
        elif begun and not self._to_primavera:
            set_dates(assignment, Resume=start)

    def _resume(self, row: Row, task: Task, new: Placement) -> None:
        source, calendar = row.task, self._plan.calendars[task.calendar]
        if _moves(task, new) and (new.cause == RESOURCE or not self._to_primavera):
            self._plan.remark("begun work goes on at its resume date; see that your tool keeps that", task.id)
        if self._to_primavera and (new.cause == RESOURCE or self.converting):
            stop = moment(source.getSuspendDate()) or min(task.earliest or new.resume, new.resume)
            set_dates(source, SuspendDate=stop, Resume=new.resume)
        elif not self._to_primavera and (_moves(task, new) or self.converting):
            stop = calendar.reached(calendar.worked(min(task.earliest or new.resume, new.resume)))
            set_dates(source, ActualStart=new.start, Stop=moment(source.getStop()) or max(stop, new.start))
            set_dates(source, Resume=new.resume)
            source.setRemainingDuration(hours(task.duration))
