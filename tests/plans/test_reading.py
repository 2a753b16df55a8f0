import os
import pickle
import signal
import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import pytest

from jpso_jax.formats import NotAProject
from jpso_jax.formats.plans import helper
from jpso_jax.formats.project_files import render
from jpso_jax.model.errors import InputError
from jpso_jax.plot.chart import examine, lay_out
from jpso_jax.plot.summary import summary
from tests.plans import tool
from tests.plans.support import (
    ELAPSED_DAYS,
    PERCENT,
    calendar,
    days,
    element,
    evening,
    first_result,
    link,
    morning,
    plan,
    read,
    task,
)
from tests.support import ROOT

EXAMPLE = (ROOT / "examples" / "refit.xml").read_bytes()
GANTT_PROJECT = b"""<?xml version="1.0" encoding="UTF-8"?>
<project name="Garden" company="" webLink="" view-date="2027-03-01" version="3.2" locale="en">
<calendars><day-types><day-type id="0"/><day-type id="1"/>
<default-week id="1" name="default" sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/>
<only-show-weekends value="false"/><overriden-day-types/><days/></day-types>
<date year="2027" month="3" date="4" type="HOLIDAY"/></calendars>
<tasks><taskproperties/>
<task id="0" name="clear" meeting="false" start="2027-03-01" duration="2" complete="0">
<depend id="1" type="2" difference="1" hardness="Strong"/></task>
<task id="1" name="dig" meeting="false" start="2027-03-05" duration="2" complete="0"/>
<task id="2" name="sow" meeting="false" start="2027-03-08" duration="1" complete="0"/>
</tasks><resources><resource id="0" name="Ann" function="Default:0"/></resources>
<allocations><allocation task-id="1" resource-id="0" function="Default:0" responsible="true" load="100.0"/>
<allocation task-id="2" resource-id="0" function="Default:0" responsible="true" load="100.0"/></allocations>
<vacations/><previous/><roles roleset-name="Default"/></project>"""


def test_every_type_of_link_and_lag():
    found = days(
        plan(
            task("a", 4),
            task("fs", 1, link(1, "FS", 2)),
            task("lead", 1, link(1, "FS", -1)),
            task("ss", 1, link(1, "SS", 1)),
            task("ff", 2, link(1, "FF", 1)),
            task("sf", 1, link(2, "SF")),
            task("half", 1, link(1, "SS", LinkLag=50, LagFormat=PERCENT)),
            task("cure", 1, link(1, LinkLag=2 * 14400, LagFormat=ELAPSED_DAYS)),
            task("dry", 9, 1, DurationFormat=ELAPSED_DAYS),
        )
    )
    assert found == {
        **{"a": (1, 4), "fs": (9, 9), "lead": (4, 4), "ss": (2, 2), "ff": (4, 5), "sf": (8, 8)},
        **{"half": (3, 3), "cure": (8, 8), "dry": (4, 7)},
    }


@pytest.mark.parametrize(("length", "minutes"), [(2, 480), (1.5, 240), (0.125, 60)])
def test_the_period_is_the_longest_that_fits(length, minutes):
    project = read(plan(task("a", 3), task("b", length, 1), calendars=[calendar(1, off=[2])]))
    assert (project.timeline.minutes, project.has_breaks) == (minutes, False)


def test_summaries_hand_down_their_links_and_dates():
    data = plan(
        task("permit", 1),
        task("shell", 0, 1, limit=("SNET", morning(3))),
        task("walls", 2, level=2),
        task("door", 1, level=2),
        task("paint", 1, 2),
        task("guard", 1, link(2, "SS")),
    )
    assert days(data) == {"permit": (1, 1), "walls": (3, 4), "door": (3, 3), "paint": (5, 5), "guard": (3, 3)}
    assert [(one.name, one.members) for one in read(data).outline] == [("shell", ("3", "4"))]


def test_each_task_works_by_its_own_calendar_or_its_resources():
    calendars = [calendar(1), calendar(2, days=6), calendar(3, off=[2], extra=[7])]
    tasks = (
        task("five", 7),
        task("six", 7, CalendarUID=2),
        task("ann", 7, uses=["Ann"]),
        task("ff", 1, link(5, "FF")),
    )
    data = plan(
        *tasks, task("sat", 6, CalendarUID=2), calendars=calendars, resources={"Ann": {"CalendarUID": 3}}
    )
    assert days(data) == {"five": (1, 9), "six": (1, 8), "ann": (1, 9), "ff": (5, 5), "sat": (1, 6)}


def test_shares_and_availability(caplog):
    period = element(
        "AvailabilityPeriod",
        AvailableFrom=datetime(2027, 3, 3),
        AvailableTo=datetime(2049, 12, 31),
        AvailableUnits=1,
    )
    halves = [task(name, 1, uses={"Ann": 0.5}) for name in "abc"]
    data = plan(*halves, task("d", 1, uses={"Bo": 2}), resources={"Ann": {"AvailabilityPeriods": period}})
    assert days(data) == {"a": (3, 3), "b": (3, 3), "c": (4, 4), "d": (1, 1)}
    assert read(data).overloads == (("4", "Bo", 2, 1),) and "'4 of Bo'" in caplog.text
    assert days(data, capacities={"ann": 2})["c"] == days(data, unlimited=True)["c"] == (1, 1)


def test_a_resource_that_leaves_too_soon_is_never_booked_after(caplog):
    period = element(
        "AvailabilityPeriod",
        AvailableFrom=datetime(1984, 1, 1),
        AvailableTo=datetime(2027, 3, 3, 23, 59),
        AvailableUnits=1,
    )
    resources = {"Ann": {"AvailabilityPeriods": period}}
    assert read(plan(task("a", 3, uses=["Ann"]), resources=resources)).resources[0].changes == ((3, 0),)
    assert not caplog.messages
    with pytest.raises(
        InputError, match=r"work of 'Ann' ends before that resource leaves; .* --capacity Ann=N"
    ):
        read(longer := plan(task("a", 4, uses=["Ann"]), resources=resources))
    assert days(longer, capacities={"Ann": 1}) == {"a": (1, 4)}


def test_no_resource_is_left_overloaded_for_lack_of_room():
    crew = [f"r{k}" for k in range(1001)]
    assert len(read(plan(task("a", 1, uses=crew[:70]), task("b", 1, uses=crew[:70]))).resources) == 70
    with pytest.raises(InputError, match="1,001 resources exceed the limit of 1,000"):
        read(data := plan(task("a", 1, uses=crew), task("b", 1, uses=crew)))
    assert sorted(days(data, capacities={"r0": 2}).values()) == [(1, 1), (2, 2)]


def test_a_calendar_without_a_working_week_is_refused():
    with pytest.raises(InputError, match="the calendar 'c2' of '1' has no working week"):
        read(plan(task("a", 1, CalendarUID=2), calendars=[calendar(1), calendar(2, days=0, extra=[6])]))


def test_a_role_without_a_resource_is_levelled_like_one():
    data = helper.call(tool.converted, plan(task("a", 2, at=(1, 2)), task("b", 2, at=(1, 2))), "XER")
    tables = (
        "%T|ROLES\n%F|role_id|role_name\n%R|7|Rigger\n"
        "%T|TASKRSRC\n%F|taskrsrc_id|task_id|proj_id|role_id|target_qty|target_qty_per_hr\n"
        "%R|1|1|1|7|16|1\n%R|2|2|1|7|16|1\n"
    )
    data = data.replace(b"%E", tables.replace("|", "\t").encode() + b"%E")
    assert sorted(days(data).values()) == [(1, 2), (3, 4)]


def test_date_constraints():
    found = days(
        plan(
            task("long", 5, uses=["Ann"], at=(1, 5)),
            task("fnlt", 1, uses=["Ann"], limit=("FNLT", evening(1))),
            task("mso", 1, uses=["Ann"], limit=("MSO", morning(4))),
            task("snet", 1, limit=("SNET", morning(6))),
            task("fnet", 2, limit=("FNET", evening(9))),
            task("mfo", 2, 1, limit=("MFO", evening(3)), at=(2, 3)),
        )
    )
    assert found == {
        "long": (5, 11),
        "fnlt": (1, 1),
        "mso": (4, 4),
        "snet": (8, 8),
        "fnet": (8, 9),
        "mfo": (2, 3),
    }


PROGRESS = plan(
    task(
        "done",
        2,
        uses=["Ann"],
        at=(1, 2),
        ActualStart=morning(1),
        ActualFinish=evening(2),
        PercentComplete=100,
    ),
    task(
        "begun",
        4,
        uses=["Ann"],
        at=(2, 5),
        ActualStart=morning(2),
        RemainingDuration="PT16H0M0S",
        PercentComplete=50,
    ),
    task("due", 5, 1, uses=["Ann"], at=(3, 9)),
    task("after", 1, link(2, "SS", 5), at=(9, 9)),
    StatusDate=evening(5),
)


def test_finished_work_stays_begun_work_goes_on_and_the_rest_follows_the_status_date():
    assert days(PROGRESS) == {"done": (1, 2), "begun": (2, 9), "due": (10, 16), "after": (9, 9)}
    assert days(PROGRESS, unlimited=True) == {"done": (1, 2), "begun": (2, 5), "due": (3, 9), "after": (9, 9)}


def test_finished_work_shows_in_its_resources_band():
    found = first_result(read(PROGRESS))
    (ann,) = lay_out(found, examine(found)).bands
    assert (ann.periods[:2], ann.done[0], ann.used[0]) == ([0, 1], 1, 0)


def test_without_limits_the_overloads_are_still_told():
    both = plan(task("a", 2, uses=["Ann"], at=(1, 2)), task("b", 2, uses=["Ann"], at=(1, 2)))
    said = summary(first_result(read(both, unlimited=True))).splitlines()
    assert said[1].endswith("(the same day), and overloads Ann")
    assert "With its limits ignored, this plan overloads Ann" in said


def test_manual_tasks_stay_unless_they_clash(caplog):
    first, free = task("a", 2, uses=["Ann"], at=(3, 4), Manual=1), task("auto", 3, uses=["Ann"])
    assert days(plan(first, free)) == {"a": (3, 4), "auto": (5, 9)} and not caplog.messages
    assert days(plan(first, task("b", 1, uses=["Ann"], at=(4, 4), Manual=1))) == {"a": (3, 4), "b": (5, 5)}
    assert "manually scheduled tasks can stay, so some move later" in caplog.text


def test_a_milestone_goes_with_what_it_waits_for():
    result = first_result(
        read(plan(task("a", 5), task("end", 0, 1), task("b", 1, 2), task("go", 0, link(3, "SS"))))
    )
    assert [result.dates[j].start for j in (1, 3)] == [evening(5), morning(8)]


def test_all_that_is_not_honoured_is_named(caplog):
    read(
        plan(
            task("phase", 0, uses=["Ann"]),
            task("late", 1, level=2, limit=("ALAP", None), uses=["Sand"]),
            task("off", 1, Active=0),
            resources={"Sand": {"Type": 0}},
        )
    )
    assert [message.rpartition(": ")[2] for message in caplog.messages] == ["'3'", "'Sand'", "'2'"]


INACTIVE = plan(
    task("a", 2, uses=["Ann"], at=(1, 2), Deadline=evening(9)),
    task("off", 3, 1, uses=["Ann"], at=(3, 5), Active=0),
    task("c", 1, 2, at=(3, 3)),
    task("urgent", 1, uses=["Ann"], at=(1, 1), Priority=1000),
)


def test_links_lead_through_inactive_tasks_and_the_highest_priority_stays(caplog):
    assert days(INACTIVE) == {"a": (2, 3), "c": (4, 4), "urgent": (1, 1)}
    assert "through inactive tasks to: '3'" in caplog.text
    older = plan(task("a", 2, at=(1, 2)), task("off", 3, 1, Active=0), task("c", 1, 2, at=(1, 1)))
    assert days(older)["c"] == (1, 1)


def test_dates_that_do_not_fit_are_named():
    (caveat,) = read(plan(task("a", 1), task("b", 1, at=(1, 3)))).caveats
    assert caveat.text.endswith("durations, which count instead") and caveat.names == ("2",)


def test_gantt_project_and_primaveras_xml():
    assert days(GANTT_PROJECT, label="garden.gan") == {"clear": (1, 2), "dig": (5, 8), "sow": (9, 9)}
    tasks = (
        task("a", 2, uses=["Ann"], at=(1, 2)),
        task("b", 3, uses=["Ann"], at=(1, 3)),
        task("c", 1, 2, at=(4, 4)),
    )
    assert days(helper.call(tool.converted, plan(*tasks), "PMXML")) == {"a": (4, 5), "b": (1, 3), "c": (4, 4)}


@pytest.mark.parametrize("data", [EXAMPLE, PROGRESS], ids=["example", "progress"])
def test_a_plan_outlasts_pickle_replace_and_json(data):
    project = read(data)
    stored = read(render(project, ".json"), "other.json")
    assert stored == project == pickle.loads(pickle.dumps(project)) == replace(project)
    assert replace(first_result(project), project=stored).dates == first_result(project).dates
    assert summary(first_result(replace(project, activities=project.activities[:1])))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (EXAMPLE[:3000], "is it damaged"),
        (b"ERMHDR\t19.12\n%T\tTASK\n", "cut short"),
        (plan(task("a", 1, 2), task("b", 1, 1)), "cycle"),
    ],
    ids=["xml", "xer", "cycle"],
)
def test_a_faulty_plan_gets_one_line(data, message):
    with pytest.raises(InputError, match=f"^plan.xml: .*{message}[^\n]*$"):
        read(data)


def test_other_xml_is_no_project_and_a_plan_takes_no_calendar():
    with pytest.raises(NotAProject):
        read(b"<project><modelVersion>4</modelVersion></project>")
    with pytest.raises(InputError, match="its own start"):
        read(EXAMPLE, start="2027-03-01")


def test_java_stays_out_of_this_process(capfd):
    handler = signal.getsignal(signal.SIGINT)
    assert read(plan(task("new", 1))).activities and "jpype" not in sys.modules
    assert signal.getsignal(signal.SIGINT) is handler and capfd.readouterr().out == ""


def test_the_helper_comes_back_if_it_dies(monkeypatch):
    monkeypatch.setattr(helper, "_helpers", {})  # the other tests keep their warm one
    os.kill(first := helper.call(os.getpid), signal.SIGKILL)
    with pytest.raises(InputError, match="Java ended"):
        read(plan(task("lost", 1)))
    assert helper.call(os.getpid) != first
    helper.stop()


def test_one_line_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "jpype.py").write_text("def startJVM(*options, **more): raise OSError('no JVM')")
    (tmp_path / "mpxj.py").touch()
    command = [
        sys.executable,
        "-m",
        "jpso_jax",
        "convert",
        ROOT / "examples" / "refit.xml",
        tmp_path / "a.json",
    ]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (tmp_path, ROOT)))}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "need Java 17" in done.stderr
    monkeypatch.setattr(helper, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="the extra 'plans'"):
        read(plan(task("unread", 1)))
