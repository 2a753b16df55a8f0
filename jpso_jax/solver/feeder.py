"""Keeps accelerators busy: the host's cores prepare projects and check results beside the search."""

import gc
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from itertools import islice
from typing import Generic

from jpso_jax.kernels.cuda import KernelError
from jpso_jax.model.errors import InputError
from jpso_jax.solver.compiled import signature
from jpso_jax.solver.devices import MOST_SLOTS, Hardware, fallback, is_out_of_memory, most_width
from jpso_jax.solver.driver import Driver
from jpso_jax.solver.progress import Progress
from jpso_jax.solver.tasks import Answer, Prepared, Task, concluded, prepared

SAMPLE = 64  # prepared projects, from which the first batch's width is judged


class Feeder(Generic[Answer]):
    """Sorts `count` tasks by bucket, and serves the fullest bucket first.

    `submit(task, work)` does work beside the search, and makes the task's answer of any error.
    `submit_long` does the same for work that takes an event to `stop` it.
    `most_projects` is for each device. `alone` solves a task that the batch has failed.
    """

    def __init__(
        self,
        tasks: Iterable[Task[Answer]],
        count: int,
        hardware: Hardware,
        submit: Callable[[Task[Answer], Callable[[], object]], Future],
        submit_long: Callable[[Task[Answer], Callable[..., object]], Future],
        most_projects: int | None,
        alone: Callable[[Task[Answer], Hardware], Future[Answer]],
    ) -> None:
        self._tasks, self._unseen, self._hardware = iter(tasks), count, hardware
        self._submit, self._most_projects, self._alone = submit, most_projects, alone
        self._submit_long = submit_long
        self._preparing: deque[tuple[Task[Answer], Future]] = deque()
        self._waiting: dict[Hashable, deque[Progress]] = defaultdict(deque)
        self._ended: deque[Progress] = deque()
        self._concluding: deque[Future[Answer]] = deque()

    def answers(self) -> Iterator[Answer]:
        while True:
            while self._read_ahead() and self._waiting_count() < SAMPLE:
                yield from self._take_prepared(1)
            if not self._waiting_count():
                break
            bucket = max(self._waiting, key=lambda bucket: len(self._waiting[bucket]))
            yield from self._serve(bucket)
            del self._waiting[bucket]
            yield from self._take_concluded()
        yield from self._take_concluded(wait=True)

    def _waiting_count(self) -> int:
        return sum(map(len, self._waiting.values()))

    def _read_ahead(self) -> bool:
        """Whether any project is being prepared."""
        room = 2 * MOST_SLOTS * len(self._hardware.devices) - len(self._preparing) - self._waiting_count()
        place = self._hardware.devices[0].platform, self._hardware.kernel
        for task in islice(self._tasks, max(room, 0)):
            self._preparing.append((task, self._submit(task, partial(prepared, task, *place))))
        return bool(self._preparing)

    def _take_prepared(self, count: int | None = None) -> Iterator[Answer]:
        """Waits for `count` of them, or takes those that are ready. Answers those that need no slot."""
        while self._preparing and (self._preparing[0][1].done() if count is None else count):
            task, future = self._preparing.popleft()
            count, self._unseen = count and count - 1, self._unseen - 1
            if not isinstance(ready := future.result(), Prepared):
                yield ready
                continue
            bucket = signature(ready.runs[0]), len(ready.runs), task.settings.seconds is None
            self._waiting[bucket].append(Progress(ready.runs, ready.settings, ready.seconds, (task, ready)))

    def _slots_for(self, waiting: deque[Progress]) -> int:
        """For as many projects as this bucket can expect, if the unseen ones are like those that wait."""
        first, devices = waiting[0], len(self._hardware.devices)
        islands, expected = len(first.runs), len(waiting) * (1 + max(self._unseen, 0) / self._waiting_count())
        most = self._most_projects or most_width(first.runs[0], first.settings) // islands
        return islands * max(1, min(int(expected), most * devices))

    def _serve(self, bucket: Hashable) -> Iterator[Answer]:
        """Until the bucket has run dry. Out of memory, its projects begin again in half the slots."""
        waiting = self._waiting[bucket]
        slots, islands = self._slots_for(waiting), len(waiting[0].runs)
        while waiting:
            try:
                yield from self._drive(waiting, slots)
            except (RuntimeError, ValueError, MemoryError) as error:
                users_fault = isinstance(error, InputError) and not isinstance(error, KernelError)
                if users_fault or not waiting:
                    raise
                slots = slots // islands // 2 * islands
                if not (is_out_of_memory(error) and slots):
                    yield from self._give_up(waiting, error)
            else:
                return
            gc.collect()  # the error's traceback and the driver hold each other, and so the failed batch

    def _give_up(self, waiting: deque[Progress], error: Exception) -> Iterator[Answer]:
        while waiting:
            task = waiting.popleft().tag[0]
            try:
                self._concluding.append(self._alone(task, fallback(task.settings, self._hardware, error)))
            except Exception as final:
                yield task.answer(final)

    def _drive(self, waiting: deque[Progress], slots: int) -> Iterator[Answer]:
        """If it fails, the projects under way wait again."""
        with Driver(waiting[0], signature(waiting[0].runs[0]), self._hardware, slots) as driver:
            try:
                while waiting or driver.running or self._read_ahead():
                    yield from self._turn(driver, waiting)
            finally:
                for one in reversed(driver.running):
                    waiting.appendleft(Progress(one.runs, one.settings, one.tag[1].seconds, one.tag))

    def _turn(self, driver: Driver, waiting: deque[Progress]) -> Iterator[Answer]:
        driver.admit(waiting)
        if not (waiting or self._read_ahead()):
            driver.narrow()
        if searching := bool(driver.running):
            driver.launch()
        self._read_ahead()
        yield from self._take_concluded()
        yield from self._take_prepared(None if searching else 1)
        if searching:
            self._ended += driver.collect()
        yield from self._take_prepared()

    def _take_concluded(self, wait: bool = False) -> Iterator[Answer]:
        while self._ended:
            progress = self._ended.popleft()
            task, ready = progress.tag
            work = partial(concluded, ready.rest, progress.outcome())
            self._concluding.append(self._submit_long(task, work))
        while self._concluding and (wait or self._concluding[0].done()):
            yield self._concluding.popleft().result()
