"""What a planner's file says beside its constraints. All of it goes by id, so it outlasts an edit."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity

DONE, BEGUN, EFFORT = "done", "begun", "level of effort"
START_MILESTONE, FINISH_MILESTONE = "start milestone", "finish milestone"
HOLD = "hold"  # a part that takes or frees the resources of a summary
STOCK = " (with summaries)"  # after the name of a resource that such parts hold
KINDS = ("", DONE, BEGUN, EFFORT, START_MILESTONE, FINISH_MILESTONE, HOLD)
USUAL_PRIORITY = 500


@dataclass(frozen=True)
class Summary:
    """A row of the outline. It spans its `members`, the ids of activities and of other summaries.

    `held` is what it has throughout, for charts: (a resource's id, units).
    """

    id: str
    members: tuple[str, ...]
    name: str = ""
    held: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True)
class Planned:
    """An activity as the planner's file has it. None of this constrains a schedule.

    Attributes:
        id: The activity's.
        start: Its start in the file.
        finish: Its finish in the file.
        kind: One of `KINDS`. The activity of begun work is the part that remains.
        resume: Where the file has the remaining part of begun work.
        due: Its due date in the file, which its activity has in periods.
        until: A level of effort lasts until the last of these: (id, "S" or "F", lag in periods).
        priority: Among schedules that are equally good, the task with the lower one waits.
        part_of: The id of the task or the summary, if the activity is only a part of one.
        held: For charts, what its past work had, or a level of effort has: (a resource's id, units).
    """

    id: str
    start: datetime | None = None
    finish: datetime | None = None
    kind: str = ""
    resume: datetime | None = None
    due: datetime | None = None
    until: tuple[tuple[str, str, int], ...] = ()
    priority: int = USUAL_PRIORITY
    part_of: str = ""
    held: tuple[tuple[str, float], ...] = ()


class Overload(NamedTuple):
    """A task asks for more units of a resource than there are. Its activity takes all that there are."""

    task: str
    resource: str
    asked: float
    available: float


class Caveat(NamedTuple):
    """What a project does not honour of its file, or assumes. Some concern a task only `if_moved`."""

    text: str
    names: tuple[str, ...]
    if_moved: bool = False


@dataclass(frozen=True)
class Source:
    """The file that a project came from, so that a schedule can be written into it.

    Attributes:
        data: The file.
        first: By id, the starts of a schedule that keeps all constraints, from which a search sets out.
        assignments: By id, those that an activity holds: (task, position among its own, any new units).
        units: By id, who fills the roles in the first schedule.
        with_all_holds: If the project leaves out what some summaries hold, the `Project` that has it all.
    """

    data: bytes = field(repr=False)
    first: Mapping[str, int] = field(repr=False)
    assignments: Mapping[str, Sequence[tuple[str, int, float | None]]] = field(
        repr=False, default_factory=dict
    )
    units: Mapping[str, Sequence[Any]] = field(repr=False, default_factory=dict)
    with_all_holds: Any = field(repr=False, default=None)


def validate_planning(
    activities: Sequence[Activity], timeline: object, outline: Sequence[Summary], planned: Sequence[Planned]
) -> None:
    if timeline is not None and not isinstance(timeline, Timeline):
        raise InputError(f"the timeline must be a Timeline, not {timeline!r}")
    if not all(isinstance(one, Summary) for one in outline) or not all(
        isinstance(one, Planned) for one in planned
    ):
        raise InputError("the outline must hold only Summary parts, and planned only Planned ones")
    if outline:
        ids = [activity.id for activity in activities]
        for name, count in Counter([*ids, *(one.id for one in outline)]).most_common(1):
            if count > 1:
                raise InputError(f"summary {name!r}: the id is used twice")
        outline_rows(ids, outline)


class Row(NamedTuple):
    """A line of the outline. `activities` are the one that it is, or all under it if it is a `summary`."""

    depth: int
    summary: Summary | None
    activities: list[int]


def outline_rows(ids: Sequence[str], outline: Sequence[Summary]) -> list[Row]:
    """Each summary above its members, and otherwise in the activities' order. Empty ones are left out."""
    parents: dict[str, Summary] = {member: one for one in outline for member in one.members}
    opened: dict[str, Row] = {}
    places: dict[str, tuple[int, ...]] = {}
    rows: list[tuple[tuple[int, ...], Row]] = []
    for j, name in enumerate(ids):
        above, place = list[Summary](), tuple[int, ...]()
        while (name := above[-1].id if above else name) in parents:
            if len(above) > len(outline):
                raise InputError(f"the summary {name!r} contains itself")
            above.append(parents[name])
        for depth, summary in enumerate(reversed(above)):
            if summary.id not in opened:
                opened[summary.id], places[summary.id] = Row(depth, summary, []), (*place, j)
                rows.append((places[summary.id], opened[summary.id]))
            opened[summary.id].activities.append(j)
            place = places[summary.id]
        rows.append(((*place, j), Row(len(above), None, [j])))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]
