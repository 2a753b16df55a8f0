"""One project's search as the host sees it: its clock, its islands, their gains and their migrations."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jpso_jax.arrays.passes import Schedules, exact_value
from jpso_jax.arrays.project import Arrays
from jpso_jax.search.loop import Run
from jpso_jax.search.record import Record
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.slots import Report

MIGRATIONS = 20
EPOCH = 16  # steps; migrations follow whole epochs, so that those of one batch's projects mostly coincide


class Clock:
    """Seconds, compilation apart."""

    def __init__(self) -> None:
        self.compile_seconds = 0.0

    def now(self) -> float:
        return time.perf_counter() - self.compile_seconds

    @contextmanager
    def compiling(self) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.compile_seconds += time.perf_counter() - began


class Gain(NamedTuple):
    """The best cost after so many schedules and seconds."""

    schedules: int
    seconds: float
    cost: int


class Outcome(NamedTuple):
    """What `conclude` needs to know of a search."""

    record: Record
    seconds: float
    history: Sequence[Gain]
    stopped: str | None  # None if the record tells
    compile_seconds: float


@dataclass(eq=False)
class Island:
    report: Report | None = None
    history: list[Gain] = field(default_factory=list)

    def note(self, report: Report, began: float, ended: float) -> None:
        """The piece took from `began` to `ended`, and its gains are placed in proportion."""
        before = self.report.spent if self.report else 0
        self.report = report
        for schedules, cost in report.gains:
            share = (schedules - before) / max(report.spent - before, 1)
            self.history.append(Gain(schedules, began + share * (ended - began), cost))


class Progress:
    """`runs` are its islands, and `seconds` were spent on setting them up. `tag` is the caller's own."""

    def __init__(self, runs: Sequence[Run], settings: Settings, seconds: float, tag: Any = None) -> None:  # noqa: ANN401
        self.runs, self.settings, self.tag = runs, settings, tag
        self.islands = [Island() for _ in runs]
        self.seconds, self.compile_seconds = seconds, 0.0
        self.steps, self.next_migration = 0, EPOCH
        self.finished = False  # by its goal, and not by the clock

    @property
    def share(self) -> float:
        """Of the time budget, what has gone."""
        return 0.0 if self.settings.seconds is None else min(self.seconds / self.settings.seconds, 1.0)

    @property
    def ended(self) -> bool:
        """A search makes at least one step."""
        return self.finished or (self.steps > 0 and self.share == 1)

    def count(self, steps: int) -> dict[Island, Schedules]:
        """After a piece of work. If a migration is due, gives the best schedule for each that lacks it.

        Migrations follow from steps and schedules alone, so that cores and devices change nothing.
        """
        self.steps += steps
        self.finished = all(island.report and island.report.finished for island in self.islands)
        if len(self.islands) == 1 or self.finished or self.steps < self.next_migration:
            return {}
        records = self._records()
        best, spent = _merged(records).best, sum(int(record.schedules) for record in records)
        self.finished = bool(best.cost <= self.runs[0].goal.cost)
        planned = self.settings.sizing_schedules(self.runs[0].arrays.size) * len(records)
        expected_steps = self.steps / max(max(spent, 1) / planned, self.share)
        self.next_migration = self.steps + EPOCH * max(1, round(expected_steps / MIGRATIONS / EPOCH))
        pairs = zip(self.islands, records, strict=True)
        return {island: best for island, record in pairs if best.cost < record.best.cost}

    def outcome(self, interrupted: bool = False) -> Outcome:
        record = _merged(_best_first(self._records(), self.runs[0].arrays))
        finished = self.finished or record.best.cost <= self.runs[0].goal.cost
        stopped = None if finished else "interrupt" if interrupted else "seconds"
        return Outcome(
            record, self.seconds, self._history(int(record.schedules)), stopped, self.compile_seconds
        )

    def _records(self) -> list[Record]:
        return [island.report.record() for island in self.islands if island.report]

    def _history(self, spent: int) -> list[Gain]:
        """With islands, each is taken to have spent as much as the one that made the gain."""
        if len(self.islands) == 1:
            return self.islands[0].history
        history: list[Gain] = []
        points = (point for island in self.islands for point in island.history)
        for schedules, seconds, cost in sorted(points, key=lambda p: (p.schedules, p.cost)):
            if not history or cost < history[-1].cost:
                seconds = max(seconds, history[-1].seconds) if history else seconds
                history.append(Gain(min(schedules * len(self.islands), spent), seconds, cost))
        return history


def _best_first(records: list[Record], arrays: Arrays) -> list[Record]:
    """Where islands tie in an objective's cost, the exact value decides, and then the makespan."""
    if arrays.objective is None or len({int(record.best.cost) for record in records}) == len(records):
        return records
    return sorted(records, key=lambda record: (exact_value(arrays, record.best), int(record.best.makespan)))


def _merged(records: Sequence[Record]) -> Record:
    if len(records) == 1:
        return records[0]
    spent, budget = np.array([(r.schedules, r.budget) for r in records]).sum(0).astype(np.int32)
    winner = min(records, key=lambda record: int(record.best.cost))
    return winner._replace(passes=spent, placed=np.int32(0), budget=budget)  # type: ignore[arg-type]
