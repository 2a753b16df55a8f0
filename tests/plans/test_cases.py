"""Small files of the kinds that tools get wrong. Their answers are model-worked from the tools' documents."""

import csv
import json
import re

import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats import result_record
from jpso_jax.model.dates.moments import schedule_dates
from jpso_jax.model.tasks import tasks_of
from jpso_jax.plot.summary import summary
from tests.plans.support import CASES, best, days, days_of, first_result, read
from tests.support import shared_path

ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))


def case(name, *changes):
    """With each of a pair of texts replaced by the next."""
    data = (CASES / name).read_bytes()
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old.encode() in data
        data = data.replace(old.encode(), new.encode())
    return data


@pytest.mark.parametrize("row", [row for row in ROWS if row["finish"]], ids=lambda row: row["file"])
def test_a_case_gets_its_dates(row):
    record = result_record(best(case(row["file"])))
    assert (record["finish_date"][:10], record["status"], record["caveats"]) == (
        row["finish"],
        "feasible",
        [],
    )
    tasks = {line["name"]: line for line in record["activities"]}
    assert not any("(" in name for name in tasks)  # no part is shown
    for claim in filter(None, row["also"].split("; ")):
        name, verb, how, day = re.fullmatch("'(.*)' (start|finish)e?s (on|by) (.*)", claim).groups()
        found = tasks[name][f"{verb}_date"][:10]
        assert found == day if how == "on" else found <= day


@pytest.mark.parametrize(
    "name", ["msp-one-on-leave.xml", "xer-short-booking.xer", "msp-summary-resource.xml"]
)
@pytest.mark.parametrize("kind", [".json", ".csv", ""])
def test_a_schedule_without_the_parts_passes_the_check_and_the_files_own_does_not(name, kind, tmp_path):
    path, out = str(CASES / name), str(tmp_path / f"out{kind or name[-4:]}")
    jp.write_schedule(best(case(name)), out)
    assert (main(["check", path, out]), main(["check", path, path])) == (0, 1)


def test_a_task_that_asks_for_more_than_there_is_stays_overloaded(tmp_path, capsys):
    result, path, out = best(case("over-ask.xml")), str(CASES / "over-ask.xml"), str(tmp_path / "out.xml")
    assert (result.status, result.facts.overloads) == ("overloaded", (("2", "Rigger", 3, 2),))
    assert summary(result).startswith("plan: finishes Fri 5 Mar 2027, overloaded\n")
    assert "\n  2 (Lift truss) asks for 3 of Rigger, which has 2\n" in summary(result)
    assert json.loads(json.dumps(result_record(result)))["overloads"][0]["resource"] == "Rigger"
    jp.write_schedule(result, out)
    for original in (path, out):
        assert main(["check", original, out]) == 1
        assert capsys.readouterr().out.startswith("overloaded ('Rigger'), but otherwise feasible")


def test_stretched_it_takes_its_work_at_what_there_is():
    result = best(case("over-ask.xml"), stretch=True)
    assert (result.status, days_of(result)["Lift truss"], result.facts.finish.day) == ("feasible", (2, 4), 8)
    assert [one.names for one in result.facts.caveats] == [("2",)]
    whole_days = case("gan-unticked-earliest.gan", 'load="100.0"', 'load="150.0"')
    assert days(whole_days, stretch=True)["Dig footing"] == (1, 5)


def test_gantt_projects_days_off_lengthen_no_task_and_outlast_a_capacity():
    data = case(
        "gan-days-off.gan", 'start="2027-03-03" end="2027-03-09"', 'start="2027-03-05" end="2027-03-06"'
    )
    assert days(data)["Fit panes"] == days(data, capacities={"Glazier": 2})["Fit panes"] == (8, 10)
    assert days(data, unlimited=True)["Fit panes"] == (3, 5)


def test_gantt_projects_other_dates():
    holiday = '<date year="" month="3" date="4" type="HOLIDAY">'
    worked = case(
        "gan-yearly-holiday.gan",
        holiday,
        '<date year="2027" month="3" date="4" type="WORKING_DAY"/>' + holiday,
    )
    leap_day = case("gan-yearly-holiday.gan", 'month="3" date="4"', 'month="2" date="29"')
    assert days(worked)["Fit boards"] == days(leap_day)["Fit boards"] == (3, 8)
    weekends = case(
        "gan-weekend-work.gan",
        "</day-types>",
        '</day-types><date year="2027" month="3" date="6" type="HOLIDAY"/>',
    )
    assert days(weekends)["Paint panels"] == (5, 10)


def test_in_gantt_project_only_a_strong_link_pulls_a_task_back():
    late = 'start="2027-03-04" duration="2"', 'start="2027-03-05" duration="2"'
    assert days_of(best(case("gan-unticked-earliest.gan", *late)))["Lay bricks"] == (4, 5)
    assert days_of(best(case("gan-unticked-earliest.gan", *late, "Strong", "Rubber")))["Lay bricks"] == (5, 8)


def test_a_manual_summarys_start_and_finish_are_what_its_links_follow():
    link = "<PredecessorUID>1</PredecessorUID><Type>1</Type>"
    from_start = link[:-8] + "3</Type><LinkLag>9600</LinkLag><LagFormat>7</LagFormat>"
    assert days(case("msp-manual-summary.xml", link, from_start))["Put up shelves"] == (3, 4)
    shorter = case("msp-manual-summary.xml", "2027-03-10T17", "2027-03-02T17", "PT64H", "PT16H")
    assert days(shorter)["Put up shelves"] == (3, 4)


def test_an_anticipated_finish_is_no_due_date():
    assert [activity.due for activity in read(case("xer-anticipated.xer")).activities] == [None] * 3


@pytest.mark.parametrize("name", ["mpxj-sample", "mpxj-task-links-2019"])
def test_an_mpp_file_gets_the_dates_that_microsoft_project_gave_it(name):
    project = jp.read(shared_path("data", "plans", f"{name}.mpp"), unlimited=True)
    dates, tasks = schedule_dates(project, *project.earliest_times), tasks_of(project)
    assert len(tasks) == (18 if name == "mpxj-sample" else 16)
    assert [dates[j].start for j in tasks] == [project.planned[j].start for j in tasks]
    assert max(span.finish for span in dates) == max(project.planned[j].finish for j in tasks)


def test_an_mpp_file_is_levelled():
    facts = first_result(jp.read(shared_path("data", "plans", "mpxj-sample.mpp"))).facts
    assert (facts.own.overloaded, facts.own.days) == (("First Resource", "Second Resource"), -7)
