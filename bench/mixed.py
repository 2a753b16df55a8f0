"""Solve random small projects that mix every kind of constraint, and judge the results by CP-SAT's proofs.

python -m bench.mixed [--count 1000] [--first 0] [--activities N] [--schedules 5000] [--search NAME]
"""

import argparse
import sys
from collections import Counter

from tqdm import tqdm

import jpso_jax as jp
from examples.cpsat_model import WRONG, solve_cpsat, verdict
from jpso_jax.model.mixed import mixed_project


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first project's seed")
    parser.add_argument("--activities", type=int, help="default: 4 to 12")
    parser.add_argument("--schedules", type=int, default=5000)
    parser.add_argument("--search")
    arguments = parser.parse_args()
    verdicts: Counter[str] = Counter()
    for seed in tqdm(range(arguments.first, arguments.first + arguments.count), disable=None):
        project = mixed_project(seed, arguments.activities)
        result = jp.solve(project, schedules=arguments.schedules, search=arguments.search)
        truth = solve_cpsat(project, seconds=60)
        verdicts[name := verdict(result, truth)] += 1
        if name in WRONG or name.startswith("missed"):
            tqdm.write(f"seed {seed}: {name}; {result.makespan} against {truth.makespan}")
    for name, count in verdicts.most_common():
        print(f"{count:6}  {name}")
    reached, missed = (
        sum(count for name, count in verdicts.items() if name.startswith(kind))
        for kind in ("optimum", "missed")
    )
    share = reached / max(reached + missed, 1)
    print(f"{reached} of {reached + missed} reach the optimum: {share:.2%}")
    return int(any(verdicts[name] for name in WRONG))


if __name__ == "__main__":
    sys.exit(main())
