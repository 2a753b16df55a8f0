"""Results files made by hand."""

from pathlib import Path

import pytest

from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.results.rows import encode


def row(file, makespan, seed=0, search="jpso", **fields):
    """Every critical path is 100, so a makespan of 110 is 10 % over it."""
    status = "optimal" if makespan == 100 else "feasible"
    found = {"status": status, "makespan": makespan, "lower_bound": 100, "critical_path": 100}
    run = {"schedules": 1000, "seconds": 0.5, "search": search, "seed": seed, "settings": {"schedules": 1000}}
    return {"file": file, **found, **run, "path": f"/data/{file}", "sha256": file, **fields}


def save(path, *rows):
    Path(path).write_bytes(b"".join(map(encode, rows)))


def figures(line, *keys):
    return pytest.approx([float(line[key]) for key in keys], rel=1e-6)


def public(name, instance, makespan, **fields):
    """A row for a benchmark's own file."""
    one = next(one for one in benchmarks()[name] if one.instance == instance)
    facts = {"sha256": one.sha256, "lower_bound": one.critical_path, "critical_path": one.critical_path}
    return row(f"{name}/{instance}.sm", makespan, status="feasible", **facts) | fields


def cells(lines, *keys):
    return [tuple(line[key] for key in keys) for line in lines]
