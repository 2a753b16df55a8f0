"""Columns whose meaning the heading does not tell."""

import re
import shlex

import pytest

import jpso_jax as jp
from jpso_jax.batch.results.stamps import stamp
from jpso_jax.cli import main
from jpso_jax.formats.options import Options
from jpso_jax.model.parts import Link, Resource
from jpso_jax.report.results.rows import is_altered
from jpso_jax.solver import Settings
from tests.formats.support import SITE, changed, content, fixture, parsed, refusal, workbook
from tests.formats.test_exports import supply

CSV = fixture("site.csv")
HINGED = "id,name,duration,Hinges on,Spend,crew\ncapacity,,,,,4\na,Dig,3,,90,2\nb,Pour,4,a,20,2\n"
FLAGS = ["--column", "Hinges on=predecessors", "--column", "spend=ignore"]


def table(heading, first, second, capacity=""):
    rows = f'a,Dig,3,2,"{first}"\nb,Pour,3,2,"{second}"\n'
    return f"id,name,duration,crew,{heading}\ncapacity,,,4,{capacity}\n{rows}"


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("X", "-"), ("Yes", "No"), ("TRUE", "FALSE"), ("✔️", "☐")])
def test_a_mark_is_one_unit_of_a_resource_with_a_capacity(yes, no):
    expected = {"crew": 4, "crane": 1}, [[2, 1], [2, 0]]
    assert supply(parsed(table("crane", yes, no, 1))) == expected
    assert supply(parsed(table("crane", yes, no), crane=1)) == expected
    assert supply(parsed(table("crane", yes, no), columns={"crane": "resource"})) == expected
    assert "the column 'crane' holds marks, but has no capacity" in refusal(table("crane", yes, no))


def test_a_workbooks_tick_boxes_are_marks():
    rows = [["id", "days", "crane"], ["capacity", None, 1], ["a", 1, True], ["b", 1, False]]
    assert supply(parsed(workbook(rows))) == ({"crane": 1}, [[1], [0]])


@pytest.mark.parametrize(
    ("heading", "first", "second", "cause"),
    [
        ("Hinges on", "", "a", "names activities"),
        ("Hinges on", "permit", "dig", "names activities"),
        ("Hinges on", "", "permit; a SS+2", "names activities"),
        ("Hinges on", "", "Dig (FS)", "names activities"),
        ("Target", "", "2027-03-05", "holds dates"),
        ("Finish", "", "5 Mar 2027", "holds dates"),
        ("Latest start", "", "4", "holds numbers"),
        ("Machine", "Lathe", "saw, lathe", "may name resources"),
        ("Assigned to", "Ann", "Ann[50%]", "may name resources"),
        ("Owner", "Ann", "Ann", "may name resources"),
        ("Responsible", "Ann", "Bo & Ann", "may name resources"),
        ("Stage", "x", "x", "holds marks"),
        ("% Done", "100", "50", "holds numbers"),
        ("Active", "Yes", "No", "has tasks that are not active"),
        ("Summary", "Yes", "No", "holds marks"),
    ],
)
def test_a_column_that_may_constrain_is_refused_until_it_is_placed(heading, first, second, cause):
    message = refusal(text := table(heading, first, second))
    assert f"cell E1: the column {heading!r} {cause}" in message
    assert shlex.split(message.rpartition("out, use ")[2]) == ["--column", f"{heading}=ignore"]
    assert content(parsed(text, columns={heading: "ignore"})) == content(parsed(table("spare", "", "")))


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("How", "By hand", "With care"),
        ("Phase", "Shell", "Shell"),
        ("Urgent", "no", "no"),
        ("", "soon", ""),
        ("Owner", "Ann", "Bo"),
        ("Priority", "500", "500"),
        ("Phase", "1", "2"),
        ("Risk", "High", "high"),
        ("Drawing", "https://example.org/a", "https://example.org/b"),
        ("Details", "Take the spoil off site, then tidy up", "Mix it on the spot, then tidy up"),
    ],
)
def test_a_column_that_can_constrain_nothing_is_left_out(heading, first, second):
    assert content(parsed(table(heading, first, second))) == content(parsed(table("spare", "", "")))


@pytest.mark.parametrize("first", ["Resources", "Owner", "Lead"])
def test_a_name_that_two_rows_share_in_different_columns(first):
    text = f"id,days,{first},Helper\na,1,Ann,Bo\nb,1,Bo,Cy\n"
    assert "the column 'Helper' may name resources" in refusal(text)
    project = parsed(text, columns=dict.fromkeys((first, "Helper"), "resource"))
    assert supply(project) == ({"Ann": 1, "Bo": 1, "Cy": 1}, [[1, 1, 0], [0, 1, 1]])


def test_one_refusal_names_every_column_and_its_flags_settle_them():
    message = refusal(HINGED)
    assert "--column 'Hinges on=predecessors'" in message and "'Spend' holds numbers" in message
    assert message.endswith("--column 'Hinges on=ignore' --column Spend=ignore")
    assert parsed(HINGED, columns={"hinges  ON": "Predecessor", "Spend": "ignore"}).critical_path == 7
    assert "--column Hinges=predecessors" in refusal("id,days,Hinges\n1,2,\n2,2,1\n")


@pytest.mark.parametrize("save", [str, lambda text: workbook(line.split(",") for line in text.splitlines())])
def test_a_table_with_no_known_heading(save):
    data = save("Plan\n" + changed(CSV, "id,duration,predecessors", "Zadanie,Czas,Poprzednik"))
    assert "'Zadanie', 'Czas', 'Poprzednik', 'crew', 'crane' could not be placed" in refusal(data)
    assert refusal(data, columns={"Zadanie": "id"}).endswith("with --column HEADING=duration")
    roles = {"Zadanie": "id", "Czas": "duration", "Poprzednik": "predecessors"}
    assert content(parsed(data, columns=roles)) == content(SITE)


def test_the_users_word_outweighs_a_heading():
    text = "ID,Ref,Days,After,Due,Start,End\n1,a,2,b,9,0,2\n2,b,3,,9,2,5\n"
    roles = {"Ref": "id", "After": "successors", "Due": "ignore", "Start": "start", "End": "deadline"}
    a, b = parsed(text, columns=roles).activities
    assert (a.id, a.deadline, b.start, b.predecessors) == ("a", 2, 2, (Link(0),))
    project = parsed("id,days,Release\na,1,2\n", columns={"Release": "resource"}, Release=3)
    assert (project.resources, project.activities[0].release) == ((Resource("Release", 3),), 0)


def test_several_columns_may_name_resources():
    text = "id,days,Machine,Hand\na,1,Lathe,Ann\nb,1,Lathe,Bo\n"
    project = parsed(text, columns=dict.fromkeys(("Machine", "Hand"), "resource"))
    assert supply(project) == ({"Lathe": 1, "Ann": 1, "Bo": 1}, [[1, 1, 0], [1, 0, 1]])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Hinges": "predecessors"}, "names no column; did you mean 'Hinges on'?"),
        ({"Spend": "money"}, "'Spend' cannot be 'money'; it may be one of id, "),
        ({"Spend": "resource"}, "the resource 'Spend' has no capacity"),
        ({"Spend": "release", "Hinges on": "release"}, "both give the release"),
        (["Spend=ignore"], "columns must be as in"),
    ],
)
def test_a_wrong_word_is_refused(columns, message):
    with pytest.raises(jp.InputError, match=re.escape(message)):
        parsed(HINGED, columns=columns)
    assert "is for tables" in refusal(fixture("site.sm"), columns={"R1": "ignore"})


def test_every_command_that_reads_a_table_takes_the_flag(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text(HINGED)
    assert main(["convert", "plan.csv", "plan.json", *FLAGS]) == 0
    roles = {"Hinges on": "predecessors", "Spend": "ignore"}
    assert jp.read("plan.json") == jp.read("plan.csv", columns=roles)
    (tmp_path / "early.csv").write_text("id,start\na,0\nb,0\n")
    assert main(["check", "plan.csv", "early.csv", *FLAGS]) == 1
    for words in (["solve"], ["risk"], ["sweep", "--capacity", "crew=2..3"]):
        assert main([*words, "plan.csv", "--column", "Spent=ignore"]) == 2
        assert "did you mean 'Spend'" in capsys.readouterr().err


def test_a_batch_records_the_flag_only_if_it_is_given():
    plain, placed = (stamp(Settings(), Options(columns=roles)) for roles in ({}, {"Spend": "Ignore"}))
    assert placed["settings"] == plain["settings"] | {"column": {"Spend": "ignore"}}
    assert is_altered(placed) and not is_altered(plain)
