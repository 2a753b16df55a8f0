"""Levelling a levelled file sets our constraints aside, and keeps the planner's own."""

import re

import pytest

import jpso_jax as jp
from jpso_jax.formats.plans import helper
from jpso_jax.model.dates.moments import schedule_dates
from tests.plans import fields, tool
from tests.plans.support import element, evening, first_result, morning, plan, read, task, written
from tests.plans.test_documents import KINDS, ROOMS, levelled, sample
from tests.plans.test_reading import GANTT_PROJECT


def with_enough(data, name="Ann"):
    """The days on which each task could finish, if that resource were no limit."""
    project = read(data, capacities={name: 3})
    spans = schedule_dates(project, *project.earliest_times)
    return {a.name: span.finish.day for a, span in zip(project.activities, spans, strict=True)}


def behind(**own):
    """The task b has to wait for a."""
    first = task("a", 4, uses=["Ann"], at=(1, 4), limit=("MSO", morning(1)))
    return plan(first, task("b", 3, uses=["Ann"], **{"at": (2, 4)} | own))


@pytest.mark.parametrize("kind", [".xml", ".xer"])
@pytest.mark.parametrize("source", ["MSPDI", "XER", "PMXML"])
def test_with_more_painters_a_levelled_plan_ends_as_the_original_would(source, kind, tmp_path):
    old = ROOMS if source == "MSPDI" else helper.call(tool.converted, ROOMS, source)
    new = written(result := first_result(read(old)), tmp_path / f"a{kind}")
    assert result.dates[-1].finish == evening(12)
    expected = {"Paint hall": 3, "Paint office": 3, "Paint store": 5, "Lay carpet": 8}
    resaved = helper.call(tool.saved, new, "XER" if kind == ".xer" else source.replace("XER", "MSPDI"))
    assert with_enough(new, "Painter") == with_enough(resaved, "Painter") == expected
    again = levelled(resaved, tmp_path / "b.xml", capacities={"Painter": 3})
    assert helper.call(tool.constraints, again) == {
        "Paint store": ("START_NO_EARLIER_THAN", morning(3), None)
    }


OWN = {
    "earliest": {"limit": ("FNET", evening(4))},
    "latest": {"limit": ("SNLT", morning(2))},
    "fixed": {"limit": ("MSO", morning(2)), "Deadline": evening(12)},
    "late": {"limit": ("ALAP", None)},
    "delayed": {"LevelingDelay": 14400, "LevelingDelayFormat": 8},
    "manual": {"Manual": 1},
    "urgent": {"Priority": 1000},
}
BEGUN = {"at": (1, 3), "uses": ["Ann"], "ActualStart": morning(1), "RemainingDuration": "PT16H0M0S"}
PLANS = {name: behind(**own) for name, own in OWN.items()}
PLANS["paused"] = plan(task("a", 3, **BEGUN), task("b", 3, **BEGUN), StatusDate=evening(1))


@pytest.mark.parametrize("kind", [".xml", ".xer"])
@pytest.mark.parametrize("old", PLANS.values(), ids=PLANS)
def test_what_the_planner_had_is_kept(old, kind, tmp_path):
    new = levelled(old, tmp_path / f"a{kind}")
    assert not helper.call(tool.overloads, new) and helper.call(tool.overloads, old)
    assert with_enough(new) == with_enough(old)
    assert levelled(new, tmp_path / f"b{kind}") == new


@pytest.mark.parametrize("limit", [("FNET", evening(4)), ("FNLT", evening(4)), ("ALAP", None)])
@pytest.mark.parametrize("source", ["MSPDI", "XER", "PMXML"])
def test_without_our_constraints_the_file_has_the_planners_again(source, limit, tmp_path):
    old = (
        behind(limit=limit) if source == "MSPDI" else helper.call(tool.converted, behind(limit=limit), source)
    )
    new = levelled(old, path := tmp_path / f"a{KINDS[source]}")
    assert helper.call(tool.constraints, new)["b"][:2] == ("START_NO_EARLIER_THAN", morning(5))
    bare = written(first_result(read(new)), path, constraints=False)
    assert (
        fields.changes(old, bare) and fields.MARK.encode() not in bare
    )  # with no mark, only dates may differ
    assert helper.call(tool.dates, bare) == helper.call(tool.dates, new)


def typed(data, **texts):
    """Into the last task that has these fields."""
    for name, text in texts.items():
        text = text.isoformat() if hasattr(text, "isoformat") else text
        data = re.sub(rf"(?s)(.*<{name}>)[^<]*".encode(), rf"\g<1>{text}".encode(), data)
    return data


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ({}, ("FINISH_NO_LATER_THAN", evening(10), None)),
        ({"ConstraintDate": morning(3)}, ("START_NO_EARLIER_THAN", morning(3), evening(10))),
        ({"ConstraintType": 2}, ("MUST_START_ON", morning(5), evening(10))),
        ({"ConstraintType": 0, "ConstraintDate": ""}, ("AS_SOON_AS_POSSIBLE", None, evening(10))),
        ({"Deadline": evening(19)}, ("AS_SOON_AS_POSSIBLE", None, evening(19))),
        ({"Value": "constraint SNET 2027-13-45; keep!"}, ("START_NO_EARLIER_THAN", morning(5), evening(10))),
    ],
)
def test_what_the_planner_types_over_ours_is_theirs(edit, expected, tmp_path):
    new = typed(levelled(behind(limit=("FNLT", evening(10))), tmp_path / "a.xml"), **edit)
    again = levelled(new, tmp_path / "b.xml", capacities={"Ann": 2})
    assert helper.call(tool.constraints, again)["b"] == expected


def test_so_is_a_date_in_xer_and_in_gantt_project(tmp_path):
    new = levelled(sample("XER"), tmp_path / "a.xer")
    edited = new.replace(b"CS_MSOA\t2027-03-04", b"CS_MSOA\t2027-03-02")
    assert [with_enough(one, "Concreter")["Set deck"] for one in (new, edited)] == [5, 8]
    new = levelled(GANTT_PROJECT, tmp_path / "a.gan")
    assert (
        b'start="2027-03-09" duration="1" complete="0" thirdDate="2027-03-09" thirdDate-constraint="1"' in new
    )
    edited = new.replace(b'="2027-03-09"', b'="2027-03-11"')
    assert [with_enough(one)["sow"] for one in (new, edited)] == [8, 11]
    assert levelled(new, tmp_path / "b.gan") == new
    assert not fields.changes(GANTT_PROJECT, levelled(new, tmp_path / "c.gan", capacities={"Ann": 2}))


def test_a_date_that_overrode_a_link_still_does(tmp_path):
    old = plan(
        task("a", 1, uses=["Ann"], at=(1, 1), limit=("MSO", morning(1))),
        task("b", 5, at=(1, 5)),
        task("c", 1, 2, uses=["Ann"], at=(1, 1), limit=("SNLT", morning(1))),
    )
    new = levelled(old, tmp_path / "a.xml")
    assert helper.call(tool.dates, new, True)[3] == (morning(2), evening(2))
    assert with_enough(new) == with_enough(old)


def test_a_manual_task_that_overrode_a_link_still_does_after_it_has_moved(tmp_path):
    old = plan(
        task("a", 3, uses=["Ann"], at=(1, 3), limit=("MSO", morning(1))),
        task("b", 2, at=(1, 2)),
        task("c", 1, 2, uses=["Ann"], at=(1, 1), Manual=1),
    )
    new = levelled(old, tmp_path / "a.xml")
    assert helper.call(tool.dates, new)[3] == (morning(4), evening(4))
    assert with_enough(new) == with_enough(old) and levelled(new, tmp_path / "b.xml") == new
    assert with_enough(typed(new, Start=morning(5), Finish=evening(5)))["c"] == 5


def test_the_mark_takes_a_text_field_that_is_free(tmp_path):
    numbers = (*range(188743731, 188743747, 3), *range(188743747, 188743751), *range(188743997, 188744017))

    def filled(count):
        values = "".join(element("ExtendedAttribute", FieldID=n, Value="x") for n in numbers[-count:])
        return behind().replace(b"</Task>", values.encode() + b"</Task>", 1)

    assert b"<FieldName>Text1</FieldName>" in (new := levelled(filled(29), tmp_path / "a.xml"))
    assert fields.changes(filled(29), new) and with_enough(new)["b"] == 3
    with pytest.raises(jp.InputError, match="all of Text1 to Text30 are in use"):
        levelled(filled(30), tmp_path / "b.xml")
