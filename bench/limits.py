"""Shows that a run keeps to its seconds at the limits of the input. Exits with 1 if one does not.

python -m bench.limits [CASE ...] [--seconds S] [--search NAME]
"""

import argparse
import json
import random
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import jpso_jax as jp
from bench.support import print_header, print_row

READINGS, GRACE = 3, 2.0  # a run may exceed its seconds by so many readings of its file, and seconds


def drawn(
    activities=10_000, modes=1, resources=4, budgets=0, uses=4, links=2, changes=0, due=None, money=0.4
) -> dict:
    """A JSON project. A mode `uses` some scarce resources and budgets; all are `due` by one period."""
    draw = random.Random(0)
    crews, funds = [f"r{k}" for k in range(resources)], [f"b{k}" for k in range(budgets)]

    def mode() -> dict:
        used = draw.sample(crews, min(uses, resources)) + draw.sample(funds, min(uses, budgets))
        return {"duration": draw.randint(1, 20), "demands": {name: draw.randint(1, 100) for name in used}}

    def activity(j: int) -> dict:
        before = draw.sample(range(max(j - 2 * links - 50, 0), j), min(links, j))
        work = {"modes": [mode() for _ in range(modes)]} if modes > 1 else mode()
        dates = {} if due is None else {"deadline": due}
        return {"id": f"a{j}", "predecessors": [f"a{i}" for i in before], **work, **dates}

    def calendar() -> dict:
        weeks = [[50 * (at + 1) - 5 * (1 - at % 2) - 45 * (at % 2), 200 * (at % 2)] for at in range(changes)]
        return {"changes": weeks} if changes else {}

    fund = int(money * 100 * activities * min(uses / max(budgets, 1), 1))
    return {
        "resources": [{"id": name, "capacity": 200, **calendar()} for name in crews]
        + [{"id": name, "capacity": fund, "renewable": False} for name in funds],
        "activities": [activity(j) for j in range(activities)],
    }


CASES = {
    "plain": {},
    "no links": {"links": 0},
    "dense links": {"links": 100},
    "64 resources": {"resources": 64, "uses": 16, "links": 0},
    "1,000 resources": {"resources": 1000, "uses": 3},
    "1,000 resources and modes": {"resources": 998, "uses": 3, "modes": 4, "budgets": 2},
    "long calendars": {"changes": 100_000},
    "64 modes and resources": {"activities": 3000, "modes": 64, "resources": 32, "budgets": 32},
    "64 modes": {"modes": 64, "budgets": 2},
    "tight budgets": {"modes": 3, "budgets": 4, "money": 0.385},
    "impossible deadline": {"due": 20_000},
    "tight deadline": {"due": 33_000, "modes": 2},
}


def measured(path: Path, seconds: float, search: str) -> tuple[float, float, str, float]:
    """The seconds of reading and of solving, compilation apart, the status, and the peak memory in GB."""
    solve, began = jp.solve, time.perf_counter()
    project = jp.read(path)
    read = time.perf_counter()
    try:
        result = solve(project, seconds=seconds, search=search)
        status, compiling = result.status, result.compile_seconds
    except jp.InputError:
        status, compiling = "refused", 0.0
    spent = time.perf_counter() - read - compiling
    return read - began, spent, status, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of: {'; '.join(CASES)}")
    parser.add_argument("--seconds", type=float, default=1.0)
    parser.add_argument("--search", default="splice")
    arguments, late = parser.parse_args(), False
    print_header("Case", "Reading, s", "Run, s", "Allowed, s", "Status", "Memory, GB")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.cases or CASES:
            path = Path(folder, "project.json")
            path.write_text(json.dumps(drawn(**CASES[name])))
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                run = fresh.submit(measured, path, arguments.seconds, arguments.search)
                read, spent, status, memory = run.result()
            allowed = arguments.seconds + READINGS * read + GRACE
            print_row(name, f"{read:.1f}", f"{spent:.1f}", f"{allowed:.1f}", status, f"{memory:.1f}")
            late |= spent > allowed
    return int(late)


if __name__ == "__main__":
    sys.exit(main())
