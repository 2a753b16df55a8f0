"""What holds each activity of a schedule back."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import takewhile
from typing import Literal, NamedTuple

from jpso_jax.model.loads import Loads
from jpso_jax.model.parts import Link
from jpso_jax.model.tasks import tasks_of

Earliest = Callable[[int, int], int]  # the first start of some work, from its least start and least finish


class Wait(NamedTuple):
    """Why work cannot start one period sooner, with the same units.

    `activity` is the one before it: a predecessor, one that has the resource, or one that refills the stock.
    Of that one, `piece` is the piece that matters. `unit` is the number of the named unit that is wanted.
    """

    cause: Literal["pin", "precedence", "release", "resource", "changeover", "stock", "calendar"]
    activity: int | None = None
    resource: int | None = None
    link: Link | None = None
    unit: int | None = None
    piece: int = 0


class Step(NamedTuple):
    """A piece of work on the critical chain."""

    activity: int
    piece: int
    wait: Wait | None


class Analysis(Loads):
    """One schedule, examined."""

    @cached_property
    def tasks(self) -> set[int]:
        return set(tasks_of(self.project))

    @cached_property
    def by_start(self) -> list[int]:
        return sorted(self.project.order, key=lambda j: (self.starts[j], self.finishes[j]))

    @cached_property
    def critical_steps(self) -> list[Step]:
        """Pieces of work that each wait for the one before, up to the one that finishes last."""
        steps: dict[tuple[int, int], Step] = {}
        j = max(reversed(self.project.order), key=self.finishes.__getitem__, default=None)
        piece = 0 if j is None else self._last(j)
        while j is not None and (j, piece) not in steps:  # a negative lag can lead back to an activity
            steps[j, piece] = Step(j, piece, wait := self.wait(j, piece))
            if wait and wait.activity is not None:
                j, piece = wait.activity, wait.piece
            else:
                j, piece = j if piece else None, piece - 1
        return list(reversed(steps.values()))

    @cached_property
    def critical_chain(self) -> list[int]:
        """The activities of those steps."""
        return list(dict.fromkeys(step.activity for step in self.critical_steps))

    @cached_property
    def bottleneck(self) -> tuple[int, int] | None:
        """The resource for which the critical chain waits longest, and how often, if that costs time."""
        waited, count = Counter[int](), Counter[int]()
        for j, piece, wait in self.critical_steps:
            if wait and wait.resource is not None:
                since = 0 if wait.activity is None else self.spans(wait.activity)[wait.piece][0]
                waited[k := self.known_as(wait.resource)] += self.spans(j)[piece][0] - since
                count[k] += 1
        if not waited or self.makespan <= self.project.critical_path:
            return None
        ((k, _),) = waited.most_common(1)
        return k, count[k]

    def wait(self, j: int, piece: int = 0) -> Wait | None:
        """None where the activity, or that piece of it, could start sooner, or starts the project.

        A task and its parts move as one, so each waits for whatever holds any of them.
        """
        together = [] if piece else self._together.get(self.owners[j], [])
        wait = next(filter(None, (self._own_wait(i, piece) for i in together or [j])), None)
        if (
            wait
            and wait.link
            and j in self.tasks
            and (i := self.owners[wait.activity or 0]) not in self.tasks
        ):
            return self._own_wait(i, 0)  # its summary waits for a resource
        return wait

    @cached_property
    def _together(self) -> dict[int, list[int]]:
        together: dict[int, list[int]] = {}
        for j, task in enumerate(self.owners):
            if j != task:
                together.setdefault(task, [task]).append(j)
        return together

    def _own_wait(self, j: int, piece: int) -> Wait | None:
        activity, start = self.project.activities[j], self.spans(j)[piece][0]
        if activity.start is not None and not piece:
            return Wait("pin")
        earliest = self._earliest(j, piece)
        ready, linked = self._ready(j, piece, earliest)
        # A tight cycle may hold only itself, so a maximal lag is the last cause to be given.
        tied = self.project.has_cycles and linked and self.starts[linked.activity or 0] >= start
        if (tied or ready < start) and (blocked := next(self._blocked(j, piece, earliest), None)):
            return blocked
        if ready >= start:
            return linked or (Wait("release") if activity.release and not piece else None)
        last_chance = (
            bisect_left(range(start), start, key=lambda time: earliest(time, 0)) - 1
        )  # before any break
        if not (absent := next(self._absences(j, last_chance, start), None)):
            return None
        # It waits for a capacity to rise. The chain goes on through whatever made it miss the last opening.
        earlier = reversed(self._ends[bisect_right(self._ends, ready) : bisect_left(self._ends, start)])
        before = next((wait for time in earlier for wait in self._handovers(j, piece, time)), linked)
        return absent._replace(activity=before.activity, piece=before.piece) if before else absent

    def _last(self, j: int) -> int:
        return len(self.spans(j)) - 1

    def _earliest(self, j: int, piece: int) -> Earliest:
        calendar, (begin, end) = self.project.timing.calendars[j][self.mode_indices[j]], self.spans(j)[piece]
        if not calendar.breaks:
            return lambda start, finish: max(start, finish - (end - begin))
        work, pause = calendar.worked(end) - calendar.worked(begin), self.project.activities[j].pause
        return lambda start, finish: calendar.first_start(
            max(start, calendar.start_for(finish, work)), work, pause
        )

    def _ready(self, j: int, piece: int, earliest: Earliest) -> tuple[int, Wait | None]:
        """The earliest start without resources, and the link that sets it.

        A maximal lag holds back the predecessor, and is then given as a link the other way round.
        """
        least = self.spans(j)[piece - 1][1] if piece else self.project.activities[j].release
        ready, linked = earliest(least, 0), None
        for arc in sorted(self.project.timing.arcs[j], key=lambda arc: -self.starts[arc.source]):
            if self.owners[i := arc.source] == self.owners[j]:
                continue
            asked = arc.calendar.after((self.finishes if arc.from_finish else self.starts)[i], arc.lag)
            time = earliest(-1, asked) if arc.to_finish else earliest(asked, 0)
            if time >= ready and piece == arc.to_finish * self._last(j):
                link = arc.link if arc.link.predecessor == i else arc.as_link
                ready, linked = time, Wait("precedence", i, link=link, piece=arc.from_finish * self._last(i))
        return ready, linked

    def _blocked(self, j: int, piece: int, earliest: Earliest) -> Iterator[Wait]:
        """The work after which this could not have started sooner, given its breaks."""
        start = self.spans(j)[piece][0]
        for k, number in self.crew(j):
            tour = self.tours[k, number]
            if at := bisect_left(tour, (start,)):
                (_, end, i, own, _), changeover = tour[at - 1], tour[at].changeover
                if i != j and earliest(end + changeover, 0) >= start:
                    yield Wait("changeover" if changeover else "resource", i, k, unit=number, piece=own)
        earlier = map(self._ends.__getitem__, reversed(range(bisect_right(self._ends, start))))
        for time in takewhile(lambda time: earliest(time, 0) >= start, earlier):
            yield from self._handovers(j, piece, time)

    def _handovers(self, j: int, piece: int, time: int) -> Iterator[Wait]:
        """The work that ends at a time, and frees or makes something of which there was too little."""
        for k, amount in self.takes[j].items():
            if (
                (ending := self._ending.get((k, time)))
                and self.owners[ending[0]] != self.owners[j]
                and time > 0
            ):
                if k in self.levels:
                    own = self.made(j).get(k, 0) * (not self.modes[j].duration)
                    if not piece and self.levels[k].at(time - 1) + own < amount:
                        yield Wait("stock", ending[0], k, piece=ending[1])
                elif self.usages[k].free(time - 1) < amount:
                    yield Wait("resource", ending[0], k, piece=ending[1])

    def _absences(self, j: int, since: int, until: int) -> Iterator[Wait]:
        """The units that are away at some time in between, and the resources that have no room."""
        for k, number in self.crew(j):
            if any(capacity < number for _, capacity in self.usages[k].during(since, until)):
                yield Wait("calendar", resource=k, unit=number)
        for k in filter(self.usages.__contains__, self.takes[j]):
            if any(used + self.held(j, k) > most for used, most in self.usages[k].during(since, until)):
                yield Wait("calendar", resource=k)

    @cached_property
    def _ending(self) -> dict[tuple[int, int], tuple[int, int]]:
        """By resource and time: an activity and its piece that free some of it, or refill it."""
        ending: dict[tuple[int, int], tuple[int, int]] = {}
        for j in sorted(range(len(self.starts)), key=lambda j: not self.modes[j].duration):
            for piece, (_, end) in enumerate(self.spans(j)):
                for k in self.takes[j].keys() & self.usages.keys():
                    ending.setdefault((k, end), (j, piece))
            for k in self.made(j):
                if self.modes[j].duration or self.made(j)[k] > self.held(j, k):
                    ending.setdefault((k, self.finishes[j]), (j, self._last(j)))
        return ending

    @cached_property
    def _ends(self) -> list[int]:
        return sorted({time for _, time in self._ending})
