"""A schedule against the plan that its file had."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.dates.moments import covering, planned_activities
from jpso_jax.model.planning import DONE, EFFORT
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.plot.phrases import ID_COLUMNS, when
from jpso_jax.plot.text import counted, shorten

NAMED_AT_MOST = 5


class Move(NamedTuple):
    """Of a finish, which begun work has too."""

    activity: int
    was: datetime
    now: datetime


def overloaded(project: Project) -> list[str]:
    """The resources that the file's own dates overload, in work that remains."""
    timeline, names = project.timeline, []
    assert timeline
    spans = [
        (timeline.position(own.resume or own.start), timeline.position(own.finish), activity.modes[0].demands)
        for activity, own in zip(project.activities, planned_activities(project), strict=True)
        if own.start and own.finish and activity.modes[0].duration
    ]
    for k, resource in enumerate(project.resources):
        free: dict[float, int] = defaultdict(int)
        steps = resource.steps_until(int(max((finish for _, finish, _ in spans), default=0)))
        for (period, capacity), (_, before) in zip(steps, ((0, 0), *steps), strict=False):
            free[period] += capacity - before
        for start, finish, demands in spans:
            free[max(start, 0)] -= demands[k]
            free[max(start, finish, 0)] += demands[k]
        if resource.renewable and min(accumulate(free[time] for time in sorted(free))) < 0:
            names.append(resource.id)
    return names


def comparison(result: Result) -> Iterator[str]:
    """The file's own finish, and whom that plan overloads."""
    project, spans = result.project, result.dates
    planned = planned_activities(project)
    if not spans or not (finishes := [own.finish for own in planned if own.finish]):
        return
    own, now = max(finishes), covering(spans).finish
    days = (own.date() - now.date()).days
    apart = f"{counted(abs(days), 'day')} {'later' if days > 0 else 'sooner'}" if days else "the same day"
    names = [shorten(name, ID_COLUMNS) for name in overloaded(project)]
    load = f"overloads {listed(names, NAMED_AT_MOST)}" if names else "overloads nobody"
    yield f"The file's own plan finishes {when(project, own)} ({apart}), and {load}"


def moves(result: Result) -> list[Move]:
    """The largest first."""
    timeline, spans = result.project.timeline, result.dates
    if not timeline or not spans:
        return []
    found = [
        Move(j, own.finish, span.finish)
        for j, (own, span) in enumerate(zip(planned_activities(result.project), spans, strict=True))
        if own.finish and own.kind not in (DONE, EFFORT)
        if timeline.position(own.finish) != timeline.position(span.finish)
    ]
    return sorted(found, key=lambda move: -abs(move.now - move.was))
