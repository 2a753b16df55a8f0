"""Splice with one part taken out at a time.

python -m bench.splice_ablation [--every 3] [--seeds 1]
"""

import argparse
from functools import cache
from statistics import fmean, stdev

import jpso_jax as jp
from bench.support import best_known, files, print_header, print_row

CELLS = (("j30", 1000), ("j120", 5000))
WITHOUT = {
    "choosing the window": {"guided": False},
    "parallel drafts": {"parallel": False},
    "giving up on poor children": {"tolerance": 1e6},
    "the memory": {"memory": False},
    "spacing": {"spacing": 0},
    "shrinking": {"survivors": 1},
    "mutation": {"mutations": 0},
    "slack in the keys": {"slack": 0},
}


@cache
def projects(name: str, every: int) -> list[tuple[jp.Project, int]]:
    """Each with its optimum (J30) or critical path. J30 is cheap, and so is taken whole."""
    read = [(path.stem, jp.read(path)) for path in files(name, 1 if name == "j30" else every)]
    return [(p, best_known(name)[stem] if name == "j30" else p.critical_path) for stem, p in read]


def deviations(search: jp.Splice, name: str, schedules: int, every: int, seeds: int) -> list[float]:
    return [
        100 * (jp.solve(project, search=search, schedules=schedules, seed=seed).makespan / base - 1)
        for project, base in projects(name, every)
        for seed in range(seeds)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=3, help="take every n-th file of J120")
    parser.add_argument("--seeds", type=int, default=1)
    given = parser.parse_args()
    print_header("Search", *(f"{name.upper()}, {schedules:,} schedules" for name, schedules in CELLS))
    whole = [deviations(jp.Splice(), *cell, given.every, given.seeds) for cell in CELLS]
    print_row("Splice", *(f"{fmean(values):.2f}" for values in whole))
    for label, settings in WITHOUT.items():
        cells = []
        for cell, base in zip(CELLS, whole, strict=True):
            values = deviations(jp.Splice(**settings), *cell, given.every, given.seeds)
            losses = [a - b for a, b in zip(values, base, strict=True)]
            cells.append(f"{fmean(losses):+.2f} ± {stdev(losses) / len(losses) ** 0.5:.2f}")
        print_row(f"without {label}", *cells)


if __name__ == "__main__":
    main()
