"""Refute windows by cases: split one, and refute both halves."""

import numpy as np

from jpso_jax.model.bounds.allowance import CALL
from jpso_jax.model.bounds.windows import Rules, Windows


class Branching:
    """A depth-first search that learns which activities lead to a quick contradiction."""

    def __init__(self, rules: Rules) -> None:
        tables = rules.tables
        self.rules = rules
        share = (tables.demand / np.maximum(tables.peak, 1)[:, None]).sum(axis=0)
        self.weight = tables.most(share * tables.duration, tables.fits) + 1e-3
        self.failures, self.tries = np.ones(len(self.weight)), np.full(len(self.weight), 2.0)

    def refutes(self, windows: Windows) -> bool:
        """True only if the windows hold no schedule."""
        rules, cases = self.rules, [(-1, windows)]
        while cases:
            if rules.exhausted or not rules.allowance.spend(20 * CALL + 20 * len(windows.start)):
                return False
            j, case = cases.pop()
            narrowed = rules.narrow(case)
            if j >= 0:
                self.tries[j] += 1
                self.failures[j] += narrowed is None
            if narrowed is not None:
                halves = self._split(narrowed)
                if not halves:
                    return False
                cases += halves
        return True

    def _split(self, windows: Windows) -> list[tuple[int, Windows]]:
        tables, (start, finish, usable) = self.rules.tables, windows
        first, last = tables.least(start, usable), tables.most(finish - tables.duration, usable)
        modes = np.add.reduceat(usable.astype(np.int64), tables.first)
        length = tables.most(tables.duration, usable) + 1
        # Heavy activities with little slack come first, and above all those whose cases often fail.
        score = self.weight * (self.failures / self.tries) ** 3 * np.sqrt(length / (last - first + length))
        score *= (last > first) | (modes > 1)
        j = int(score.argmax())
        if not score[j]:
            return []
        own = tables.owner == j
        if modes[j] > 1:
            row = np.arange(len(own)) == (own & usable).argmax()
            return [(j, windows._replace(usable=usable & ~dropped)) for dropped in (row, own & ~row)]
        middle = (first[j] + last[j]) // 2
        late = windows._replace(start=np.where(own, middle + 1, start))
        early = windows._replace(finish=np.where(own, middle + tables.duration, finish))
        return [(j, late), (j, early)]
