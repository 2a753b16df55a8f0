"""A schedule into the planner's file, and out of one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from jpso_jax.formats.plans import helper
from jpso_jax.formats.plans.java.writing import write_plan
from jpso_jax.formats.plans.project import for_java, is_xer, note_remarks, plan_of
from jpso_jax.formats.plans.records import DATE, LINK, PLAIN_LINK, RESOURCE, Placement, Task
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.text import decode, shown, without_notes
from jpso_jax.model.dates.moments import schedule_dates
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import planned_activities

PLAN_KINDS = (".xml", ".xer")


def require_source(project: Project) -> Content:
    if project.source is None or project.timeline is None:
        raise InputError("only a plan that was read from a planner's own file can be written back into one")
    with without_notes():
        is_xer(source := Content(project.source.data))  # decodes it
    return source


def is_copy(content: Content, project: Project) -> bool:
    """Whether most of its tasks are the project's, which may have changed since the copy was levelled."""
    own = {task.name for task in plan_of(require_source(project)).tasks}
    names = [task.name for task in plan_of(content).tasks]
    return 2 * sum(name in own for name in names) > len(names) or not names


def render(project: Project, starts: Sequence[int], kind: str) -> bytes:
    """The file that the project came from, with these starts."""
    source, timeline, finishes = require_source(project), project.timeline, project.finishes(starts)
    assert timeline
    spans = schedule_dates(project, starts, finishes)
    planned = planned_activities(project)
    paused = {j for j, own in enumerate(planned) if own.kind == BEGUN and own.finish != spans[j].finish}
    placements = {
        activity.id: Placement(
            *spans[j], timeline.start_date(starts[j]), _cause(project, j, starts, finishes, paused)
        )
        for j, activity in enumerate(project.activities)
    }
    if kind == ".xer" and source.data.startswith(b"ERMHDR"):  # byte for byte, whatever its code page
        ids = [task.id for task in plan_of(source).tasks]
        data, remarks = helper.call(write_plan, source.data, "ISO-8859-1", placements, kind, ids)
    else:
        data, remarks = helper.call(write_plan, for_java(source), "UTF-8", placements, kind, None)
        with suppress(UnicodeError), without_notes():  # Primavera expects this code page
            if kind == ".xer" and decode(western := data.decode().encode("cp1252")) == decode(data):
                data = western
    note_remarks(remarks)
    return data


def _cause(project: Project, j: int, starts: Sequence[int], finishes: Sequence[int], paused: set[int]) -> str:
    """Why the activity starts no sooner. Not every tool keeps a pause in begun work, so none is relied on."""
    timing, activity, causes = project.timing, project.activities[j], set()
    for arc in (arc for arc in timing.arcs[j] if arc.source not in paused):
        time = arc.calendar.after((finishes if arc.from_finish else starts)[arc.source], arc.lag)
        if timing.earliest(j, 0, *((0, time) if arc.to_finish else (time, 0)))[0] >= starts[j]:
            causes.add(PLAIN_LINK if arc.link.plain else LINK)
    if timing.earliest(j, 0, activity.start or activity.release)[0] >= starts[j]:
        causes.add(DATE)
    return next((cause for cause in (PLAIN_LINK, LINK, DATE) if cause in causes), RESOURCE)


def stated_times(content: Content, project: Project) -> Iterator[tuple[str, int, int | None]]:
    """Each task's id in the project, its start, and its finish where that is an activity's."""
    timeline = project.timeline
    if timeline is None:
        raise InputError("it is a planner's file, but the project has no dates to compare it with")
    tasks, index = plan_of(content).tasks, {activity.id: j for j, activity in enumerate(project.activities)}
    names = _names(tasks, project)
    planned, summaries = planned_activities(project), {task.parent for task in tasks}
    for task in (task for row, task in enumerate(tasks) if row not in summaries and task.start):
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
    """By key. The other tool's format numbers the rows anew, but keeps their keys."""
    if project.source is None:
        return {}
    original = plan_of(require_source(project)).tasks
    if {(task.id, task.name) for task in original} == {(task.id, task.name) for task in tasks}:
        return {}
    return {task.key: task.id for task in original}
