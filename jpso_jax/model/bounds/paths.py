"""Longest paths through the precedence network, from either end."""

import numpy as np

from jpso_jax.model.bounds.allowance import CALL, STEP
from jpso_jax.model.bounds.tables import Flags, Ints, Tables

MOST_SWEEPS = 8  # with cycles; times that could rise further are still bounds


class Paths:
    """Arcs between points in time. Point j is activity j's start, and point n + j its finish."""

    def __init__(self, tables: Tables) -> None:
        activities, n, unit = tables.project.activities, len(tables.first), tables.unit
        self.tables = tables
        self.arcs: list[tuple[int, int, int]] = []  # source, target, least distance; sources come first
        self.spans = [0] * n  # where the arc from an activity's start to its finish is
        self.returns: dict[int, int] = {}  # the arc back, which plain links never need
        tied = {link.predecessor for a in activities for link in a.predecessors if link.type[0] == "S"}
        for j in tables.project.order:
            for link in activities[j].predecessors:
                if link.type == "FS":
                    self.arcs.append((n + link.predecessor, j, link.lag // unit))
                else:
                    source, target = (n * (end == "F") for end in link.type)
                    self.arcs.append((source + link.predecessor, target + j, link.lag // unit))
                    if target:
                        tied.add(j)
            if j in tied:
                self.returns[j] = len(self.arcs)
                self.arcs.append((n + j, j, 0))
            self.spans[j] = len(self.arcs)
            self.arcs.append((j, n + j, 0))
        self.work = 2 * STEP * (len(self.arcs) + 3 * n) + 20 * CALL
        self.sweeps = MOST_SWEEPS if tables.project.has_cycles else 1
        self.work *= min(self.sweeps, 2)
        self._measure(tables.fits)

    def _measure(self, usable: Flags) -> None:
        tables, n = self.tables, len(self.spans)
        for j, shortest in enumerate(tables.least(tables.duration, usable).tolist()):
            self.arcs[self.spans[j]] = (j, n + j, shortest)
        longest = tables.most(tables.duration, usable).tolist()
        for j, at in self.returns.items():
            self.arcs[at] = (n + j, j, -longest[j])

    def follow(self, start: Ints, finish: Ints, usable: Flags) -> tuple[Ints, Ints]:
        """Each row's earliest start and latest finish, tightened along the links."""
        tables, duration = self.tables, self.tables.duration
        if tables.has_choice:
            self._measure(usable)
        early = tables.least(start, usable).tolist() + tables.least(start + duration, usable).tolist()
        late = tables.most(finish - duration, usable).tolist() + tables.most(finish, usable).tolist()
        for _ in range(self.sweeps):
            before = early + late
            for source, target, distance in self.arcs:
                if early[source] + distance > early[target]:
                    early[target] = early[source] + distance
            for source, target, distance in reversed(self.arcs):
                if late[target] - distance < late[source]:
                    late[source] = late[target] - distance
            if early + late == before:
                break
        points = np.array(early + late, np.int64).reshape(4, -1)
        if not tables.has_choice:
            return points[0], points[3]
        first_start, first_finish, last_start, last_finish = points[:, tables.owner]
        return (
            np.maximum(start, np.maximum(first_start, first_finish - duration)),
            np.minimum(finish, np.minimum(last_finish, last_start + duration)),
        )
