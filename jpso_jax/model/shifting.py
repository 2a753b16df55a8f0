"""Moves each activity of a feasible schedule as early as it can go, which is how people expect a plan."""

import math
import time
from collections.abc import Sequence

from jpso_jax.model.profile import Profile, need_of
from jpso_jax.model.project import Project

MOST_LOOKS = 4_000_000  # at steps of the profile, in all: a full look is quadratic
HURRIED_REACH = 16  # steps, for an activity whose turn comes late


def shifted_left(
    project: Project, starts: Sequence[int], modes: Sequence[int], seconds: float = math.inf
) -> list[int]:
    """One pass in the order of the starts. No activity moves later, so the schedule stays feasible.

    Among thousands of activities, each looks back only so far. After half the `seconds` they look back
    less, and after all of them the rest stay where they are.
    """
    chosen = [activity.modes[mode] for activity, mode in zip(project.activities, modes, strict=True)]
    needs = [need_of(mode, project.resources) for mode in chosen]
    finishes = project.finishes(starts, modes)
    profile, shifted = Profile(project.resources, zip(starts, finishes, needs, strict=True)), list(starts)
    began, full_reach = time.perf_counter(), MOST_LOOKS // max(len(starts), 1)
    for j in sorted(project.order, key=starts.__getitem__):
        if (spent := time.perf_counter() - began) > seconds:
            break
        reach = full_reach if spent < seconds / 2 else HURRIED_REACH
        since = profile.steps_before(starts[j], reach) if reach < len(profile.times) else 0
        start, finish = _ready(project, j, modes[j], shifted, finishes, since)
        while (
            start < starts[j]
            and (free := profile.earliest(start, finish - start, needs[j], starts[j])) > start
        ):
            start, finish = _next(project, j, modes[j], free)
        if start < starts[j]:
            profile.add(starts[j], finishes[j], needs[j])
            profile.add(start, finish, -needs[j])
            shifted[j], finishes[j] = start, finish
    return shifted


def _ready(
    project: Project, j: int, mode: int, starts: Sequence[int], finishes: Sequence[int], time: int
) -> tuple[int, int]:
    """The first start from `time` on that its dates, links and breaks allow, and the finish."""
    if project.timed:
        start, finish = project.timing.ready(j, starts, finishes)
        return project.timing.earliest(j, mode, max(start, time), finish)
    activity = project.activities[j]
    time, duration = max(time, activity.release, activity.start or 0), activity.modes[mode].duration
    for link in activity.predecessors:
        i = link.predecessor
        if link.type == "FS":
            least = finishes[i] + link.lag
        else:
            least = starts[i] + link.distance(finishes[i] - starts[i], duration)
        if least > time:
            time = least
    return time, time + duration


def _next(project: Project, j: int, mode: int, time: int) -> tuple[int, int]:
    return (
        project.timing.earliest(j, mode, time)
        if project.has_breaks
        else (time, project.finish(j, time, mode))
    )
