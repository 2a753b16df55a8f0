"""What a proof does to a search's result."""

import json
import signal
import sys
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.model.constraints.dates import RELEASE
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.parts import Resource
from jpso_jax.model.project import Project
from jpso_jax.model.result import Improvement, Result
from jpso_jax.model.schedule import Unit
from jpso_jax.prove import constraints
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.prove.results import proven
from jpso_jax.prove.verdict import verdict
from jpso_jax.solver import Settings
from tests.projects import task
from tests.support import ROOT

CREW = [Resource("crew", 1)]
THREE = Project([task("a", 3, 1, due=9), task("b", 2, 1, due=2, weight=4), task("c", 4, 0, release=1)], CREW)


def found(project, starts, objective=None, **fields):
    """As a search would give it."""
    result = Result(
        project=project, lower_bound=project.critical_path, search="", seed=0, schedules=7, **fields
    )
    if starts is None:
        return result
    makespan, modes = max(project.finishes(starts)), np.zeros(len(starts), np.int64)
    history = (Improvement(7, 0.0, makespan if objective is None else objective),)
    schedule = {"starts": np.array(starts), "modes": modes, "makespan": makespan, "history": history}
    return replace(result, status="feasible", objective=objective, **schedule)


def one_by_one(project):
    starts, now = [0] * len(project.activities), 0
    for j in project.order:
        starts[j], now = now, now + project.activities[j].longest
    return found(project, starts)


def test_a_best_schedule_is_kept_and_proven():
    project = Project(THREE.activities[:2], CREW)
    result = proven(before := found(project, [2, 0]), project, 10)
    assert (before.lower_bound, result.status, result.lower_bound) == (3, "optimal", 5)
    assert result.starts is before.starts and result.history == before.history and result.seconds > 0


@pytest.mark.parametrize("starts", [[0, 6, 9], None])
def test_a_better_schedule_is_taken(starts):
    result = proven(before := found(THREE, starts), THREE, 10)
    assert (result.status, result.makespan, result.lower_bound) == ("optimal", 5, 5)
    assert not jp.check(THREE, result.starts) and result.history == (*before.history, (7, result.seconds, 5))


@pytest.mark.parametrize(("starts", "value", "gains"), [([0, 3, 1], 12, [12, 0]), ([6, 0, 1], 0, [0])])
def test_an_objective_and_then_the_makespan(starts, value, gains):
    result = proven(found(THREE, starts, value, minimised="tardiness", objective_bound=0), THREE, 10)
    assert (result.status, result.objective, result.objective_bound) == ("optimal", 0, 0)
    assert result.starts.tolist() == [2, 0, 1] and [point[2] for point in result.history] == gains


def test_the_lower_bound_stays_one_on_every_schedule():
    project = Project([task("a", 1, due=9, early_weight=1)])
    result = proven(found(project, [0], 8, minimised="tardiness", objective_bound=0), project, 10)
    assert (result.status, result.objective, result.makespan, result.lower_bound) == ("optimal", 0, 9, 1)


def test_units_and_pieces_are_taken_kept_and_judged():
    crane = Resource("crane", 1, changeovers=(("b", "a", 1),))
    project = Project([task("a", 4, 1, splits=1), task("b", 1, 1, start=2)], [crane])
    units = ((Unit("crane", 1, "crane"),),) * 2
    result = proven(replace(found(project, [4, 2]), units=units), project, 10)
    assert (result.status, result.makespan, result.units) == ("optimal", 6, units)
    assert result.pieces == (((0, 2), (4, 6)), ()) and result.finishes.tolist() == [6, 3]
    again = proven(replace(result, status="feasible", lower_bound=4), project, 10)
    assert again.status == "optimal" and again.pieces is result.pieces
    truth = solve_exactly(project)
    assert verdict(result, truth) == "optimum, proven"
    assert verdict(replace(result, pieces=(((0, 2), (3, 5)), ())), truth) == "broken schedule"


def test_no_schedule():
    problem = Project([task("a", 3, 1, deadline=4), task("b", 2, 1, deadline=4)], CREW)
    result = proven(found(problem, None), problem, 10)
    assert result.status == "infeasible" and "no schedule" in result.reason and result.starts is None


FAR = Project([task("a", 1, 1, cash=-5, deadline=10**8), task("b", 1, 1)], CREW)
RESTLESS = Project([task("a", 10**7, 1, breaks=((1, 2, 2),)), task("b", 1, 1)], CREW)
THIRDS = Project([task("a", 1, 1, weight=1 / 3), task("b", 9, 1)], CREW)


@pytest.mark.parametrize(
    ("result", "why"),
    [
        (found(THREE, [0, 6, 9], 4.5), "no model of its objective"),
        (found(FAR, [0, 1], 4.5, minimised="npv", rate=0.1, objective_bound=0), "too large"),
        (found(RESTLESS, [2, 0]), "too large|time ran out"),
        (found(THIRDS, [9, 0], 37 / 3, minimised="flow_time", objective_bound=9), "too many digits"),
    ],
)
def test_without_a_model_nothing_is_claimed(result, why, caplog):
    after = proven(result, result.project, 0.2)
    assert vars(replace(after, seconds=0)) == vars(replace(result, seconds=0))
    assert any(words in caplog.text for words in why.split("|"))


def test_nor_with_a_constraint_that_has_no_part(monkeypatch, caplog):
    monkeypatch.delitem(constraints.PARTS, RELEASE)
    assert proven(found(THREE, [0, 6, 9]), THREE, 10).makespan == 13
    assert "no model of release dates" in caplog.text


def test_any_time_limit_leaves_true_bounds():
    paid = replace(THREE, activities=[replace(a, cash=50) for a in THREE.activities])
    best = solve_exactly(paid, "npv", 30, 0.1)
    for work in (0, 1e-6, 1e-5, 1e-4, 1e-3):
        answer = solve_exactly(paid, "npv", 30, 0.1, parameters={"max_deterministic_time": work})
        assert answer.bound is None or answer.bound <= best.value < 0


@pytest.mark.parametrize("by_signal", [True, False])
def test_an_interrupt_keeps_the_schedule(by_signal):
    project, stop = generate(120, seed=1, resource_strength=0.1, resource_factor=1), threading.Event()
    press = threading.Timer(0.3, (lambda: signal.raise_signal(signal.SIGINT)) if by_signal else stop.set)
    before, began = one_by_one(project), time.perf_counter()
    press.start()
    result = proven(before, project, 100, stop)
    assert (result.status, result.stopped) == ("feasible", "interrupt") and time.perf_counter() - began < 50
    assert result.makespan <= before.makespan and not jp.check(project, result.starts)
    assert proven(result, project, 100) is result


def test_without_the_extra_one_line_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jpso_jax.prove.exact", None)
    assert main(["solve", str(ROOT / "examples" / "house.csv"), "--prove", "1"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "install jpso-jax[prove]" in line


@pytest.mark.parametrize("seconds", [0, -1, True, "2", float("nan")])
def test_the_time_must_be_one(seconds):
    with pytest.raises(jp.InputError, match="prove must be a number of seconds above 0"):
        Settings(prove=seconds)


def test_from_python_and_the_commands(tmp_path, capsys):
    jp.write(project := generate(30, seed=3), path := tmp_path / "p.json")
    best = solve_exactly(project).makespan
    assert jp.solve(project, schedules=200).lower_bound < best
    results = [jp.solve(project, schedules=200, prove=60), *jp.solve_many([path], schedules=200, prove=60)]
    assert [(one.status, one.makespan, one.lower_bound) for one in results] == [("optimal", best, best)] * 2
    flags = [str(path), "--schedules", "200", "--prove", "60"]
    assert (
        main(["solve", *flags, "--json"]) == 0 and json.loads(capsys.readouterr().out)["status"] == "optimal"
    )
    assert main(["batch", *flags, "--out", str(tmp_path / "out.jsonl")]) == 0
    row = json.loads((tmp_path / "out.jsonl").read_text())
    assert (row["status"], row["makespan"], row["settings"]["prove"]) == ("optimal", best, 60)
