"""Job shops and flexible shops, in the forms that their collections have."""

import pytest

import jpso_jax as jp
from tests.formats.support import changed, content, fixture, parsed, refusal
from tests.support import shared_path

JOBS, FLEXIBLE = fixture("shop.jss"), fixture("shop.fjs")
RULE = " +++++++++++++++++++++++++++++\n"
OR_LIBRARY = f"{RULE}\n instance toy\n\n{RULE} 3x2 instance (Table 3, instance 1)\n{JOBS}{RULE}"
TAILLARD = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
    "  3  2 840612802 398197754  11  11\nTimes\n 3 2\n 4 1\n 2 5\nMachines\n 1 2\n 2 1\n 1 2\n"
)


def operations(project):
    """Each one's name, its predecessors, and its duration on each machine."""
    machines = [resource.id for resource in project.resources]
    assert {resource.capacity for resource in project.resources} == {1}
    return [
        (
            a.name,
            [link.predecessor for link in a.predecessors],
            *((machines[mode.demands.index(1)], mode.duration) for mode in a.modes),
        )
        for a in project.activities
    ]


def test_a_job_is_a_chain_and_a_choice_of_machines_is_modes():
    assert operations(parsed(JOBS, "a.txt")) == [
        ("1:1", [], ("M0", 3)),
        ("1:2", [0], ("M1", 2)),
        ("2:1", [], ("M1", 4)),
        ("2:2", [2], ("M0", 1)),
        ("3:1", [], ("M0", 2)),
        ("3:2", [4], ("M1", 5)),
    ]
    assert operations(parsed(FLEXIBLE, "a.txt")) == [
        ("1:1", [], ("M1", 5), ("M3", 4)),
        ("1:2", [0], ("M2", 3)),
        ("2:1", [], ("M3", 2)),
        ("2:2", [2], ("M1", 6), ("M2", 7)),
    ]


@pytest.mark.parametrize(
    ("text", "clean"),
    [
        (OR_LIBRARY, JOBS),
        (f"#++++\n# instance toy\n# 10 10\n{JOBS}", JOBS),
        (TAILLARD, JOBS),
        ("3 2\n3 2\n4 1\n2 5\n1 2\n2 1\n1 2", JOBS),
        ("3 2\n1 3 2 2\n2 4 1 1\n1 2 2 5", JOBS),
        ("\ufeff" + FLEXIBLE.replace(" ", "\t").replace("\n", " \r\n\r\n"), FLEXIBLE),
        (changed(FLEXIBLE, "1.5", "1,5"), FLEXIBLE),
        ("2 3\n2 2 0 5 2 4 1 1 3\n2 1 2 2 2 0 6 1 7", FLEXIBLE),
    ],
)
def test_every_form_gives_the_same_shop_under_any_name(text, clean):
    names = ("toy", "toy.txt", "toy.rcp", "toy.jss", "toy.FJS")
    assert {parsed(text, name).activities for name in names} == {parsed(clean, "a").activities}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (JOBS + "SIJ\n0 1\n1 0\n", "line 5: the file goes on after its 3 jobs"),
        (OR_LIBRARY * 2, "several shops"),
        (TAILLARD * 2, "line 11: the file goes on"),
        (changed(TAILLARD, "Times", "processing times :"), "flow shops and open shops"),
        (TAILLARD.removesuffix(" 1 2\n"), "3 of machines, but there are 5 in all"),
        (changed(JOBS, "3 2\n", "4 2\n"), "line 1: it announces 4 jobs, but 3 follow"),
        (changed(JOBS, "0 3 1 2", "0 3 1"), "line 2: a job needs 4 numbers"),
        (changed(JOBS, "1 5", "2 5"), "line 4: job 3 needs machine 2, but machines run from 0 to 1"),
        (changed(JOBS, "1 5", "1 5.5"), "line 4: '5.5' is not a whole number"),
        (changed(JOBS, "1 5", "1 -5"), "line 4: activity '6': the duration is negative"),
        (changed(FLEXIBLE, " 2 7", " 2"), "line 3: the numbers do not make 2 operations"),
        ("2 2\n1 1 2 5\n1 1 1 3\n", "a job shop or a flexible shop; end its name in .jss or .fjs"),
    ],
)
def test_a_fault_is_named(text, message):
    assert message in refusal(text, "shop.txt")


def test_the_extension_settles_what_the_lines_leave_open():
    text = "2 2\n1 1 2 5\n1 1 1 3\n"
    assert [len(parsed(text, name).activities) for name in ("a.jss", "a.fjs")] == [4, 2]


def test_a_flow_shop_gets_a_note(caplog):
    parsed(changed(JOBS, "1 4 0 1", "0 1 1 4"), "flow.txt")
    assert "jobs may overtake each other" in caplog.text


@pytest.mark.parametrize("text", ["2 2\n4 1 3 1\n0 1 2 2\n1 1 0\n", "id\tduration\n1\t2\n2\t4\n3\t5\n"])
def test_what_only_looks_like_a_shop_keeps_its_format(text):
    assert not any(activity.name for activity in parsed(text, "a.txt").activities)
    assert content(parsed(fixture("site.rcp"), "a.fjs")) == content(parsed(fixture("site.rcp"), "a.rcp"))


@pytest.mark.parametrize(
    ("file", "size"), [("jobshop/ft10.txt", (100, 10)), ("flexible/mk06.fjs", (150, 15))]
)
def test_the_public_files(file, size):
    project = jp.read(shared_path("data", file))
    assert (len(project.activities), len(project.resources)) == size
