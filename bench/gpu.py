"""Checks the CUDA kernel against the CPU's, and times the solver on a GPU. Compilation is never timed.

python -m bench.gpu [J120_FOLDER]
python -m bench.gpu [J120_FOLDER] --rehearse    # tiny sizes, with the CPU standing in for the GPU
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median

import jax
import numpy as np

import jpso_jax as jp
from bench.support import files, print_header, print_row
from jpso_jax.arrays.build import build
from jpso_jax.arrays.passes import parallel_draft, serial_pass
from jpso_jax.arrays.sizes import bucket, measure
from jpso_jax.model.mixed import FEATURES, TIMING, mixed_project, timed_project
from jpso_jax.model.presolve import presolve
from jpso_jax.solver import Job, Settings, bounded, conclude, prepare
from jpso_jax.solver.devices import Hardware, chosen, most_width
from jpso_jax.solver.driver import Driver
from jpso_jax.solver.machine import usable_cores
from jpso_jax.solver.progress import Progress

HARD = "j12016_1"
REPEATS = 20


def arrays_on(device: jax.Device, kernel: str, project: jp.Project) -> jp.Arrays:
    return jax.device_put(build(project, bucket(measure(project)), kernel=kernel, validated=True), device)


def kinds_of_project(hard: jp.Project) -> dict[str, jp.Project]:
    """Each constraint alone, all together, and each way in which the kernel keeps its profile."""
    kinds = {"J120": hard, "dense": jp.generate(300, density=12), "3,000 activities": jp.generate(3000, 12)}
    kinds["one at a time"] = jp.generate(120, resource_factor=1, resource_strength=0)
    longer = (replace(a, modes=(replace(a.modes[0], duration=999 * a.longest),)) for a in hard.activities)
    kinds["long durations"] = jp.Project(tuple(longer), hard.resources)
    for name, features in [*((feature, [feature]) for feature in FEATURES), ("every constraint", FEATURES)]:
        presolved = (presolve(mixed_project(seed, 50, features), keep_modes=True) for seed in range(999))
        kinds[name] = next(one.project for one in presolved if one.conflict is None)
    timed = {name: ((), [name]) for name in TIMING} | {"these with all others": (FEATURES, TIMING)}
    for name, features in timed.items():
        presolved = (presolve(timed_project(seed, 50, *features)) for seed in range(999))
        kinds[name] = next(one.project for one in presolved if one.conflict is None)
    return kinds


def agrees(hardware: Hardware, project: jp.Project, rows: int) -> bool:
    """On random keys, directions, modes, limits and skipped rows, in both schemes."""
    rng, cpu = np.random.default_rng(0), arrays_on(jax.devices("cpu")[0], "cpu", project)
    keys = (rng.integers(-(2**31), 2**31, (rows, cpu.size)) >> rng.integers(0, 33, (rows, 1))).astype(
        np.int32
    )
    modes = None if cpu.modes is None else rng.integers(0, cpu.modes.counts, keys.shape, np.int32)
    backward, active = rng.random(rows) < 0.5, rng.random(rows) < 0.9
    limit = np.minimum(project.critical_path * rng.uniform(1, 8, rows), 2**30).astype(np.int32)

    @jax.jit
    def passes(arrays: jp.Arrays) -> list:
        found = serial_pass(arrays, keys, backward=backward, modes=modes, active=active, limit=limit)
        if arrays.size > 1024:
            return [found]
        return [found, parallel_draft(arrays, keys % 2**16, backward, modes, np.ones(rows, bool))]

    both = passes(cpu), passes(arrays_on(hardware.devices[0], hardware.kernel, project))
    return jax.tree.all(jax.tree.map(np.array_equal, *both))


def timed(call: Callable[[], object], rounds: int = 1) -> float:
    """The median, after a call that compiles."""
    seconds = []
    for _ in range(1 + rounds):
        began = time.perf_counter()
        jax.block_until_ready(call())
        seconds.append(time.perf_counter() - began)
    return median(seconds[1:])


def decoding_rate(hardware: Hardware, project: jp.Project, rows: int) -> float:
    """Each pass waits for the last, and gets random keys again."""
    arrays = arrays_on(hardware.devices[0], hardware.kernel, project)
    keys = np.random.default_rng(0).integers(0, 2**24, (rows, arrays.size), np.int32)

    @jax.jit
    def often(arrays: jp.Arrays, keys: jax.Array) -> jax.Array:
        def again(_: jax.Array, keys: jax.Array) -> jax.Array:
            found, _ = serial_pass(arrays, keys, backward=np.arange(rows) % 2 == 1)
            return (keys * 69069 + found.makespan[:, None]) % 2**24

        return jax.lax.fori_loop(0, REPEATS, again, keys)

    return REPEATS * rows / timed(partial(often, arrays, jax.device_put(keys, hardware.devices[0])), 5)


def search_rate(hardware: Hardware, projects: list[jp.Project], schedules: int) -> tuple[float, float]:
    """Schedules a second in the driver alone, and the checked results' mean % over the path."""
    settings = Settings(schedules=schedules).on(hardware.devices[0].platform, hardware.kernel)
    buckets: dict[object, list[Job]] = defaultdict(list)
    for job in (bounded(prepare(project, settings)) for project in projects):
        buckets[job.bucket].append(job)
    seconds, ended = 0.0, []
    for shape, jobs in buckets.items():
        waiting, islands = deque(Progress(job.runs, settings, 0, job) for job in jobs), settings.island_count
        slots = islands * min(len(jobs), most_width(jobs[0].runs[0], settings) // islands)
        with Driver(waiting[0], shape, hardware, slots) as driver:
            began = driver.clock.now()
            while waiting or driver.running:
                driver.admit(waiting)
                if not waiting:
                    driver.narrow()
                driver.launch()
                ended += driver.collect()
            seconds += driver.clock.now() - began
    results = [conclude(progress.tag, progress.outcome()) for progress in ended]
    quality = fmean(100 * (result.makespan / result.critical_path - 1) for result in results)
    return sum(result.schedules for result in results) / seconds, quality


def command(*arguments: object, one_core: bool = False) -> None:
    pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))] if one_core else []
    words = [*pinned, sys.executable, "-m", "jpso_jax", *map(str, arguments)]
    subprocess.run(words, check=True, capture_output=True)


def on_all_cores(paths: list[Path], schedules: int) -> float:
    """The seconds of `jpso batch`, less those of starting it."""

    def batch(budget: int, paths: list[Path]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            command("batch", *paths, "--out", f"{folder}/r.jsonl", "--schedules", budget, "--device", "cpu")

    return timed(partial(batch, schedules, paths)) - timed(partial(batch, 100, paths[:1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--rehearse", action="store_true")
    arguments = parser.parse_args()
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # the commands below share the GPU
    paths = sorted(arguments.folder.glob("*.sm")) if arguments.folder else files("j120")
    hard = next(path for path in paths if path.stem == HARD)
    if arguments.rehearse:
        hardware, device, paths, less = (
            Hardware(jax.devices("cpu"), "cpu", batched=True),
            "cpu",
            paths[::100],
            200,
        )
    else:
        hardware, device, less = chosen(Settings(kernel="cuda"), gpu_wanted=True), "gpu", 1
    hardware = hardware._replace(devices=hardware.devices[:1])
    projects, one = [jp.read(path) for path in paths], jp.read(hard)
    print(f"{hardware.devices[0].device_kind}, JAX {jax.__version__}, {usable_cores()} cores", flush=True)
    for name, project in list(kinds_of_project(one).items())[:: 6 if arguments.rehearse else 1]:
        if not agrees(hardware, project, max(256 // less, 4)):
            sys.exit(f"the kernels disagree on: {name}")
        print(f"the same as the CPU's: {name}", flush=True)

    print_header("Measure", "Result")
    rate = decoding_rate(hardware, one, 16_384 // less)
    print_row("Passes over 16,384 rows of J120", f"{rate / 1e6:.1f} million a second")
    rate, quality = search_rate(hardware, projects, 50_000 // less)
    print_row("The search on J120 at 50,000", f"{rate / 1e6:.1f} million a second, at {quality:.2f} %")
    cores = on_all_cores(paths, 50_000 // less)
    seconds = timed(partial(jp.solve_many, paths, schedules=50_000 // less, device=device))
    print_row(
        "The same from files, against all cores", f"{cores / seconds:.1f}× ({seconds:.1f} s, {cores:.1f} s)"
    )
    rate, quality = search_rate(hardware, projects, 10**6 // less)
    print_row("The search on J120 at 10⁶", f"{rate / 1e6:.1f} million a second, at {quality:.2f} %")
    rate, _ = search_rate(hardware, [one], 5 * 10**6 // less)
    print_row(f"{HARD} alone at 5 × 10⁶", f"{rate / 1e6:.1f} million a second")
    rounds = 1 if arguments.rehearse else 5
    core = timed(partial(command, "solve", hard, "--device", "cpu", one_core=True), rounds)
    default = timed(partial(command, "solve", hard), rounds)
    print_row("One small job with the default device, against one core", f"{default / core:.2f}×")


if __name__ == "__main__":
    main()
