"""Writes a project as JSON, format 1."""

from jpso_jax.formats import json_dates, json_text
from jpso_jax.formats.json_fields import BREAK, ESTIMATE, ONLY_MODE, SHAPES, STATED
from jpso_jax.formats.json_text import Fields, stated
from jpso_jax.model.parts import Activity, Break, plain_link
from jpso_jax.model.project import Project


def render(project: Project, kind: str) -> str:
    resources = [
        stated(id=r.id, capacity=r.capacity, **_constraint_fields(r), changes=r.changes or None)
        | _break_fields(r.breaks)
        | stated(scale=r.scale if r.scale > 1 else None)
        for r in project.resources
    ]
    activities = [_activity_record(activity, project) for activity in project.activities]
    return json_text.dump(
        stated(format=json_text.VERSION, name=project.name)
        | json_dates.calendar_fields(project.timeline)
        | stated(resources=resources, activities=activities)
        | json_dates.planning_fields(project)
    )


def _activity_record(activity: Activity, project: Project) -> Fields:
    modes = []
    for mode in activity.modes:
        demands = {r.id: amount for r, amount in zip(project.resources, mode.demands, strict=True) if amount}
        demands |= {skill: demands.get(skill, 0) + count for skill, count in mode.skill_demands if count}
        modes.append(stated(duration=mode.duration, demands=demands or None, **_constraint_fields(mode)))
    links: list[object] = []
    for link in activity.predecessors:
        name = project.activities[link.predecessor].id
        given = stated(id=name, type=link.type, lag=link.lag, **_constraint_fields(link))
        links.append(name if link == plain_link(link.predecessor) else given | _break_fields(link.breaks))
    return stated(
        id=activity.id,
        name=activity.name or None,
        project=activity.project or None,
        **(modes[0] if len(modes) == 1 and modes[0].keys() <= {*ONLY_MODE} else {"modes": modes}),
        **dict(zip(ESTIMATE, activity.estimate or (), strict=False)),
        predecessors=links or None,
        **_constraint_fields(activity),
        **_break_fields(activity.breaks),
    )


def _constraint_fields(part: object) -> Fields:
    values = {row.name: getattr(part, row.name) for row in STATED[type(part)] if row.is_set(part)}
    return {name: SHAPES[name].write(value) if name in SHAPES else value for name, value in values.items()}


def _break_fields(breaks: tuple[Break, ...]) -> Fields:
    listed = [one if len(one) == 2 else dict(zip(BREAK, one, strict=False)) for one in breaks]
    return stated(breaks=listed or None)
