"""Large projects: quality by schedules, and the time, compilation and memory of each kind of constraint.

python -m bench.large [chains] [kinds] [windows] [cores] [--seconds 10]

All but `chains` are timed, so run nothing beside them. Each timed run has a new process.
"""

import argparse
import multiprocessing
import resource
from typing import NamedTuple

import jpso_jax as jp
from bench import workloads
from bench.support import best_known, files, print_header, print_row, use_one_core

COPIES, SIZES = 24, (1000, 10_000)


class Timed(NamedTuple):
    makespan: int
    milliseconds: float  # a schedule, set-up included
    compile_seconds: float
    gibibytes: float


def _timed(kind: str, size: int, seconds: float, windows: bool) -> Timed:
    use_one_core()
    result = jp.solve(workloads.site(kind, size), seconds=seconds, search=jp.Splice(windows=windows))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    return Timed(result.makespan, 1000 * result.seconds / result.schedules, result.compile_seconds, peak)


def timed(kind: str, size: int, seconds: float, windows: bool = True) -> Timed:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_timed, (kind, size, seconds, windows))


def chains(_: float) -> None:
    print_header("Chained 24 times", "Schedules", "% over 24 × its best known", "Without windows")
    for name in ("j12011_1", "j12032_1"):
        project, best = workloads.chain(name, COPIES), COPIES * best_known("j120")[name]
        for schedules in (5000, 50_000):
            found = (
                jp.solve(project, schedules=schedules, search=jp.Splice(windows=on)) for on in (True, False)
            )
            print_row(name, f"{schedules:,}", *(f"{100 * (one.makespan / best - 1):.2f}" for one in found))


def kinds(seconds: float) -> None:
    print_header(
        "Kind",
        "Activities",
        "Makespan",
        "ms a schedule",
        "Against plain",
        "Against 1,000",
        "Compiling, s",
        "GiB",
    )
    runs: dict[tuple[str, int], Timed] = {}
    for kind in workloads.KINDS:
        for size in SIZES:
            run = runs[kind, size] = timed(kind, size, seconds)
            ratios = (
                f"{run.milliseconds / runs[other].milliseconds:.1f}"
                for other in (("plain", size), (kind, SIZES[0]))
            )
            cells = run.makespan, f"{run.milliseconds:.2f}", *ratios, f"{run.compile_seconds:.0f}"
            print_row(kind, f"{size:,}", *cells, f"{run.gibibytes:.2f}")


def windows(seconds: float) -> None:
    """To set beside the rows of `kinds`."""
    print_header("Kind, without windows", "Activities", "Makespan", "ms a schedule")
    for kind in workloads.KINDS:
        run = timed(kind, SIZES[1], seconds, windows=False)
        print_row(kind, f"{SIZES[1]:,}", run.makespan, f"{run.milliseconds:.2f}")


def _schedules_in_five_seconds(one_core: bool) -> int:
    if one_core:
        use_one_core()
    return jp.solve(jp.read(files("j120")[100]), seconds=5).schedules


def cores(_: float) -> None:
    print_header("Schedules in 5 s, on all cores", "On one", "Ratio")
    for _ in range(3):
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            every, one = (pool.apply(_schedules_in_five_seconds, (flag,)) for flag in (False, True))
        print_row(f"{every:,}", f"{one:,}", f"{every / one:.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (chains, kinds, windows, cores)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--seconds", type=float, default=10, help="for each kind and size")
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.seconds)


if __name__ == "__main__":
    main()
