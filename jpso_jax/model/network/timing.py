"""A project's links and breaks in one general form, with what follows from them without resources."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from math import lcm
from typing import NamedTuple

from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.network.breaks import ALWAYS, Calendars, WorkingTime
from jpso_jax.model.network.cycles import components, positive_cycle, predecessors_first
from jpso_jax.model.network.paths import longest_wait
from jpso_jax.model.parts import Activity, Link, Resource

MOST_VISITS = 500_000  # of activities, for earliest times; with breaks, a cycle may push itself on for long


class Arc(NamedTuple):
    """At least `lag` working periods of `calendar` lie between an end of the source and one of the target."""

    source: int
    target: int
    from_finish: bool
    to_finish: bool
    lag: int
    calendar: WorkingTime
    link: Link  # its origin; a maximal lag leads from the successor back to the predecessor

    @property
    def as_link(self) -> Link:
        """As one of its target's predecessors, in plain periods."""
        return Link(self.source, "SF"[self.from_finish] + "SF"[self.to_finish], self.lag)

    @property
    def mirrored(self) -> "Arc":
        """On a clock that runs backward, where starts are finishes."""
        return Arc(self.target, self.source, not self.to_finish, not self.from_finish, *self[4:])


class Direction(NamedTuple):
    """The arcs for passes in one direction, on its own clock. Each list has an entry for each activity."""

    order: Sequence[int]
    arcs: list[list[Arc]]  # those that lead to it
    leaders: list[list[int]]  # the activities that come before it in any list
    loose: list[list[Arc]]  # those that leave it, and whose targets may be listed first


class Timing:
    """`calendars[j][m]` is the working time of a mode, and `arcs[j]` are those that lead to an activity."""

    def __init__(self, activities: Sequence[Activity], resources: Sequence[Resource]) -> None:
        self.activities, self.resources, table = activities, resources, Calendars(resources)
        self.calendars: list[tuple[WorkingTime, ...]] = []
        self.arcs: list[list[Arc]] = [[] for _ in activities]
        for j, activity in enumerate(activities):
            with self._about(j):
                self.calendars.append(table.of_modes(activity))
                for link in activity.predecessors:
                    i, ends = link.predecessor, (link.type[0] == "F", link.type[1] == "F")
                    counted = table.of(link.breaks) if link.breaks else ALWAYS
                    self.arcs[j].append(Arc(i, j, *ends, link.lag, counted if link.lag else ALWAYS, link))
                    if link.max_lag is not None:
                        self.arcs[i].append(Arc(j, i, ends[1], ends[0], -link.max_lag, counted, link))
        self.distinct = list(table.known.values())  # ALWAYS comes first

    @contextmanager
    def _about(self, j: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise ProjectError(f"activity {self.activities[j].id!r}: {error}", activity=j) from None

    def validate(self, has_cycles: bool) -> None:
        """Raises on work that fits between no two breaks, and on a cycle of positive length."""
        for j, (activity, calendars) in enumerate(zip(self.activities, self.calendars, strict=True)):
            if not (activity.pause or activity.splits) and len(calendars) == 1:
                duration = activity.longest
                start = calendars[0].first_start(0, duration, pause=False)
                if calendars[0].finish(start, duration) > start + duration:
                    with self._about(j):
                        raise InputError(f"it cannot pause, and its breaks never leave {duration} periods")
        for members in self.cycles if has_cycles else ():
            if points := positive_cycle(self.point_arcs(members)):
                ring = [point // 2 for at, point in enumerate(points) if point // 2 != points[at - 1] // 2]
                ring = ring or [points[0] // 2]
                first = ring.index(min(ring))
                names = (repr(self.activities[j].id) for j in (*ring[first:], *ring[: first + 1]))
                raise ProjectError("the links form an impossible cycle: " + " -> ".join(names), min(ring))

    def may_pause(self, j: int) -> bool:
        """Whether the activity may last longer than its duration."""
        activity = self.activities[j]
        return activity.most_pieces > 1 or (activity.pause and any(one.breaks for one in self.calendars[j]))

    def point_arcs(self, members: Sequence[int]) -> list[tuple[int, int, int]]:
        """(source, target, distance) that hold in any modes and at any time.

        Point 2j is the start of activity j, and 2j + 1 its finish.
        """
        inside, found = set(members), []
        for j in members:
            found += [
                (2 * arc.source + arc.from_finish, 2 * j + arc.to_finish, arc.lag)
                for arc in self.arcs[j]
                if arc.source in inside and (arc.lag > 0 or not arc.calendar.breaks)
            ]
            if not self.may_pause(j):
                found.append((2 * j + 1, 2 * j, -self.activities[j].longest))
            found.append((2 * j, 2 * j + 1, self.activities[j].shortest))
        return found

    def leads(self, arc: Arc) -> bool:
        """Whether the arc keeps its target from starting before its source, in any modes and at any time."""
        source, target = self.activities[arc.source], self.activities[arc.target]
        if (arc.lag <= 0 and arc.calendar.breaks) or (arc.to_finish and self.may_pause(arc.target)):
            return False
        return arc.lag + arc.from_finish * source.shortest - arc.to_finish * target.longest >= 0

    @cached_property
    def order(self) -> tuple[int, ...]:
        """An order that arcs which lead keep to, unless they form a cycle of no length."""
        return self._ordered(self.arcs)

    def _ordered(self, arcs: list[list[Arc]]) -> tuple[int, ...]:
        return tuple(predecessors_first([[arc.source for arc in own if self.leads(arc)] for own in arcs]))

    def direction(self, backward: bool, order: Sequence[int] | None) -> Direction:
        """Links without a cycle all keep to their `order`. With one, only arcs that lead order the lists."""
        arcs, cyclic = self.arcs, order is None
        if backward:
            arcs = [[] for _ in arcs]
            for arc in (arc for own in self.arcs for arc in own):
                arcs[arc.source].append(arc.mirrored)
        order = self._ordered(arcs) if order is None else order[:: -1 if backward else 1]
        way = Direction(order, arcs, [[] for _ in arcs], [[] for _ in arcs])
        place = {j: at for at, j in enumerate(order)}
        for arc in (arc for own in arcs for arc in own):
            if not cyclic or (place[arc.source] < place[arc.target] and self.leads(arc)):
                way.leaders[arc.target].append(arc.source)
            else:
                way.loose[arc.source].append(arc)
        return way

    @cached_property
    def cycles(self) -> list[list[int]]:
        """Each set of activities that cycles tie together, in `order`. Predecessors' sets come first."""
        graph, place = [[arc.source for arc in arcs] for arcs in self.arcs], dict[int, int]()
        place.update((j, at) for at, j in enumerate(self.order))
        tied = (members for members in components(graph) if members[1:] or members[0] in graph[members[0]])
        return [sorted(members, key=place.__getitem__) for members in tied]

    @cached_property
    def horizon(self) -> int:
        """After the last date and single break, a whole idle round of all patterns can be cut out."""
        dates = [max(activity.release, activity.start or 0) for activity in self.activities]
        dates += [resource.changes[-1][0] for resource in self.resources if resource.changes]
        total = max([*dates, *(calendar.since for calendar in self.distinct)])
        shifts = (resource.changes_every or 1 for resource in self.resources)
        idle = lcm(*shifts, *(calendar.cycle or 1 for calendar in self.distinct)) - 1
        for activity, calendars, arcs in zip(self.activities, self.calendars, self.arcs, strict=True):
            total += activity.most_pieces * (idle + max(calendar.cycle for calendar in calendars))
            lags = [(a.to_finish, a.lag * a.calendar.pace + a.calendar.cycle) for a in arcs if a.lag > 0]
            total += longest_wait(activity, lags)
        return total + self.work

    @property
    def work(self) -> int:
        """The part of the horizon that grows with the durations."""
        pairs = zip(self.activities, self.calendars, strict=True)
        return sum(max(m.duration * c.pace for m, c in zip(a.modes, own, strict=True)) for a, own in pairs)

    def ready(self, j: int, starts: Sequence[int], finishes: Sequence[int]) -> tuple[int, int]:
        """The least start and the least finish that its dates and the others' times leave an activity."""
        activity = self.activities[j]
        least = [max(activity.release, activity.start or 0), 0]
        for arc in self.arcs[j]:
            time = arc.calendar.after((finishes if arc.from_finish else starts)[arc.source], arc.lag)
            least[arc.to_finish] = max(least[arc.to_finish], time)
        return least[0], least[1]

    def earliest(self, j: int, mode: int, start: int, finish: int = 0) -> tuple[int, int]:
        """The first start and finish in a mode that are no sooner than these."""
        activity, calendar = self.activities[j], self.calendars[j][mode]
        duration = activity.modes[mode].duration
        if activity.splits and duration > 1:
            start = calendar.first_start(start, duration)
            return start, max(calendar.start_for(finish, 1) + 1, calendar.finish(start, duration))
        start = max(start, calendar.start_for(finish, duration))
        start = calendar.first_start(start, duration, activity.pause)
        return start, calendar.finish(start, duration)

    def earliest_times(self, order: Sequence[int]) -> tuple[list[int], list[int]]:
        """No schedule has a sooner start or finish. Sweeps go to and fro until nothing moves."""
        n = len(order)
        starts, finishes, stale = [0] * n, [0] * n, [True] * n
        targets: list[list[int]] = [[] for _ in order]
        for arc in (arc for arcs in self.arcs for arc in arcs):
            targets[arc.source].append(arc.target)
        for sweep in range(MOST_VISITS // max(n, 1)):
            for j in filter(stale.__getitem__, order[:: -1 if sweep % 2 else 1]):
                stale[j], least = False, self.ready(j, starts, finishes)
                options = (self.earliest(j, mode, *least) for mode in range(len(self.calendars[j])))
                start, finish = map(min, zip(*options, strict=True))
                if (start, finish) != (starts[j], finishes[j]):
                    starts[j], finishes[j] = start, finish
                    for target in targets[j]:
                        stale[target] = True
            if not any(stale) or max(finishes) > self.horizon:
                break
        return starts, finishes
