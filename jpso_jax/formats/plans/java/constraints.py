"""The dates that hold a task: its constraints, and its project's start, status date and deadline."""

from collections.abc import Sequence

from jpso_jax.formats.plans.java.gantt_project import is_gantt_project
from jpso_jax.formats.plans.java.jvm import Java, minutes, moment, word
from jpso_jax.formats.plans.java.opening import Row, is_external, is_primavera, is_summary
from jpso_jax.formats.plans.marks import placed
from jpso_jax.formats.plans.records import Constraint, Plan, Task
from jpso_jax.model.planning import BEGUN, DONE

_CONSTRAINTS = {  # the side, and whether it may be no sooner and no later
    "START_NO_EARLIER_THAN": ("S", True, False),
    "FINISH_NO_EARLIER_THAN": ("F", True, False),
    "START_NO_LATER_THAN": ("S", False, True),
    "FINISH_NO_LATER_THAN": ("F", False, True),
    "MUST_START_ON": ("S", True, True),
    "MUST_FINISH_ON": ("F", True, True),
    "START_ON": ("S", True, True),
    "FINISH_ON": ("F", True, True),
}
DO_NOT_LEVEL = 1000  # Microsoft Project's highest priority


def read_constraints(row: Row, task: Task) -> None:
    source = row.task
    if row.primavera and is_summary(row):  # a WBS has only anticipated dates, by which nothing is scheduled
        return
    if (stated := source.getPriority()) is not None:
        task.priority = int(stated.getValue())
    for kind, when in (
        (word(source.getConstraintType()), moment(source.getConstraintDate())),
        (word(source.getSecondaryConstraintType()), moment(source.getSecondaryConstraintDate())),
    ):
        task.delayed |= kind == "AS_LATE_AS_POSSIBLE"
        if kind in _CONSTRAINTS and when:
            side, sooner, later = _CONSTRAINTS[kind]
            overrides = kind.startswith("MUST") or (later and not row.primavera)
            task.constraints.append(Constraint(side, when, sooner, later, overrides))
    if when := moment(source.getDeadline()):
        task.constraints.append(Constraint("F", when, later=True))
    if (when := moment(source.getExternalEarlyStart())) and not any(
        link.getPredecessorTask().getParentFile() != row.file for link in source.getPredecessors()
    ):
        task.constraints.append(Constraint("S", when, sooner=True))
    if task.priority == DO_NOT_LEVEL and (when := placed(task)) and not is_summary(row):
        task.constraints.append(Constraint("S", when, sooner=True, later=True))
    delays = (one.getLevelingDelay() for one in (source, *source.getResourceAssignments()))
    task.delayed |= any(minutes(delay, row.file) for delay in delays)


def read_project_dates(plan: Plan, file: Java, own: Sequence[tuple[Row, Task]]) -> None:
    properties, primavera = file.getProjectProperties(), is_primavera(file)
    start = moment(properties.getPlannedStart() if primavera else properties.getStartDate())
    if not start or is_gantt_project(file):  # which has none, and its first task may be one that we moved
        start = min((one for _, task in own for one in (task.start, placed(task)) if one), default=None)
    status, finish = moment(properties.getStatusDate()), moment(properties.getMustFinishBy())
    tracked = [task for row, task in own if task.kind in (DONE, BEGUN) and not is_external(row)]
    reached = max(
        filter(None, (placed(task) if task.resume else task.finish for task in tracked)), default=None
    )
    if reached and not status and not primavera:
        text = "there is progress but no status date, so no task moves back before the latest progress"
        plan.caveat(text, f"{reached:%Y-%m-%d}")
    for row, task in own:
        if primavera:
            sources = (task.earliest, status, task.start if task.kind == BEGUN else start)
            task.earliest = max(filter(None, sources), default=None)
        elif task.kind != BEGUN:
            loose = is_gantt_project(file) and row.task.getMarked()  # it stays where it was put
            task.earliest = placed(task) if loose else min(filter(None, (start, task.start)), default=None)
        if reached and not primavera:
            task.status = status or min(placed(task) or reached, reached)
        if finish and not is_summary(row) and row.task.getSuccessors().isEmpty():
            task.constraints.append(Constraint("F", finish, later=True, of_project=True))
