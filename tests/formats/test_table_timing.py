"""Maximal lags and breaks in tables."""

from dataclasses import replace

import pytest

from jpso_jax.formats.project_files import render
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from tests.formats.support import changed, content, parsed, refusal

WEEKENDS = ((5, 7, 7),)
TABLE = """id,duration,predecessors,breaks,pause,lag breaks,crew
capacity,,,,,,2
breaks,,,,,,5 to 7 every 7; 9 to 10
frame,8,,1 to 2; 3 to 4 every 5 until 30,,,2
pour,2,frame,,no,,1
smooth,1,pour FS+0..2;frame SS-3..40,,,5 to 7 every 7,1
"""
LINKS = (Link(1, "FS", 0, 2, WEEKENDS), Link(0, "SS", -3, 40, WEEKENDS))
SLAB = Project(
    (
        Activity("frame", (Mode(8, (2,)),), breaks=((1, 2), (3, 4, 5, 30))),
        Activity("pour", (Mode(2, (1,)),), (Link(0),), pause=False),
        Activity("smooth", (Mode(1, (1,)),), LINKS),
    ),
    (Resource("crew", 2, breaks=(*WEEKENDS, (9, 10))),),
)
DATED = "id,duration,predecessors,days off\nproject start,2027-03-01,,\na,4,,2027-03-02\n"
WEEKEND_DAYS = ((5, 6, 7), (6, 7, 7))


def test_they_are_read_and_written_as_the_manual_has_them():
    assert content(parsed(TABLE)) == content(SLAB)
    assert render(SLAB, ".csv").decode("utf-8-sig").splitlines() == TABLE.splitlines()


@pytest.mark.parametrize("kind", [".csv", ".tsv", ".xlsx"])
def test_a_round_trip_keeps_them_with_modes_and_cycles(kind):
    ring = (
        Activity("1", (Mode(2, (0,)), Mode(1, (2,))), (Link(4, "SS", -9),), breaks=WEEKENDS, pause=False),
        Activity("2", (Mode(1, (0,)),), (Link(3, "FF", -4, -1),)),
    )
    project = replace(SLAB, activities=SLAB.activities + ring)
    assert content(parsed(render(project, kind), f"p{kind}")) == content(project)


@pytest.mark.parametrize(
    ("text", "lags"),
    [
        ("a FS..2", (0, 2)),
        ("a+1..3", (1, 3)),
        ("a (FS + 1 day .. 1 week)", (1, 5)),
        ("a FS+1…2 wks", (5, 10)),
        ("a FS+25..50%", (1, 2)),
    ],
)
def test_a_maximal_lag_as_people_type_it(text, lags):
    (link,) = parsed(f"id,duration,predecessors\na,4 days,\nb,1 day,{text}").activities[1].predecessors
    assert (link.lag, link.max_lag) == lags


def test_an_elapsed_maximal_lag_counts_days_off_and_a_plain_one_does_not():
    a, b, c = parsed(DATED + "b,1,a FS+0..2 edays,\nc,1,a FS+0..0,").activities
    assert a.breaks == ((1, 2), *WEEKEND_DAYS) and b.predecessors == (Link(0, max_lag=2),)
    assert c.predecessors == (Link(0, max_lag=0, breaks=WEEKEND_DAYS),)


def test_a_summary_hands_down_its_breaks():
    (task,) = parsed("wbs,duration,breaks,pause\n1,,5 to 7,no\n1.1,2,1 to 2,").activities
    assert (task.breaks, task.pause) == (((1, 2), (5, 7)), False)


def test_resources_and_activities_may_still_have_these_names():
    project = parsed("id,duration,breaks,pause\ncapacity,,2,\nbreaks,1,1,3", pause=3)
    assert [r.id for r in project.resources] == ["breaks", "pause"] and not project.has_breaks
    assert project.activities == (Activity("breaks", (Mode(1, (1, 3)),)),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(TABLE, "1 to 2", "1-2"), "'1-2' is not understood"),
        (changed(TABLE, "5 to 7 every 7; 9 to 10", "5..7"), "'5..7' is not understood"),
        (changed(TABLE, "9 to 10", "2027-03-09"), "days off need dates"),
        (changed(TABLE, "1 to 2", "2 to 1"), "must end after it begins"),
        (changed(TABLE, ",no,", ",never,"), "write yes or no"),
        (changed(TABLE, "breaks,,,,,,", "breaks,,,1 to 2,,,"), "in no resource's column"),
        (DATED + "b,1,a FS+1d..9 edays,", "one lag in elapsed time"),
        (DATED + "b,1 eday,,5 to 6 every 7", "repeating break"),
        ("wbs,duration,after\n1,,\n1.1,2,\n2,1,1FS+0..1", "is on a summary"),
    ],
)
def test_what_is_unclear_is_refused(text, message):
    assert message in refusal(text)


def test_lags_with_different_breaks_are_not_written():
    smooth = replace(SLAB.activities[2], predecessors=(LINKS[0], Link(0, lag=1)))
    with pytest.raises(InputError, match="'smooth', whose breaks differ"):
        render(replace(SLAB, activities=(*SLAB.activities[:2], smooth)), ".csv")
