"""Named units on the host: the work that each has, by rising start."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache

from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.parts import Mode
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Unit

Tour = tuple[tuple[int, int, int], ...]  # start, finish and activity


class Staffing:
    """Activities with `given` crews keep them, and each unit keeps the order in which they are placed."""

    def __init__(self, project: Project, modes: Sequence[Mode], given: Crews | None) -> None:
        self.activities, self.roster, self.modes = project.activities, project.roster, modes
        self.resources = self.roster.resource_of
        self.steps = cache(lambda u: self.resources[u].steps)
        self.given = [self.roster.indices(crew) for crew in given or ()]

    def offer(self, tours: Sequence[Tour], j: int, start: int, finish: int) -> tuple[int, dict[int, str]]:
        """`start` and each unit's role, if there is a crew until `finish`. Otherwise a later time."""
        places = self.roster.places(self.modes[j])
        among = self.given[j] if self.given else {u for role in places for u in self.roster.able[role]}
        ready = {
            u: max(self._back(u, start, finish), self._free(tours[u], u, j, start, finish)) for u in among
        }
        for time in sorted({start, *ready.values()}):
            if (crew := self.roster.filled(places, (u for u in among if ready[u] <= time))) is not None:
                return time, crew
        return MAX_TIME, {}

    def named(self, crew: dict[int, str]) -> tuple[Unit, ...]:
        return tuple(Unit(*self.roster.units[u], role) for u, role in sorted(crew.items()))

    def _free(self, tour: Tour, u: int, j: int, start: int, finish: int) -> int:
        at = len(tour) if self.given else bisect_left(tour, (start + 1,))
        if at < len(tour) and finish + self._changeover(u, j, tour[at][2]) > tour[at][0]:
            return tour[at][1]
        return tour[at - 1][1] + self._changeover(u, tour[at - 1][2], j) if at else start

    def _changeover(self, u: int, i: int, j: int) -> int:
        return self.roster.changeover(self.resources[u].id, self.activities[i], self.activities[j])

    def _back(self, u: int, start: int, finish: int) -> int:
        """From the last absence before `finish`."""
        steps, number = self.steps(u), self.roster.units[u][1]
        for at in reversed(range(bisect_right(steps, (start + 1,)) - 1, bisect_left(steps, (finish,)))):
            if steps[at][1] < number:
                return steps[at + 1][0] if at + 1 < len(steps) else MAX_TIME
        return start
