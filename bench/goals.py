"""Objectives other than the makespan: a plant's shutdown, the public tardiness set, and small projects.

python -m bench.goals [shutdown] [tardiness] [small] [--count 200]
"""

import argparse
import json
import math
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

import jpso_jax as jp
from bench.support import ROOT, batch, best_known, print_header, print_row, stem
from bench.workloads import shutdown
from jpso_jax.model.generating.mixed import mixed_project, with_goals
from jpso_jax.prove.exact import solve_exactly

OBJECTIVES = ("tardiness", "flow_time", "cost", "npv", "levelling")
FEATURES = ("calendars", "releases", "lags", "modes", "budgets")
OPTIMA = ROOT / "bench" / "runs" / "small-optima.json"  # kept, since the proofs take longer than the search


def by_due_dates(project: jp.Project) -> int:
    """The tardiness after one pass that takes whole work orders, the earliest due first."""
    arrays, due = jp.to_arrays(project), [project.activities[j // 5 * 5 + 4].due for j in range(300)]
    return int(jp.objectives.tardiness(arrays, jp.decode(arrays, [-date for date in due])))


def shutdowns(_: int) -> None:
    projects = [shutdown(300, seed) for seed in range(6)]
    rows = {"The earliest due date first": list(map(by_due_dates, projects))}
    for schedules in (5000, 50_000):
        rows[f"{schedules:,} schedules"] = [r.objective for r in jp.solve_many(projects, schedules=schedules)]
    print_header("Weighted tardiness", *(f"Seed {seed}" for seed in range(6)), "Sum")
    for label, values in rows.items():
        print_row(label, *values, sum(values))


def tardiness(_: int) -> None:
    optima = best_known("tardiness")
    print_header("Schedules", "Mean % over the optima", "At the optimum")
    for schedules in (5000, 50_000):
        rows = [row for row in batch("tardiness", "--schedules", str(schedules)) if stem(row) in optima]
        gaps = [100 * (row["objective"] / optima[stem(row)] - 1) for row in rows]
        print_row(f"{schedules:,}", f"{fmean(gaps):.2f}", f"{gaps.count(0)} of {len(gaps)}")


def small_cases(objective: str, count: int) -> Iterator[tuple[jp.Project, dict[str, Any], list[float]]]:
    """Projects, their settings, and CP-SAT's proven value and makespan. Every other one has all FEATURES."""
    known = json.loads(OPTIMA.read_text()) if OPTIMA.exists() else {}
    for seed in range(10 * count):
        project = with_goals(mixed_project(seed, features=FEATURES[: 5 * (seed % 2)]), seed)
        if (key := f"{objective} {seed}") not in known:
            shortest = solve_exactly(project, "makespan").makespan or 0
            deadline = None if objective in OBJECTIVES[:2] else shortest * (5 + seed // 2 % 3) // 5
            settings = {
                "objective": objective,
                "deadline": deadline,
                "rate": 0.01 if objective == "npv" else None,
            }
            truth = solve_exactly(project, **settings, seconds=5)
            known[key] = truth.status == "optimal" and [settings, [truth.value, truth.makespan]]
            OPTIMA.parent.mkdir(exist_ok=True)
            OPTIMA.write_text(json.dumps(known))
        if known[key]:
            yield project, *known[key]
            if not (count := count - 1):
                return


def small(count: int) -> None:
    print_header("Objective", "Projects", "At the optimum", "And as short", "Wrong")
    for objective in OBJECTIVES:
        reached = short = wrong = 0
        for project, settings, (value, makespan) in small_cases(objective, count):
            result = jp.solve(project, schedules=20_000, **settings)
            result = result if result.starts is not None else replace(result, objective=math.inf)
            equal = math.isclose(result.objective, value, abs_tol=1e-6)
            reached, short = reached + equal, short + (best := equal and result.makespan == makespan)
            overclaimed = result.status == "infeasible" or (result.status == "optimal" and not best)
            wrong += overclaimed or (result.objective < value and not equal)
        print_row(objective, count, reached, short, wrong)


def main() -> None:
    parts = {"shutdown": shutdowns, "tardiness": tardiness, "small": small}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--count", type=int, default=200, help="small projects for each objective")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.count)


if __name__ == "__main__":
    main()
