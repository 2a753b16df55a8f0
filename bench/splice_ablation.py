"""Splice with one part taken out at a time.

python -m bench.splice_ablation [--every 1]
"""

import argparse
from statistics import fmean, stdev

from bench.support import batch, deviation, print_header, print_row

# The set, the schedules, the seeds, and which files: parts pay at different sizes and budgets.
CELLS = (
    ("j30", 5000, "0-14", 1),
    ("j120", 5000, "0-7", 1),
    ("j120", 50_000, "0", 2),
    ("rg300", 5000, "0", 3),
)
WITHOUT = {
    "choosing the window": "guided=false",
    "parallel drafts": "parallel=false",
    "giving up on poor children": "tolerance=1000000",
    "the memory": "memory=false",
    "spacing": "spacing=0",
    "shrinking": "survivors=1",
    "mutation": "mutations=0",
    "slack in the keys": "slack=0",
}


def deviations(name: str, schedules: int, seeds: str, every: int, *flags: str) -> list[float]:
    rows = batch(name, "--schedules", str(schedules), "--seed", seeds, *flags, every=every)
    return [deviation(name, [row]) for row in sorted(rows, key=lambda row: (row["file"], row["seed"]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="take every n-th of the usual files")
    thinning = parser.parse_args().every
    cells = [(*cell, every * thinning) for *cell, every in CELLS]
    print_header("Search", *(f"{name.upper()}, {schedules:,}" for name, schedules, *_ in cells))
    whole = [deviations(*cell) for cell in cells]
    print_row("Splice", *(f"{fmean(values):.3f}" for values in whole))
    for label, setting in WITHOUT.items():
        changes = []
        for cell, base in zip(cells, whole, strict=True):
            losses = [a - b for a, b in zip(deviations(*cell, "--set", setting), base, strict=True)]
            changes.append(f"{fmean(losses):+.3f} ± {stdev(losses) / len(losses) ** 0.5:.3f}")
        print_row(f"without {label}", *changes)


if __name__ == "__main__":
    main()
