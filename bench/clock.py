"""Quality by the clock: J120 at 5 s a project, and samples and building sites beside OR-Tools CP-SAT.

python -m bench.clock [j120] [cpsat] [--sets j120,sites] [--cores 1] [--sample 13] [--every 1] [--plot FILE]

Each project gets its own cores, and as many run at a time as there is room for.
"""

import argparse
import json
import multiprocessing
import os
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

import jpso_jax as jp
from bench import workloads
from bench.support import Row, batch, deviation, files, find_set, print_header, print_row, runs_folder

SETS = ("j120", "rg300", "j30", "j60", "pack_d", "la_x", "sites")
SOLVERS = {"jpso": "jpso-jax", "cpsat": "CP-SAT"}
SECONDS, CURVE_SECONDS = (1, 10), (0.03, 0.1, 0.3, 1, 3, 10)


def sample(name: str, size: int) -> list[Path]:
    """The sets cycle through their parameters, so a size that divides theirs meets only one tightness."""
    if name == "sites":
        return [_written(workloads.site(kind, 1000)) for kind in workloads.KINDS]
    paths = files(name)
    return [paths[(2 * part + 1) * len(paths) // (2 * size)] for part in range(size)]


def _written(project: jp.Project) -> Path:
    jp.write(project, path := runs_folder() / f"{project.name}.json")
    return path


def _own_cores(shares: multiprocessing.Queue) -> None:
    os.sched_setaffinity(0, shares.get())


def _solve(task: tuple[str, Path, float]) -> Row:
    """Kept in a file of its own, so that a run resumes."""
    solver, path, seconds = task
    cores = len(os.sched_getaffinity(0))
    folder = runs_folder().parent if solver == "cpsat" else runs_folder()
    stored = folder / "clock" / f"{solver}-{path.stem}-{seconds}-{cores}.json"
    if not stored.exists():
        project = jp.read(path)
        if solver == "cpsat":
            from bench.cpsat import rival

            found = rival(project, seconds, cores)
        else:
            found = jp.solve(project, seconds=seconds, islands=cores)
        row = {"makespan": found.makespan, "status": found.status, "critical_path": project.critical_path}
        stored.parent.mkdir(exist_ok=True)
        stored.with_suffix(".partial").write_text(json.dumps({**row, "file": path.name}))
        stored.with_suffix(".partial").replace(stored)
    return json.loads(stored.read_text())


def compare(ours: Sequence[Row], theirs: Sequence[Row]) -> list[str]:
    """Means are over the projects for which CP-SAT found a schedule."""
    pairs = [
        (a["makespan"], b["makespan"]) for a, b in zip(ours, theirs, strict=True) if b["makespan"] is not None
    ]
    means = [f"{fmean(column):.1f}" for column in zip(*pairs, strict=True)] or ["", ""]
    signs = np.sign([a - b for a, b in pairs]).tolist()
    proven = [sum(row["status"] == "optimal" for row in rows) for rows in (ours, theirs)]
    counts = " / ".join(str(signs.count(sign)) for sign in (-1, 0, 1))
    return [*means, counts, str(len(theirs) - len(pairs)), "{} / {}".format(*proven)]


def against_cpsat(sets: Sequence[str], cores: int, size: int, picture: str | None) -> None:
    context, usable = multiprocessing.get_context("spawn"), sorted(os.sched_getaffinity(0))
    shares = context.Queue()
    for first in range(0, len(usable), cores):
        shares.put(usable[first : first + cores])
    with context.Pool(len(usable) // cores, _own_cores, (shares,)) as pool:

        def solved(solver: str, name: str, seconds: float) -> list[Row]:
            return pool.map(_solve, [(solver, path, seconds) for path in sample(name, size)], chunksize=1)

        print_header(
            "Set",
            "Seconds",
            *SOLVERS.values(),
            "Shorter / equal / longer",
            "CP-SAT found none",
            "Proven optimal",
        )
        for name in sets:
            for seconds in SECONDS:
                print_row(name, seconds, *compare(*(solved(solver, name, seconds) for solver in SOLVERS)))
        if picture is not None:
            runs = {
                label: {s: solved(solver, "j120", s) for s in CURVE_SECONDS}
                for solver, label in SOLVERS.items()
            }
            draw(runs, picture, size, cores)


def draw(runs: dict[str, dict[float, list[Row]]], picture: str, size: int, cores: int) -> None:
    """A budget at which a solver lacks a schedule for some project gets no point."""
    from jpso_jax.plot.convergence import draw_convergence
    from jpso_jax.plot.text import counted

    curves = {
        label: [
            (s, deviation("j120", rows))
            for s, rows in by_budget.items()
            if all(row["makespan"] for row in rows)
        ]
        for label, by_budget in runs.items()
    }
    labels = {
        "x_label": f"Seconds a project, on {counted(cores, 'core')}",
        "y_label": "Mean % over the critical path",
    }
    draw_convergence(curves, picture, **labels, title=f"{size} projects spread over J120", steps=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["j120", "cpsat"])
    parser.add_argument("--sets", default=",".join(SETS), help="those to solve beside CP-SAT")
    parser.add_argument("--cores", type=int, default=1, help="CP-SAT's workers, and our islands")
    parser.add_argument("--sample", type=int, default=13, help="projects from each set")
    parser.add_argument("--every", type=int, default=1, help="take every n-th file of J120 at 5 s")
    parser.add_argument("--plot", help="draw quality against time on J120")
    arguments = parser.parse_args()
    if "j120" in arguments.parts:
        rows = batch("j120", "--seconds", "5", every=arguments.every)
        rate = sum(row["schedules"] for row in rows) / sum(row["seconds"] for row in rows)
        print(f"J120 at 5 s a project, {rate:,.0f} schedules a second:")
        print(f"{deviation('j120', rows):.3f} % over the critical path")
    if "cpsat" in arguments.parts:
        at_hand = [name for name in arguments.sets.split(",") if name == "sites" or find_set(name)]
        against_cpsat(at_hand, arguments.cores, arguments.sample, arguments.plot)


if __name__ == "__main__":
    main()
