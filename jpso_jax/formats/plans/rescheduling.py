"""New dates, and the constraints that hold them, into a planner's file. All else in it stays as it is."""

from collections.abc import Mapping
from datetime import datetime, time

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.document import Document, Move
from jpso_jax.formats.plans.documents.gantt_project import GanttProject
from jpso_jax.formats.plans.documents.primavera_xml import PrimaveraXml
from jpso_jax.formats.plans.documents.project_xml import ProjectXml
from jpso_jax.formats.plans.documents.xer import Xer
from jpso_jax.formats.plans.holding import Holder
from jpso_jax.formats.plans.network import nodes_of
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task
from jpso_jax.formats.text import shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT

DOCUMENTS: dict[str, type[Document]] = {
    "MSPDI": ProjectXml,
    "XER": Xer,
    "PMXML": PrimaveraXml,
    "GAN": GanttProject,
}
_PAUSED = "begun work goes on at its resume date; see that your tool keeps that"
_NOT_PAUSED = "GanttProject cannot pause begun work, so these move as a whole"


def rescheduled(data: bytes, plan: Plan, placements: Mapping[str, Placement], constraints: bool) -> bytes:
    """`plan` is that of `data`, and takes the remarks. `placements` go by the tasks' ids."""
    document = DOCUMENTS[plan.format](data)
    outline = plan.outline()
    new = {j: placements.get(plan.tasks[j].id) or _as_it_is(plan.tasks[j]) for j in outline.tasks}
    if not document.HAS_HOURS:
        new = {j: _in_whole_days(plan, plan.tasks[j], new[j]) for j in new}
    moved = {j for j in new if _moves(plan.tasks[j], new[j])}
    new |= {j: _span(plan.tasks[j], [new[i] for i in outline.under[j]]) for j in outline.children}
    holder, nodes = Holder(plan, outline, new), nodes_of(plan, outline, unlimited=False)
    for j, task in enumerate(plan.tasks):
        summary = j in outline.children
        if summary and plan.primavera:  # a branch of the WBS has no dates of its own
            continue
        if _moves(task, new[j]) and not moved.isdisjoint(outline.under[j]):
            move = Move(task, new[j], plan.calendars)
            document.move(move)
            if move.new.stretched_to:
                document.stretch(move)
                task.duration = move.new.stretched_to
            if summary or task.kind == EFFORT:
                document.fit_length(move)
            if task.kind == BEGUN and holder.is_paused(j):
                plan.remark(_PAUSED if document.HAS_HOURS else _NOT_PAUSED, task.id)
        ours = holder.holds(j) if constraints and not summary else {}
        _hold(document, task, ours, nodes[j].overridden if marks.START in ours else [])
    if moved:
        document.finish_projects([(plan.tasks[j], new[j].finish) for j in outline.tasks])
    if moved and constraints and document.schedule_from_start():
        plan.remark("the project is now scheduled from its start, and not from its finish", plan.tasks[0].id)
    return document.saved()


def _as_it_is(task: Task) -> Placement:
    """For an activity that a conversion has added."""
    assert task.start and task.finish
    return Placement(task.start, task.finish, task.start)


def _in_whole_days(plan: Plan, task: Task, new: Placement) -> Placement:
    """A milestone is on the next morning, and begun work cannot pause, and so moves as a whole."""
    calendar = plan.calendars[task.calendar]
    worked = calendar.worked
    if task.kind == DONE or not task.start or not task.finish:
        return new
    start = calendar.resumed(worked(new.resume) - worked(task.resume or task.start) + worked(task.start))
    if worked(start) == worked(task.start) and not new.stretched_to:
        return new._replace(start=task.start, finish=task.finish)
    if worked(start) != worked(datetime.combine(start, time())):
        raise InputError(f"{shown(task.id)} starts within a day, which GanttProject cannot hold; write .xml")
    return new._replace(start=start, finish=max(start, new.finish), resume=max(start, new.resume))


def _moves(task: Task, new: Placement) -> bool:
    return task.kind != DONE and (
        (task.start, task.finish) != (new.start, new.finish) or bool(new.stretched_to)
    )


def _span(summary: Task, under: list[Placement]) -> Placement:
    start, finish = min(one.start for one in under), max(one.finish for one in under)
    if summary.manual and summary.start and summary.finish:
        start, finish = summary.start, summary.finish
    return Placement(start, finish, start)


def _hold(document: Document, task: Task, ours: Mapping[str, Hold], overridden: list[int]) -> None:
    own = marks.planners_own(task)
    if not document.HAS_HOURS:
        ours = {s: Hold(what, when and datetime.combine(when, time())) for s, (what, when) in ours.items()}
    for slot, stated in task.holds.items():
        if (wanted := ours.get(slot, own[slot])) != stated:
            document.hold(task, slot, wanted)
    mark = marks.mark_of(ours, own | {marks.START: Hold(moment=marks.placed(task))})
    if (mark := mark and mark + marks.overriding(overridden)) != task.mark:
        document.mark(task, mark)
