"""Keeps a time limit on a project so large that one step of a search could outlast it."""

import time
from collections.abc import Hashable, Mapping

import jax
import numpy as np

from jpso_jax.arrays.objectives.own import passes_a_schedule
from jpso_jax.search.loop import Run, is_finished
from jpso_jax.search.protocol import with_record
from jpso_jax.solver.slots import OneSlot, Report

MOST_QUICK_LOOKUPS = 2**20  # at the profile, in one pass; up to so many, a step takes a fraction of a second


def has_slow_steps(run: Run) -> bool:
    """At worst, each activity looks at the whole profile."""
    arrays = run.arrays
    changes = 0 if arrays.calendar is None else len(arrays.calendar.times)
    return arrays.size * (arrays.size + changes) > MOST_QUICK_LOOKUPS


class TimeLimitedSlot(OneSlot):
    """Each piece gets only the passes that the time left allows. A record skips rows beyond its budget.

    `seconds` is this slot's part of the time limit. The first piece is one schedule, which shows the pace.
    """

    def __init__(self, run: Run, bucket: Hashable, device: jax.Device, seconds: float) -> None:
        super().__init__(run, bucket, device)
        self._seconds, self._worked, self._passes = seconds, 0.0, 0

    def advance(self, steps: int, clocks: Mapping[int, float]) -> tuple[int, dict[int, Report]]:
        """As for `OneSlot`. A run that has only spent its piece's passes is not finished."""
        before, old, began = self._state, self.record(0), time.perf_counter()
        affordable = self._seconds * (1 - clocks[0]) * self._passes / max(self._worked, 1e-9)
        passes = max(int(affordable), passes_a_schedule(self._run.arrays.objective))
        budget = np.int32(min(int(old.schedules) + passes, int(old.budget)))
        self._state = with_record(before, old._replace(budget=budget))  # type: ignore[arg-type]
        steps, reports = super().advance(steps, clocks)
        new, goal = reports[0].record()._replace(budget=old.budget), self._run.goal
        # The search sets out afresh after its first piece, in which nearly all rows were skipped.
        self._state = with_record(self._state if self._passes else before, new)
        self._worked += time.perf_counter() - began
        self._passes += int(new.schedules - old.schedules)
        finished = bool(is_finished(new, goal, self._idle))
        return steps, {0: reports[0]._replace(finished=finished, record=lambda: new)}
