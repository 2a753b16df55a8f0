"""Quality on RCPSP/max: against known bounds at a budget of schedules, or against CP-SAT in equal time.

python -m bench.max_lags FOLDER --bounds FILE.csv [--schedules 50000] [--target PERCENT]
python -m bench.max_lags FOLDER --seconds 10 [--every N]
"""

import argparse
import csv
import sys
from pathlib import Path
from statistics import fmean

import jpso_jax as jp
from examples.cpsat_model import solve_cpsat

PROVEN = 0.9  # the share of the infeasible files


def against_bounds(projects: list[jp.Project], arguments: argparse.Namespace) -> bool:
    with arguments.bounds.open() as file:
        known = {row["instance"].lower(): row["upper_bound"] for row in csv.DictReader(file)}
    gaps, missed, proofs = [], [], []
    for project in projects:
        result, best = jp.solve(project, schedules=arguments.schedules), known[project.name.lower()]
        if best == "infeasible":
            assert result.makespan is None, f"{project.name} is listed as infeasible"
            proofs.append(result.status == "infeasible")
        else:
            assert result.status != "infeasible" and result.lower_bound <= int(best), (
                f"{project.name}: a wrong proof"
            )
            if result.makespan is None:
                missed.append(project.name)
            else:
                gaps.append(100 * (result.makespan / int(best) - 1))
    print(f"{len(gaps)} of {len(gaps) + len(missed)} feasible files get a schedule", *missed)
    print(f"{fmean(gaps):.3f} % above the best known on average (target {arguments.target} %)")
    print(f"{sum(proofs)} of {len(proofs)} infeasible files are proven so")
    return not missed and fmean(gaps) <= arguments.target and sum(proofs) >= PROVEN * len(proofs)


def against_cpsat(projects: list[jp.Project], seconds: float) -> bool:
    """Neither compiling nor building CP-SAT's model is timed."""
    pairs = []
    for project in projects:
        ours, theirs = jp.solve(project, seconds=seconds, islands=1), solve_cpsat(project, seconds)
        print(project.name, ours.status, ours.makespan, "CP-SAT:", theirs.status, theirs.makespan, flush=True)
        pairs.append((ours.makespan, theirs.makespan))
    found, rival = (sum(makespan is not None for makespan in side) for side in zip(*pairs, strict=True))
    ratio = fmean([ours / theirs for ours, theirs in pairs if ours and theirs] or [1])
    print(f"{found} schedules against {rival}; where both have one, {100 * (ratio - 1):+.2f} % on average")
    return found >= rival and ratio < 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    rival = parser.add_mutually_exclusive_group(required=True)
    rival.add_argument(
        "--bounds", type=Path, help="columns instance and upper_bound, which may be 'infeasible'"
    )
    rival.add_argument("--seconds", type=float)
    parser.add_argument("--schedules", type=int, default=50_000)
    parser.add_argument("--target", type=float, default=1.5, help="percent above the best known")
    parser.add_argument("--every", type=int, default=1, help="take only every Nth file")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.iterdir(), key=lambda path: (len(path.name), path.name))
    projects = [jp.read(path) for path in paths[:: arguments.every]]
    if arguments.bounds:
        return not against_bounds(projects, arguments)
    return not against_cpsat(projects, arguments.seconds)


if __name__ == "__main__":
    sys.exit(main())
