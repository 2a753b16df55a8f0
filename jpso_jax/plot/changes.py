"""A schedule against the plan that its file had."""

from datetime import datetime
from typing import NamedTuple

from jpso_jax.model.planning import DONE, EFFORT
from jpso_jax.model.result import Result
from jpso_jax.model.tasks import planned_activities


class Move(NamedTuple):
    """Of a finish, which begun work has too."""

    activity: int
    was: datetime
    now: datetime


def moves(result: Result) -> list[Move]:
    """The largest first."""
    timeline, spans = result.project.timeline, result.dates
    if not timeline or not spans:
        return []
    found = [
        Move(j, own.finish, span.finish)
        for j, (own, span) in enumerate(zip(planned_activities(result.project), spans, strict=True))
        if own.finish and own.kind not in (DONE, EFFORT) and not own.part_of
        if timeline.position(own.finish) != timeline.position(span.finish)
    ]
    return sorted(found, key=lambda move: -abs(move.now - move.was))
