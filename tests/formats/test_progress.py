"""Finished and begun rows of a table."""

import pytest

from jpso_jax.formats.project_files import render
from jpso_jax.model.checker import check
from tests.formats.support import content, parsed, refusal, workbook
from tests.formats.test_dates import dated, earliest, finish

EXPORT = """\
ID,Duration,Start,Finish,Predecessors,% Complete,Resource Names
1,3 days,2027-03-01,2027-03-03,,100%,Ann
2,2 days,2027-03-02,2027-03-03,,100%,Ann
3,4 days,2027-03-04,2027-03-09,1,50%,Ann
4,1 day,2027-03-08,2027-03-08,3SS+3,0%,
"""


def roof(heading, *cells):
    rows = (f'{row},"{cell}",2\n' for row, cell in zip(("a,5,", "b,4,a", "c,2,b"), cells, strict=True))
    return f"id,duration,after,{heading},crew\ncapacity,,,,2\n" + "".join(rows)


def times(project):
    assert not check(project, project.earliest_times[0])
    return list(zip(*project.earliest_times, strict=True))


@pytest.mark.parametrize(
    "cells",
    [("100%", "50 %", "0%"), ("100", "50", ""), ("1", "0.5", "0"), ("1,00", "0,6", "-"), ("done", "74", "")],
)
def test_only_what_remains_takes_time(cells):
    project = parsed(roof("% Complete", *cells))
    assert times(project) == [(0, 0), (0, 2), (2, 4)] and project.activities[1].start == 0
    assert content(parsed(render(project, ".csv"))) == content(project)


@pytest.mark.parametrize(
    ("heading", "cells", "columns"),
    [
        ("Status", ("Done", "Completed", "In progress"), None),
        ("Activity Status", ("Completed", "Completed", "Not Started"), None),
        ("Actual Finish", ("2027-03-05", "2027-03-11", "NA"), None),
        ("Complete", ("1", "1", "0"), None),
        ("% Complete", ("1", "1", "0"), {"% Complete": "progress"}),
        ("Ticked off", ("x", "yes", "no"), {"Ticked off": "progress"}),
    ],
)
def test_other_ways_to_say_finished(heading, cells, columns):
    assert times(parsed(roof(heading, *cells), columns=columns)) == [(0, 0), (0, 0), (0, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (roof("Progress", "100", "0.5", ""), "cell D4: '0.5' may be a share of 1 or of 100"),
        (roof("Progress", "1", "50%", ""), "cell D3: '1' may be a share of 1 or of 100"),
        (roof("% Complete", "1", "0", ""), "cell D3: '1' may be a share of 1 or of 100; write it with %, or"),
        (roof("Status", "3", "2", "1"), "cell D3: '3' does not say how much is done"),
        (roof("Progress", "120%", "", ""), "cell D3: '120%' does not say how much is done"),
        (roof("Status", "Cancelled", "", ""), "or use --column Status=ignore"),
        (roof("Completion", "2027-03-05", "", ""), "does not say how much is done"),
        (EXPORT.replace("2027-03-09", ""), "cell C1: with progress, every task needs a start and a finish"),
        ("id,mode,days,progress\na,1,2,\na,2,3,50%\n", "line 2: the activity has begun; keep only its mode"),
        (
            "id,days,after,progress\na,1,,100%\nb,1,a FS+0..2,\n",
            "line 3: a maximal lag counts from past work",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_doubtful_progress_is_refused(text, message):
    assert message in refusal(text)


def test_the_past_waits_for_nothing_and_its_lags_run_on():
    rows = "open,9,,,\ndone,5,open,1,100%\nbegun,4,open,,75%\n"
    rows += "b,1,done SS+7,,\nc,1,begun SS+4,,\nd,1,done FS+3,,\n"
    project = parsed("id,days,after,deadline,progress\n" + rows)
    assert times(project) == [(0, 9), (0, 0), (0, 1), (2, 3), (1, 2), (3, 4)]


def test_a_finished_summary_finishes_its_tasks_whose_money_is_spent():
    project = parsed("wbs,days,progress,cash\nbudget,,,9\n1,,100%,\n1.1,2,,4\n2,,50%,\n2.1,2,,1\n")
    assert [(a.longest, a.modes[0].demands) for a in project.activities] == [(0, (4,)), (2, (1,))]


def test_begun_work_that_overloads_a_resource_may_pause(caplog):
    text = "id,days,progress,resources\na,4,50%,Ann\nb,4,50%,Ann\nc,4,50%,Bo\n"
    assert [a.start for a in parsed(text, Ann=2).activities] == [0, 0, 0] and "pause" not in caplog.text
    assert [a.start for a in parsed(text).activities] == [None, None, 0] and "may pause" in caplog.text


def test_begun_work_goes_on_after_a_break():
    assert times(parsed("id,days,progress,breaks\na,4,50%,0 to 2\n")) == [(2, 4)]


def test_an_exports_finished_work_keeps_its_dates_and_overloads_nobody():
    def days(project):
        assert times(project)
        return [(span.start.day, span.finish.day) for span in earliest(project).dates]

    assert days(dated(EXPORT, None)) == [(1, 3), (2, 3), (4, 9), (9, 9)]
    assert days(dated(EXPORT, "2027-03-15")) == [(1, 3), (2, 3), (4, 16), (15, 15)]
    assert dated(render(project := dated(EXPORT, None), ".json"), None) == project
    assert [own.held for own in project.planned[:2]] == [(("Ann", 1),)] * 2  # for its band


@pytest.mark.parametrize("held", ['["Ann", -1]', '["Ann", "1"]', '["Ann"]', '"Ann"'])
def test_what_finished_work_held_is_checked(held):
    text = render(dated(EXPORT, None), ".json").decode().replace('["Ann", 1]', held, 1)
    assert "planned, entry 1: each entry of held must be a resource and its units" in refusal(text, "a.json")


def test_a_resource_may_be_called_progress():
    assert parsed("id,days,progress\ncapacity,,2\na,3,1\n").critical_path == 3


def test_a_workbooks_percentages_are_shares_of_one():
    def book(share):
        rows = [["id", "days", "% Complete"], ["a", 4, share], ["b", 2, 0]]
        return workbook(rows, lambda sheet: setattr(sheet["C2"], "number_format", "0%"))

    assert [parsed(book(share)).activities[0].longest for share in (1, 0.5, 0.01)] == [0, 2, 4]
    assert "does not say how much is done" in refusal(book(1.5))


def test_the_dates_of_past_work_may_lie_before_the_start():
    text = "wbs,days,start,deadline,progress\n1,,,2027-02-19,\n1.1,2,2027-02-15,2027-02-17,100%\n"
    text += "2,4,2027-02-25,2027-03-05,50%\n3,1,,,\n"
    project = dated(text)
    assert times(project) == [(0, 0), (0, 2), (0, 1)] and project.activities[1].deadline == 5


def test_work_is_not_moved_back_into_the_days_of_finished_work():
    text = "ID,Duration,Start,Finish,% Complete,Resources\n1,5,2027-03-01,2027-03-05,100%,Ann\n"
    text += "2,5,2027-03-15,2027-03-19,0%,Ann\n3,1,2027-03-02,2027-03-02,0%,Bo\n"
    assert times(dated(text, None)) == [(0, 5), (5, 10), (1, 2)]


@pytest.mark.parametrize("start", [None, "2027-03-08"])
def test_begun_elapsed_time_ends_on_its_date(start):
    text = "ID,Duration,Start,Finish,% Complete\n1,10 edays,2027-03-01,2027-03-10,50%\n"
    assert finish(text, start=start) == "2027-03-10T17:00"
