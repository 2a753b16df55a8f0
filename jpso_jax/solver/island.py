"""One search on one device, driven in short pieces so that the clock and Ctrl-C can end it."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from jpso_jax.kernels.costs import INFEASIBLE
from jpso_jax.kernels.passes import Schedules
from jpso_jax.model.result import Improvement
from jpso_jax.search.loop import Goal, Run
from jpso_jax.search.protocol import with_record
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.solver.compiled import on_host, programs

PIECE_SECONDS = 0.05
PIECES_IN_TIME_BUDGET = 50  # so that a search's sense of progress moves smoothly


class Clock:
    def __init__(self, seconds: float | None, spent: float) -> None:
        self.seconds, self._began = seconds, time.perf_counter() - spent

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share(self) -> float:
        return 0.0 if self.seconds is None else self.elapsed / self.seconds

    def piece(self) -> float:
        if self.seconds is None:
            return PIECE_SECONDS
        return min(PIECE_SECONDS, self.seconds / PIECES_IN_TIME_BUDGET, self.seconds - self.elapsed)


class Island:
    """Building one compiles its programs."""

    def __init__(self, run: Run, device: Any) -> None:
        self._run = run  # a compiled call takes NumPy arrays far faster than device_put does
        begin, self._advance = programs(run, device)
        self._state = begin(run)
        self._rate = 0.0  # schedules a second; the first piece is one step, which measures it
        self.record: Record = on_host(self._state.record)
        self.finished = False
        self.history: list[Improvement] = []
        if self.record.best.cost < INFEASIBLE:
            self.history.append(Improvement(int(self.record.schedules), 0.0, int(self.record.best.makespan)))

    def work(self, until: int, clock: Clock, interrupted: Callable[[], bool]) -> None:
        """At least one step, then on until `until` schedules are spent or something ends the piece."""
        while not self.finished and self.record.schedules < until:
            spent, began = int(self.record.schedules), clock.elapsed
            end = min(spent + max(1, int(self._rate * clock.piece())), until, MAX_SCHEDULES)
            state, trail = self._advance(
                self._run, self._state, np.int32(end), np.float32(min(clock.share, 1))
            )
            self._state, (self.record, trail) = state, on_host((state.record, trail))
            self.finished = bool(trail.finished)
            self._rate = max(int(self.record.schedules) - spent, 1) / max(clock.elapsed - began, 1e-6)
            self.history += [
                Improvement(schedules, began + (schedules - spent) / self._rate, makespan)
                for schedules, makespan in trail.points[: trail.length].tolist()
            ]
            if interrupted():
                return

    def aim(self, goal: Goal) -> None:
        """At a better lower bound than the one that the run began with."""
        self._run = self._run._replace(goal=goal)
        self.finished |= bool(self.record.best.cost <= goal.cost)

    def welcome(self, best: Schedules) -> None:
        """Takes in another island's better schedule."""
        if best.cost < self.record.best.cost:
            self.record = self.record._replace(best=best, improved_at=np.int32(self.record.schedules))  # type: ignore[arg-type]
            self._state = with_record(self._state, self.record)
            self.finished = bool(self.record.schedules >= self.record.budget)
