"""Solve the multi-mode sets of PSPLIB and MMLIB, and compare with their best known schedules.

python -m bench.modes [SET ...] [--data FOLDER] [--schedules N] [--every N] [--seed N] [--search NAME]
"""

import argparse
import csv
import subprocess
import sys
from pathlib import Path
from statistics import fmean

from bench.support import SHARED, runs_folder
from jpso_jax.report.outcomes import Outcome, load

# For each set and budget, the most that the mean may exceed the best known makespans by, in per cent.
TARGETS: dict[str, dict[int, float | None]] = {
    "mm_j10": {5000: 0.02},
    "mm_j20": {5000: 0.5},
    "mm_j30": {5000: None},
    "mmlib50": {5000: None, 50_000: 1.2},
    "mmlib100": {5000: None, 50_000: 2.0},
}
COLUMNS = (
    "Set", "Schedules", "Feasible files", "Scheduled", "Infeasible files", "Proven", "% over best known",
    "Target", "At best known", "% over critical path", "Seconds a file", "Verdict",
)  # fmt: skip


def known_bounds(path: Path) -> dict[str, tuple[int, int] | None]:
    """Lower and upper bounds by instance; None for an infeasible one."""
    with path.open() as file:
        rows = list(csv.reader(file))[1:]
    return {name: None if upper == "infeasible" else (int(lower), int(upper)) for name, lower, upper in rows}


def solved(name: str, schedules: int, arguments: argparse.Namespace) -> list[Outcome]:
    files = sorted((arguments.data / name).glob("*.mm"))[:: arguments.every]
    run = f"{name}-{schedules}-{arguments.search}-seed{arguments.seed}-every{arguments.every}.jsonl"
    out = runs_folder() / run
    options = {"out": out, "schedules": schedules, "seed": arguments.seed, "search": arguments.search}
    options |= {"workers": arguments.workers} if arguments.workers else {}
    words = [f"--{option}={value}" for option, value in options.items()]
    command = [sys.executable, "-m", "jpso_jax", "batch", *map(str, files), *words]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return load([str(out)])


def judged(outcomes: list[Outcome], known: dict[str, tuple[int, int] | None], target: float | None) -> list:
    """A row of the table, from its third column."""
    pairs = [(outcome, known[Path(outcome.file).stem]) for outcome in outcomes]
    feasible = [(outcome, *bounds) for outcome, bounds in pairs if bounds]
    infeasible = [outcome for outcome, bounds in pairs if not bounds]
    found = [(o, o.makespan, lower, upper) for o, lower, upper in feasible if o.makespan is not None]
    proven = sum(outcome.status == "infeasible" for outcome in infeasible)
    excess = fmean(100 * (makespan / upper - 1) for _, makespan, _, upper in found)
    contradicted = any(makespan < lower or o.lower_bound > upper for o, makespan, lower, upper in found)
    met = len(found) == len(feasible) and proven == len(infeasible) and (target is None or excess <= target)
    return [
        len(feasible),
        len(found),
        len(infeasible),
        proven,
        f"{excess:.3f}",
        target or "",
        sum(makespan <= upper for _, makespan, _, upper in found),
        f"{fmean(100 * (makespan / o.critical_path - 1) for o, makespan, _, _ in found):.2f}",
        f"{fmean(outcome.seconds for outcome in outcomes):.3f}",
        "contradicts a known bound" if contradicted else "met" if met else "missed",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"default: {' '.join(TARGETS)}")
    parser.add_argument("--data", type=Path, default=SHARED / "data", help="holds SET/ and bounds/")
    parser.add_argument("--schedules", type=int, help="default: each budget that the set has a row for")
    parser.add_argument("--every", type=int, default=1, help="take every Nth file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--search", default="splice")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.sets or TARGETS:
        if name not in TARGETS or not (arguments.data / name).is_dir():
            parser.error(f"{name} must be one of {', '.join(TARGETS)}, and a folder in {arguments.data}")
    print("| " + " | ".join(COLUMNS) + " |\n" + "| --- " * len(COLUMNS) + "|")
    verdicts = set()
    for name in arguments.sets or TARGETS:
        known = known_bounds(arguments.data / "bounds" / f"{name}.csv")
        for schedules in [arguments.schedules] if arguments.schedules else TARGETS[name]:
            target = TARGETS[name].get(schedules)
            row = [name, f"{schedules:,}", *judged(solved(name, schedules, arguments), known, target)]
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            verdicts.add(row[-1])
    return int(verdicts != {"met"})


if __name__ == "__main__":
    sys.exit(main())
