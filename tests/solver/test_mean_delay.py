"""The mean delay of a portfolio's projects, as an objective."""

import csv
import json
from pathlib import Path

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.cli import main

PLAN = Path(__file__).parents[1] / "formats" / "fixtures" / "two.rcmp"
# All three jobs exclude each other. The best order is 1:3, 2:2, 1:2, with delays of 3 and 0.
BEST = 1.5


def test_the_objective_with_and_without_padding():
    plan, starts = jp.read(PLAN), np.array([0, 0, 4, 6, 2, 3, 4])
    assert jp.objectives.mean_delay(plan)(jp.to_arrays(plan), starts) == 2
    padded = jax.tree.map(lambda rows: rows[0], jp.stack([plan, jp.generate(12)]))
    assert jp.objectives.mean_delay(plan, padded.size)(padded, np.pad(starts, (0, padded.size - 7))) == 2
    with pytest.raises(jp.InputError, match="size"):
        jp.objectives.mean_delay(plan)(padded, np.zeros(padded.size, int))
    with pytest.raises(jp.InputError, match=r"makespan, tardiness, .* mean_delay"):
        jp.solve(plan, objective="delay")


def test_solve_and_a_batch_that_resumes(tmp_path, capsys):
    assert main(["solve", str(PLAN), "--objective", "mean-delay"]) == 0
    headline, standing = capsys.readouterr().out.splitlines()[:2]
    assert (headline, standing) == (
        f"two: mean delay {BEST}, feasible",
        f"Mean delay {BEST}, lower bound 0",
    )
    batch = ["batch", str(PLAN), "--out", str(out := tmp_path / "r.jsonl"), "--workers", "1"]
    for account in ("1 solved", "1 kept"):
        assert main([*batch, "--objective", "mean_delay"]) == 0
        table, messages = capsys.readouterr()
        assert account in messages and "mean delay" in table
    row = json.loads(out.read_text())
    assert (row["objective"], row["mean_delay"], row["settings"]["objective"]) == (BEST, BEST, "mean_delay")
    assert (row["minimised"], row["history"][-1][2]) == ("mean_delay", BEST) and "critical path" not in table
    assert main(batch) == 2
    assert "objective is mean_delay there and unset here" in capsys.readouterr().err


def test_the_history_is_of_the_objective_from_a_warm_start_on_and_over_islands():
    result = jp.solve(jp.read(PLAN), objective="mean_delay", start=[0, 0, 4, 6, 2, 3, 4], islands=2)
    assert [point.objective for point in result.history] == [2, BEST] and result.value == BEST


def test_a_sweep_counts_its_gains_in_the_objective(tmp_path, capsys):
    jobs = [
        jp.Activity(name, (jp.Mode(n, (1,)),), project=name) for name, n in (("a", 1), ("b", 2), ("c", 9))
    ]
    jp.write(jp.Project(jobs, [jp.Resource("crew", 1)]), file := tmp_path / "p.json")
    words = ["sweep", str(file), "--capacity", "crew=1..3", "--objective", "mean-delay", "--format", "csv"]
    assert main([*words, "--plot", str(picture := tmp_path / "p.svg")]) == 0
    lines = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [float(line["mean_delay"]) for line in lines] == pytest.approx([4 / 3, 1 / 3, 0])
    assert [float(line["gain"]) for line in lines[1:]] == pytest.approx([1, 1 / 3])
    assert "Mean delay" in picture.read_text() and "critical path" not in picture.read_text()
