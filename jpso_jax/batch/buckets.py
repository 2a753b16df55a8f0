"""The engine for devices: it reads ahead, sorts projects by bucket, and serves one bucket at a time."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from jpso_jax.batch.pool import Pool, Tenant
from jpso_jax.batch.tasks import Answers, Task, uninterrupted
from jpso_jax.model.result import Result
from jpso_jax.solver import Job, bounded, prepare
from jpso_jax.solver.single import solve_job

LEAST_LOOKAHEAD = 64


def _attempt(function: Callable, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return error


def _prepared(task: Task) -> Job | Result:
    job = prepare(task.project, task.settings)
    return bounded(job) if isinstance(job, Job) else job


class _Queues:
    def __init__(self, tasks: Iterable[Task], room: int) -> None:
        self.by_bucket: dict[Hashable, deque[Tenant]] = defaultdict(deque)
        self._tasks, self._room = iter(tasks), room

    def fill(self, wanted: Callable[[], bool] = lambda: True) -> Answers:
        """Answers those that need no slot."""
        while sum(map(len, self.by_bucket.values())) < self._room and wanted():
            if (task := next(self._tasks, None)) is None:
                return
            job = _attempt(_prepared, task)
            if not isinstance(job, Job):
                yield task, job
            else:
                self.by_bucket[job.bucket, len(job.runs)].append(Tenant(task, job, seconds=job.seconds))


def on_devices(tasks: Iterable[Task], devices: tuple, most_slots: int) -> Answers:
    """`most_slots` is for each device."""
    queues = _Queues(tasks, max(2 * most_slots * len(devices), LEAST_LOOKAHEAD))
    while True:
        yield from queues.fill()
        bucket, waiting = max(
            queues.by_bucket.items(), key=lambda item: len(item[1]), default=(None, deque())
        )
        if not waiting:
            return
        if len(waiting[0].job.runs) > 1:  # islands spread over the devices by themselves
            tenant = waiting.popleft()
            yield tenant.task, uninterrupted(_attempt(solve_job, tenant.job))
        else:
            # Empty slots cost as much as full ones, and every new width is compiled: so powers of two.
            width = 1 << (-(-len(waiting) // len(devices)) - 1).bit_length()
            yield from _serve(waiting, queues, devices, min(width, most_slots))
        if not waiting:
            del queues.by_bucket[bucket]


def _serve(waiting: deque[Tenant], queues: _Queues, devices: tuple, width: int) -> Answers:
    """Runs one pool until its bucket has run dry."""
    pool = _attempt(Pool, waiting[0], devices, width)
    if isinstance(pool, Exception):
        yield from _failed([], waiting, pool)
        return
    ended: list[Tenant] = []
    while waiting or any(pool.tenants):
        failure = _attempt(pool.launch, waiting)
        # While the devices work, the host checks the last turn's results and prepares further projects.
        yield from _concluded(ended)
        if not failure:
            yield from queues.fill(lambda: pool.busy)
        ended = failure or _attempt(pool.collect)
        if isinstance(ended, Exception):
            yield from _failed(pool.tenants, waiting, ended)
            return
        yield from queues.fill(lambda: len(waiting) < pool.tenants.count(None))
    yield from _concluded(ended)


def _concluded(tenants: Iterable[Tenant]) -> Answers:
    return ((tenant.task, _attempt(tenant.result)) for tenant in tenants)


def _failed(seated: Iterable[Tenant | None], waiting: deque[Tenant], error: Exception) -> Answers:
    tenants = [*filter(None, seated), *waiting]
    waiting.clear()
    return ((tenant.task, error) for tenant in tenants)
