"""Named units, stocks and interruptions: the public sets, CP-SAT on set-ups, and a C++ yardstick.

python -m bench.units [sets] [setups] [splits] [speed]
"""

import argparse
import subprocess
import time
from statistics import fmean

import jpso_jax as jp
from bench.cpsat import rival
from bench.support import batch, best_known, compiled, files, print_header, print_row, stem

SCHEDULES = "--schedules", "50000"


def against_best_known(name: str, *flags: str) -> None:
    known, rows = best_known(name), batch(name, *SCHEDULES, *flags)
    gaps = [100 * (row["makespan"] / known[stem(row)] - 1) for row in rows if row["makespan"] is not None]
    counts = sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps), len(rows) - len(gaps)
    print_row(" ".join([name, *flags]), f"{fmean(gaps):+.2f}", *counts)


def sets() -> None:
    print_header("Set", "Mean % over the best known", "Shorter", "Equal", "Longer", "No schedule")
    for name in ("skills", "transfer", "storage"):
        against_best_known(name)


def splits() -> None:
    print_header("Set", "Mean % over the optima without", "Shorter", "Equal", "Longer", "No schedule")
    against_best_known("j30", "--splits", "1")


def setups() -> None:
    """Each side has one core."""
    projects = [jp.read(path) for path in files("setups")]
    theirs = [rival(project, 10).makespan for project in projects]
    print_header("Budget", "Mean makespan", "CP-SAT's in 10 s", "Shorter", "Equal", "Longer", "Mean seconds")
    for label, budget in (("50,000 schedules", {"schedules": 50_000}), ("1 s", {"seconds": 1, "islands": 1})):
        ours = [jp.solve(project, **budget) for project in projects]
        gaps = [result.makespan - other for result, other in zip(ours, theirs, strict=True)]
        counts = sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps)
        means = fmean(result.makespan for result in ours), fmean(theirs)
        print_row(label, *(f"{mean:.1f}" for mean in means), *counts, f"{fmean(r.seconds for r in ours):.2f}")


def for_yardstick(project: jp.Project) -> str:
    roster, activities = project.roster, project.activities
    roles = sorted({role for a in activities for role in roster.places(a.modes[0])})
    changing = [resource for resource in project.resources if resource.changeovers]
    matrix = {resource.id: at for at, resource in enumerate(changing)}
    rows = [[len(activities), len(roster.units), len(changing)], [a.longest for a in activities]]
    rows.append(
        [sum((u in roster.able[role]) << r for r, role in enumerate(roles)) for u in range(rows[0][1])]
    )
    rows.append([matrix.get(name, -1) for name, _ in roster.units])
    lists = [
        [roles.index(r) for r, n in roster.places(a.modes[0]).items() for _ in range(n)] for a in activities
    ]
    for i in range(len(activities)):
        lists.append(
            [j for j, a in enumerate(activities) if any(one.predecessor == i for one in a.predecessors)]
        )
    rows += [[len(own), *own] for own in lists]
    for periods in ({one[:2]: one[2] for one in resource.changeovers} for resource in changing):
        rows += [[periods.get((a.id, b.id), 0) for b in activities] for a in activities]
    return " ".join(str(number) for row in rows for number in row)


def speed(schedules: int = 5000) -> None:
    """Files on which the search stops early, at its bound, are left out on both sides."""
    print_header("Set", "Files", "Our µs a schedule", "The yardstick's", "Ratio")
    for name in ("skills", "transfer"):
        times = []
        for project in map(jp.read, files(name)):
            if (ours := jp.solve(project, schedules=schedules)).schedules == schedules:
                command, given = [compiled("units"), str(schedules)], for_yardstick(project)
                began = time.perf_counter()
                subprocess.run(command, input=given, text=True, capture_output=True, check=True)
                times.append((ours.seconds, time.perf_counter() - began))
        own, other = (1e6 * fmean(column) / schedules for column in zip(*times, strict=True))
        print_row(name, len(times), f"{own:.0f}", f"{other:.0f}", f"{own / other:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sets, setups, splits, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    for name in parser.parse_args().parts or parts:
        parts[name]()
