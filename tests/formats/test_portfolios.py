"""Several projects in one plan: MPLIB's files, and each activity's project in the other formats."""

import pytest

from jpso_jax.formats import read, result_record, write_schedule
from jpso_jax.formats.project_files import render
from jpso_jax.model.portfolio import Member, mean_delay, members
from tests.formats.support import changed, content, fixture, parsed, refusal, result
from tests.support import shared_path

TEXT = fixture("two.rcmp")
TWO = parsed(TEXT, "two.rcmp")


@pytest.mark.parametrize("label", ["two.rcmp", "two.rcp", "two.txt"])
def test_a_portfolio_is_read_under_any_name(label):
    activities = parsed(TEXT, label).activities
    assert [(a.id, a.name, a.project, a.release) for a in activities[3:5]] == [
        ("4", "1:4", "1", 0),
        ("5", "2:1", "2", 2),
    ]
    assert [[p.predecessor for p in a.predecessors] for a in activities] == [
        [],
        [0],
        [0],
        [1, 2],
        [],
        [4],
        [5],
    ]
    assert activities[2].modes[0].demands == (1, 3)
    assert members(TWO) == [Member("1", (0, 1, 2, 3), 0, 3), Member("2", (4, 5, 6), 2, 1)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2:3", "1 2:4", "line 17: the successor 2:4 is not a job"),
        ("1 2:3", "1 3", "line 17: job 2:2 must have"),
        ("3 4 1 1 1:4", "3 4 1 1:4", "line 9: job 1:2 must have"),
        ("3 2\n1 0", "3 2", "job 2:1 must have"),
        ("3 2\n", "3 -2\n", "line 13: project 2 must open"),
        ("2\n2\n4 3", "3\n2\n4 3", "the file ends before the head of project 3"),
        ("2\n2\n4 3", "1\n2\n4 3", "line 13: numbers go on"),
        ("1 4 0 1", "1 5 0 1", "line 17: activity '6': it demands 5"),
    ],
)
def test_a_faulty_portfolio_is_refused(old, new, message):
    assert message in refusal(changed(TEXT, old, new), "two.rcmp")


def test_a_published_portfolio():
    plan = read(shared_path("data", "mplib", "MPLIB1_Set3_1010.rcmp"))
    assert [len(member.activities) for member in members(plan)] == [62] * 24
    assert [resource.capacity for resource in plan.resources] == [67, 114, 1687, 191]
    assert max(member.critical_path for member in members(plan)) == plan.critical_path


@pytest.mark.parametrize("kind", [".json", ".csv", ".xlsx"])
def test_projects_survive_writing(kind):
    assert content(parsed(render(TWO, kind), "two" + kind)) == content(TWO)


def test_a_link_between_projects_is_part_of_neither_critical_path():
    plan = parsed("id,Project,duration,predecessors,release\na,x,3,,1\nb,x,1,a,\nc,y,2,b,\nparty,,9,c,\n")
    assert members(plan) == [Member("x", (0, 1), 1, 4), Member("y", (2,), 0, 2)]
    assert mean_delay(plan, [4, 5, 7, 16]) == 2.5


def test_a_resource_may_be_called_project():
    rows = "id,duration,project\na,2,1\n"
    for plan in (parsed(rows + "capacity,,3\n"), parsed(rows, project=3)):
        assert (plan.resources[0].capacity, plan.activities[0].project) == (3, "")


def test_a_result_has_each_project_and_its_delay(tmp_path):
    solved = result(TWO, (0, 0, 4, 6, 2, 3, 4), (0,) * 7)
    record = result_record(solved)
    assert record["projects"][1] == {"id": "2", "release": 2, "critical_path": 1, "finish": 4, "delay": 1}
    assert (record["mean_delay"], record["activities"][5]["project"]) == (2, "2")
    write_schedule(solved, tmp_path / "s.csv")
    lines = (tmp_path / "s.csv").read_text("utf-8-sig").splitlines()
    assert (lines[0], lines[2]) == ("id,name,project,start,finish,mode", "2,1:2,1,0,3,1")
    assert not {"projects", "mean_delay"} & result_record(result()).keys()
