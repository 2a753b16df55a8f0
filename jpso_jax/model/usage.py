"""What a schedule does with its resources: their use, each named unit's work, and the stocks' levels."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from jpso_jax.model.arguments import WholeNumbers
from jpso_jax.model.parts import Resource
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Pieces, chosen_modes, resolved

Work = tuple[float, float, float]  # from, to and amount; a file's own dates may lie within a period


@dataclass(frozen=True)
class Usage:
    """`used[i]` and `capacity[i]` hold from `periods[i]` on. Periods run from 0 to the makespan.

    What lies before `since` is past.
    """

    resource: Resource
    periods: list[int]
    used: list[int]
    capacity: list[int]
    since: int = 0

    @cached_property
    def utilisation(self) -> float:
        """The work, as a share of the capacity that is still to come."""
        spans = [max(end - max(begin, self.since), 0) for begin, end in pairwise(self.periods)]
        work = sum(span * amount for span, amount in zip(spans, self.used, strict=False))
        room = sum(span * amount for span, amount in zip(spans, self.capacity, strict=False))
        return work / room if room else 0.0

    @property
    def overloaded(self) -> bool:
        return any(used > most for used, most in zip(self.used, self.capacity, strict=True))

    def during(self, since: int, until: int) -> Iterable[tuple[int, int]]:
        """The use and the capacity of each step in that time."""
        steps = slice(bisect_right(self.periods, since) - 1, bisect_left(self.periods, until))
        return zip(self.used[steps], self.capacity[steps], strict=True)

    def free(self, period: int) -> int:
        at = bisect_right(self.periods, period) - 1
        return self.capacity[at] - self.used[at]


def usage_of(resource: Resource, work: Iterable[Work], end: int) -> Usage:
    """From 0 to `end`."""
    calendar = dict(step for step in resource.steps_until(end) if step[0] <= end)
    changes: dict[Any, Any] = defaultdict(int)
    for first, last, amount in work:
        changes[min(max(first, 0), end)] += amount
        changes[min(max(first, last, 0), end)] -= amount
    periods = sorted({*changes, *calendar, end})
    used, capacity = [0], [resource.capacity]
    for period in periods:
        used.append(used[-1] + changes[period])
        capacity.append(calendar.get(period, capacity[-1]))
    return Usage(resource, periods, used[1:], capacity[1:])


class Level(NamedTuple):
    """Of a stock: `amounts[i]` is what is left after all that happens at `periods[i]`. They begin at 0."""

    resource: Resource
    periods: list[int]
    amounts: list[int]

    def at(self, period: int) -> int:
        return self.amounts[bisect_right(self.periods, period) - 1]


class Stint(NamedTuple):
    """A unit's work on one piece of an activity, and the `changeover` that it needs before it."""

    begin: int
    end: int
    activity: int
    piece: int
    changeover: int = 0


class Bookings:
    """One schedule, by resource. Its cost follows the number of activities, never the time unit."""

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
        self.resource_index = {resource.id: k for k, resource in enumerate(project.resources)}

    def spans(self, j: int) -> Sequence[tuple[int, int]]:
        """When an activity holds its resources: its pieces, or else from its start to its finish."""
        return (self.pieces and self.pieces[j]) or [(self.starts[j], self.finishes[j])]

    def held(self, j: int, k: int) -> int:
        """How much of a renewable resource an activity holds, with the units that fill its skills."""
        return self.takes[j].get(k, 0)

    def crew(self, j: int) -> list[tuple[int, int]]:
        """An activity's named units, each as its resource's index and its number."""
        return [(self.resource_index[u.resource], u.number) for u in self.units[j]] if self.units else []

    def made(self, j: int) -> dict[int, int]:
        """What an activity adds to stocks, by their indices."""
        made = self.project.activities[j].produced_in(self.modes[j])
        return {self.resource_index[name]: amount for name, amount in made.items() if amount}

    @cached_property
    def takes(self) -> list[dict[int, int]]:
        """What each activity holds, spends or draws, by the resource's index."""
        resources, found = self.project.resources, []
        for j, mode in enumerate(self.modes):
            own = {k: amount for k, amount in mode.demanded if mode.duration or not resources[k].renewable}
            found.append(own | Counter(k for k, _ in self.crew(j)) if self.units else own)
        return found

    @cached_property
    def takers(self) -> list[list[int]]:
        """For each resource, the activities that take some of it."""
        takers: list[list[int]] = [[] for _ in self.project.resources]
        for j, own in enumerate(self.takes):
            for k in own:
                takers[k].append(j)
        return takers

    @cached_property
    def usages(self) -> dict[int, Usage]:
        """By the index of each renewable resource."""
        return {k: self._usage(k, one) for k, one in enumerate(self.project.resources) if one.renewable}

    @cached_property
    def spending(self) -> list[tuple[Resource, int]]:
        """Each budget, with what is spent of it, the tightest first."""
        spending = [
            (resource, sum(self.takes[j][k] for j in self.takers[k]))
            for k, resource in enumerate(self.project.limits)
            if not resource.renewable and k not in self.levels
        ]
        return sorted(spending, key=lambda pair: -pair[1] / max(pair[0].capacity, 1))

    @cached_property
    def levels(self) -> dict[int, Level]:
        """By the index of each stock."""
        resources, levels = self.project.resources, {}
        changes = {k: Counter({0: resources[k].capacity}) for k in self.project.stocks}
        for j, finish in enumerate(self.finishes if changes else ()):
            for k, amount in self.made(j).items():
                changes[k][finish] += amount
        for k, own in changes.items():
            for j in self.takers[k]:
                own[self.starts[j]] -= self.takes[j][k]
            levels[k] = Level(resources[k], sorted(own), list(accumulate(own[t] for t in sorted(own))))
        return levels

    @cached_property
    def tours(self) -> dict[tuple[int, int], list[Stint]]:
        """Each named unit's work in order, by its resource's index and its number."""
        activities, roster = self.project.activities, self.project.roster
        tours = {(self.resource_index[name], number): list[Stint]() for name, number in roster.units}
        for j in range(len(activities)):
            for unit in self.crew(j):
                tours[unit] += [Stint(*span, j, piece) for piece, span in enumerate(self.spans(j))]
        for (k, _), tour in tours.items():
            tour.sort()
            for at in range(1, len(tour)):
                first, then = (activities[stint.activity] for stint in tour[at - 1 : at + 1])
                tour[at] = tour[at]._replace(changeover=roster.changeover(roster.named[k].id, first, then))
        return tours

    def _usage(self, k: int, resource: Resource) -> Usage:
        work = [(*span, self.takes[j][k]) for j in self.takers[k] for span in self.spans(j)]
        return usage_of(resource, work, self.makespan)
