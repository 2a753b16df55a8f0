"""Moves each activity of a feasible schedule as early as it can go, which is how people expect a plan."""

import math
import time
from collections.abc import Container, Sequence

from jpso_jax.model.checker import check
from jpso_jax.model.project import Project
from jpso_jax.model.repeats import unrolled
from jpso_jax.model.scheduling.placing import Placer

MOST_LOOKS = 4_000_000  # at steps of the profile, in all: a full look is quadratic
HURRIED_REACH = 16  # steps, for an activity whose turn comes late


def shifted_left(
    project: Project,
    starts: Sequence[int],
    modes: Sequence[int],
    seconds: float = math.inf,
    staying: Container[int] = (),
) -> list[int]:
    """One pass in the order of the starts. No activity moves later, so the schedule stays feasible.

    Among thousands of activities, each looks back only so far. After half the `seconds` they look back
    less, and after all of them the rest stay where they are, as those in `staying` always do.
    """
    if project.cycle > 1:
        project = unrolled(project, max(project.finishes(starts, modes), default=0) - project.horizon)
    placer = Placer(project, modes, starts)
    began, full_reach = time.perf_counter(), MOST_LOOKS // max(len(starts), 1)
    for j in sorted(project.order, key=starts.__getitem__):
        if (spent := time.perf_counter() - began) > seconds:
            break
        reach, profile = full_reach if spent < seconds / 2 else HURRIED_REACH, placer.profile
        since = profile.steps_before(starts[j], reach) if reach < len(profile.times) else 0
        placer.place(j, starts[j] if j in staying else since)
    # Only pooled resources are sure to leave the later activities their times.
    return list(starts) if project.kinds and check(project, placer.starts, modes) else placer.starts
