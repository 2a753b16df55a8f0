"""What is free of the renewable resources over time, for single passes in plain Python."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from jpso_jax.model.parts import Mode, Resource

FIELD = 32  # resources share one integer, each with a guard bit, so one subtraction tests them all


def need_of(mode: Mode, resources: Sequence[Resource]) -> int:
    """A mode's renewable demands, as the one integer that a `Profile` takes."""
    need = 0
    if mode.duration:
        for k, amount in mode.demanded:
            if resources[k].renewable:
                need += amount << FIELD * k
    return need


class Profile:
    """`free[i]` is what is left from `times[i]` on, beside what is `held`: (begin, end, need)."""

    def __init__(self, resources: Sequence[Resource], held: Iterable[tuple[int, int, int]] = ()) -> None:
        renewable = [(FIELD * k, resource) for k, resource in enumerate(resources) if resource.renewable]
        self.guard = sum(1 << shift + FIELD - 1 for shift, _ in renewable)
        changes = defaultdict(int, {0: self.guard})
        for shift, resource in renewable:
            before = 0
            for time, capacity in resource.steps:
                changes[time] += capacity - before << shift
                before = capacity
        for begin, end, need in held:
            changes[begin] -= need
            changes[end] += need
        self.times = sorted(changes)
        self.free = list(accumulate(map(changes.__getitem__, self.times)))

    def steps_before(self, time: int, count: int) -> int:
        """The time `count` steps earlier, from which a search of bounded cost can set out."""
        return self.times[max(bisect_right(self.times, time) - count, 0)]

    def earliest(self, start: int, duration: int, need: int, until: int) -> int:
        """The first time from `start` at which an activity fits, if it has what it needs from `until` on."""
        times, free, guard = self.times, self.free, self.guard
        blocked = False
        for step in range(bisect_right(times, start) - 1, len(times)):
            time = times[step]
            if blocked:
                start = time
            if time >= until or time >= start + duration:
                return start
            blocked = (free[step] - need) & guard != guard
        return until if blocked else start

    def add(self, begin: int, end: int, amount: int) -> int:
        """Returns the number of steps that this touched."""
        steps = slice(self._split(begin), self._split(end))
        self.free[steps] = [free + amount for free in self.free[steps]]
        return steps.stop - steps.start

    def _split(self, time: int) -> int:
        step = bisect_right(self.times, time)
        if self.times[step - 1] == time:
            return step - 1
        self.times.insert(step, time)
        self.free.insert(step, self.free[step - 1])
        return step
