"""Working time: the periods that breaks leave. This is where a start gets its finish."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from math import lcm

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_BREAKS, MAX_TIME
from jpso_jax.model.parts import Activity, Break, Mode, Resource


class WorkingTime:
    """Stretches of work: stretch i begins at `begins[i]`, after `done[i]` working periods.

    From `since` on they repeat every `cycle` periods, of which `work` are working ones. Where nothing
    repeats, `cycle` is 0 and the last stretch never ends. All periods before 0 count as working.
    """

    def __init__(self, breaks: frozenset[Break]) -> None:
        endless = [one for one in breaks if len(one) == 3]
        self.breaks, self.cycle = breaks, lcm(*(one[2] for one in endless)) if endless else 0
        self.since = max((one[3] if len(one) == 4 else one[1] for one in breaks), default=0)
        self.begins, self.done = [0], [0]
        for begin, end in _unrolled(breaks, self.since + 3 * self.cycle):
            if begin > self.begins[-1] or len(self.begins) == 1:
                self.done.append(self.done[-1] + begin - self.begins[-1])
                self.begins.append(end)
            else:
                self.begins[-1] = max(self.begins[-1], end)
        self.work, self.longest = 0, MAX_TIME  # the longest stretch that comes again and again
        if self.cycle:
            self._find_cycle()

    def _find_cycle(self) -> None:
        """It begins with a break, so that no stretch crosses its end."""
        begins, done = self.begins, self.done
        first = bisect_right(begins, self.since)
        if first + 1 >= len(begins):
            raise InputError(f"its breaks leave no working period after period {self.since}")
        last = bisect_right(begins, begins[first] + self.cycle) - 1
        self.since, self.work = begins[first] + done[first + 1] - done[first], done[last] - done[first]
        self.longest = max(after - before for before, after in pairwise(done[first : last + 1]))

    @property
    def pace(self) -> int:
        """In the long run, a working period takes at most so many periods."""
        return -(-self.cycle // self.work) if self.cycle else 1

    def worked(self, time: int) -> int:
        """How many working periods lie between 0 and `time`."""
        rounds = max(time - self.since, 0) // self.cycle if self.cycle else 0
        time -= rounds * self.cycle
        i = max(bisect_right(self.begins, time) - 1, 0)
        return rounds * self.work + min([self.done[i] + time - self.begins[i], *self.done[i + 1 : i + 2]])

    def period(self, index: int) -> int:
        """The working period that has `index` others before it."""
        return self._located(index)[0]

    def _located(self, index: int) -> tuple[int, int]:
        """Also where its stretch begins."""
        rounds = max(index - self.worked(self.since), 0) // self.work if self.cycle else 0
        index -= rounds * self.work
        i = max(bisect_right(self.done, index) - 1, 0)
        begin = rounds * self.cycle + self.begins[i]
        return begin + index - self.done[i], begin

    def after(self, time: int, lag: int) -> int:
        """The first time that lies at least `lag` working periods after `time`."""
        return self.period(self.worked(time) + lag - 1) + 1 if self.breaks else time + lag

    def finish(self, start: int, duration: int) -> int:
        """The end of the working period that completes the duration."""
        return self.after(start, duration) if duration else start

    def start_for(self, finish: int, duration: int) -> int:
        """The first start that finishes at `finish` or later."""
        if not duration or not self.breaks:
            return finish - duration
        return self.period(self.worked(finish - 1) - duration + 1)

    def first_start(self, time: int, duration: int, pause: bool = True) -> int:
        """The first allowed start from `time` on. If no stretch will ever be long enough, any later time."""
        while duration and self.breaks:
            index = self.worked(time)
            time, (last, begin) = self.period(index), self._located(index + duration - 1)
            if pause or begin <= time or (duration > self.longest and time >= self.since):
                break
            time = max(begin, last + 1 - duration)
        return time


def _unrolled(breaks: Iterable[Break], end: int) -> list[tuple[int, int]]:
    """Each break as often as it begins before `end`, sorted."""
    repeating = [(*one, end)[:4] for one in breaks if len(one) > 2]
    count = sum(len(range(begin, until, every)) for begin, _, every, until in repeating)
    if count > MAX_BREAKS or end > 2 * MAX_TIME:
        raise InputError(
            f"its breaks settle into one pattern only after {count:,} repeats and {end:,} periods; "
            "leave out those long after the project, or give the patterns a common length"
        )
    spans = [(one[0], one[1]) for one in breaks if len(one) == 2]
    for begin, stop, every, until in repeating:
        spans += [(time, min(time + stop - begin, until)) for time in range(begin, until, every)]
    return sorted(spans)


_shared = lru_cache(256)(WorkingTime)


def working_time(*breaks: Iterable[Sequence[int]]) -> WorkingTime:
    """What is left by all these lists of breaks together."""
    return _shared(frozenset(tuple(one) for listed in breaks for one in listed))


ALWAYS = WorkingTime(frozenset())


class Calendars:
    """The working time of modes and links. Equal breaks give the very same object."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        self._resting = [(k, resource) for k, resource in enumerate(resources) if resource.breaks]
        self._by_source: dict[tuple[int, ...], WorkingTime] = {}
        self.known = {ALWAYS.breaks: ALWAYS}

    def of(self, *breaks: Sequence[Break]) -> WorkingTime:
        key = tuple(id(listed) for listed in breaks if listed)  # quicker than a hash of years of holidays
        if key not in self._by_source:
            found = working_time(*breaks)
            self._by_source[key] = self.known.setdefault(found.breaks, found)
        return self._by_source[key]

    def of_modes(self, activity: Activity) -> tuple[WorkingTime, ...]:
        """Its own breaks and those of every resource that it uses; none for a mode of no duration."""
        return tuple(
            self.of(activity.breaks, *self._of_resources(mode)) if mode.duration else ALWAYS
            for mode in activity.modes
        )

    def _of_resources(self, mode: Mode) -> list[Sequence[Break]]:
        """All that have a demanded skill have the same breaks."""
        skills = {skill for skill, count in mode.skill_demands if count}
        return [r.breaks for k, r in self._resting if mode.demands[k] or (skills and skills & {*r.skills})]
