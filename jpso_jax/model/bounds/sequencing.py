"""Whether some activities have a schedule on their own: order two that overload a resource, and try again."""

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.allowance import CALL
from jpso_jax.model.bounds.distances import Distances, Matrix
from jpso_jax.model.bounds.tables import Ints

FIRST_FAILURES, GROWTH = 20, 1.3  # the search starts again after so many, with what it has learnt
OVERLOADS = 6  # that are compared, for the one with the least room
MOST_KEPT = 2**25  # numbers in the matrices of open cases

Order = tuple[int, int]  # one member finishes before another starts


class Sequencing:
    """A depth-first search that takes first the activities which have often led to a contradiction."""

    def __init__(self, distances: Distances) -> None:
        self.distances, self.blame = distances, np.ones(len(distances.members))
        self.starts: list[int] | None = None  # a schedule, once one is found

    def refutes(self, matrix: Matrix) -> bool:
        """True only if there is no schedule."""
        failures = float(FIRST_FAILURES)
        while (refuted := self._search(matrix.copy(), failures)) is None:
            failures *= GROWTH
        return refuted

    def _search(self, matrix: Matrix, failures: float) -> bool | None:
        """None after so many failures."""
        distances, cases = self.distances, list[tuple[Matrix, list[Order]]]()
        work, possible = 80 * CALL + 12 * matrix.size, True
        while distances.allowance.spend(work) and len(cases) * matrix.size < MOST_KEPT:
            if possible and distances.order_pairs(matrix):
                if (orders := self._ways_out(matrix)) is None:
                    return False
                cases += [(matrix, orders)] * bool(orders)
                possible = bool(orders)
            else:
                possible = False
            if not possible:
                self.blame[list(distances.culprits)] += 1
                failures -= 1
            if not cases:
                return True
            if failures < 0:
                return None
            rest, orders = cases[-1]
            (a, b), matrix = orders.pop(), rest.copy()
            distances.culprits = a, b
            possible = distances.add(matrix, distances.end[a], b, distances.offset[a])
            # The other cases need not look at this order again.
            if not orders or not distances.add(rest, b, distances.end[a], 1 - distances.offset[a]):
                cases.pop()
        return False

    def _ways_out(self, matrix: Matrix) -> list[Order] | None:
        """Orders of which every schedule keeps one, the likeliest last. None if the earliest times fit."""
        distances, early = self.distances, matrix.max(0)
        starts, finishes = early[: len(self.blame)], early[distances.end] + distances.offset
        first, second = distances.pairs
        clashing = (starts[first] < finishes[second]) & (starts[second] < finishes[first])
        if clashing.any():
            first, second = first[clashing], second[clashing]
            room = np.maximum(distances.room(matrix, first, second), distances.room(matrix, second, first))
            at = ((room + 1) / (self.blame[first] + self.blame[second])).argmin()
            sets = [np.array([first[at], second[at]])]
        elif not (sets := self._overloads(starts, finishes)):
            self.starts = starts.astype(np.int64).tolist()
            return None
        _, orders, distances.culprits = min(
            (self._orders(matrix, one) for one in sets), key=lambda way: way[0]
        )
        return orders

    def _overloads(self, starts: NDArray[np.float64], finishes: NDArray[np.float64]) -> list[Ints]:
        """A few small sets of activities that run together, and need too much of one resource."""
        demand, peak = self.distances.demand, self.distances.peak
        running = (starts[:, None] <= starts) & (starts < finishes[:, None])
        resources, times = (np.einsum("ka,at->kt", demand, running) > peak[:, None]).nonzero()
        used, sets = demand[resources] * running.T[times], []
        for at in np.argsort(-(used * self.blame).sum(1) / used.sum(1), kind="stable")[:OVERLOADS]:
            order = np.argsort(-used[at] * np.sqrt(self.blame), kind="stable")
            sets.append(order[: used[at, order].cumsum().searchsorted(peak[resources[at]], "right") + 1])
        return sets

    def _orders(self, matrix: Matrix, members: Ints) -> tuple[float, list[Order], list[int]]:
        """How much room the set has, its possible orders, and the set."""
        first, second = (members[side] for side in (~np.eye(len(members), dtype=bool)).nonzero())
        room = self.distances.room(matrix, first, second)
        kept = np.argsort(room, kind="stable")[(room < 0).sum() :]
        orders = list(zip(first[kept].tolist(), second[kept].tolist(), strict=True))
        return (room[kept] + 1).sum() / self.blame[members].mean(), orders, members.tolist()
