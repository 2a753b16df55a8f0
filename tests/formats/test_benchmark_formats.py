import re

import pytest

from jpso_jax.model.parts import Mode, Resource
from tests.formats.support import NUMBERED_SITE, changed, content, fixture, parsed, refusal

SM, RCP, DZN, MM = map(fixture, ("site.sm", "site.rcp", "site.dzn", "modes.mm"))
FOLLOWS_2, REQUEST_6 = "     2     1     2     4     5\n", "     6     1     2     2     1\n"


def rows_reversed(text):
    return re.sub(r"(?m)(?:^ +\d.*\n)+", lambda rows: "".join(reversed(rows[0].splitlines(True))), text)


@pytest.mark.parametrize(
    "text",
    [
        SM.lower(),
        re.sub(" +", "\t", SM),
        SM.replace(" ", "\xa0"),
        rows_reversed(SM),
        changed(SM, ":  19", ":  3"),
        changed(SM, FOLLOWS_2, "2 1 2 4\n 5 % wrapped\n"),
        changed(SM, REQUEST_6, "6 1 2\n2 1\n"),
        changed(SM, "  R 1  R 2\n    4    1", "R2 R1\n1 4"),
        SM + "2024-03-01 checked\n",
        "; a site\n" + changed(RCP, "9 2\n", "9 2 ; jobs, resources\n"),
        " ".join(RCP.split()),
        "\n".join(RCP.split()),
        DZN.upper(),
        " ".join(DZN.split()),
        "".join(reversed(re.findall(r"(?s).*?;", DZN))),
        "/* a\nremark; */" + changed(DZN, "{ 4, 5 }", "4..5"),
        *(
            changed(DZN, "{ 4, 5 }", members)
            for members in ("{4..5}", "{ 4 .. 4, 5 }", "{4, 5..5}", "{4} union 5..5", "{4..5, 9..1}")
        ),
        changed(changed(DZN, "[|", "array2d(1..2, 1..9, ["), "|]", "])").replace("|", ","),
    ],
)
def test_an_untidy_file_reads_as_the_clean_one(text):
    assert content(parsed(text, "plan")) == content(NUMBERED_SITE)


def test_modes_and_budgets():
    project = parsed(MM, "plan.mm")
    assert project.resources == (Resource("R1", 3), Resource("N1", 11, renewable=False))
    assert project.activities[1].modes == (Mode(2, (3, 9)), Mode(5, (1, 4)))
    assert project.activities[2].modes == (Mode(1, (2, 7)), Mode(4, (2, 1)))
    assert parsed(changed(MM, "\n\t2\t5", "\n2\t2\t5"), "plan.mm") == project


def test_minizincs_wished_starts_become_due_dates():
    wishes = (
        "t_max = 20;\ndeadline = array2d(1..9, 1..3, [" + "1, 5, 4, 7, 0, 2, " * 4 + "9, 1, 0]);\n%s = [0]"
    )
    found = [(a.due, a.early_weight, a.weight, a.deadline) for a in parsed(DZN + wishes).activities]
    assert found[:3] + found[-1:] == [(1, 5, 4, 19), (9, 0, 2, 21), (4, 5, 4, 22), (9, 1, 0, 19)]


def test_a_projects_release_date_holds_for_every_job():
    block = "PROJECT INFORMATION:\npronr. #jobs rel.date duedate\n1 7 5 20\n****\nPRECEDENCE"
    assert {a.release for a in parsed(changed(SM, "PRECEDENCE", block)).activities} == {5}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (changed(SM, REQUEST_6, ""), "line 22: job 6 has no duration"),
        (changed(SM, REQUEST_6, REQUEST_6 * 2), "line 31: job 6 has mode 1 twice"),
        (changed(SM, REQUEST_6, "6 1 2 2\n"), "line 30: expected a job, a mode, a duration and 2 demands"),
        (changed(SM, REQUEST_6, "6 1 2.5 2 1\n"), "line 30: '2.5' is not a whole number"),
        (changed(SM, REQUEST_6, "6 1 -2 2 1\n"), "line 30: activity '6': the duration is negative"),
        (changed(SM, REQUEST_6, "6 1 2 5 1\n"), "line 30: activity '6': it demands 5 of 'R1'"),
        (changed(SM, FOLLOWS_2, "2 1 1 4 5\n"), "line 13: job 2 announces 1 successors and lists 2"),
        (changed(SM, FOLLOWS_2, "2 1 3 4 5\n"), "line 13: job 2 announces 3 successors and lists 2"),
        (changed(SM, FOLLOWS_2, "2 1 2 4 15\n"), "line 13: job 2 has successor 15"),
        (changed(SM, FOLLOWS_2, "2 1 2 4 1\n"), "cycle: '1' -> '2' -> '1'"),
        (changed(SM, "):  9", "):  8"), "line 20: there is a job 9"),
        (changed(SM, "):  9", "):  10"), "job 10 has no row"),
        (changed(SM, "):  9", "):  999999999"), "line 3: 999,999,999 activities exceed the limit"),
        (changed(SM, ":  2   R", ":  3   R"), "announces 3 renewable"),
        (changed(SM, "    4    1\n", "4\n"), "1 capacities for 2 resources"),
        (SM[: SM.index("RESOURCEAV")], "no capacities"),
        (changed(MM, "\t2\t5\t1\t4\n", ""), "job 2 announces 2 modes and has 1"),
        (RCP[:-14], "the file ends before the end of job 9"),
        (changed(RCP, "9 2\n", "8 2\n"), "successor 9, but jobs run from 1 to 8"),
        (RCP + "1 0 0 0\n", "line 12: numbers go on"),
        (changed(RCP, "9 2\n", "9 9999\n"), "9,999 resources exceed the limit"),
        (changed(DZN, "n_tasks = 9", "n_tasks = 8"), "line 4: d: there are 9 numbers, but n_tasks is 8"),
        (changed(DZN, "1, 1, 3,", "1, 3,"), "line 5: rr: there are 8 numbers in row 1"),
        (changed(DZN, ", { } ]", "]"), "8 sets"),
        (changed(DZN, "{ 4, 5 }", "{4..999999999}"), "job 2 has successor 10"),
        (changed(DZN, "{ 4, 5 }", "{-4..5}"), "'-4..5' is not a whole number"),
        (changed(DZN, "suc", "succ"), "did you mean 'suc'"),
        (DZN + "deadline = [4, 5];", "line 8: deadline: there are 2 numbers, but n_tasks times a row's"),
        (DZN + "rc = [1, 1];", "line 8: rc is set twice"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_a_fault_is_named_with_its_line(text, message):
    assert message in refusal(text, "plan")


@pytest.mark.parametrize(
    ("label", "text", "name"),
    [
        ("plan.dzn", DZN + "dcons = [| 1, -3, 2 |];", "maximal lags"),
        ("plan.sm", changed(SM, "projects                      :  1", "projects : 2"), "multi-project"),
        ("plan.sm", SM + SM, "multi-project"),
        ("plan.txt", "2\n0\n37\nj10/j1.mm\n4\n20\nj10/j2.mm\n", "multi-project"),
        ("plan.xml", "<?xml version='1.0'?>\n<mp-list><mp/></mp-list>", "multi-project"),
        ("plan.sm", SM + "SETUP TIMES:\n1 2 3\n", "set-up and transfer times"),
        ("plan.sm", changed(SM, "0   D", "1   D"), "doubly constrained"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_neighbouring_problem_is_refused_by_name(label, text, name):
    assert name in refusal(text, label)
