"""Maximal lags and breaks. Each command fails if it misses its target, or if any result is wrong.

python -m bench.timing mixed [--count 300] [--everything]      small projects against CP-SAT's proofs
python -m bench.timing sets SET [--target 1.5]                 a ProGen/max set at 50,000 schedules
python -m bench.timing rival SET [--seconds 10]                against CP-SAT in equal time, on one core
python -m bench.timing programs                                digests of the passes of other projects
"""

import argparse
import hashlib
import sys
from collections import Counter
from pathlib import Path
from statistics import fmean

import jax
import numpy as np

import jpso_jax as jp
from bench.cpsat import rival
from bench.support import published, set_folder
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.model.generating import mixed
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.prove.verdict import WRONG, verdict

OPTIMAL, PROVEN = 0.97, 0.9  # shares of the feasible small projects, and of a set's infeasible files


def against_proofs(arguments: argparse.Namespace) -> bool:
    verdicts: Counter[str] = Counter()
    kinds = (mixed.FEATURES, mixed.TIMING) if arguments.everything else ()
    for seed in range(arguments.count):
        project = mixed.timed_project(seed, None, *kinds)
        result, truth = jp.solve(project, schedules=5000), solve_exactly(project, seconds=20)
        verdicts[name := verdict(result, truth)] += 1
        if name in WRONG or name.startswith("missed"):
            print(f"seed {seed}: {name}; {result.makespan} against {truth.makespan}", flush=True)
    print(*(f"{count:6}  {name}" for name, count in verdicts.most_common()), sep="\n")
    reached, missed = (
        sum(n for name, n in verdicts.items() if name.startswith(k)) for k in ("optimum", "missed")
    )
    print(f"{reached} of {reached + missed} reach the optimum (target {OPTIMAL:.0%})")
    return reached >= OPTIMAL * (reached + missed) and not any(verdicts[name] for name in WRONG)


def projects_of(arguments: argparse.Namespace) -> list[jp.Project]:
    folder = arguments.folder if arguments.folder.is_dir() else set_folder(arguments.folder.name)
    paths = sorted(folder.iterdir(), key=lambda path: (len(path.name), path.name))
    return [jp.read(path) for path in paths[:: arguments.every]]


def against_bounds(arguments: argparse.Namespace) -> bool:
    known = {name.lower(): bounds for name, bounds in published(arguments.folder.name).items()}
    gaps, missed, proofs = [], [], []
    for project in projects_of(arguments):
        result, best = jp.solve(project, schedules=arguments.schedules), known[project.name.lower()]
        if best.infeasible:
            assert result.makespan is None, f"{project.name} is listed as infeasible"
            proofs.append(result.status == "infeasible")
            continue
        assert result.status != "infeasible" and result.lower_bound <= best.upper, (
            f"{project.name}: wrong proof"
        )
        if result.makespan is None:
            missed.append(project.name)
        else:
            gaps.append(100 * (result.makespan / best.upper - 1))
    print(f"{len(gaps)} of {len(gaps) + len(missed)} feasible files get a schedule", *missed)
    print(f"{fmean(gaps):+.3f} % against the best known on average (target {arguments.target} %)")
    print(f"{sum(proofs)} of {len(proofs)} infeasible files are proven so")
    return not missed and fmean(gaps) <= arguments.target and sum(proofs) >= PROVEN * len(proofs)


def against_cpsat(arguments: argparse.Namespace) -> bool:
    """Neither compiling nor building CP-SAT's model is timed."""
    pairs = []
    for project in projects_of(arguments):
        ours = jp.solve(project, seconds=arguments.seconds, islands=1)
        theirs = rival(project, arguments.seconds)
        print(project.name, ours.status, ours.makespan, "CP-SAT:", theirs.status, theirs.makespan, flush=True)
        pairs.append((ours.makespan, theirs.makespan))
    found, others = (sum(makespan is not None for makespan in side) for side in zip(*pairs, strict=True))
    ratio = fmean([ours / theirs for ours, theirs in pairs if ours and theirs] or [1])
    print(f"{found} schedules against {others}; where both have one, {100 * (ratio - 1):+.2f} % on average")
    return found >= others and ratio < 1


def programs(_: argparse.Namespace) -> bool:
    """Two versions that print the same digests run the same passes on projects without breaks or cycles."""
    for name, features in {"plain": (), "lags": ["lags"], "all": mixed.FEATURES}.items():
        for kernel in ("cpu", "accelerator"):
            arrays = jp.to_arrays(mixed.mixed_project(1, 30, features), kernel=kernel)
            rows = np.zeros((4, arrays.size), np.int32), np.zeros(4, bool)
            passes = jax.jit(lambda arrays, keys, way: serial_pass(arrays, keys, backward=way, limit=99))
            print(
                name, kernel, hashlib.sha256(passes.lower(arrays, *rows).as_text().encode()).hexdigest()[:16]
            )
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    runs = {"mixed": against_proofs, "sets": against_bounds, "rival": against_cpsat, "programs": programs}
    small, sets, equal, _ = parsers = [commands.add_parser(name) for name in runs]
    for command, run in zip(parsers, runs.values(), strict=True):
        command.set_defaults(run=run)
    small.add_argument("--count", type=int, default=300)
    small.add_argument("--everything", action="store_true", help="every constraint in each; compiles less")
    for command in (sets, equal):
        command.add_argument("folder", type=Path, metavar="SET", help="its name, or a folder of that name")
        command.add_argument("--every", type=int, default=1, help="take only every Nth file")
    sets.add_argument("--schedules", type=int, default=50_000)
    sets.add_argument("--target", type=float, default=1.5, help="percent above the best known")
    equal.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    return int(not arguments.run(arguments))


if __name__ == "__main__":
    sys.exit(main())
