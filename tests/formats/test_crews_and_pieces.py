"""Schedules that say who does what and list pieces, from the file to the checker."""

import json

import pytest

import jpso_jax as jp
from jpso_jax.cli import main, solve
from jpso_jax.formats import SCHEDULE_KINDS, read_schedule, result_record, write_schedule
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.schedule import Unit
from tests.formats.support import FIXTURES, changed, fixture, parsed, result, texts

WORKSHOP = parsed(fixture("workshop.json"), "a.json")
PRESS = Unit("press", 1, "press")
UNITS = (
    (Unit("crew", 1, "crew"),),
    (Unit("crew", 2, "weld"), PRESS),
    (Unit("crew", 1, "fit"), Unit("crew", 2, "fit"), PRESS),
)
SOLVED = result(WORKSHOP, (0, 2, 13), (0, 0, 0), units=UNITS, pieces=((), ((2, 4), (7, 10)), ()), makespan=15)
TABLE = """\
id,start,finish,mode,pieces,units
cut,0,2,1,,crew #1
frame,2,10,1,2 to 4; 7 to 10,crew #2 for weld; press #1
door,13,15,1,,crew #1 for fit; crew #2 for fit; press #1
"""


@pytest.fixture
def checked(tmp_path, capsys):
    def run(text):
        (tmp_path / "s").write_text(text)
        status = main(["check", str(FIXTURES / "workshop.json"), str(tmp_path / "s")])
        return status, "".join(capsys.readouterr())

    return run


def test_a_result_lists_units_and_pieces_where_there_are_any(tmp_path):
    cut, frame, _ = json.loads(json.dumps(result_record(SOLVED)))["activities"]
    assert "pieces" not in cut
    assert frame == {"id": "frame", "start": 2, "finish": 10, "mode": 1, "pieces": [[2, 4], [7, 10]]} | {
        "units": [
            {"resource": "crew", "unit": 2, "for": "weld"},
            {"resource": "press", "unit": 1, "for": "press"},
        ]
    }
    write_schedule(SOLVED, tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text() == TABLE


@pytest.mark.parametrize("kind", SCHEDULE_KINDS)
def test_they_read_back_under_any_names_and_may_be_written_over(kind, tmp_path):
    names = ["Crane #2", "a for b", "x #1 for y", "a;b|c", "7", "007", *filter(str.strip, texts(60))]
    names = list(dict.fromkeys(names))
    pairs = list(zip(names[::2], names[1::2], strict=False))
    resources = [Resource(name, 1, skills=(skill,)) for name, skill in pairs]
    modes = (Mode(1, (0,) * len(pairs), skill_demands=((skill, 1),)) for _, skill in pairs)
    project = jp.Project([Activity(str(j), (mode,)) for j, mode in enumerate(modes)], resources)
    units, zeros = tuple((Unit(name, 1, skill),) for name, skill in pairs), [0] * len(pairs)
    for written in (SOLVED, result(project, zeros, zeros, units=units)):
        write_schedule(written, tmp_path / f"s{kind}")
        assert read_schedule(tmp_path / f"s{kind}", written.project) == written.schedule


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        json.dumps(result_record(SOLVED)),
        changed(TABLE, "crew #2 for weld; press #1", "Press;CREW# 2 For Weld;"),
        changed(TABLE, "2 to 4; 7 to 10", '"2-4, 7..10"'),
    ],
    ids=range(4),
)
def test_check_passes_them(checked, text):
    assert checked(text) == (0, "feasible: makespan 15\n")


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        (
            "door,13,15",
            "door,12,14",
            1,
            "unit 1 of 'press' needs 3 between 'frame' and 'door', but has 2\n1 v",
        ),
        ("crew #2 for weld", "crew #3 for weld", 1, "unit 3 of 'crew', and there is no such named unit"),
        (",,crew #1\n", ",,\n", 1, "'cut' needs 1 for 'crew', but has 0"),
        ("2 to 4; 7", "2 to 5; 7", 1, "takes 5 periods, but its pieces have 6"),
        ("frame,2,10", "frame,2,7", 1, "'frame' ends its last piece at 10, not at 7"),
        ("cut,0,2", "cut,1,3", 1, "stock 'steel' falls to -4 in period 2"),
        ("cut,0,2,1,,crew #1\n", "", 1, "activity 'cut' has no start\n1 violation"),
        ("crew #2 for weld", "crew for weld", 2, "cell F3: 'crew for weld' is not a unit"),
        ("2 to 4; 7 to 10", "2", 2, "cell E3: '2' is not a piece"),
        (",units", ",remarks", 2, "s: activity 'cut' has a choice of units, so units must be given"),
    ],
)
def test_check_names_a_fault(checked, old, new, status, message):
    found, output = checked(changed(TABLE, old, new))
    assert found == status and message in output


def test_a_person_s_own_columns_of_those_names_constrain_nothing(tmp_path):
    project = jp.Project([Activity("a", (Mode(2),))])
    for text in (
        "id,start,pieces,units\na,0,40,kg",
        '[{"id": "a", "start": 0, "pieces": 40, "units": "kg"}]',
    ):
        (tmp_path / "s").write_text(text)
        assert read_schedule(tmp_path / "s", project) == ([0], [0], None, None)
    (tmp_path / "s").write_text("id,start,pieces\na,0,0 to 1; 2 to 3")
    assert [fault.kind for fault in jp.check(project, *read_schedule(tmp_path / "s", project))] == ["pieces"]


def test_a_warm_start_has_them_although_an_activity_is_new(tmp_path):
    (tmp_path / "s").write_text(changed(TABLE, "cut,0,2,1,,crew #1\n", ""))
    assert solve._given(str(tmp_path / "s"), WORKSHOP) == SOLVED.schedule._replace(units=((), *UNITS[1:]))
