"""A schedule as the rules see it, and what they report."""

import heapq
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from jpso_jax.model.parts import Break, Mode
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Pieces

NAMED_AT_MOST = 8


@dataclass(frozen=True)
class Violation:
    """One broken constraint.

    Its `kind` is start, release, deadline, pin, precedence, break, pieces, capacity, budget, stock, unit or
    changeover.
    """

    kind: str
    message: str
    activities: tuple[str, ...] = ()
    resource: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        return self.message


class Rests:
    """Counts working periods by walking through the breaks, as they are stated."""

    def __init__(self, project: Project) -> None:
        self.activities = project.activities
        self.resting = [(k, r) for k, r in enumerate(project.resources) if r.breaks]
        self.lists: dict[int, tuple[list[Break], list[int], list[Break]]] = {}

    def of(self, j: int, mode: Mode) -> list[Sequence[Break]]:
        skills = {skill for skill, count in mode.skill_demands if count}
        used = (r for k, r in self.resting if mode.demands[k] or not skills.isdisjoint(r.skills))
        lists: list[Sequence[Break]] = [resource.breaks for resource in used]
        return [*lists, own] if (own := self.activities[j].breaks) else lists

    def finish(self, j: int, mode: Mode, start: int) -> int:
        if self.resting or self.activities[j].breaks:
            return self.after(self.of(j, mode), start, mode.duration)
        return start + mode.duration

    def after(self, lists: list[Sequence[Break]], time: int, work: int) -> int:
        """The end of the last of `work` working periods from `time` on."""
        if lists and work:
            for begin, end in heapq.merge(*(run for breaks in lists for run in self._runs(breaks, time))):
                if begin >= time + work:
                    break
                time, work = max(time, end), work - max(begin - time, 0)
        return time + work

    def worked(self, lists: list[Sequence[Break]], begin: int, end: int) -> int:
        """How many working periods lie in [begin, end)."""
        return bisect_right(range(1, end - begin + 1), end, key=lambda work: self.after(lists, begin, work))

    def keeps_lag(self, breaks: Sequence[Break], first: int, second: int, lag: int) -> bool:
        """Whether `second` is at least so many working periods after `first`."""
        if lag > 0:
            return second >= self.after([breaks] if breaks else [], first, lag)
        return first < self.after([breaks] if breaks else [], second, 1 - lag)

    def _runs(self, breaks: Sequence[Break], time: int) -> Iterator[Iterator[Break]]:
        """Sorted runs that hold every break which ends after `time`."""
        if id(breaks) not in self.lists:
            once = sorted(tuple(one) for one in breaks if len(one) == 2)
            reach = list(accumulate((end for _, end in once), max))
            self.lists[id(breaks)] = once, reach, [one for one in breaks if len(one) > 2]
        once, reach, repeating = self.lists[id(breaks)]
        yield map(once.__getitem__, range(bisect_right(reach, time), len(once)))
        yield from (_repeats(time, *one) for one in repeating)


def _repeats(time: int, begin: int, end: int, every: int, until: int = 2**80) -> Iterator[Break]:
    for first in range(begin + max(time - begin, 0) // every * every, until, every):
        yield first, min(first + end - begin, until)


class Plan(NamedTuple):
    project: Project
    starts: Sequence[int]
    finishes: Sequence[int]
    modes: Sequence[Mode]
    units: Crews | None
    pieces: Pieces  # at least one for each activity
    rests: Rests


def named(ids: Sequence[str]) -> str:
    named = ", ".join(map(repr, ids[:NAMED_AT_MOST]))
    return named if len(ids) <= NAMED_AT_MOST else f"{named} and {len(ids) - NAMED_AT_MOST} more"
