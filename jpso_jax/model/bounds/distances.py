"""The longest paths between all of some activities, and what pairs that cannot overlap add to them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.allowance import CALL, Allowance
from jpso_jax.model.bounds.tables import Ints, ModeTable
from jpso_jax.model.project import Project

Matrix = NDArray[np.float64]  # [points, points] the least time from one to the other; whole numbers or -inf


class Distances:
    """Point a is the start of member a, and its finish lies `offset[a]` after point `end[a]`.

    Only an activity whose length can vary needs a second point. It demands the least of its modes.
    """

    def __init__(
        self, project: Project, rows: ModeTable, members: Sequence[int], allowance: Allowance
    ) -> None:
        self.project, self.members, self.allowance = project, members, allowance
        activities, m = [project.activities[j] for j in members], len(members)
        varies = np.array(
            [
                a.shortest < a.longest or project.timing.may_pause(j)
                for j, a in zip(members, activities, strict=True)
            ]
        )
        self.end = np.where(varies, m - 1 + varies.cumsum(), np.arange(m))
        self.offset = np.where(varies, 0, [a.shortest for a in activities])
        self.size = m + int(varies.sum())
        self.demand, self.peak = rows.least(rows.demand)[:, members], rows.peak
        self.pairs: tuple[Ints, ...] = ()  # of members that cannot overlap, both ways round
        self.culprits: Sequence[int] = ()  # of the last contradiction

    def closure(self) -> Matrix | None:
        """By Floyd and Warshall. None if that is too dear."""
        if not self.allowance.spend(self.size * (3 * CALL + self.size**2 + 2 * self.demand.size)):
            return None
        clash = np.zeros((len(self.members),) * 2, bool)
        for demand, peak in zip(self.demand, self.peak, strict=True):
            clash |= (demand[:, None] > peak - demand) & (demand > 0) & (demand > 0)[:, None]
        np.fill_diagonal(clash, False)
        self.pairs, place = clash.nonzero(), {2 * j: (a, 0) for a, j in enumerate(self.members)}
        place |= {2 * j + 1: (int(self.end[a]), int(self.offset[a])) for a, j in enumerate(self.members)}
        matrix = np.full((self.size, self.size), -np.inf)
        np.fill_diagonal(matrix, 0)
        for source, target, lag in self.project.timing.point_arcs(self.members):
            (u, after), (v, before) = place[source], place[target]
            matrix[u, v] = max(matrix[u, v], after + lag - before)
        for via in range(self.size):
            np.maximum(matrix, matrix[:, via, None] + matrix[via], out=matrix)
        return matrix

    def room(self, matrix: Matrix, first: Ints, second: Ints) -> NDArray[np.float64]:
        """The longest wait there can be from the finish of `first` to the start of `second`."""
        return -matrix[second, self.end[first]] - self.offset[first]

    def add(self, matrix: Matrix, source: int, target: int, lag: float) -> bool:
        """False if the arc would close a cycle of positive length."""
        if matrix[target, source] + lag > 0:
            return False
        if matrix[source, target] < lag and self.allowance.spend(4 * CALL + matrix.size):
            np.maximum(matrix, matrix[:, source, None] + (matrix[target] + lag), out=matrix)
        return True

    def order_pairs(self, matrix: Matrix) -> bool:
        """Of two that cannot overlap, one that cannot come first comes second. False on a contradiction."""
        first, second = self.pairs
        if matrix.diagonal().max() > 0:
            return False
        while self.allowance.spend(20 * CALL + 12 * len(first) + matrix.size):
            open_ = matrix[self.end[first], second] < self.offset[first]
            first, second = first[open_], second[open_]
            forced = self.room(matrix, second, first) < 0
            for a, b in zip(first[forced].tolist(), second[forced].tolist(), strict=True):
                if not self.add(matrix, self.end[a], b, self.offset[a]):
                    self.culprits = a, b
                    return False
            if not forced.any():
                break
        return True
