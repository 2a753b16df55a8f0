"""Small files of the kinds that break scheduling tools. A number in `expected.csv` is the optimum."""

import csv
import random
from pathlib import Path

import pytest

from jpso_jax.cli import main
from jpso_jax.formats import read
from jpso_jax.model.checker import check
from jpso_jax.model.scheduling.rules import serial
from tests.formats.support import refusal

FOLDER = Path(__file__).parent / "cases"
CASES = {case["file"]: case for case in csv.DictReader((FOLDER / "expected.csv").read_text().splitlines())}
REFUSED = [name for name, case in CASES.items() if case["expected"] == "refused"]
SOLVED = [name for name in CASES if name not in REFUSED]


@pytest.mark.parametrize("name", REFUSED)
def test_a_faulty_case_is_refused_with_its_cause(name):
    message = refusal((FOLDER / name).read_bytes(), name)
    assert all(word in message for word in CASES[name]["message_mentions"].split())


@pytest.mark.parametrize("name", SOLVED)
def test_a_case_has_its_optimum(name):
    """So few activities need no search, which would compile for each."""
    project, draw = read(FOLDER / name), random.Random(0)
    schedules = (serial(project, lambda j: (draw.random(),)).starts for _ in range(300))
    makespan, best = min((max(project.finishes(starts), default=0), starts) for starts in schedules)
    assert (makespan, check(project, best)) == (int(CASES[name]["expected"]), [])


@pytest.mark.parametrize("name", ["site-excel.csv", *(name for name in SOLVED if name.endswith(".json"))])
def test_a_case_is_solved_and_passes_the_check(name, tmp_path, capsys):
    path, out = str(FOLDER / name), str(tmp_path / "schedule.csv")
    assert main(["solve", path, "--out", out]) == 0 == main(["check", path, out])
    assert capsys.readouterr().out.endswith(f"feasible: makespan {CASES[name]['expected']}\n")


def test_a_due_date_may_be_missed(tmp_path, capsys):
    path, out = str(FOLDER / "due-missed.csv"), tmp_path / "schedule.csv"
    assert main(["solve", path, "--schedules", "200", "--out", str(out)]) == 0
    assert capsys.readouterr().out.startswith("due-missed: tardiness 2, ")
    assert out.read_text().splitlines() == [
        "id,name,start,finish,mode,due,late",
        "a,Repair pump,2,6,1,4,2",
        "b,Repair fan,0,2,1,3,0",
    ]
    assert main(["check", path, str(out)]) == 0
    assert capsys.readouterr().out.startswith("feasible: makespan 6\n1 of 2 due dates missed\n")


@pytest.mark.parametrize(
    ("name", "start", "finish", "tasks"),
    [
        ("local-headings.csv", None, "2027-03-25", 4),
        ("total-row.csv", "2027-03-01", "2027-03-09", 4),
        ("midnight-deadline.json", None, "2027-03-10", 3),
    ],
)
def test_a_planner_s_case_finishes_on_its_date(name, start, finish, tasks):
    project, draw = read(FOLDER / name, start=start), random.Random(0)
    schedules = (serial(project, lambda j: (draw.random(),)).starts for _ in range(50))
    makespan = min(max(project.finishes(starts)) for starts in schedules if not check(project, starts))
    assert (str(project.timeline.finish_date(makespan).date()), len(project.activities)) == (finish, tasks)
