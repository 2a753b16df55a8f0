"""One project, from its set-up to its checked result."""

import threading
from collections import deque

from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.devices import Hardware, fallback, for_one
from jpso_jax.solver.driver import Driver
from jpso_jax.solver.job import Job, bounded, prepare
from jpso_jax.solver.progress import Progress
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.slots import OneSlot
from jpso_jax.solver.warm import WarmStart


def solve_one(
    project: Project,
    settings: Settings,
    stop: threading.Event | None = None,
    start: WarmStart | None = None,
    hardware: Hardware | None = None,
) -> Result:
    """Safe to call from several threads. Ctrl-C after the first step, or `stop`, returns the best so far."""
    hardware = hardware or for_one(project, settings)
    spread = settings if hardware.batched else settings.over(hardware.cores)
    job = prepare(project, spread.on(hardware.devices[0].platform, hardware.kernel), start)
    if isinstance(job, Result):
        return job
    if hardware.batched or len(job.runs) > 1:
        job = bounded(job)
    progress = Progress(job.runs, job.searching, job.seconds)
    progress.compile_seconds = hardware.start_seconds
    try:
        with Driver(progress, job.bucket, hardware, len(job.runs)) as driver:
            driver.admit(deque([progress]))
            driver.launch()
            driver.collect()
            # Many projects reach their critical path in the first step, which costs less than a better bound.
            least = min(job.runs[0].goal.cost, job.lower_bound)
            if not job.bounded and progress.outcome().record.best.cost > least:
                job = _bounded_meanwhile(job, progress, driver)
            while not (progress.ended or (stop and stop.is_set())):
                driver.launch()
                driver.collect()
        return conclude(job, progress.outcome(interrupted=not progress.ended), stop)
    except KeyboardInterrupt:
        if not progress.steps:
            raise
        return conclude(job, progress.outcome()._replace(stopped="interrupt"))
    except Exception as error:
        if not hardware.batched:
            raise
        return solve_one(project, settings, stop, start, fallback(settings, hardware, error))


def _bounded_meanwhile(job: Job, progress: Progress, driver: Driver) -> Job:
    better, (slot,) = bounded(job), driver.slots
    assert isinstance(slot, OneSlot)
    slot.set_goal(better.runs[0].goal)
    progress.runs = better.runs
    progress.seconds += better.seconds - job.seconds
    return better
