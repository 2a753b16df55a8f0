"""Calendars, dates, lags and modes, from the file to the result."""

import csv
import json
import os
import subprocess
import sys
from collections import defaultdict

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.model.generating.mixed import FEATURES, mixed_project
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.prove.verdict import WRONG, verdict
from jpso_jax.solver import Settings, prepare
from tests.support import ROOT, shared_path


@pytest.mark.parametrize(("folder", "group"), [("cases", "constraints"), ("cases/open", "timing")])
def test_the_shared_cases(capsys, folder, group):
    with shared_path(folder, "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["group"] == group]
    found, expected = {}, {}
    for row in rows:
        path = shared_path(folder, row["file"])
        status = main(["solve", str(path), "--json"])
        record = json.loads(capsys.readouterr().out)
        if status == 0:
            starts, modes = zip(*((a["start"], a["mode"] - 1) for a in record["activities"]), strict=True)
            assert jp.check(jp.read(path), starts, modes) == []
        found[path.name] = (status, record["status"] if status else str(record["makespan"]))
        expected[path.name] = (int(row["expected"] == "infeasible"), row["expected"])
    assert rows and found == expected


def test_the_hard_cases_reach_their_optima_by_default():
    """Compiled as for users, since the default budget is long."""
    with shared_path("cases/open", "expected.csv").open() as file:
        optima = {row["file"]: int(row["expected"]) for row in csv.DictReader(file) if row["group"] == "hard"}
    assert optima
    for name, optimum in optima.items():
        command = [sys.executable, "-m", "jpso_jax", "solve", shared_path("cases/open", name), "--json"]
        output = subprocess.check_output(command, cwd=ROOT, env=os.environ | {"XLA_FLAGS": ""})
        assert json.loads(output)["makespan"] == optimum


def test_projects_with_every_constraint_against_cpsat():
    """Only the commonest shape, since each compiles anew; bench/mixed.py is the full measure."""
    shapes = defaultdict(list)
    for seed in range(150):
        project = mixed_project(seed, features=FEATURES)
        shapes[getattr(prepare(project, Settings()), "bucket", None)].append(project)
    projects = [*shapes.pop(None), *max(shapes.values(), key=len)]
    verdicts = [verdict(jp.solve(project), solve_exactly(project)) for project in projects]
    assert not set(verdicts) & set(WRONG)
    assert sum(name.startswith("missed") for name in verdicts) <= 1
    assert sum(name.startswith("optimum") for name in verdicts) >= 20
    assert {"optimum, proven", "infeasible, proven"} <= set(verdicts)
