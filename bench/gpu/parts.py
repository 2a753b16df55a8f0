"""The parts, in order of worth. Each compiles, yields once to wait for its turn, and then yields figures."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from pathlib import Path
from statistics import fmean, median

import jax
import numpy as np

import jpso_jax as jp
from bench.gpu.agreement import agrees, arrays_on, kinds_of_project
from bench.gpu.profile import profiled
from bench.support import files, set_folder
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.solver import Job, Settings, bounded, conclude, prepare
from jpso_jax.solver.devices import Hardware, chosen, most_width
from jpso_jax.solver.driver import Driver
from jpso_jax.solver.machine import usable_cores
from jpso_jax.solver.progress import Progress
from jpso_jax.solver.slots import ManySlots

HARD = "j12016_1"
Figures = Iterator[tuple[str, str] | None]


class Bench:
    """One GPU and J120 or, in a rehearsal, the CPU and a little of it."""

    def __init__(self, rehearse: bool, out: Path) -> None:
        self.rehearse, self.out = rehearse, out
        self.device, self.less = ("cpu", 200) if rehearse else ("gpu", 1)
        self.paths, self.hard = files("j120", 100 if rehearse else 1), set_folder("j120") / f"{HARD}.sm"

    @cached_property
    def hardware(self) -> Hardware:
        if self.rehearse:
            return Hardware(jax.devices("cpu"), "cpu", batched=True)
        hardware = chosen(Settings(kernel="cuda"), gpu_wanted=True)
        return hardware._replace(devices=hardware.devices[:1])

    @property
    def machine(self) -> str:
        return f"{self.hardware.devices[0].device_kind}, JAX {jax.__version__}, {usable_cores()} cores"

    def jobs(self, paths: list[Path], schedules: int) -> list[Job]:
        settings = Settings(schedules=schedules // self.less).on(self.device, self.hardware.kernel)
        return [bounded(prepare(jp.read(path), settings)) for path in paths]


def kernel(bench: Bench) -> Figures:
    """the kernel against the CPU's, on J120's shape and on that of `generate`"""
    yield from _agreement(bench, {"J120": jp.read(bench.hard), "generated": jp.generate()})


def search(bench: Bench) -> Figures:
    """the search alone, on all of J120 at 50,000 schedules"""
    yield from _search_rate(bench, "J120 at 50,000", bench.jobs(bench.paths, 50_000), rounds=3)


def place(bench: Bench) -> Figures:
    """decoding alone; each pass waits for the last, and gets random keys again"""
    device, rows, passes = bench.hardware.devices[0], 16_384 // bench.less, 20
    arrays = arrays_on(device, bench.hardware.kernel, jp.read(bench.hard))
    keys = jax.device_put(np.random.default_rng(0).integers(0, 2**24, (rows, arrays.size), np.int32), device)

    @jax.jit
    def often(arrays: jp.Arrays, keys: jax.Array) -> jax.Array:
        def again(_: jax.Array, keys: jax.Array) -> jax.Array:
            found, _ = serial_pass(arrays, keys, backward=np.arange(rows) % 2 == 1)
            return (keys * 69069 + found.makespan[:, None]) % 2**24

        return jax.lax.fori_loop(0, passes, again, keys)

    often(arrays, keys).block_until_ready()
    yield None
    seconds = _timed(lambda: often(arrays, keys).block_until_ready(), rounds=9)
    yield f"Passes over 16,384 rows of {HARD}", f"{passes * rows / seconds / 1e6:.1f} million a second"


def one(bench: Bench) -> Figures:
    """one project at 5 × 10⁶ schedules"""
    yield from _search_rate(bench, f"{HARD} at 5 × 10⁶", bench.jobs([bench.hard], 5 * 10**6), rounds=3)


def batch(bench: Bench) -> Figures:
    """J120 at 50,000 from files to checked results, against all cores, and with their schedules"""
    schedules = 50_000 // bench.less
    on_cores = partial(_batch, schedules=schedules, device="cpu")
    many = partial(jp.solve_many, bench.paths, schedules=schedules, device=bench.device)
    with ThreadPoolExecutor() as beside:
        compiling = beside.submit(on_cores, [bench.hard])
        by_command = beside.submit(_batch, bench.paths, schedules, bench.device)
        many()
    compiling.result()
    yield None
    seconds = _timed(many, rounds=3)
    yield "`solve_many` on J120 at 50,000", f"{seconds:.2f} s"
    began, cpu_rows = time.perf_counter(), on_cores(bench.paths)
    whole = time.perf_counter() - began
    solving = whole - _timed(partial(on_cores, [bench.hard]))
    yield "`jpso batch` on all cores", f"{whole:.1f} s, of which {solving:.1f} s follow its start"
    yield "`solve_many` against that", f"{solving / seconds:.1f}×"
    kernels = {row["kernel"] for row in by_command.result()}
    assert kernels == {bench.hardware.kernel}, kernels
    for ours, theirs in zip(by_command.result(), cpu_rows, strict=True):
        assert all(ours[key] == theirs[key] for key in ("file", "schedules", "activities")), ours["file"]
    yield "`jpso batch` on the GPU", f"the CPU's schedules, for all {len(cpu_rows)} projects"
    yield (
        "Its whole command, cached",
        f"{_timed(partial(_batch, bench.paths, schedules, bench.device)):.1f} s",
    )


def kinds(bench: Bench) -> Figures:
    """the kernel against the CPU's, on every kind of constraint"""
    every = list(kinds_of_project(jp.read(bench.hard)).items())
    yield from _agreement(bench, dict(every[:: 6 if bench.rehearse else 1]))


def long(bench: Bench) -> Figures:
    """the search alone, on all of J120 at 10⁶ schedules"""
    yield from _search_rate(bench, "J120 at 10⁶", bench.jobs(bench.paths, 10**6), rounds=1)


def small(bench: Bench) -> Figures:
    """a small job with the default device, and what a GPU's start costs"""
    solve, rounds = partial(_command, "solve", bench.hard), 1 if bench.rehearse else 3
    on_gpu = partial(solve, "--device", bench.device)
    for call in (solve, on_gpu):
        call()
    yield None
    core, default = (
        _timed(call, rounds) for call in (partial(solve, "--device", "cpu", one_core=True), solve)
    )
    yield "A small job with the default device, against one core", f"{default / core:.2f}× ({core:.2f} s)"
    yield "The same on the GPU, cached", f"{_timed(on_gpu):.1f} s"


def profile(bench: Bench) -> Figures:
    """one step by kernel, for many projects and for one; it goes to FOLDER/profile.md"""
    batches = {
        "J120 at 50,000": _midway(bench, bench.jobs(bench.paths, 50_000)),
        f"{HARD} at 5 × 10⁶": _midway(bench, bench.jobs([bench.hard], 5 * 10**6)),
    }
    yield None
    with (bench.out / "profile.md").open("w") as page:
        for name, steps in batches.items():
            found = profiled(steps)
            busy, decoding = found.microseconds.total(), found.microseconds["serial"]
            result = f"{found.elapsed:.0f} µs: {decoding:.0f} decode, {busy - decoding:.0f} in other launches"
            print(f"## {name}\n\n{result}\n\n{found.table()}", file=page, flush=True)
            yield f"A step of {name}", f"{result}; {found.launches.total():.0f} launches"


PARTS = {part.__name__: part for part in (kernel, search, place, one, batch, kinds, long, small, profile)}


def _agreement(bench: Bench, projects: dict[str, jp.Project]) -> Figures:
    with ThreadPoolExecutor(usable_cores()) as pool:
        same = list(
            pool.map(partial(agrees, bench.hardware, rows=max(256 // bench.less, 4)), projects.values())
        )
    yield None
    for name, is_same in zip(projects, same, strict=True):
        yield f"Passes with: {name}", "the CPU's" if is_same else "WRONG"
    assert all(same)


def _search_rate(bench: Bench, name: str, jobs: list[Job], rounds: int) -> Figures:
    """Schedules a second in the driver alone, and the checked results' mean % over the critical path."""
    with _driver(bench, jobs):
        yield None
    seconds = []
    for _ in range(rounds):
        waiting, ended = deque(Progress(job.runs, job.settings, 0, job) for job in jobs), []
        with _driver(bench, jobs) as driver:
            began = driver.clock.now()
            while waiting or driver.running:
                driver.admit(waiting)
                if not waiting:
                    driver.narrow()
                driver.launch()
                ended += driver.collect()
            seconds.append(driver.clock.now() - began)
    results = [conclude(progress.tag, progress.outcome()) for progress in ended]
    quality = fmean(100 * (result.makespan / result.critical_path - 1) for result in results)
    rate = sum(result.schedules for result in results) / median(seconds)
    yield (
        f"The search on {name}",
        f"{rate / 1e6:.1f} million a second ({median(seconds):.2f} s), at {quality:.2f} %",
    )


def _driver(bench: Bench, jobs: list[Job]) -> Driver:
    (bucket,), first = {job.bucket for job in jobs}, jobs[0]
    islands = len(first.runs)
    slots = islands * min(len(jobs), most_width(first.runs[0], first.settings) // islands)
    return Driver(Progress(first.runs, first.settings, 0), bucket, bench.hardware, slots)


def _midway(bench: Bench, jobs: list[Job]) -> Callable[[], int]:
    """Spends a third of the budget, which ends the drafts. Gives a function that makes some more steps."""
    with _driver(bench, jobs) as driver:
        (slots,) = driver.slots
    assert isinstance(slots, ManySlots)
    runs = dict(zip(range(slots.width), (run for job in jobs for run in job.runs), strict=False))
    slots.start(runs)
    clocks = dict.fromkeys(runs, 0.0)
    slots.advance(int(runs[0].goal.budget) // runs[0].search.children // 5, clocks)
    return lambda: slots.advance(1 if bench.rehearse else 50, clocks)[0]


def _timed(call: Callable[[], object], rounds: int = 1) -> float:
    """The median, in seconds."""
    seconds = []
    for _ in range(rounds):
        began = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - began)
    return median(seconds)


def _command(*arguments: object, one_core: bool = False) -> None:
    pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))] if one_core else []
    words = [*pinned, sys.executable, "-m", "jpso_jax", *map(str, arguments)]
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL)


def _batch(paths: list[Path], schedules: int, device: str) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "results.jsonl")
        _command("batch", *paths, "--out", out, "--schedules", schedules, "--device", device, "--quiet")
        return sorted(map(json.loads, out.read_text().splitlines()), key=lambda row: row["file"])
