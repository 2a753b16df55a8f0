"""From the tables of breaks and cycles back to a project's parts."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from jpso_jax.arrays.timing import Timed
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.parts import Activity, Break, Link


def restored_timing(activities: list[Activity], timed: Timed) -> list[Activity]:
    """With the links and breaks that tables on the host hold."""

    @cache
    def breaks(calendar: int = 0) -> tuple[Break, ...]:
        if timed.breaks is None:
            return ()
        first, last, since, cycle = timed.breaks.patterns[calendar, :4].tolist()
        stretches = pairwise(timed.breaks.stretches[first:last].tolist())
        gaps = [(begin + more - done, end) for (begin, done), (end, more) in stretches]
        return tuple(gap if gap[0] < since else (*gap, cycle) for gap in gaps if gap[0] < since + cycle)

    links: list[list[Link]] = [[] for _ in activities]
    for source, target, lag, *calendar in timed.arcs.table[0, : timed.arcs.firsts[0, -1]].tolist():
        kind, counted = "SF"[source % 2] + "SF"[target % 2], breaks(*calendar)
        if counted and not lag:  # as a least lag, 0 would count plain periods
            links[source // 2].append(Link(target // 2, kind[::-1], -MAX_TIME, 0, counted))
        else:
            links[target // 2].append(Link(source // 2, kind, lag, None, counted))
    restored = [replace(a, predecessors=tuple(own)) for a, own in zip(activities, links, strict=True)]
    for j, activity in enumerate(restored if timed.breaks else ()):
        assert timed.breaks is not None
        calendars = zip(activity.modes, np.atleast_1d(timed.breaks.calendars[j]).tolist(), strict=False)
        if len(own := {calendar for mode, calendar in calendars if mode.duration}) > 1:
            raise InputError(
                f"arrays do not tell whose breaks the modes of activity {activity.id!r} differ in"
            )
        restored[j] = replace(activity, breaks=breaks(*own), pause=not timed.breaks.unbroken[j])
    return restored
