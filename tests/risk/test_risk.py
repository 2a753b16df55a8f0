import json
from dataclasses import replace

import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.risk import simulation
from jpso_jax.risk.criticality import critical
from tests import plain
from tests.pure.support import changed

TABLE = """id,duration,optimistic,pessimistic,predecessors,crew
capacity,,,,,2
dig,10,4,25,,1
order,13,,,,1
pour,5,,,dig;order,2
"""


def task(name, duration, demand, *predecessors, **more):
    return Activity(name, (Mode(duration, (demand,)),), tuple(map(Link, predecessors)), **more)


def critical_ids(project):
    starts = plain.decode(project, range(len(project.activities)))
    durations = np.array([[a.shortest for a in project.activities]])
    marked = critical(project, project.order, starts[None], durations)[0]
    return "".join(a.id for a, yes in zip(project.activities, marked, strict=True) if yes)


def test_draws_are_triangular_and_seeded():
    project = jp.Project((task("a", 100, 0, estimate=(70, 190)), task("b", 50, 0)), (Resource("r", 1),))
    draws = jp.risk.sample_durations(project, 50_000)
    assert 70 <= draws[:, 0].min() < 73 and 186 < draws[:, 0].max() <= 190 and set(draws[:, 1]) == {50}
    assert draws[:, 0].mean() == pytest.approx(120, abs=0.4)
    assert np.mean(draws[:, 0] < 100) == pytest.approx(0.24, abs=0.01)
    spread = jp.risk.sample_durations(project, 50_000, spread=0.2)
    assert (spread[:, 0] == draws[:, 0]).all() and (spread[:, 1].min(), spread[:, 1].max()) == (40, 60)
    assert (jp.risk.sample_durations(project, 9, seed=1) != draws[:9]).any()


def test_critical_follows_links_resources_and_closures():
    crew, weekend = Resource("crew", 1), Resource("crew", 1, changes=((5, 0), (7, 1)))
    assert critical_ids(jp.Project((task("a", 3, 1), task("b", 3, 0), task("c", 2, 1)), (crew,))) == "ac"
    assert (
        critical_ids(jp.Project((task("a", 3, 0), task("b", 3, 0), task("c", 2, 1, 0, 1)), (crew,))) == "abc"
    )
    assert (
        critical_ids(jp.Project((task("a", 5, 1), task("b", 4, 0), task("c", 2, 1, 1)), (weekend,))) == "ac"
    )
    assert critical_ids(jp.Project((task("a", 5, 0), task("b", 2, 1, 0)), (weekend,))) == "ab"
    crane = Resource("crane", 0, changes=((50, 1),))
    assert critical_ids(jp.Project((task("a", 5, 0), task("b", 2, 1, 0)), (crane,))) == "b"


def test_critical_covers_the_makespan_and_spares_activities_with_float():
    for seed in range(60):
        project = mixed_project(seed, features=())
        starts = plain.decode(project, np.random.default_rng(seed).random(len(project.activities)))
        order = sorted(project.order, key=starts.__getitem__)
        durations = np.array([a.shortest for a in project.activities])
        marked, finishes = critical(project, order, starts[None], durations[None])[0], starts + durations
        assert marked[Analysis(project, starts).critical_chain[-1]]
        assert all((marked & (starts <= t) & (t < finishes)).any() for t in range(finishes.max()))
        assert set(finishes[marked]) <= {finishes.max(), *starts[marked]}


def test_simulate_follows_the_order_under_every_constraint(monkeypatch):
    crew = Resource("crew", 2, changes=((6, 0), (8, 2), (26, 1)))
    slow_or_quick = Activity("a", (Mode(9, (1,)), Mode(4, (2,))))
    overlapping = Activity("c", (Mode(5, (1,)),), (Link(1, "SS", 2),), deadline=16)
    project = jp.Project((slow_or_quick, task("b", 6, 1, start=8), overlapping, task("d", 8, 2, 2)), (crew,))
    starts, modes = [0, 8, 10, 15], [1, 0, 0, 0]
    monkeypatch.setattr(simulation, "CELLS_AT_ONCE", 300)  # three rounds, the last one short
    risk = jp.risk.simulate(project, starts, modes, scenarios=200, spread=0.6)
    fixed = jp.Project(
        (replace(slow_or_quick, modes=slow_or_quick.modes[1:]), *project.activities[1:]), (crew,)
    )
    expected, kept = [], []
    for durations in jp.risk.sample_durations(fixed, 200, spread=0.6):
        scenario = changed(fixed, durations)
        begun = plain.decode(scenario, starts)
        kinds = {violation.kind for violation in jp.check(scenario, begun)}
        expected.append(np.inf if "capacity" in kinds else (begun + durations).max())
        kept.append(not kinds)
    assert risk.makespans.tolist() == expected and np.inf in expected and risk.planned == 23
    assert 0 < risk.dates_met == np.mean(kept) < np.isfinite(expected).mean()
    assert risk.quantile(0.5) == sorted(expected)[99] and risk.quantile(1) == np.inf


@pytest.fixture
def files(tmp_path):
    (tmp_path / "site.csv").write_text(TABLE)
    (tmp_path / "plan.csv").write_text("id,start\ndig,0\norder,0\npour,13\n")
    (tmp_path / "broken.csv").write_text("id,start\ndig,0\norder,0\npour,11\n")
    return lambda name: str(tmp_path / name)


def test_the_command_gives_the_known_distribution(files, capsys):
    assert main(["risk", files("site.csv"), "--from", files("plan.csv"), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    # The makespan is 5 + max(13, dig), and dig exceeds x with the chance (25 - x)² / 315.
    assert [record[key] for key in ("planned", "p50", "p80", "p95")] == [18, 18, 22, 26]
    shares = [activity["critical"] for activity in record["activities"]]
    assert shares == pytest.approx([12.5**2 / 315, 1 - 11.5**2 / 315, 1], abs=0.015)


def test_the_command_solves_first_and_draws(files, capsys):
    pytest.importorskip("matplotlib")
    assert main(["risk", files("site.csv"), "--search", "jpso", "--plot", files("risk.svg")]) == 0
    text = capsys.readouterr().out
    assert text.startswith("site: P50 18, P80 22, P95 26") and "Policy: " in text and "100.0%" in text
    with open(files("risk.svg")) as picture:
        assert "<svg" in picture.read()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--spread", "20"], "spread must be a share from 0 to 1"),
        (["--spread", "nan"], "spread must be a share from 0 to 1"),
        (["--scenarios", "0"], "scenarios must be"),
        (["--plot", "risk.html"], "must end in one of .png, .svg"),
        (["--from", "broken.csv"], "broken.csv: the schedule is not feasible"),
    ],
)
def test_bad_input_gets_one_line(files, capsys, words, message):
    flag, value = words
    assert main(["risk", files("site.csv"), flag, files(value) if "." in value else value]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1


def test_a_project_without_a_schedule_is_not_simulated(tmp_path, capsys):
    (tmp_path / "late.json").write_text('{"activities": [{"id": "a", "duration": 3, "deadline": 2}]}')
    assert main(["risk", str(tmp_path / "late.json")]) == 1
    assert "no schedule to simulate (infeasible)" in capsys.readouterr().err


def test_due_dates_count_and_work_that_waits_on_purpose_still_does(tmp_path, capsys):
    (tmp_path / "p.csv").write_text(
        "id,duration,optimistic,pessimistic,due,early weight\na,100,50,150,300,1\n"
    )
    (tmp_path / "s.csv").write_text("id,start\na,200\n")
    words = ["risk", str(tmp_path / "p.csv"), "--from", str(tmp_path / "s.csv"), "--deadline", "250"]
    assert main([*words, "--json"]) == 2 and "deadline 250" in capsys.readouterr().err
    assert main([*words[:-1], "325", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert [record[key] for key in ("p50", "due_met", "dates_met")] == pytest.approx(
        [300, 0.5, 0.88], rel=0.04
    )
