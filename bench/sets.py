"""The default search's quality on any set, at any budget.

python -m bench.sets SET SCHEDULES [--seeds 1] [--every 1] [--strict]
"""

import argparse
from unittest.mock import patch

import jax.numpy as jnp
from jax import Array

import jpso_jax as jp
from bench.support import Row, batch, best_known, deviation, files, print_header, print_row, stem
from jpso_jax.arrays.passes import Schedules, serial_pass
from jpso_jax.arrays.project import Arrays


def strictly(name: str, schedules: int, seeds: int, every: int) -> list[Row]:
    """Rows as from `batch`, from runs in which every pass that is begun counts as a whole one."""

    def counted_whole(arrays: Arrays, keys: Array, **options: Array) -> tuple[Schedules, Array]:
        found, placed = serial_pass(arrays, keys, **options)
        return found, jnp.full_like(placed, arrays.count)

    rows = []
    with patch("jpso_jax.search.record.serial_pass", counted_whole):
        for path in files(name, every):
            project = jp.read(path)
            for seed in range(seeds):
                result = jp.solve(project, schedules=schedules, seed=seed)
                rows.append(
                    {"file": path, "makespan": result.makespan, "critical_path": result.critical_path}
                )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set")
    parser.add_argument("schedules", type=int)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    parser.add_argument("--strict", action="store_true", help="count every pass that is begun as one")
    arguments = parser.parse_args()
    name, schedules, seeds, every = arguments.set, arguments.schedules, arguments.seeds, arguments.every
    if arguments.strict:
        rows = strictly(name, schedules, seeds, every)
    else:
        seed = f"0-{seeds - 1}" if seeds > 1 else "0"
        rows = batch(name, "--search", "splice", "--schedules", str(schedules), "--seed", seed, every=every)
    known = [row | {"makespan": best_known(name)[stem(row)]} for row in rows]
    print_header("Set", "Schedules", "Ours", "Best known", "Runs that beat it")
    print_row(
        name,
        f"{schedules:,}",
        *(f"{deviation(name, part):.3f}" for part in (rows, known)),
        sum(ours["makespan"] < theirs["makespan"] for ours, theirs in zip(rows, known, strict=True)),
    )


if __name__ == "__main__":
    main()
