"""Many projects: each on a core of its own, or all in batches on the accelerators."""

import logging
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from multiprocessing import parent_process
from queue import SimpleQueue
from statistics import fmean
from threading import Event, get_ident

from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.search.table import SEARCHES
from jpso_jax.solver.devices import Hardware, chosen, wants_gpu
from jpso_jax.solver.feeder import Feeder
from jpso_jax.solver.machine import usable_cores, usable_memory
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.tasks import Answer, Listed, Task, solved
from jpso_jax.solver.workers import Declined, Workers, may_fork, may_spawn

WORKER_BYTES = 400 * 2**20  # while it compiles
# New interpreters repay their start from so many projects for a GPU, or so many activities for cores.
WORTH_PROJECTS, WORTH_ACTIVITIES = 32, 35_000
SAMPLES, SAMPLE_SECONDS = 8, 0.01

_LOG = logging.getLogger("jpso_jax")
_kept: dict[int, Workers] = {}  # by process, since a fork must not share its parent's
_waited = 0.0  # activities, over all calls, for whose Python the threads have waited for each other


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
    may_help = not fork and min(workers or cores, cores, count) > 1 and _workers_can_import(every)
    tasks, sample = _sampled(iter(tasks)) if every[0].device == "auto" or may_help else (tasks, [])
    activities = round(fmean([len(project.activities) for project in sample] or [128]))
    gpu_wanted = wants_gpu(every, activities, count, any(project.general for project in sample))
    forks = min(workers or cores, cores) if gpu_wanted else workers or cores
    with ExitStack() as stack:
        pool, stop = None, Event()
        if fork and 1 < forks < count and may_fork():
            pool = stack.enter_context(closing(Workers(forks)))
        hardware = chosen(every[0], gpu_wanted)
        width = cores if hardware.batched else forks if pool else workers or usable_cores()
        hardware = hardware._replace(cores=max(1, min(width, cores) // count))
        if not pool and (may_help or (hardware.batched and _workers_can_import(every))):
            pool = kept = _library_workers()
            stack.push(lambda failure, *_: kept.close() if failure else None)  # nothing else stops a busy one
            if _repay_their_start(count, activities, size := min(width, cores, count), hardware.batched):
                pool.grow(size)
        threads = ThreadPoolExecutor(width, "jpso")
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        stack.callback(stop.set)

        def submit(task: Task[Answer], work: Callable[..., object], **here: object) -> Future:
            return threads.submit(_attempt, task, work, here, pool, stop)

        def alone(task: Task[Answer], hardware: Hardware) -> Future:
            return threads.submit(_attempt, task, partial(solved, task, hardware, stop), {}, None, stop)

        if hardware.batched:
            yield from Feeder(
                tasks, count, hardware, submit, partial(submit, stop=stop), workers, alone
            ).answers()
        else:  # one task in reserve for each core keeps it busy while the caller reads and writes files
            futures = (submit(task, partial(solved, task), hardware=hardware, stop=stop) for task in tasks)
            yield from _as_completed(futures, 2 * width)


def solve_listed(
    projects: Sequence[Project | str], settings: Settings, fork: bool = False
) -> Generator[tuple[int, Result | Exception], None, None]:
    """Each one's place and result, as they end. A text is the path of a file."""
    tasks = (Listed(place, project, settings) for place, project in enumerate(projects))
    with closing(solve_tasks(tasks, len(projects), [settings], fork=fork)) as answers:
        for place, result in answers:
            if isinstance(result, Result) and isinstance(project := projects[place], Project):
                result = replace(result, project=project)
            yield place, result


def _attempt(
    task: Task, work: Callable[..., object], here: Mapping[str, object], pool: Workers | None, stop: Event
) -> object:
    """In a worker if one takes it, and else in this thread, with the further arguments `here`."""
    try:
        if pool:
            try:
                return pool.call(work)
            except Declined:
                pass
            except ChildProcessError as death:
                if pool.forked:  # the same end in this process would cost the whole batch
                    raise ChildProcessError(f"{death}; if memory ran out, lower --workers") from None
                _LOG.warning("note: a project is solved again in this process, since %s", death)
        return None if stop.is_set() else work(**here)
    except Exception as error:
        return task.answer(error)


def _sampled(tasks: Iterator[Task[Answer]]) -> tuple[Iterator[Task[Answer]], list[Project]]:
    """The same tasks, and the first few projects."""
    seen, projects, began, thread = [], [], time.perf_counter(), get_ident()

    def from_other_threads(note: logging.LogRecord) -> bool:
        return note.thread != thread

    _LOG.addFilter(from_other_threads)
    try:  # each task is read again in its turn, and gives its notes and errors then
        for task in islice(tasks, SAMPLES):
            seen.append(task)
            with suppress(Exception):
                projects.append(task.read())
            if projects and time.perf_counter() - began > SAMPLE_SECONDS:
                break
    finally:
        _LOG.removeFilter(from_other_threads)
    return chain(seen, tasks), projects


def _workers_can_import(every: Sequence[Settings]) -> bool:
    """A user's own search or objective may live in a script or a notebook that no worker can import."""
    ours = (not callable(one.objective) and type(one.search) in SEARCHES.values() for one in every)
    return may_spawn() and all(ours)


def _repay_their_start(count: int, activities: int, cores: int, batched: bool) -> bool:
    global _waited
    if batched:
        return count >= WORTH_PROJECTS
    _waited += count * activities * (1 - 1 / cores)
    # In a user's own pool, workers for each process would take the square of the cores' memory.
    return _waited >= WORTH_ACTIVITIES and parent_process() is None


def _library_workers() -> Workers:
    """They take a second to import JAX, so they serve later calls too."""
    if (pool := _kept.get(os.getpid())) is None or pool.closed:
        pool = _kept[os.getpid()] = Workers()
    return pool


def _as_completed(futures: Iterator[Future[Answer]], most: int) -> Iterator[Answer]:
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
