"""Moves each activity of a feasible schedule as early as it can go, which is how people expect a plan."""

import math
import time
from collections.abc import Container
from itertools import islice

from jpso_jax.model.checker import check
from jpso_jax.model.pieces import as_scheduled
from jpso_jax.model.project import Project
from jpso_jax.model.repeats import unrolled
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.placing import Placer

MOST_LOOKS = 4_000_000  # at steps of the profile, in all: a full look is quadratic
HURRIED_REACH = 16  # steps, for an activity whose turn comes late
MOST_CHECKED = 200_000  # activities, in all tries to do without an interruption


def shifted_left(
    project: Project, schedule: Schedule, seconds: float = math.inf, staying: Container[int] = ()
) -> Schedule:
    """One pass in the order of the starts. No finish moves later, so the schedule stays feasible.

    Among thousands of activities, each looks back only so far. After half the `seconds` they look back
    less, and after all of them the rest stay where they are, as those in `staying` always do.
    """
    end, (starts, modes, units, pieces) = time.perf_counter() + seconds, schedule
    if project.cycle > 1:
        project = unrolled(project, max(project.finishes(starts, modes, pieces), default=0) - project.horizon)
    if pieces is None:
        shifted = schedule._replace(starts=_shifted(project, schedule, seconds, staying).starts)
    else:
        chained, starts = as_scheduled(project, schedule, [len(own) or 1 for own in pieces])
        owners = chained.owners
        each = Schedule(starts, [modes[j] for j in owners], units and [units[j] for j in owners])
        placer = _shifted(chained.project, each, seconds, {p for p, j in enumerate(owners) if j in staying})
        shifted = chained.joined(placer.starts, placer.finishes, modes, units)
    # Only pooled resources are sure to leave the later activities their times.
    if (project.kinds or project.stocks or pieces) and check(project, *shifted):
        shifted = schedule
    return shifted if pieces is None else _with_fewer_stops(project, shifted, end, staying)


def _shifted(project: Project, schedule: Schedule, seconds: float, staying: Container[int]) -> Placer:
    starts, placer = schedule.starts, Placer(project, schedule.modes, schedule.starts, schedule.units)
    began, full_reach = time.perf_counter(), MOST_LOOKS // max(len(starts), 1)
    instant = [bool(project.stocks) and not mode.duration for mode in placer.chosen]  # it may refill a stock
    for j in sorted(project.order, key=lambda j: (starts[j], not instant[j])):
        if (spent := time.perf_counter() - began) > seconds:
            break
        reach, profile = full_reach if spent < seconds / 2 else HURRIED_REACH, placer.profile
        since = profile.steps_before(starts[j], reach) if reach < len(profile.times) else 0
        placer.place(j, starts[j] if j in staying else since)
    return placer


def _with_fewer_stops(project: Project, schedule: Schedule, end: float, staying: Container[int]) -> Schedule:
    """Where a piece can wait until the next one begins, it does. No finish changes."""
    assert schedule.pieces is not None
    starts, pieces = list(schedule.starts), list(schedule.pieces)
    stops = ((j, at) for j, own in enumerate(pieces) if j not in staying for at in range(len(own) - 1, 0, -1))
    for j, at in islice(stops, MOST_CHECKED // len(starts)):
        if time.perf_counter() > end:
            break
        clock, old = project.timing.calendars[j][schedule.modes[j]], (starts[j], own := pieces[j])
        work = sum(clock.worked(stop) - clock.worked(begin) for begin, stop in own[at - 1 : at + 1])
        new = (*own[: at - 1], (clock.start_for(own[at][1], work), own[at][1]), *own[at + 1 :])
        starts[j], pieces[j] = new[0][0], new if new[1:] else ()
        if check(project, starts, schedule.modes, schedule.units, pieces):
            starts[j], pieces[j] = old
    return schedule._replace(starts=starts, pieces=tuple(pieces))
