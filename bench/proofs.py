"""How many projects `--prove` settles. Fails below a target, or if a result contradicts a published bound.

python -m bench.proofs [SET...] [--schedules 50000] [--prove 2] [--every N]
"""

import argparse
import sys

import jpso_jax as jp
from bench.support import print_header, print_row, published, set_folder
from jpso_jax.prove.results import proven
from jpso_jax.report.benchmarks.lists import Known

SAMPLES = {"j30": (8, 58), "j60": (8, 51), "j120": (12, 24)}  # every n-th file by name, and the target
SETTLED = ("optimal", "infeasible")


def contradicts(result: jp.Result, known: Known) -> bool:
    if known.infeasible:
        return result.makespan is not None
    if result.status == "infeasible" or (known.upper is not None and result.lower_bound > known.upper):
        return True
    return result.makespan is not None and result.makespan < (known.lower or 0)


def measure(name: str, every: int, schedules: int, seconds: float) -> tuple[int, int, int, int]:
    """The files, those settled without the proof and with it, and those that it bettered."""
    known, rows = {stem.lower(): bounds for stem, bounds in published(name).items()}, []
    for path in sorted(set_folder(name).iterdir())[::every]:
        searched = jp.solve(project := jp.read(path), schedules=schedules)
        result = proven(searched, project, seconds)  # as `prove=` does, but one search serves both columns
        if contradicts(result, known[path.stem.lower()]):
            sys.exit(f"{path}: {result} contradicts {known[path.stem.lower()]}")
        rows.append(
            (searched.status in SETTLED, result.status in SETTLED, result.makespan != searched.makespan)
        )
    return len(rows), *map(sum, zip(*rows, strict=True))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", default=list(SAMPLES))
    parser.add_argument("--schedules", type=int, default=50_000)
    parser.add_argument("--prove", type=float, default=2, metavar="S")
    parser.add_argument("--every", type=int, help="take every n-th file, with no target")
    arguments, missed = parser.parse_args(), False
    print_header("Set", "Files", "Proven by the search", "With `--prove`", "Bettered", "Target")
    for name in arguments.sets:
        every, target = (arguments.every, 0) if arguments.every else SAMPLES.get(name, (8, 0))
        counts = measure(name, every, arguments.schedules, arguments.prove)
        print_row(name, *counts, target or "")
        missed |= counts[2] < target
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
