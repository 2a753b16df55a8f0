"""Picks the engine that suits this process's devices."""

from collections.abc import Iterable

import jax

from jpso_jax.batch.tasks import Answers, Task
from jpso_jax.batch.threads import on_threads, usable_cores
from jpso_jax.solver import solve_one

ACCELERATOR_SLOTS = 512  # with some 40 schedules each, far more lanes than a GPU has cores


def solve_tasks(tasks: Iterable[Task], workers: int | None = None) -> Answers:
    """`workers` is the most projects at a time: in all on one CPU device, and otherwise on each device."""
    devices = tuple(jax.local_devices())
    on_cpu = devices[0].platform == "cpu"
    if on_cpu and len(devices) == 1:
        return on_threads(
            tasks, lambda task, stop: solve_one(task.project, task.settings, stop), workers or usable_cores()
        )
    from jpso_jax.batch.buckets import on_devices

    return on_devices(tasks, devices, workers or (1 if on_cpu else ACCELERATOR_SLOTS))
