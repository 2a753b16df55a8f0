"""Where a job runs, and in how wide a batch. The figures are estimates, from an H200 and its host's cores."""

import math
import os
import time
import warnings
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import jax

from jpso_jax.kernels import unpromised
from jpso_jax.kernels.choice import best_kernel, warn_of
from jpso_jax.kernels.cuda import KernelError
from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.project import Project
from jpso_jax.search.loop import Run
from jpso_jax.search.protocol import Search
from jpso_jax.search.splice import Splice
from jpso_jax.solver.machine import usable_cores
from jpso_jax.solver.settings import Settings, placements

CORE_RATE, GPU_RATE = 70_000, 10_000_000  # schedules a second, of 128 activities
GPU_STEPS_A_SECOND = 2000  # however few rows a step has
GPU_START_SECONDS = 8  # the backend, the probe, and the longer compilation
BUSY_ROWS, MOST_ROWS = 4096, 65_536  # in a pass: fewer take no less time, and more gain little
MOST_SLOTS = 512  # on each device
TIMED_PROJECTS = 16  # on each device, so that each project's seconds buy more than they would on a core

_ours = False


class Hardware(NamedTuple):
    devices: Sequence[jax.Device]
    kernel: str
    batched: bool  # runs are rows of a batch on each device, and not threads on cores
    start_seconds: float = 0.0
    cores: int = 1  # that one project's time budget may use


def own_process() -> None:
    """Only the command calls this. It takes GPU memory as needed, and starts no GPU that it will not use."""
    global _ours
    _ours = True
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def wants_gpu(every: Sequence[Settings], activities: int, count: int, general: bool = False) -> bool:
    """For `count` results in all, spread evenly over these settings. This starts no backend.

    Projects that need the `general` decoder are quicker on a CPU.
    """
    device, kernel = every[0].device, every[0].kernel
    if device != "auto" or kernel in ("cpu", "cuda"):
        return device == "gpu" or (device == "auto" and kernel == "cuda")
    return (
        not general
        and fmean(_seconds_saved(settings, activities, count) for settings in every) > GPU_START_SECONDS
    )


def _seconds_saved(settings: Settings, activities: int, count: int) -> float:
    """A time budget counts as the schedules that cores would make in it."""
    runs, planned = count * settings.island_count, settings.planned_schedules(activities)
    size = placements(activities) / placements(128)
    schedules = min(planned, (settings.seconds or math.inf) * CORE_RATE / size)
    if runs * schedules * size < GPU_START_SECONDS * CORE_RATE:
        return 0.0
    if schedules < planned and min(count, usable_cores()) > TIMED_PROJECTS:  # a GPU would take more turns
        return 0.0
    tuned = getattr(settings.search, "tuned", None)
    rows = runs * _rows_a_pass(tuned(activities, planned) if tuned else settings.search)
    each_on_gpu = max(size / GPU_RATE, max(size, 1) / (rows * GPU_STEPS_A_SECOND))
    return runs * schedules * (size / (CORE_RATE * min(runs, usable_cores())) - each_on_gpu)


def for_one(project: Project, settings: Settings) -> Hardware:
    """`chosen`, with the time that this took, which is reported with the compilation."""
    began = time.perf_counter()
    gpu_wanted = wants_gpu([settings], len(project.activities), 1, project.general)
    if gpu_wanted and _is_left_open(settings) and settings.of(project).minimised == MAKESPAN:
        gpu_wanted = not _fits_at_earliest_starts(project)
    hardware = chosen(settings, gpu_wanted)
    return hardware._replace(start_seconds=time.perf_counter() - began, cores=usable_cores())


def _fits_at_earliest_starts(project: Project) -> bool:
    """Then the first step meets the bound, however large the budget."""
    one_mode = all(len(activity.modes) == 1 for activity in project.activities)
    return one_mode and not check(project, project.earliest_times[0])


def _is_left_open(settings: Settings) -> bool:
    return settings.device == settings.kernel == "auto"


def fallback(settings: Settings, hardware: Hardware, error: Exception) -> Hardware:
    """What serves a project on which the GPU has met this error. Raises if the settings leave nothing."""
    may_use_cpu = _is_left_open(settings) and bool(cpus())
    if is_out_of_memory(error):
        if not may_use_cpu:
            raise InputError(
                "the GPU has too little free memory for this project; use --device cpu, or fewer islands"
            ) from error
    elif not (isinstance(error, KernelError) and settings.kernel == "auto"):
        raise error
    elif may_use_cpu:
        warn_of(error, "the CPU")
    else:
        warn_of(error)
        return hardware._replace(kernel="accelerator")
    return chosen(settings, gpu_wanted=False)


def is_out_of_memory(error: Exception) -> bool:
    """By its words: JAX's quick calls raise a ValueError, and the GPU's driver has a name of its own."""
    said = "RESOURCE_EXHAUSTED" in str(error) or "CUDA_ERROR_OUT_OF_MEMORY" in str(error)
    return said or isinstance(error, MemoryError)


def chosen(settings: Settings, gpu_wanted: bool) -> Hardware:
    """Starts the backend. With `auto`, a GPU that has only the general decoder is slower than the CPU."""
    kernel = settings.kernel
    if not gpu_wanted:
        keep_to_cpu()
    elif devices := _started(settings):
        best = best_kernel(devices[0]) if kernel in ("auto", "cuda") else None
        if best and kernel == "cuda" and best.kernel != "cuda":
            raise InputError(f"kernel cuda cannot run here: {best.reason or 'it needs an NVIDIA GPU'}")
        if not (best and best.kernel == "accelerator" and settings.device == "auto" and cpus()):
            return Hardware(devices, best.kernel if best else kernel, batched=True)
    elif settings.device == "gpu" or kernel == "cuda":
        asked = "device gpu" if settings.device == "gpu" else "kernel cuda"
        raise InputError(
            f"{asked} was asked for, but JAX sees no GPU; install jpso-jax[cuda], see jpso devices"
        )
    if cores := cpus():
        return Hardware(cores[:1], "cpu" if kernel == "auto" else kernel, batched=False)
    if settings.device == "cpu":
        raise InputError("device cpu was asked for, but JAX_PLATFORMS leaves the CPU out")
    return chosen(settings, gpu_wanted=True)


def _started(settings: Settings) -> list[jax.Device]:
    """A GPU that nobody asked for may be taken or broken."""
    try:
        return accelerators()
    except InputError as error:
        if settings.device == "gpu" or settings.kernel == "cuda" or not cpus():
            raise
        warnings.warn(f"the CPU serves, since {error}", stacklevel=1)
        return []


def keep_to_cpu() -> None:
    """Where the process is ours, and it is not too late."""
    if _ours and not unpromised.backends_started():
        unpromised.use_only_the_cpu()


def accelerators() -> list[jax.Device]:
    """This process's own. Starts the backend."""
    try:
        return [device for device in jax.local_devices() if device.platform != "cpu"]
    except RuntimeError as error:  # JAX_PLATFORMS or a plugin names a backend that does not start
        raise InputError(f"JAX cannot start: {' '.join(str(error).split())[:300]}") from None


def cpus() -> list[jax.Device]:
    try:
        return jax.local_devices(backend="cpu")
    except RuntimeError:
        return []


def most_width(run: Run, settings: Settings) -> int:
    """The slots that keep one device busy."""
    width = min(MOST_SLOTS, -(-MOST_ROWS // _rows_of(run)))
    return width if settings.seconds is None else min(width, TIMED_PROJECTS * settings.island_count)


def least_width(run: Run) -> int:
    """The slots below which a step gets no quicker."""
    return -(-BUSY_ROWS // _rows_of(run))


def fitting_width(slots: int) -> int:
    """A power of two or three quarters of one, since each width is compiled."""
    power = 1 << (slots - 1).bit_length()
    return power * 3 // 4 if slots <= power * 3 // 4 else power


def _rows_of(run: Run) -> int:
    return run.search.rows(run.arrays) if isinstance(run.search, Splice) else _rows_a_pass(run.search)


def _rows_a_pass(search: Search) -> int:
    rows = getattr(search, "children", None) or getattr(search, "particles", None)
    return rows if isinstance(rows, int) else 32
