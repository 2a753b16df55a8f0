"""Solve the multi-mode sets of PSPLIB and MMLIB, and compare with their best known schedules.

python -m bench.modes [SET ...] [--data FOLDER] [--schedules N] [--every N] [--seed N] [--search NAME]
"""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import fmean

from bench.support import published, runs_folder, set_folder
from jpso_jax.report.results.outcomes import Outcome, load

BUDGETS = {
    "mm_j10": [5000],
    "mm_j20": [5000],
    "mm_j30": [5000],
    "mmlib50": [5000, 50_000],
    "mmlib100": [5000, 50_000],
}
COLUMNS = (
    "Set", "Schedules", "Feasible files", "Scheduled", "Infeasible files", "Proven", "% over best known",
    "At best known", "% over critical path", "Seconds a file", "Verdict",
)  # fmt: skip


def known_bounds(name: str) -> dict[str, tuple[int, int] | None]:
    """Lower and upper bounds by instance; None for an infeasible one."""
    return {key: None if one.infeasible else (one.lower, one.upper) for key, one in published(name).items()}


def solved(name: str, schedules: int, arguments: argparse.Namespace) -> list[Outcome]:
    folder = arguments.data / name if arguments.data else set_folder(name)
    files = sorted(folder.glob("*.mm"))[:: arguments.every]
    run = (
        f"{name}-{schedules}-{Path(arguments.search).name}-seed{arguments.seed}-every{arguments.every}.jsonl"
    )
    out = runs_folder() / run
    options = {"out": out, "schedules": schedules, "seed": arguments.seed, "search": arguments.search}
    options |= {"workers": arguments.workers} if arguments.workers else {}
    words = [f"--{option}={value}" for option, value in options.items()]
    command = [sys.executable, "-m", "jpso_jax", "batch", *map(str, files), *words]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return load([str(out)])


def judged(outcomes: list[Outcome], known: dict[str, tuple[int, int] | None]) -> list:
    """A row of the table, from its third column."""
    pairs = [(outcome, known[Path(outcome.file).stem]) for outcome in outcomes]
    feasible = [(outcome, *bounds) for outcome, bounds in pairs if bounds]
    infeasible = [outcome for outcome, bounds in pairs if not bounds]
    found = [(o, o.makespan, lower, upper) for o, lower, upper in feasible if o.makespan is not None]
    proven = sum(outcome.status == "infeasible" for outcome in infeasible)
    excess = fmean(100 * (makespan / upper - 1) for _, makespan, _, upper in found)
    contradicted = any(makespan < lower or o.lower_bound > upper for o, makespan, lower, upper in found)
    complete = len(found) == len(feasible) and proven == len(infeasible)
    return [
        len(feasible),
        len(found),
        len(infeasible),
        proven,
        f"{excess:.3f}",
        sum(makespan <= upper for _, makespan, _, upper in found),
        f"{fmean(100 * (makespan / o.critical_path - 1) for o, makespan, _, _ in found):.2f}",
        f"{fmean(outcome.seconds for outcome in outcomes):.3f}",
        "contradicts a known bound" if contradicted else "sound" if complete else "incomplete",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"default: {' '.join(BUDGETS)}")
    parser.add_argument("--data", type=Path, help="holds SET/, in place of JPSO_DATA")
    parser.add_argument("--schedules", type=int, help="default: each budget that the set has a row for")
    parser.add_argument("--every", type=int, default=1, help="take every Nth file")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--search", default="splice")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.sets or BUDGETS:
        if name not in BUDGETS:
            parser.error(f"{name} must be one of {', '.join(BUDGETS)}")
        if arguments.data and not (arguments.data / name).is_dir():
            parser.error(f"{arguments.data} has no folder {name}")
    print("| " + " | ".join(COLUMNS) + " |\n" + "| --- " * len(COLUMNS) + "|")
    verdicts = set()
    for name in arguments.sets or BUDGETS:
        known = known_bounds(name)
        for schedules in [arguments.schedules] if arguments.schedules else BUDGETS[name]:
            row = [name, f"{schedules:,}", *judged(solved(name, schedules, arguments), known)]
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            verdicts.add(row[-1])
    return int(verdicts != {"sound"})


if __name__ == "__main__":
    sys.exit(main())
