"""Solves one project. A long run is spread over islands, which share their best at fixed points."""

import os
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np

from jpso_jax.model.project import Project
from jpso_jax.model.result import Improvement, Result
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.island import Clock, Island
from jpso_jax.solver.job import Job, bounded, prepare
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.warm import WarmStart

MEETINGS = 20


def solve_one(
    project: Project, settings: Settings, stop: threading.Event | None = None, start: WarmStart | None = None
) -> Result:
    """Safe to call from several threads. Ctrl-C, or setting `stop`, returns the best so far."""
    job = prepare(project, settings, start)
    return job if isinstance(job, Result) else solve_job(job, stop)


def solve_job(job: Job, stop: threading.Event | None = None) -> Result:
    began, devices = time.perf_counter(), jax.local_devices()
    islands = [Island(run, devices[index % len(devices)]) for index, run in enumerate(job.runs)]
    compile_seconds = time.perf_counter() - began
    clock, stop = Clock(job.settings.seconds, job.seconds), stop or threading.Event()
    try:
        if len(islands) == 1:
            islands[0].work(1, clock, stop.is_set)
        # Many projects reach their critical path in the first step, which costs less than a better bound.
        if job.settings.objective is not None or islands[0].record.best.cost > job.lower_bound:
            job = bounded(job)
        for island, run in zip(islands, job.runs, strict=True):
            island.aim(run.goal)
        if len(islands) > 1:
            _work_together(job, islands, clock, stop)
        elif not stop.is_set() and clock.share < 1:
            islands[0].work(MAX_SCHEDULES, clock, lambda: stop.is_set() or clock.share >= 1)
        interrupted = stop.is_set()
    except KeyboardInterrupt:
        interrupted = True
    record = _merged([island.record for island in islands])
    ended = record.best.cost <= job.runs[0].goal.cost or all(island.finished for island in islands)
    stopped = None if ended else "interrupt" if interrupted else "seconds"
    history = _history(islands, int(record.schedules))
    return conclude(
        job, record, seconds=clock.elapsed, history=history, stopped=stopped, compile_seconds=compile_seconds
    )


def _work_together(job: Job, islands: Sequence[Island], clock: Clock, stop: threading.Event) -> None:
    """Without a time budget, islands meet after fixed numbers of schedules, so cores change nothing."""
    timed, abandoned = clock.seconds is not None, threading.Event()
    between = max(1, job.settings.planned_schedules(job.runs[0].arrays.size) // MEETINGS)
    threads = min(len(islands), max(cores(), jax.local_device_count()))
    turns = -(-len(islands) // threads)

    def work(island: Island, meeting: int) -> None:
        pause = min(1, clock.share + 1 / (MEETINGS * turns))
        until = (
            min(meeting * between, MAX_SCHEDULES) if not timed or job.settings.schedules else MAX_SCHEDULES
        )
        if not abandoned.is_set() and (meeting == 1 or clock.share < 1):
            island.work(until, clock, lambda: stop.is_set() or abandoned.is_set() or clock.share >= pause)

    with ThreadPoolExecutor(threads) as pool:
        try:
            for meeting in range(1, MAX_SCHEDULES):
                list(pool.map(work, islands, [meeting] * len(islands)))
                best = _merged([island.record for island in islands]).best
                if best.cost <= job.runs[0].goal.cost or stop.is_set() or clock.share >= 1:
                    return
                for island in islands:
                    island.welcome(best)
                if all(island.finished for island in islands):
                    return
        finally:
            abandoned.set()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _merged(records: Sequence[Record]) -> Record:
    spent, budget = (
        np.int32(sum(map(int, row))) for row in zip(*((r.schedules, r.budget) for r in records), strict=True)
    )
    winner = min(records, key=lambda record: int(record.best.cost))
    return winner._replace(passes=spent, placed=np.int32(0), budget=budget)  # type: ignore[arg-type]


def _history(islands: Sequence[Island], spent: int) -> list[Improvement]:
    """With islands, each is taken to have spent as much as the one that made the gain."""
    if len(islands) == 1:
        return islands[0].history
    history: list[Improvement] = []
    points = (point for island in islands for point in island.history)
    for schedules, seconds, makespan in sorted(points, key=lambda point: (point.schedules, point.makespan)):
        if not history or makespan < history[-1].makespan:
            seconds = max(seconds, history[-1].seconds) if history else seconds
            history.append(Improvement(min(schedules * len(islands), spent), seconds, makespan))
    return history
