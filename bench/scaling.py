"""How `jpso batch` scales with cores, early stops and the number of files, and how `solve_many` keeps up.

    python -m bench.scaling [cores] [early] [library] [files] [--repeats N]

Each figure is a ratio of two runs of the whole command: reading, solving, checking, writing and the table.
Programs come from the cache, and the clock starts once JAX is imported. It needs Linux, and two idle cores.
"""

import argparse
import contextlib
import io
import json
import math
import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, median
from typing import NamedTuple
from unittest import mock

from bench import support
from jpso_jax.cli import main as jpso

PARTS = ("cores", "early", "library", "files")
FIRST, SECOND, BOTH = slice(0, 1), slice(1, 2), slice(0, 2)  # of the usable cores


class Measured(NamedTuple):
    seconds: float
    schedules: int
    early: float  # the share of projects that stopped at their bound
    mebibytes: float  # the peaks of the command and its workers, added up
    cpu_seconds: float  # far below cores × seconds if the machine was busy

    def __str__(self) -> str:
        return f"{self.schedules:,} schedules in {self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU)"


def _batch(paths: list[Path], schedules: int, cores: slice, may_stop: bool) -> Measured:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[cores])  # before JAX counts the cores
    from jpso_jax.solver import job

    least_cost, messages = job._least_cost, io.StringIO()
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.redirect_stdout(messages),
        contextlib.redirect_stderr(messages),
        # Without early stops, the bound is still computed, and then ignored.
        mock.patch.object(job, "_least_cost", lambda settings, bound: least_cost(settings, bound * may_stop)),
    ):
        out, began, used = f"{scratch}/r.jsonl", time.perf_counter(), sum(os.times()[:4])
        flags = "--schedules", str(schedules), "--device", "cpu", "--out", out, "--quiet"
        if jpso(["batch", *map(str, paths), *flags]):
            raise RuntimeError(messages.getvalue())
        seconds, used = time.perf_counter() - began, sum(os.times()[:4]) - used
        own, worker = (
            resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        )
        with open(out) as lines:
            ends = [(row["schedules"], row.get("stopped") == "bound") for row in map(json.loads, lines)]
    spent, early = map(sum, zip(*ends, strict=True))
    peaks = own + len(os.sched_getaffinity(0)) * worker
    return Measured(seconds, spent, early / len(ends), peaks / 1024, used)


def measure(paths: list[Path], schedules: int, cores: slice = BOTH, may_stop: bool = True) -> Measured:
    """In a new process, with its own cores and peak of memory. A run that had to compile is repeated."""
    cache = Path(os.environ["JPSO_CACHE"])
    while True:
        known = set(cache.glob("*"))
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            measured = pool.submit(_batch, paths, schedules, cores, may_stop).result()
        if not (programs := set(cache.glob("*"))):
            sys.exit("the compilation cache does not work here, so compilation cannot be told apart")
        if programs <= known:
            return measured


def show(what: str, ratios: list[float], detail: str) -> None:
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    print(f"{what}: {median(ratios):.3f}x{spread}; {detail}", flush=True)


def cores(repeats: int) -> None:
    """Two unrelated one-core commands at once show what the machine's second core is worth."""
    run, ratios, ceilings = partial(measure, support.files("j120"), 5000), [], []
    for _ in range(repeats):
        first, both = run(FIRST), run(BOTH)
        with ThreadPoolExecutor(2) as pool:
            rates = [1 / measured.seconds for measured in pool.map(run, (FIRST, SECOND))]
        alone = mean([first.seconds, run(SECOND).seconds])
        ratios.append(alone / both.seconds)
        ceilings.append(alone * sum(rates))
    detail = f"{both} against {first}; two separate commands give {median(ceilings):.3f}x"
    show("J120, 5,000 schedules, two cores against one", ratios, detail)


def early(schedules: int, every: int, repeats: int) -> None:
    paths = support.files("j60", every)
    pairs = [[measure(paths, schedules, BOTH, stop) for stop in (True, False)] for _ in range(repeats)]
    ratios = [(some.schedules / some.seconds) / (none.schedules / none.seconds) for some, none in pairs]
    some, none = pairs[-1]
    what = f"{len(paths)} of J60, {schedules:,} schedules, {some.early:.0%} stopping early against none"
    show(what, ratios, f"{some} against {none}")


def _calls(paths: list[Path], repeats: int) -> dict[str, list[float]]:
    """The seconds of `solve_many`, once it has compiled."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[BOTH])
    import jpso_jax as jp
    from jpso_jax.solver import many

    def call() -> float:
        began = time.perf_counter()
        jp.solve_many(paths, schedules=5000, device="cpu")
        return time.perf_counter() - began

    with mock.patch.object(many, "WORTH_ACTIVITIES", math.inf):
        threads = [call() for _ in range(1 + repeats)][1:]
    with mock.patch.multiple(many, WORTH_ACTIVITIES=0, parent_process=lambda: None):  # as in a main script
        starting, *later = (call() for _ in range(1 + repeats))
    return {"threads alone": threads, "starting its workers": [starting], "with its workers": later}


def library(repeats: int) -> None:
    paths = support.files("j60")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        calls = pool.submit(_calls, paths, repeats).result()
    command = median(measure(paths, 5000).seconds for _ in range(repeats))
    for how, seconds in calls.items():
        what = f"J60, 5,000 schedules, the speed of solve_many, {how}, against the command"
        show(what, [command / one for one in seconds], f"{median(seconds):.1f} s against {command:.1f} s")


def files(scratch: Path) -> None:
    for count in (2000, 20_000):
        with contextlib.redirect_stderr(io.StringIO()):
            jpso(["generate", str(scratch / str(count)), "--count", str(count)])
    # The short runs flank the long one and last as long together, since a machine's speed drifts.
    *short, many = (measure([scratch / str(count)], 200) for count in [2000] * 5 + [20_000])
    short += [measure([scratch / "2000"], 200) for _ in range(5)]
    few = Measured(*map(mean, zip(*short, strict=True)))
    times = f"{many} against {few}"
    peaks = f"{many.mebibytes:.0f} MiB against {few.mebibytes:.0f} MiB"
    show("20,000 files against 2,000, time", [many.seconds / few.seconds], times)
    show("The same, memory", [many.mebibytes / few.mebibytes], peaks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=1, help="rounds of runs for all but files")
    arguments = parser.parse_args()
    parts = set(arguments.parts or PARTS)
    if parts - set(PARTS) or len(os.sched_getaffinity(0)) < 2:
        parser.error(f"this takes two cores, and parts among {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["JPSO_CACHE"] = os.environ.get("JPSO_CACHE") or f"{scratch}/cache"
        if "cores" in parts:
            cores(arguments.repeats)
        if "early" in parts:
            early(5000, 1, arguments.repeats)
            early(50_000, 5, arguments.repeats)
        if "library" in parts:
            library(arguments.repeats)
        if "files" in parts:
            files(Path(scratch))


if __name__ == "__main__":
    main()
