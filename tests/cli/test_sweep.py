import json
from dataclasses import replace

import pytest

from jpso_jax.cli import main
from jpso_jax.model.parts import Resource
from jpso_jax.model.project import Project
from jpso_jax.model.rivals import no_worse
from tests.plot.support import solved, task, workshop

TASKS = "id,duration,resources\na,4,Fitter[200%]\nb,4,Fitter\nc,4,Fitter[50%]\nd,4,Fitter[50%]\n"


@pytest.fixture
def tasks(tmp_path):
    (tmp_path / "tasks.csv").write_text(TASKS)
    return str(tmp_path / "tasks.csv")


def test_a_sweep_as_a_table_a_plot_and_json(tasks, tmp_path, capsys):
    words = ["sweep", tasks, "--capacity", "fitter=1..4", "--start", "2027-03-01"]
    assert main([*words, "--format", "csv", "--plot", str(tmp_path / "sweep.svg")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].startswith('1,,,,,"too few: line 2') and lines[2:] == [
        "2,Wed 10 Mar 2027,8,,8,optimal",
        "3,Wed 10 Mar 2027,8,0,8,optimal",
        "4,Thu 4 Mar 2027,4,4,4,optimal",
    ]
    assert "what more of Fitter buys" in (tmp_path / "sweep.svg").read_text()
    assert main([*words, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [(row["capacity"]["Fitter"], row.get("makespan")) for row in rows] == [
        (1, None),
        (2, 8),
        (3, 8),
        (4, 4),
    ]


def test_unlimited_gives_the_critical_path_and_shows_what_it_needs(tasks, capsys):
    assert main(["solve", tasks, "--unlimited"]) == 0
    printed = capsys.readouterr().out
    assert printed.startswith("tasks: makespan 4, optimal") and "Fitter           2     4  200%" in printed
    assert "With its limits ignored, this plan overloads Fitter" in printed


def test_more_never_looks_worse():
    fewer = solved(Project((task("a", 2, 1), task("b", 2, 1)), (Resource("crew", 1),)))
    unlucky = solved(replace(fewer.project, resources=(Resource("crew", 2),)), [0, 3])
    assert no_worse(unlucky, unlucky.project, fewer.schedule).makespan == 4
    kept = no_worse(
        replace(named := workshop(), starts=None, units=None, makespan=None), named.project, named.schedule
    )
    assert kept.schedule == named.schedule


@pytest.mark.parametrize(
    ("due", "starts", "value", "expected"),
    [
        (2, [3, 0], 0, (0, 5, "feasible")),
        (4, [0, 3], 1, (0, 4, "optimal")),
        (9, [0, 3], 0, (0, 4, "optimal")),
    ],
)
def test_the_objective_decides_which_is_kept_and_then_the_makespan(due, starts, value, expected):
    project = Project((task("a", 2, 1), task("b", 2, 1, due=due)), (Resource("crew", 1),))
    more = solved(project, starts, minimised="tardiness", objective=value, objective_bound=0, lower_bound=4)
    kept = no_worse(more, more.project, solved(project, [0, 2], minimised="tardiness", objective=99).schedule)
    assert (kept.objective, kept.makespan, kept.status) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["welder=1..2"], "not a resource"),
        (["fitter=2..3", "--capacity", "crane=1,2"], "one resource is swept"),
    ],
)
def test_a_faulty_sweep_is_refused(tasks, flags, message, capsys):
    assert main(["sweep", tasks, "--capacity", *flags]) == 2 and message in capsys.readouterr().err
