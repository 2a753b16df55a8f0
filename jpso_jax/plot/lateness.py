"""The due dates that a schedule misses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.dates.moments import due_dates, schedule_dates
from jpso_jax.model.facts import overdue
from jpso_jax.model.parts import Activity
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import owners
from jpso_jax.plot.phrases import ID_COLUMNS, distance, figure, when
from jpso_jax.plot.text import counted, shorten, table

NAMED_AT_MOST, LISTED_AT_MOST = 3, 10


class Late(NamedTuple):
    """In words: with dates where the project has them, and `by` in days of the calendar."""

    activity: Activity
    due: str
    finish: str
    by: str


def late_ones(project: Project, starts: Sequence[int], finishes: Sequence[int]) -> list[Late]:
    """The worst first: by the periods late times the weight."""
    activities, over = project.activities, overdue(project, finishes)
    if not (over and project.timeline):
        return [
            Late(activities[j], str(activities[j].due), str(finishes[j]), counted(over[j], "period"))
            for j in over
        ]
    spans, dues, found = schedule_dates(project, starts, finishes), due_dates(project), []
    tasks = owners(project)
    for j in over:
        due, finish = dues[j] or spans[j].finish, spans[j].finish
        task = replace(activities[tasks[j]], weight=activities[j].weight)
        found.append(Late(task, when(project, due), when(project, finish), distance(due, finish)))
    return found


def in_a_line(late: Sequence[Late]) -> str:
    names = [f"{shorten(one.activity.id, ID_COLUMNS)} by {one.by}" for one in late]
    return f"Late: {listed(names, NAMED_AT_MOST)}" if late else ""


def in_a_table(project: Project, late: Sequence[Late]) -> list[str]:
    """Nothing for a project without due dates."""
    dated = [activity for activity in project.activities if activity.due is not None]
    if not late:
        return ["No due date is missed."] * bool(dated)
    weighted = any(activity.weight != 1 for activity in dated)
    rows = [
        (shorten(a.id, ID_COLUMNS), shorten(a.name, ID_COLUMNS), *times, figure(a.weight) * weighted)
        for a, *times in late[:LISTED_AT_MOST]
    ]
    total = f"{len(late):,} of {counted(len(dated), 'due date')} missed"
    total += f"; the worst {LISTED_AT_MOST}" * (len(late) > LISTED_AT_MOST)
    numbers = ("By", "Weight") if project.timeline else ("Due", "Finish", "By", "Weight")
    return [total, *table(("Late", "Name", "Due", "Finish", "By", "Weight"), rows, numbers)]
