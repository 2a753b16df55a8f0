"""What a schedule does with its resources, and what holds each activity back."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.project import Project, WholeNumbers
from jpso_jax.model.schedule import Crews, Pieces, chosen_modes, resolved


@dataclass(frozen=True)
class Usage:
    """`used[i]` and `capacity[i]` hold from `periods[i]` on. Periods run from 0 to the makespan."""

    resource: Resource
    periods: list[int]
    used: list[int]
    capacity: list[int]

    @cached_property
    def utilisation(self) -> float:
        """The work done, as a share of the capacity up to the makespan."""
        spans = [end - begin for begin, end in pairwise(self.periods)]
        work = sum(span * amount for span, amount in zip(spans, self.used, strict=False))
        room = sum(span * amount for span, amount in zip(spans, self.capacity, strict=False))
        return work / room if room else 0.0

    def free(self, period: int) -> int:
        at = bisect_right(self.periods, period) - 1
        return self.capacity[at] - self.used[at]


class Wait(NamedTuple):
    """Why an activity cannot start one period sooner, with the activity, resource and link behind it."""

    cause: Literal["pin", "precedence", "release", "resource", "calendar"]
    activity: int | None = None
    resource: int | None = None
    link: Link | None = None


class Analysis:
    """One schedule, examined. Its cost follows the number of activities, never the time unit."""

    def __init__(
        self,
        project: Project,
        starts: WholeNumbers,
        modes: WholeNumbers | None = None,
        units: Crews | None = None,
        pieces: Pieces | None = None,
    ) -> None:
        self.project, self.schedule = project, resolved(project, starts, modes, units, pieces)
        self.starts, self.mode_indices, self.units, self.pieces = self.schedule
        self.modes = chosen_modes(project, self.mode_indices)
        self.finishes = project.finishes(self.starts, self.mode_indices, self.pieces)
        self.makespan = max(self.finishes, default=0)

    def spans(self, j: int) -> Sequence[tuple[int, int]]:
        """When an activity holds its resources: its pieces, or else from its start to its finish."""
        return (self.pieces and self.pieces[j]) or [(self.starts[j], self.finishes[j])]

    def held(self, j: int, k: int) -> int:
        """How much of a renewable resource an activity holds, with the units that fill its skills."""
        if self.units and (resource := self.project.resources[k]).named:
            return sum(unit.resource == resource.id for unit in self.units[j])
        return self.modes[j].demands[k] if self.modes[j].duration else 0

    @cached_property
    def by_start(self) -> list[int]:
        return sorted(self.project.order, key=lambda j: (self.starts[j], self.finishes[j]))

    @cached_property
    def usages(self) -> dict[int, Usage]:
        """By the index of each renewable resource."""
        return {k: self._usage(k) for k, resource in enumerate(self.project.resources) if resource.renewable}

    @cached_property
    def spending(self) -> list[tuple[Resource, int]]:
        """Each budget, with what is spent of it, the tightest first."""
        budgets = ((k, r) for k, r in enumerate(self.project.resources) if not r.renewable)
        spending = [(resource, sum(mode.demands[k] for mode in self.modes)) for k, resource in budgets]
        return sorted(spending, key=lambda pair: -pair[1] / max(pair[0].capacity, 1))

    @cached_property
    def critical_chain(self) -> list[int]:
        """Activities that each wait for the one before, up to the one that finishes last."""
        chain: dict[int, None] = {}
        j = max(reversed(self.project.order), key=self.finishes.__getitem__, default=None)
        while j is not None and j not in chain:  # a negative lag can lead back to an activity
            chain[j] = None
            wait = self.wait(j)
            j = wait.activity if wait else None
        return list(reversed(chain))

    def wait(self, j: int) -> Wait | None:
        """None where the activity could start sooner, or starts the project."""
        activity, start = self.project.activities[j], self.starts[j]
        if activity.start is not None:
            return Wait("pin")
        ready, link = self._ready(j)
        predecessor = link.predecessor if link else None
        blockers = filter(None, (self._blocker(j, time) for time in self._handovers(j)))
        # A tight cycle may hold only itself, so a maximal lag is the last cause to be given.
        tied = self.project.has_cycles and predecessor is not None and self.starts[predecessor] >= start
        if (tied or ready < start) and (blocker := next(blockers, None)):
            return Wait("resource", *blocker)
        if ready >= start:
            if link:
                return Wait("precedence", predecessor, link=link)
            return Wait("release") if activity.release else None
        if not (short := self._short(j, start - 1)):
            return None
        # It waits for a capacity to rise. The chain goes on through whatever made it miss the last opening.
        times = self._finish_times
        earlier = reversed(times[bisect_right(times, ready) : bisect_left(times, start)])
        blocker = next(filter(None, (self._blocker(j, t) for t in earlier)), None)
        return Wait("calendar", blocker[0] if blocker else predecessor, short[0])

    def _ready(self, j: int) -> tuple[int, Link | None]:
        """The earliest start without resources, and the link that sets it."""
        ready, binding = self.project.activities[j].release, None
        if self.project.timed:
            return self._ready_with_timing(j)
        for link in self.project.activities[j].predecessors:
            i = link.predecessor
            time = self.starts[i] + link.distance(self.modes[i].duration, self.modes[j].duration)
            if time >= ready:
                ready, binding = time, link
        return ready, binding

    def _ready_with_timing(self, j: int) -> tuple[int, Link | None]:
        """A maximal lag holds back the predecessor, and is then given as a link the other way round."""
        timing, mode, binding = self.project.timing, self.mode_indices[j], None
        ready = timing.earliest(j, mode, self.project.activities[j].release)[0]
        for arc in sorted(timing.arcs[j], key=lambda arc: -self.starts[arc.source]):
            asked = arc.calendar.after(
                (self.finishes if arc.from_finish else self.starts)[arc.source], arc.lag
            )
            time = timing.earliest(j, mode, *((0, asked) if arc.to_finish else (asked, 0)))[0]
            if time >= ready and asked >= 0:
                ready, binding = time, arc.link if arc.link.predecessor == arc.source else arc.as_link
        return ready, binding

    def _handovers(self, j: int) -> list[int]:
        """The times, latest first, from which the activity's start is the first that its breaks allow."""
        start, times = self.starts[j], self._finish_times
        if not self.project.has_breaks:
            return [start]
        times, timing = times[: bisect_right(times, start)], self.project.timing
        first = bisect_left(times, start, key=lambda time: timing.earliest(j, self.mode_indices[j], time)[0])
        return times[first:][::-1]

    def _short(self, j: int, period: int) -> list[int]:
        """The resources that have no room for the activity in a period before its start."""
        mode = self.modes[j]
        held = (k for k in self.usages if mode.duration and mode.demands[k])
        return [k for k in held if mode.demands[k] > self.usages[k].free(period)]

    def _blocker(self, j: int, period: int) -> tuple[int, int] | None:
        """An activity that finishes at `period` and frees a resource that was short, and that resource."""
        finishing = self._finishing.get(period, ())
        return next(
            ((i, k) for k in self._short(j, period - 1) for i in finishing if self.modes[i].demands[k]), None
        )

    @cached_property
    def _finishing(self) -> dict[int, list[int]]:
        finishing = defaultdict(list)
        for j, finish in enumerate(self.finishes):
            if self.modes[j].duration:
                finishing[finish].append(j)
        return finishing

    @cached_property
    def _finish_times(self) -> list[int]:
        return sorted(self._finishing)

    def _usage(self, k: int) -> Usage:
        resource = self.project.resources[k]
        calendar = dict(step for step in resource.steps_until(self.makespan) if step[0] <= self.makespan)
        changes: dict[int, int] = defaultdict(int)
        for j in range(len(self.starts)):
            for begin, end in self.spans(j) if (amount := self.held(j, k)) else ():
                changes[begin] += amount
                changes[end] -= amount
        periods = sorted({*changes, *calendar, self.makespan})
        used, capacity = [0], [resource.capacity]
        for period in periods:
            used.append(used[-1] + changes[period])
            capacity.append(calendar.get(period, capacity[-1]))
        return Usage(resource, periods, used[1:], capacity[1:])
