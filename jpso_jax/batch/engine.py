"""Picks the engine that suits this process's devices."""

import os
import sys
from collections.abc import Iterable
from contextlib import closing
from functools import partial

import jax

from jpso_jax.batch.machine import usable_cores, usable_memory
from jpso_jax.batch.orders import Deliver, Line, Order, Plan
from jpso_jax.batch.processes import on_processes
from jpso_jax.batch.tasks import Answers, Task
from jpso_jax.batch.threads import on_threads
from jpso_jax.solver import solve_one

ACCELERATOR_SLOTS = 512  # with some 40 schedules each, far more lanes than a GPU has cores
WORKER_BYTES = 400 * 2**20  # while it compiles


def solve_tasks(tasks: Iterable[Task], workers: int | None = None) -> Answers:
    """`workers` is the most projects at a time: in all on one CPU device, and otherwise on each device."""
    if _has_one_cpu_device():
        return on_threads(
            tasks, lambda task, stop: solve_one(task.project, task.settings, stop), workers or usable_cores()
        )
    from jpso_jax.batch.buckets import on_devices

    slots = workers or (1 if jax.default_backend() == "cpu" else ACCELERATOR_SLOTS)
    return on_devices(tasks, tuple(jax.local_devices()), slots)


def solve_orders(
    plan: Plan, orders: Iterable[Order], count: int, deliver: Deliver, workers: int | None = None
) -> None:
    """For the command, which owns its process and so may fork it."""
    forks = workers or min(usable_cores(), usable_memory() // WORKER_BYTES)
    if not (1 < forks < count and _may_fork()):
        plan.carry_out(orders, partial(solve_tasks, workers=workers), deliver)
        return
    with closing(on_processes(orders, partial(_solve_in_worker, plan), forks)) as answers:
        for order, answer in answers:
            deliver(answer if isinstance(answer, Line) else plan.line(order, answer))


def _has_one_cpu_device(_: object = None) -> bool:
    return jax.default_backend() == "cpu" and jax.local_device_count() == 1


def _may_fork() -> bool:
    """A running backend does not survive a fork, so a child is asked which devices there are."""
    from jax._src.xla_bridge import backends_are_initialized

    if sys.platform != "linux" or backends_are_initialized():
        return False
    ((_, answer),) = on_processes([None], _has_one_cpu_device, 1)
    return answer is True


def _solve_in_worker(plan: Plan, order: Order) -> Line:
    # Each worker is one core's worth: XLA need not start a thread for every core, nor hand work over.
    os.environ["PJRT_NPROC"] = "1"
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    lines: list[Line] = []
    plan.carry_out([order], _one_by_one, lines.append)
    return lines[0]


def _one_by_one(tasks: Iterable[Task]) -> Answers:
    for task in tasks:
        try:
            yield task, solve_one(task.project, task.settings)
        except Exception as error:
            yield task, error
