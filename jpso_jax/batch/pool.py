"""Projects of one bucket in the slots of one compiled batch. A finished project hands its slot on."""

import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from jpso_jax.batch.sharded import fitted
from jpso_jax.batch.tasks import Task
from jpso_jax.model.result import Improvement, Result
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.solver import Job, conclude

TURN_SECONDS = 0.1
TURNS_IN_BUDGET = 16  # a slot whose project ends early idles for the rest of a turn


@dataclass(eq=False)
class Tenant:
    task: Task
    job: Job
    spent: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0
    history: list[Improvement] = field(default_factory=list)
    record: Record | None = None  # once it has ended
    stopped: str | None = None

    @property
    def share(self) -> float:
        """Of the time budget, what has gone."""
        return self.seconds / (self.job.settings.seconds or np.inf)

    def until(self, rate: float) -> int:
        """Where this turn ends, at `rate` schedules a second. The result does not depend on it."""
        budget = self.job.settings.seconds or np.inf
        seconds = min(TURN_SECONDS, budget / TURNS_IN_BUDGET, budget - self.seconds)
        schedules = min(rate * seconds, int(self.job.runs[0].goal.budget) / TURNS_IN_BUDGET)
        return min(self.spent + max(int(schedules), 1), MAX_SCHEDULES)

    def result(self) -> Result:
        assert self.record is not None
        times = {"seconds": self.seconds, "compile_seconds": self.compile_seconds}
        return conclude(self.job, self.record, history=self.history, stopped=self.stopped, **times)


class Pool:
    """Call `launch` and `collect` in turn. Between the two, the devices work and the host is free."""

    def __init__(self, first: Tenant, devices: tuple, width: int) -> None:
        began, run = time.perf_counter(), first.job.runs[0]
        self._program = fitted(run, devices, width)
        self.tenants: list[Tenant | None] = [None] * self._program.slots
        leaves, self._layout = jax.tree.flatten(run)
        # An empty slot holds some valid run, and is asked for no schedules.
        self._leaves = [np.repeat(np.asarray(leaf)[None], len(self.tenants), 0) for leaf in leaves]
        self._upload()
        self._states = self._program.begin(self._runs)
        self._rate = 0.0
        first.compile_seconds = time.perf_counter() - began

    def _upload(self) -> None:
        copies = [leaf.copy() for leaf in self._leaves]  # a CPU device may go on reading the host's buffer
        self._runs = jax.tree.unflatten(self._layout, jax.device_put(copies, self._program.sharding))

    def launch(self, waiting: deque[Tenant]) -> None:
        fresh = np.zeros(len(self.tenants), bool)
        for slot, tenant in enumerate(self.tenants):
            if tenant is None and waiting:
                self.tenants[slot] = tenant = waiting.popleft()
                fresh[slot] = True
                for stack, leaf in zip(self._leaves, jax.tree.leaves(tenant.job.runs[0]), strict=True):
                    stack[slot] = leaf
        if fresh.any():
            self._upload()
        until = np.array([t.until(self._rate) if t else 0 for t in self.tenants], np.int32)
        clock = np.array([min(t.share, 1) if t else 0 for t in self.tenants], np.float32)
        self._began = time.perf_counter()
        self._states, self._trails = self._program.turn(self._runs, self._states, fresh, until, clock)

    @property
    def busy(self) -> bool:
        return not self._trails.finished.is_ready()

    def collect(self) -> list[Tenant]:
        """Waits for the turn, and gives those that have ended."""
        records, trails = jax.device_get((self._states.record, self._trails))
        seconds, spent = time.perf_counter() - self._began, records.schedules.tolist()
        ended, most = [], 1
        for slot, tenant in enumerate(self.tenants):
            if tenant is None:
                continue
            made = max(spent[slot] - tenant.spent, 1)
            tenant.history += [
                Improvement(schedules, tenant.seconds + seconds * (schedules - tenant.spent) / made, makespan)
                for schedules, makespan in trails.points[slot, : trails.length[slot]].tolist()
            ]
            tenant.spent, tenant.seconds, most = spent[slot], tenant.seconds + seconds, max(most, made)
            if trails.finished[slot] or tenant.share >= 1:
                tenant.record = _row(records, slot)
                tenant.stopped = None if trails.finished[slot] else "seconds"
                self.tenants[slot] = None
                ended.append(tenant)
        self._rate = most / max(seconds, 1e-6)
        return ended


def _row(tree: Any, slot: int) -> Any:
    return jax.tree.map(lambda rows: rows[slot].copy(), tree)
