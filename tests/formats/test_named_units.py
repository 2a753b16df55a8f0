"""Skills, changeovers, stocks and interruptions, in JSON and in the benchmark formats."""

import json

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.project_files import render
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from tests.formats.support import FIXTURES, changed, content, fixture, parsed, refusal
from tests.support import shared_path

WORKSHOP, SKILLS, STOCKS = map(fixture, ("workshop.json", "skills.dzn", "stocks.rcp"))
SETUPS = fixture("shop.fjs") + "\n" + "".join(f"9 {k}1 {k}2 {k}3\n1 9 2 3\n4 5 9 0\n6 7 8 9\n" for k in "123")
RULE = "*" * 40 + "\n"
MOVES = "".join(
    f"TRANSFERTIMES R {k}:\njobnr. 1 2 3 4 5 6 7 8 9\n-----\n"
    + "".join(
        f"{i} " + " ".join(str(k * (i + 2 * j) * (1 < i < 9) * (1 < j < 9)) for j in range(1, 10)) + "\n"
        for i in range(1, 10)
    )
    + RULE
    for k in (1, 2)
)
TRANSFER = fixture("site.sm") + MOVES + "based on instance j301_10.sm\n"


def test_json_has_every_field():
    project = parsed(WORKSHOP, "a.json")
    assert project.resources == (
        Resource("crew", 2, skills=("weld", "fit")),
        Resource("press", 1, changeovers=(("red", "blue", 3), ("blue", "red", 1))),
        Resource("steel", 2, renewable=False),
    )
    slow, quick = Mode(2, (1, 0, 0)), Mode(1, (2, 0, 0), produces=(("steel", 4),))
    assert project.activities == (
        Activity("cut", (slow, quick), produces=(("steel", 5),)),
        Activity("frame", (Mode(5, (0, 1, 6), skill_demands=(("weld", 1),)),), family="red", splits=2),
        Activity("door", (Mode(2, (0, 1, 0), skill_demands=(("fit", 2),)),), (Link(0),), family="blue"),
    )
    assert jp.Project.from_dict(json.loads(WORKSHOP)) == project
    assert json.loads(render(project, ".json")) == json.loads(WORKSHOP)


def test_a_mode_may_produce_nothing_in_place_of_what_its_activity_does():
    project = parsed(changed(WORKSHOP, '{"steel": 4}', "{}"), "a.json")
    cut = project.activities[0]
    assert [cut.produced_in(mode) for mode in cut.modes] == [{"steel": 5}, {}]
    assert parsed(render(project, ".json"), "a.json") == project


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"weld": 1',
            '"wled": 1',
            "'wled', which is neither a resource nor anyone's skill; did you mean 'weld'?",
        ),
        ('"fit": 2', '"fit": 3', "'door': it demands 3 with the skill 'fit', which only 2 have"),
        (
            '"steel": 5',
            '"steal": 5',
            "'cut': it produces 'steal', which is not a resource; did you mean 'steel'?",
        ),
        ('"steel": 4', '"crew": 4', "'cut': it produces 'crew', which is renewable"),
        ('{"steel": 5}', "5", "produces must be an object"),
        ('["weld", "fit"]', '"weld, fit"', "'crew': skills must be a list"),
        ('{"blue": 3}', "3", "changeovers must go from a family to the next"),
        ('"blue": 3', '"blue": 1.5', "from 'red' to 'blue' must be a whole number"),
        (
            '"family": "blue"',
            '"family": "bleu"',
            "'door': no changeover names its family 'bleu'; did you mean 'blue'",
        ),
        ('"family": "red"', '"family": "Red "', "did you mean 'red'?"),
        (
            '"blue": 3',
            '"bleu": 3',
            "'press': its changeovers name 'bleu', which is no activity's family; did you",
        ),
        ('"splits": 2', '"splits": true', "splits must be a whole number"),
    ],
)
def test_a_fault_in_json_is_named(old, new, message):
    assert message in refusal(changed(WORKSHOP, old, new), "a.json")


@pytest.mark.parametrize(("idle", "used"), [("green", "blue"), ("bay 1", "bay 2"), ("store A", "store B")])
def test_a_family_may_have_no_work_or_no_changeover(idle, used, caplog):
    text = changed(WORKSHOP.replace("blue", idle), f'"family": "{idle}"', f'"family": "{used}"')
    assert parsed(text, "a.json").activities[2].family == used
    assert f"families that no activity has: '{idle}'" in caplog.text


def test_set_ups_count_between_the_operations_that_a_machine_can_do():
    assert [r.changeovers for r in parsed(SETUPS, "a.txt").resources] == [
        (("1", "4", 13), ("4", "1", 6)),
        (("2", "4", 3), ("4", "2", 7)),
        (("1", "3", 32), ("3", "1", 4)),
    ]


def test_each_person_is_a_resource_with_skills():
    project = parsed(SKILLS, "a.txt")
    assert [(r.id, r.capacity, r.skills) for r in project.resources] == [
        ("R1", 1, ("S1",)),
        ("R2", 1, ("S1", "S2")),
        ("R3", 1, ()),
    ]
    assert [(a.longest, a.modes[0].skill_demands, a.predecessors) for a in project.activities] == [
        (0, (), ()),
        (3, (("S1", 2),), (Link(0),)),
        (2, (("S1", 1), ("S2", 1)), (Link(0),)),
        (0, (), (Link(1), Link(2))),
    ]


@pytest.mark.parametrize("text", [STOCKS, " ".join(STOCKS.split()), "\n".join(STOCKS.split())])
def test_stocks_are_read_however_the_lines_end_and_the_dummies_have_none(text):
    project = parsed(text, "a.rcp")
    assert project.resources == (Resource("R1", 4), Resource("S1", 5, False), Resource("S2", 0, False))
    assert [(*a.modes, a.produces) for a in project.activities] == [
        (Mode(0, (0, 0, 0)), ()),
        (Mode(3, (2, 4, 0)), (("S1", 1), ("S2", 6))),
        (Mode(2, (3, 2, 5)), ()),
        (Mode(0, (0, 0, 0)), ()),
    ]


def test_three_numbers_on_the_first_line_make_no_stocks():
    assert parsed("2 1 4\n3 2 1 2\n1 4 0\n", "a.rcp").resources == (Resource("R1", 4),)


def test_transfer_times_are_changeovers_between_the_jobs_that_need_the_resource():
    project, plain = parsed(TRANSFER, "a.sm"), parsed(fixture("site.sm"), "a.sm")
    assert project.activities == plain.activities and len(project.resources[0].changeovers) == 7 * 6
    assert project.resources[1].changeovers == tuple(
        (str(i), str(j), 2 * (i + 2 * j)) for i in (4, 6, 7) for j in (4, 6, 7) if i != j
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SETUPS.removesuffix("6 7 8 9\n"),
            "line 5: 3 machines need 4 rows of set-up times each, but there are 11",
        ),
        (changed(SETUPS, "9 21 22 23", "9 21 22"), "line 9: a row of set-up times needs 4 numbers"),
        (changed(SETUPS, " 13", " -13"), "line 5: resource 'M1': the changeover from '1' to '4' is negative"),
        (changed(SKILLS, "true,true", "true,false"), "'3': it demands the skill 'S2', which nobody has"),
        (changed(SKILLS, "nPrecs = 4", "nPrecs = 5"), "there are 4 numbers, but nPrecs is 5"),
        (changed(SKILLS, "[1,1,2,3]", "[1,0,2,3]"), "pred: there is a job 0"),
        (SKILLS[: SKILLS.index("nPrecs")], "nPrecs is not set; is the file cut short?"),
        (STOCKS[:-8], "the file ends before the end of job 4 of 4"),
        (TRANSFER[: TRANSFER.index("TRANSFERTIMES R 2")], "no transfer times for R2; is the file cut short?"),
        (TRANSFER[: TRANSFER.rindex("\n9 0")] + "\n", "8 rows of transfer times for 9 jobs"),
        (changed(TRANSFER, "TRANSFERTIMES R 2", "TRANSFERTIMES R 3"), "for R3, but no such resource"),
        (changed(TRANSFER, "TRANSFERTIMES R 2", "TRANSFERTIMES R 1"), "a second 'TRANSFERTIMES R 1:'"),
        (changed(TRANSFER, "-\n1 0 0", "-\n1 0 1"), "job 1 has no duration, and transfer times to or from"),
        (TRANSFER.replace("TRANSFERTIMES R", "TRANSFER TIMES OF R"), "transfer times"),
    ],
    ids=range(14),
)
def test_a_fault_in_a_benchmark_file_is_named(text, message):
    assert message in refusal(text, "a.txt")


@pytest.mark.parametrize(
    ("text", "label"),
    [(SETUPS, "changeovers"), (SKILLS, "skills"), (STOCKS, "stocks"), (TRANSFER, "changeovers")],
)
def test_only_json_holds_them(text, label):
    project = parsed(text, "a.txt")
    assert parsed(render(project, ".json"), "a.json") == project
    for kind in (".mm", ".csv"):
        with pytest.raises(jp.InputError, match=f"{kind} cannot hold {label}, .* use .json$"):
            render(project, kind)


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("setups/Fattahi_setup_01.fjs", (4, 2, 24, 0)),
        ("skills/inst_set1a_sf0.5_nc1.5_n20_m15_03.dzn", (22, 15, 0, 0)),
        ("storage/bl_bl2006.rcp", (22, 0, 0, 3)),
        ("transfer/j3013_a.sm", (32, 61, 3350, 0)),
    ],
)
def test_the_public_files(file, counts):
    project = jp.read(path := shared_path("data", file))
    changeovers = sum(len(resource.changeovers) for resource in project.resources)
    assert (len(project.activities), len(project.roster.units), changeovers, len(project.stocks)) == counts
    assert content(parsed(path.read_bytes(), "a.txt")) == content(project)


TABLE = "id,duration,family,splits,crew\ncapacity,,,,2\na,3,red,2,1\nb,3,,0,1\nc,3,blue,,1\nd,3,,no,1\n"


@pytest.mark.parametrize("kind", [".csv", ".xlsx"])
def test_a_table_has_families_and_splits(kind):
    project = parsed(TABLE)
    assert [(a.family, a.splits) for a in project.activities] == [("red", 2), ("", 0), ("blue", 0), ("", 0)]
    assert content(parsed(render(project, kind))) == content(project)


def test_a_summary_hands_them_down_and_a_capacity_makes_a_resource():
    project = parsed("wbs,duration,family,splits\n1,,red,2\n1.1,3,,\n1.2,3,blue,0\n")
    assert [(a.family, a.splits) for a in project.activities] == [("red", 2), ("blue", 0)]
    assert parsed("id,duration,family\ncapacity,,2\na,3,1\n").resources == (Resource("family", 2),)


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("splits", "yes", "cell C2: 'yes' does not say how often"),
        ("Skills", "weld", "'Skills' is not read: skills are written as a resource's 'skills' in JSON"),
        (
            "Produces",
            "steel: 5",
            "an activity's 'produces' in JSON; to leave it out, use --column Produces=ignore",
        ),
    ],
)
def test_a_table_refuses_what_it_cannot_hold(heading, cell, message):
    assert message in refusal(f"id,duration,{heading}\na,3,{cell}\n")


def test_the_option_gives_splits_to_those_that_state_none(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "a.json").write_text(changed(WORKSHOP, '"family": "blue"', '"family": "blue", "splits": 0'))
    assert [a.splits for a in jp.read(tmp_path / "a.csv", splits=1).activities] == [2, 0, 1, 0]
    assert main(["convert", str(tmp_path / "a.json"), str(tmp_path / "b.json"), "--splits", "1"]) == 0
    assert [a.splits for a in jp.read(tmp_path / "b.json").activities] == [1, 2, 0]
    with pytest.raises(jp.InputError, match="splits must be a whole number from 0 to 100, not -1"):
        jp.read(tmp_path / "a.csv", splits=-1)
    with pytest.raises(jp.InputError, match="--splits is not for a planner's file"):
        Draft([], [], settled=True).build("plan", Options(splits=1))


def test_capacities_may_be_given_for_named_resources_and_stocks():
    crew, _, steel = parsed(WORKSHOP, "a.json", crew=3, steel=9).resources
    assert (crew, steel) == (Resource("crew", 3, skills=("weld", "fit")), Resource("steel", 9, False))
    assert "2 with the skill 'fit', which only 1 have" in refusal(WORKSHOP, "a.json", crew=1)


def test_without_limits_nothing_waits_for_a_skill_a_changeover_or_a_stock():
    project = jp.read(FIXTURES / "workshop.json", unlimited=True)
    capacities = {r.id: r.capacity for r in project.resources}
    assert capacities == {"crew": 2, "press": 2, "steel": 6, "weld": 1, "fit": 2}
    assert not jp.check(project, [0, 0, 1], [1, 0, 0])
