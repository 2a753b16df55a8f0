"""Solve random small projects that mix every kind of constraint, and judge the results by CP-SAT's proofs.

python -m bench.mixed [--count 1000] [--activities 12-40] [--held-out] [--one-shape] [--schedules 5000]
"""

import argparse
import hashlib
import json
import sys
from collections import Counter
from contextlib import nullcontext
from dataclasses import asdict
from unittest.mock import patch

from tqdm import tqdm

import jpso_jax as jp
from bench.support import ROOT
from jpso_jax.arrays.sizes import bucket, covering, measure
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.prove.exact import Answer, solve_exactly
from jpso_jax.prove.verdict import WRONG, verdict

ANSWERS = ROOT / "bench" / "runs" / "exact"


def plan(seed: int, least: int, most: int) -> jp.Project:
    return mixed_project(seed, least + seed % (most - least + 1))


def cpsat_answer(project: jp.Project, seconds: float) -> Answer:
    """Kept on disk under the project's content. One without a proof is tried again if given longer."""
    text = json.dumps(
        [
            [[[m.duration, m.demands] for m in a.modes], a.release, a.deadline, a.start]
            + [[p.predecessor, p.type, p.lag] for p in a.predecessors]
            for a in project.activities
        ]
        + [[r.renewable, r.steps] for r in project.resources]
    )
    path = ANSWERS / f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    if path.exists():
        allowed, known = json.loads(path.read_text())
        if known["status"] in ("optimal", "infeasible") or allowed >= seconds:
            return Answer(**known)
    answer = solve_exactly(project, seconds=seconds)
    ANSWERS.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps([seconds, asdict(answer)]))
    return answer


def judged(result: jp.Result, truth: Answer) -> str:
    """Where CP-SAT has a schedule but no proof, that schedule is the mark."""
    if (name := verdict(result, truth)) in WRONG or truth.status != "feasible":
        return name
    if result.status == "infeasible":
        return "wrong proof"
    if result.lower_bound > truth.makespan:
        return "wrong bound"
    longer = result.makespan is None or result.makespan > truth.makespan
    return f"{name}, and {'worse' if longer else 'no worse'} than its schedule"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--count", type=int, default=1000)
    add("--first", type=int, default=0, help="the first project's seed")
    add("--activities", help="a number, or a range such as 12-40 (default: 4 to 12)")
    add("--held-out", action="store_true", help="leave out every third seed, on which the search was tuned")
    add("--one-shape", action="store_true", help="pad all alike, and so compile once and not dozens of times")
    add("--cpsat-seconds", type=float, default=60)
    add("--schedules", type=int, default=5000)
    add("--search")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    sizes = [int(size) for size in arguments.activities.split("-")] if arguments.activities else None
    projects = [
        plan(seed, sizes[0], sizes[-1]) if sizes else mixed_project(seed)
        for seed in seeds
        if seed % 3 or not arguments.held_out
    ]
    shape = bucket(covering(map(measure, projects)))
    verdicts: Counter[str] = Counter()
    with patch("jpso_jax.solver.job.bucket", lambda _: shape) if arguments.one_shape else nullcontext():
        for project in tqdm(projects, disable=None):
            result = jp.solve(project, schedules=arguments.schedules, search=arguments.search)
            truth = cpsat_answer(project, arguments.cpsat_seconds)
            verdicts[name := judged(result, truth)] += 1
            if name in WRONG or name.startswith("missed") or "and worse" in name:
                tqdm.write(f"{project.name}: {name}; {result.makespan} against {truth.makespan}")
    for name, count in verdicts.most_common():
        print(f"{count:6}  {name}")
    reached, missed = (
        sum(count for name, count in verdicts.items() if name.startswith(kind))
        for kind in ("optimum", "missed")
    )
    print(f"{reached} of {reached + missed} reach the optimum: {reached / max(reached + missed, 1):.2%}")
    return int(any(verdicts[name] for name in WRONG))


if __name__ == "__main__":
    sys.exit(main())
