"""Splice with one part taken out at a time.

python -m bench.splice_ablation [--every 1]
"""

import argparse
from statistics import fmean, stdev
from unittest.mock import patch

import jpso_jax as jp
from bench.support import batch, deviation, print_header, print_row
from jpso_jax.search.splice import children, move, swarm

# The set, schedules, seeds, and every n-th file.
CELLS = (("j30", 1000, "0-9", 1), ("j120", 5000, "0-3", 3), ("rg300", 5000, "0", 8))


class Unlearning(jp.Splice):
    """Without clearing and without learning, which stand in for each other where only one is taken out."""

    def step(self, state, arrays):
        with (
            patch.object(swarm, "learned", lambda noise, arrays, weights, *_: weights),
            patch.object(children, "cleared", lambda window, own, mate: own),
            patch.object(move, "OVERHANG", 0),
        ):
            return swarm.generation(self._rules(), state, arrays, state.record.progress)


WITHOUT = {
    "choosing the window": "--set=guided=false",
    "clearing it, and learning the weights": "--search=bench.splice_ablation:Unlearning",
    "parallel drafts": "--set=parallel=false",
    "giving up on poor children": "--set=tolerance=1000000",
    "spacing": "--set=spacing=0",
    "mutation": "--set=mutations=0",
    "shrinking": "--set=survivors=1",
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
            losses = [a - b for a, b in zip(deviations(*cell, setting), base, strict=True)]
            changes.append(f"{fmean(losses):+.3f} ± {stdev(losses) / len(losses) ** 0.5:.3f}")
        print_row(f"without {label}", *changes)


if __name__ == "__main__":
    main()
