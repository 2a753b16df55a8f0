"""Many projects: each on a core of its own, or all in batches on the accelerators."""

import logging
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import cache
from itertools import chain, islice
from queue import SimpleQueue
from statistics import fmean
from threading import Event, get_ident

from jpso_jax.search.table import SEARCHES
from jpso_jax.solver.crew import crew_of
from jpso_jax.solver.devices import Hardware, chosen, wants_gpu
from jpso_jax.solver.feeder import Feeder
from jpso_jax.solver.machine import usable_cores, usable_memory
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.tasks import Answer, Task, solved, solved_in_worker
from jpso_jax.solver.workers import Workers, may_fork, may_spawn

WORKER_BYTES = 400 * 2**20  # while it compiles
WORTH_WORKERS = 32  # projects, for which new interpreters repay their start
PEEKS, PEEK_SECONDS = 8, 0.01


def solve_tasks(
    tasks: Iterable[Task[Answer]],
    count: int,
    every: Sequence[Settings],
    workers: int | None = None,
    fork: bool = False,
) -> Generator[Answer, None, None]:
    """The answers to `count` tasks as they end. Tasks are drawn as there is room, and have these settings.

    `workers` is the most projects at a time: in all on the CPU, and otherwise on each accelerator. Only the
    command may `fork` its process.
    """
    if not count:
        return
    cores = max(1, min(usable_cores(), usable_memory() // WORKER_BYTES))
    may_use_crew = not fork and min(workers or cores, cores, count) > 1 and _can_travel(every)
    tasks, activities = _peeked(iter(tasks)) if every[0].device == "auto" or may_use_crew else (tasks, 0)
    gpu_wanted = wants_gpu(every, activities, count)
    forks = min(workers or cores, cores) if gpu_wanted else workers or cores
    with ExitStack() as stack:
        processes, stop = None, Event()
        if fork and 1 < forks < count and may_fork():
            processes = Workers(forks)
            stack.callback(processes.close)
        hardware = chosen(every[0], gpu_wanted)
        if hardware.batched and processes is None and count >= WORTH_WORKERS and _can_travel(every):
            processes = _lasting_workers(os.getpid())
        threads = cores if hardware.batched else forks if processes is not None else workers or usable_cores()
        pool = ThreadPoolExecutor(threads, "jpso")
        stack.callback(pool.shutdown, wait=False, cancel_futures=True)
        stack.callback(stop.set)

        def submit(task: Task[Answer], function: Callable[..., object], *arguments: object) -> Future:
            if processes is None:
                return pool.submit(function, *arguments)
            return pool.submit(_in_worker, processes, task, function, *arguments)

        def alone(task: Task[Answer], hardware: Hardware) -> Future[Answer]:
            return pool.submit(solved, task, hardware, stop)

        if hardware.batched:
            yield from Feeder(tasks, count, hardware, submit, processes is not None, workers, alone).answers()
            return
        work: tuple = (solved, hardware, stop) if processes is None else (solved_in_worker,)
        if may_use_crew:
            crew = crew_of(os.getpid())
            stack.push(lambda failure, *_: crew.end() if failure else None)
            stack.callback(stop.set)  # first, or the threads would take over what the workers drop
            crew.expect(count * activities, min(threads, cores, count))
            work = (crew.solved, hardware, stop)
        # One task in reserve for each core keeps it busy while the caller reads and writes files.
        yield from _as_they_end((submit(task, work[0], task, *work[1:]) for task in tasks), 2 * threads)


def _peeked(tasks: Iterator[Task[Answer]]) -> tuple[Iterator[Task[Answer]], int]:
    """The same tasks, and the mean number of activities in the first few."""
    seen, sizes, began, thread = [], [], time.perf_counter(), get_ident()

    def from_other_threads(note: logging.LogRecord) -> bool:
        return note.thread != thread

    (notes := logging.getLogger("jpso_jax")).addFilter(from_other_threads)
    try:  # each task is read again in its turn, and gives its notes and errors then
        for task in islice(tasks, PEEKS):
            seen.append(task)
            with suppress(Exception):
                sizes.append(len(task.read().activities))
            if sizes and time.perf_counter() - began > PEEK_SECONDS:
                break
    finally:
        notes.removeFilter(from_other_threads)
    return chain(seen, tasks), round(fmean(sizes or [128]))


def _can_travel(every: Sequence[Settings]) -> bool:
    """A user's own search or objective may live in a script or a notebook that no worker can import."""
    ours = (not callable(one.objective) and type(one.search) in SEARCHES.values() for one in every)
    return may_spawn() and all(ours)


@cache
def _lasting_workers(process: int) -> Workers:
    """They take a second to import JAX, so they serve later calls too, and end with that process."""
    return Workers()


def _in_worker(processes: Workers, task: Task, function: Callable[..., object], *arguments: object) -> object:
    try:
        return processes.call(function, *arguments)
    except ChildProcessError as error:
        return task.answer(error)


def _as_they_end(futures: Iterator[Future[Answer]], most: int) -> Iterator[Answer]:
    """Draws the next future only while fewer than `most` are unanswered."""
    finished: SimpleQueue[Future[Answer]] = SimpleQueue()
    running = 0
    while True:
        for future in islice(futures, most - running):
            future.add_done_callback(finished.put)
            running += 1
        if not running:
            return
        yield finished.get().result()
        running -= 1
