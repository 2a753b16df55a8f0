"""The engine for a CPU: a thread a core, each with one project. XLA runs without Python's lock."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from queue import SimpleQueue
from threading import Event

from jpso_jax.batch.tasks import Answers, Task
from jpso_jax.model.result import Result


def on_threads(tasks: Iterable[Task], solve: Callable[[Task, Event], Result], workers: int) -> Answers:
    """`solve` should return soon after its event is set, which happens when the caller stops listening."""
    finished: SimpleQueue[tuple[Task, Result | Exception]] = SimpleQueue()
    stop, remaining, running = Event(), iter(tasks), 0

    def work(task: Task) -> None:
        try:
            finished.put((task, solve(task, stop)))
        except Exception as error:
            finished.put((task, error))

    pool = ThreadPoolExecutor(workers, "jpso")
    try:
        while True:
            # One task in reserve for each worker keeps it busy while the caller reads and writes files.
            for task in islice(remaining, 2 * workers - running):
                pool.submit(work, task)
                running += 1
            if not running:
                return
            yield finished.get()
            running -= 1
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
