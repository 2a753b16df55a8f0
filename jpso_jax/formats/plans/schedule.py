"""A schedule into the planner's file, and out of one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from jpso_jax.formats.plans import helper
from jpso_jax.formats.plans.bookings import assignment_dates
from jpso_jax.formats.plans.java.conversion import converted
from jpso_jax.formats.plans.project import for_java, is_xer, note_remarks, plan_of
from jpso_jax.formats.plans.records import Placement, Plan, Task
from jpso_jax.formats.plans.rescheduling import rescheduled
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.text import decode, shown, without_notes
from jpso_jax.model.dates.moments import schedule_dates
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import planned_activities, tasks_of

_FORMATS = {".xml": ("MSPDI", "PMXML"), ".xer": ("XER",), ".gan": ("GAN",)}
PLAN_KINDS = tuple(_FORMATS)


def require_source(project: Project, kind: str = "") -> Content:
    """The file that the project came from, if it can be written as that `kind`."""
    if project.source is None or project.timeline is None:
        raise InputError("only a plan that was read from a planner's own file can be written back into one")
    with without_notes():
        is_xer(source := Content(project.source.data))  # decodes it
    if kind == ".gan" and plan_of(source).format != "GAN":
        raise InputError("only a plan from GanttProject can be written as .gan; it imports .xml")
    return source


def is_copy(content: Content, project: Project) -> bool:
    """Whether most of its tasks are the project's, which may have changed since the copy was levelled."""
    own = {task.name for task in plan_of(require_source(project)).tasks}
    names = [task.name for task in plan_of(content).tasks]
    return 2 * sum(name in own for name in names) > len(names) or not names


def render(project: Project, starts: Sequence[int], kind: str, constraints: bool = True) -> bytes:
    """The file that the project came from, with these starts, and the `constraints` that hold them."""
    plan = plan_of(source := require_source(project, kind))
    placements = _placements(project, starts, plan)
    if plan.format not in _FORMATS[kind]:
        source, plan = _converted(source, plan, kind, placements)
    plan.remarks.clear()
    data = rescheduled(source.data, plan, placements, constraints)
    note_remarks(plan.remarks)
    return data


def _placements(project: Project, starts: Sequence[int], plan: Plan) -> dict[str, Placement]:
    timeline, index = project.timeline, {project.activities[j].id: j for j in tasks_of(project)}
    assert timeline
    if odd := {task.id for task in _work(plan)} ^ index.keys():
        raise InputError(f"the project no longer has its file's tasks, such as {min(odd)!r}")
    spans = schedule_dates(project, starts, project.finishes(starts))
    booked = assignment_dates(project, starts)
    placements = {}
    for task in _work(plan):
        j, own, assigned = index[task.id], booked.get(task.id, {}), defaultdict(list)
        for position, resource in enumerate(task.assigned):
            assigned[resource].append(own.get(position))
        resume = timeline.start_date(starts[j]) if task.kind == BEGUN else spans[j].start
        stretched = any(one.units for one in own.values())
        length = project.activities[j].longest * timeline.minutes if stretched else 0
        placements[task.id] = Placement(*spans[j], resume, dict(assigned), length)
    return placements


def _work(plan: Plan) -> list[Task]:
    summaries = {task.parent for task in plan.tasks}
    return [task for row, task in enumerate(plan.tasks) if row not in summaries]


def _summaries(plan: Plan) -> set[str]:
    """Their ids. In XER, an activity may stand for one."""
    return {plan.tasks[task.parent].id for task in plan.tasks if task.parent is not None}


def _converted(source: Content, plan: Plan, kind: str, new: Mapping[str, Placement]) -> tuple[Content, Plan]:
    data, remarks = helper.call(converted, for_java(source), kind == ".xer", new)
    note_remarks(remarks)
    with without_notes():
        with suppress(UnicodeError):  # Primavera expects this code page
            if kind == ".xer" and decode(western := data.decode().encode("cp1252")) == decode(data):
                data = western
        copy = plan_of(content := Content(data))
    if odd := ({task.id for task in _work(copy)} ^ new.keys()) - _summaries(plan):
        raise InputError(f"{kind} cannot hold the task {shown(min(odd))}; write the plan in its own format")
    return content, copy


def stated_times(content: Content, project: Project) -> Iterator[tuple[str, int, int | None]]:
    """Each task's id in the project, its start, and its finish where that is an activity's."""
    timeline = project.timeline
    if timeline is None:
        raise InputError("it is a planner's file, but the project has no dates to compare it with")
    index = {a.id: j for j, a in enumerate(project.activities)}
    summaries = {one.id for one in project.outline}
    tasks = [task for task in _work(plan_of(content)) if task.kind != EFFORT or task.id not in summaries]
    names, planned = _names(tasks, project), planned_activities(project)
    for task in (task for task in tasks if task.start):
        name = names.get(task.key, task.id)
        if (j := index.get(name)) is None:
            raise InputError(f"its task {shown(task.id)} is not an activity of the project")
        activity, kind = project.activities[j], planned[j].kind
        if kind == DONE and (task.start, task.finish) == (planned[j].start, planned[j].finish):
            yield name, activity.start or 0, None
            continue
        begin = (task.resume if kind == BEGUN else None) or task.start or timeline.start
        if kind not in (DONE, EFFORT) and timeline.period_by(begin) != timeline.period_from(begin):
            raise InputError(
                f"{shown(name)} starts at {begin}, within one of the project's periods of {timeline.minutes} "
                "minutes; check this file against itself instead"
            )
        timed = kind in ("", BEGUN) and task.finish and activity.longest
        yield (
            name,
            timeline.period_from(begin),
            timeline.period_from(task.finish) if task.finish and timed else None,
        )


def _names(tasks: Sequence[Task], project: Project) -> dict[int, str]:
    """By key, unless the ids are the same. Rows' numbers change, as under a new summary."""
    if project.source is None:
        return {}
    original = plan_of(require_source(project))
    ids = [{(t.id, "" if original.primavera else t.name) for t in own} for own in (tasks, _work(original))]
    return {} if ids[0] <= ids[1] else {task.key: task.id for task in original.tasks}
