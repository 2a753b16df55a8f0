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
    finishes = [start + mode.duration for start, mode in zip(starts, chosen, strict=True)]
    profile, shifted = Profile(project.resources, zip(starts, finishes, needs, strict=True)), list(starts)
    began = time.perf_counter()
    for j in sorted(project.order, key=starts.__getitem__):
        if (spent := time.perf_counter() - began) > seconds:
            break
        activity, duration, start = project.activities[j], chosen[j].duration, starts[j]
        ready = max(activity.release, activity.start or 0)
        for link in activity.predecessors:
            i = link.predecessor
            ready = max(ready, shifted[i] + link.distance(chosen[i].duration, duration))
        if ready < start:
            reach = MOST_LOOKS // len(starts) if spent < seconds / 2 else HURRIED_REACH
            ready = max(ready, profile.steps_before(start, reach))
            shifted[j] = profile.earliest(ready, duration, needs[j], until=start)
        if shifted[j] < start:
            profile.add(start, start + duration, needs[j])
            profile.add(shifted[j], shifted[j] + duration, -needs[j])
    return shifted
