"""The solver's speed on one core, as ratios to yardsticks in the same run. Run nothing beside it.

python -m bench.speed [start] [compilations] [yardsticks] [shapes]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

import jpso_jax as jp
from bench.support import ROOT, files, print_header, print_row, use_one_core, yardstick
from jpso_jax.solver import Settings, bounded, compiled, conclude, devices, prepare
from jpso_jax.solver.driver import Driver
from jpso_jax.solver.progress import Progress

ROUNDS = 5


def rates(projects: Sequence[jp.Project], settings: Settings) -> tuple[float, float]:
    """Schedules a second of the search, and of the whole call with its bounds and its check.

    The search never stops early. The C++ has no bounds and no check, and does not time the preparing of
    its tables.
    """
    schedules, searching, whole = 0, 0.0, 0.0
    hardware = devices.chosen(settings, gpu_wanted=False)
    for project in projects:
        times = [time.perf_counter()]
        job = bounded(prepare(project, settings.on("cpu", hardware.kernel)))
        run = job.runs[0]._replace(goal=job.runs[0].goal._replace(cost=np.int32(-1)))
        times.append(time.perf_counter())
        progress = Progress([run], settings, 0)
        with Driver(progress, job.bucket, hardware, 1) as driver:
            driver.admit(deque([progress]))
            while not progress.ended:
                driver.launch()
                driver.collect()
        times.append(time.perf_counter())
        schedules += conclude(job, progress.outcome()).schedules
        searching, whole = searching + times[2] - times[1], whole + time.perf_counter() - times[0]
    return schedules / searching, schedules / whole


def paired(first: Callable[[], float], second: Callable[[], float]) -> tuple[float, float, float]:
    """The medians of two measures taken in turn, and of their ratio. A first round compiles."""
    first(), second()
    pairs = [(first(), second()) for _ in range(ROUNDS)]
    return *map(median, zip(*pairs, strict=True)), median(a / b for a, b in pairs)


def against_cpp(search: str, name: str, schedules: int) -> None:
    paths = files(name, 10 if schedules <= 5000 else 47)
    projects = [jp.read(path) for path in paths]
    settings = Settings(search=jp.JPSO(particles=20) if search == "jpso" else search, schedules=schedules)
    rates(projects, settings)
    rounds = [
        (*rates(projects, settings), yardstick(search, paths, f"schedules={schedules}"))
        for _ in range(ROUNDS)
    ]
    ours, _, theirs = np.median(rounds, 0)
    searching, whole = np.median([(a / cpp, b / cpp) for a, b, cpp in rounds], 0)
    label = f"{search} on {name.upper()} at {schedules:,} schedules, against {search}.cpp"
    print_row(label, f"{ours:,.0f}/s", f"{theirs:,.0f}/s", f"{searching:.2f}× (whole call {whole:.2f}×)")


def yardsticks() -> None:
    for schedules in (5000, 50_000):
        for name in ("j120", "j60", "j30"):
            against_cpp("jpso", name, schedules)
        against_cpp("splice", "j120", schedules)


def in_minutes(project: jp.Project) -> jp.Project:
    rng = np.random.default_rng(0)
    modes = [
        replace(a.modes[0], duration=1000 * a.longest + int(rng.integers(1000))) for a in project.activities
    ]
    activities = [replace(a, modes=(mode,)) for a, mode in zip(project.activities, modes, strict=True)]
    return jp.Project(tuple(activities), project.resources)


def shapes() -> None:
    def compare(label: str, hard: list, easy: list, settings: Settings) -> None:
        slow, fast, ratio = paired(
            lambda: 1e6 / rates(hard, settings)[0], lambda: 1e6 / rates(easy, settings)[0]
        )
        print_row(label, f"{slow:.1f} µs", f"{fast:.1f} µs", f"{ratio:.1f}×")

    projects = [jp.read(path) for path in files("j120", 47)]
    label = "Durations of 1000·d plus 0 to 999, against d"
    compare(label, list(map(in_minutes, projects)), projects, Settings())
    large, small = ([jp.generate(activities, seed=0)] for activities in (3000, 300))
    compare("3,000 generated activities, against 300", large, small, Settings())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print_row("Peak memory so far", f"{peak:.2f} GiB", "", "")


def compilations() -> None:
    """First in the process, so that nothing is compiled yet."""
    for path in files("j120"):
        jp.solve(jp.read(path), schedules=100)
    print_row("Compilations for all of J120", compiled.compilations, "", "")


def start() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*words: str, cache: str = "") -> float:
            # An installed package has its bytecode, whatever the environment says about writing it.
            settings = {"JPSO_CACHE": cache, "PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
            began = time.perf_counter()
            subprocess.run(
                [sys.executable, *words], env=os.environ | settings, cwd=ROOT, check=True, capture_output=True
            )
            return time.perf_counter() - began

        solve = ("-m", "jpso_jax", "solve", str(files("j120")[0]), "--schedules", "5000")
        seconds(*solve, cache=folder)
        for label, cache in (
            ("the first time", lambda: tempfile.mkdtemp(dir=folder)),
            ("with a warm cache", lambda: folder),
        ):
            ours, bare, ratio = paired(
                lambda cache=cache: seconds(*solve, cache=cache()),
                lambda: seconds("-c", "import jax.numpy as j; j.zeros(1)"),
            )
            print_row(
                f"`jpso solve` {label}, against starting JAX",
                f"{ours:.2f} s",
                f"{bare:.2f} s",
                f"{ratio:.2f}×",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["start", "compilations", "yardsticks", "shapes"])
    parts = parser.parse_args().parts
    print_header("Measure", "Measured", "Yardstick", "Ratio")
    if "start" in parts:  # on all cores, as a user would run it
        start()
    use_one_core()
    for part in (compilations, yardsticks, shapes):
        if part.__name__ in parts:
            part()


if __name__ == "__main__":
    main()
