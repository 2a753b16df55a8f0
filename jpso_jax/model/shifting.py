"""Moves each activity of a feasible schedule as early as it can go, which is how people expect a plan."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from jpso_jax.model.project import Project

FIELD = 32  # resources share one integer, each with a guard bit, so one subtraction tests them all
MOST_LOOKS = 4_000_000  # at steps of the profile, in all: a full look is quadratic


class _Profile:
    """`free[i]` is what is left from `times[i]` on."""

    def __init__(self, changes: dict[int, int], guard: int, reach: int) -> None:
        self.times, self.guard, self.reach = sorted(changes), guard, reach
        self.free = list(accumulate(changes[time] for time in self.times))

    def earliest(self, ready: int, held_from: int, duration: int, need: int) -> int:
        """Where an activity fits that now starts at `held_from`, and has what it needs from then on."""
        step = max(bisect_right(self.times, ready) - 1, bisect_right(self.times, held_from) - self.reach)
        start = max(ready, self.times[step])
        while self.times[step] < min(start + duration, held_from):
            if (self.free[step] - need) & self.guard != self.guard:
                start = self.times[step + 1]
            step += 1
        return start

    def add(self, begin: int, end: int, amount: int) -> None:
        for step in range(self._split(begin), self._split(end)):
            self.free[step] += amount

    def _split(self, time: int) -> int:
        step = bisect_right(self.times, time)
        if self.times[step - 1] == time:
            return step - 1
        self.times.insert(step, time)
        self.free.insert(step, self.free[step - 1])
        return step


def shifted_left(project: Project, starts: Sequence[int], modes: Sequence[int]) -> list[int]:
    """One pass in the order of the starts. No activity moves later, so the schedule stays feasible.

    Among thousands of activities, each looks back only so far.
    """
    chosen = [activity.modes[mode] for activity, mode in zip(project.activities, modes, strict=True)]
    fields = [(k, FIELD * k) for k, resource in enumerate(project.resources) if resource.renewable]
    needs = [sum(mode.demands[k] << shift for k, shift in fields) if mode.duration else 0 for mode in chosen]
    guard = sum(1 << shift + FIELD - 1 for _, shift in fields)
    changes = defaultdict(int, {0: guard})
    for k, shift in fields:
        before = 0
        for time, capacity in project.resources[k].steps:
            changes[time] += capacity - before << shift
            before = capacity
    for start, mode, need in zip(starts, chosen, needs, strict=True):
        changes[start] -= need
        changes[start + mode.duration] += need
    profile, shifted = _Profile(changes, guard, MOST_LOOKS // max(len(starts), 1)), list(starts)
    for j in sorted(project.order, key=starts.__getitem__):
        activity, duration, start = project.activities[j], chosen[j].duration, starts[j]
        ready = max(activity.release, activity.start or 0)
        for link in activity.predecessors:
            i = link.predecessor
            ready = max(ready, shifted[i] + link.distance(chosen[i].duration, duration))
        if ready < start:
            shifted[j] = profile.earliest(ready, start, duration, needs[j])
        if shifted[j] < start:
            profile.add(start, start + duration, needs[j])
            profile.add(shifted[j], shifted[j] + duration, -needs[j])
    return shifted
