"""Who is held when: by an assignment's own dates and calendar, on a summary, and in a role."""

import json
import re

import pytest

import jpso_jax as jp
from jpso_jax.cli import main, sweep
from jpso_jax.formats import result_record
from jpso_jax.formats.plans.bookings import assignment_dates
from jpso_jax.formats.plans.first_schedule import as_in_file
from jpso_jax.formats.project_files import render
from jpso_jax.model.rivals import no_worse
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.staffing import staffed
from jpso_jax.plot.chart import examine, lay_out
from jpso_jax.plot.summary import summary
from tests.plans.support import (
    CASES,
    best,
    booked,
    calendar,
    days,
    days_of,
    element,
    evening,
    first_result,
    link,
    morning,
    plan,
    read,
    result_of,
    task,
    written,
)

LEAVE = {"calendars": [calendar(1), calendar(2, off=[2, 3])], "resources": {"Bo": {"CalendarUID": 2}}}


def test_an_assignment_keeps_its_place_in_its_task_over_a_weekend():
    late = task("lift", 3, uses={"Crane": booked(3, 3)}, at=(1, 3), limit=("SNET", morning(4)))
    result = best(plan(late, task("load", 5, uses=["Crane"], at=(1, 5))))
    assert days_of(result) == {"lift": (4, 8), "load": (1, 5)}
    assert assignment_dates(result.project, result.starts.tolist())["1"] == {
        0: (morning(8), evening(8), None)
    }


def test_dates_outside_the_task_are_stale_and_it_is_held_throughout():
    project = read(plan(task("a", 3, uses={"Ann": booked(8, 8)}, at=(1, 3))))
    assert [activity.modes[0].demands for activity in project.activities] == [(1,)]


@pytest.mark.parametrize(
    "uses",
    [["Ann", "Bo"], {"Ann": booked(1, 2), "Bo": booked(1, 4, hours=16)}],
    ids=["without dates", "with dates"],
)
def test_each_works_on_their_own_calendar_and_is_free_once_done(uses):
    both = task("both", 2, uses=uses, at=(1, 4), Deadline=evening(3))
    result = best(plan(both, task("ann", 2, uses=["Ann"]), task("next", 1, 1), **LEAVE))
    assert days_of(result) == {"both": (1, 4), "ann": (3, 4), "next": (5, 5)}
    assert (result.objective, result.facts.missed) == (1, ((0, evening(3), evening(4), 1),))
    line = result_record(result)["activities"][0]
    assert (line["finish"], line["late"]) == (4, 1)
    assert "(part" not in summary(result) and "(end" not in summary(result)
    assert read(render(result.project, ".json"), "plan.json") == result.project


def test_dates_and_links_concern_the_end_of_the_last_assignment():
    fixed = task("both", 2, uses=["Ann", "Bo"], at=(1, 4), limit=("MFO", evening(4)))
    assert days(plan(task("ann", 1, uses=["Ann"]), fixed, **LEAVE)) == {"both": (1, 4), "ann": (3, 3)}
    tied = task("both", 2, link(1, "FF"), uses=["Ann", "Bo"], at=(1, 4))
    assert days(plan(task("first", 4), tied, **LEAVE))["both"] == (1, 4)


def test_leave_counts_even_if_the_files_dates_are_older():
    assert days(plan(task("a", 2, uses={"Bo": booked(1, 2)}, at=(1, 2)), **LEAVE)) == {"a": (1, 4)}


def test_a_task_says_what_its_part_waits_for():
    first = task("load", 3, uses=["Crane"], at=(1, 3), Priority=1000)
    text = summary(best(plan(first, task("lift", 2, uses={"Crane": booked(2, 2)}, at=(1, 2)))))
    assert "lift  Wed 3 Mar 2027  Thu 4 Mar 2027  Crane, held by 1" in text


def test_work_without_units_is_spread_over_its_dates():
    project = read(plan(task("a", 4, uses={"Ann": booked(1, 4, units=0, hours=16)}, at=(1, 4))))
    assert project.resources[0].units(project.activities[0].modes[0].demands[0]) == 0.5


def test_a_split_task_frees_its_resource_in_the_gap():
    work = "".join(
        element(
            "TimephasedData",
            Type=1,
            UID=1,
            Start=morning(day),
            Finish=evening(day),
            Unit=2,
            Value=f"PT{hours}H0M0S",
        )
        for day, hours in ((1, 8), (2, 0), (3, 8))
    )
    data = plan(task("split", 2, uses={"Ann": booked(1, 3, hours=16)}, at=(1, 3)), task("b", 1, uses=["Ann"]))
    result = best(data.replace(b"</Assignment>", work.encode() + b"</Assignment>", 1))
    assert days_of(result) == {"split": (1, 3), "b": (2, 2)}


def test_begun_work_holds_only_what_remains_of_each_assignment():
    uses = {"Ann": booked(1, 3), "Bo": booked(1, 5)}
    begun = task("a", 5, uses=uses, at=(1, 5), ActualStart=morning(1), RemainingDuration="PT24H0M0S")
    assert days(plan(begun, task("b", 1, uses=["Ann"]), StatusDate=evening(2)))["b"] == (4, 4)


def test_without_a_status_date_no_work_goes_back_before_the_progress_or_on_top_of_it():
    done = task("done", 3, uses=["Ann"], at=(1, 3), PercentComplete=100)
    data = plan(
        done, task("ann", 1, uses=["Ann"], at=(2, 2)), task("free", 1, at=(9, 9)), task("old", 1, at=(2, 2))
    )
    assert days(data) == {"done": (1, 3), "ann": (4, 4), "free": (4, 4), "old": (2, 2)}
    assert "no status date" in summary(first_result(read(data)))


PHASE = (
    task("phase", 0, uses=["Hoist"]),
    task("a", 1, level=2, uses=["Ann"]),
    task("b", 1, level=2, uses=["Ann"]),
)


def test_a_summary_holds_its_resource_for_as_long_as_levelling_makes_it():
    result = best(plan(*PHASE, task("other", 1, uses=["Hoist"], limit=("SNET", morning(2)))))
    assert days_of(result) == {"a": (1, 1), "b": (2, 2), "other": (3, 3)}
    assert "Hoist, held by 1" in summary(result) and re.search(r"Hoist +1 +1 +100%", summary(result))


def loads(result):
    return {one.name: (one.periods, one.used, one.done) for one in lay_out(result, examine(result)).bands}


def test_the_load_has_finished_work_and_what_a_summary_holds_and_lends():
    done = task("done", 1, uses=["Bo"], at=(1, 1), PercentComplete=100)
    lent = task("c", 1, level=2, uses=["Hoist", "Ann"])
    result = first_result(read(plan(done, *PHASE, lent, StatusDate=evening(1))))
    found = loads(result)
    assert found["Bo"] == ([0, 1, 4], [0, 0], [1, 0]) and set(found) == {"Ann", "Bo", "Hoist"}
    assert found["Hoist"][1][0] == 0 and set(found["Hoist"][1][1:]) == {1}
    assert re.search(r"Hoist +1 +1 +100%", summary(result))
    assert read(render(result.project, ".json"), "plan.json").outline == result.project.outline


def test_without_limits_a_summarys_resource_is_still_told_as_overloaded():
    result = first_result(read((CASES / "msp-summary-resource.xml").read_bytes(), unlimited=True))
    assert result.facts.own.overloaded == ("Hoist",) and "this plan overloads Hoist" in summary(result)


def test_two_summaries_take_turns_and_lend_to_their_own_tasks():
    second = task("second", 0, uses=["Hoist"]), task("c", 2, level=2, uses=["Hoist"])
    result = first_result(read(plan(*PHASE, *second)))
    assert (result.status, result.makespan) == ("feasible", 4)
    assert "share their resources with their own tasks: 4" in summary(result)


def test_a_summary_that_waits_for_a_later_ones_task_goes_second():
    second = task("second", 0, uses=["Hoist"]), task("c", 1, level=2, at=(9, 9))
    found = first_result(read(plan(*PHASE[:2], task("b", 1, 5, level=2), *second)))
    assert found.status == "feasible" and days_of(found)["c"] < days_of(found)["a"]


def test_a_summary_that_meets_no_other_work_needs_no_stock():
    assert not read(plan(*PHASE, task("after", 1, 1, uses=["Hoist"]))).stocks


def test_work_that_must_come_amid_a_summary_leaves_it_overloaded():
    data = plan(*PHASE[:2], task("b", 1, 4, level=2), task("amid", 1, 2, uses=["Hoist"]))
    result = first_result(read(data))
    assert (result.status, result.facts.overloads) == ("overloaded", (("1", "Hoist", 2, 1),))
    assert "Still overloaded:\n  1 (phase) and other work ask for 2 of Hoist, which has 1" in summary(result)


def test_a_hold_that_is_not_levelled_counts_as_overloaded_only_where_it_is(tmp_path):
    data = plan(*PHASE[:2], task("b", 1, 4, level=2), task("early", 1, link(2, days=-2), uses=["Hoist"]))
    project, path = read(data), tmp_path / "plan.xml"
    path.write_bytes(data)
    assert project.source.with_all_holds and not project.overloads
    for starts, status in (([0, 1, 0], "overloaded"), ([1, 2, 0], "feasible")):
        jp.write_schedule(result := result_of(project, Schedule(starts, [0] * 3)), tmp_path / "out.json")
        assert result.status == status
        assert main(["check", str(path), str(tmp_path / "out.json")]) == (status == "overloaded")


def test_two_summaries_that_have_begun_stay_overloaded():
    begun = {"level": 2, "at": (1, 3), "ActualStart": morning(1), "RemainingDuration": "PT16H0M0S"}
    result = first_result(read(plan(*(PHASE[0], task("a", 3, **begun)) * 2, StatusDate=evening(1))))
    assert (result.makespan, [one.task for one in result.overloads]) == (3, ["1", "3"])


def test_a_sweep_carries_a_schedule_to_a_capacity_at_which_a_summary_needs_no_stock():
    data = plan(*PHASE, task("other", 1, uses=["Hoist"]))
    one, two = (read(data, capacities={"Hoist": n}) for n in (1, 2))
    assert len(sweep._weighted_as(two, one).activities) == len(two.activities) + 2
    kept = no_worse(result_of(two, Schedule([0, 1, 9], [0] * 3)), two, sweep._for(two, first_result(one)))
    assert (kept.makespan, len(kept.starts)) == (3, 3)


def test_begun_work_on_several_calendars_goes_on_where_the_file_has_it_and_where_we_put_it(tmp_path):
    begun = {"ActualStart": morning(1), "RemainingDuration": "PT16H0M0S"}
    for finish in (5, 4):  # the second is older than the leave
        data = plan(task("a", 3, uses=["Ann", "Bo"], at=(1, finish), **begun), StatusDate=evening(1), **LEAVE)
        result = first_result(read(data))
        assert days_of(result) == {"a": (1, 5)}
        written(result, tmp_path / f"{finish}.xml")


@pytest.mark.parametrize(
    ("fields", "week", "told"),
    [
        ({}, calendar(2, days=0, extra=[9, 10]), "no working week in common"),
        ({"CalendarUID": 1}, calendar(2, hours=[("18", "22")]), "no working week in common"),
        ({"Manual": 1, "at": (2, 3)}, calendar(2, off=[2]), "in their time off"),
    ],
)
def test_nobody_is_booked_in_their_time_off_untold(fields, week, told):
    data = plan(task("a", 2, uses=["Bo"], **fields), **LEAVE | {"calendars": [calendar(1), week]})
    assert told in summary(first_result(read(data)))


def xer(*bookings, roles=(), kinds=None, links=(), done=""):
    """Activities of two days. Each booking is (activity, resource or role, units)."""
    keys, dates = {"Ann": 1, "Bo": 2, "weld": 7, "fit": 8}, ("2027-03-01 08:00", "2027-03-02 17:00")
    names = "abcd"[: 1 + max("abcd".index(booking[0]) for booking in bookings)]
    times = "target_drtn_hr_cnt remain_drtn_hr_cnt restart_date reend_date act_start_date act_end_date"
    tables = {
        "RSRC rsrc_id rsrc_name rsrc_type active_flag": [
            (keys[who], who, "RT_Labor", "Y") for who in ("Ann", "Bo")
        ],
        "RSRCRATE rsrc_rate_id rsrc_id max_qty_per_hr start_date": [(k, k, 1, dates[0]) for k in (1, 2)],
        "ROLES role_id role_name": [(7, "weld"), (8, "fit")],
        "RSRCROLE rsrc_role_id rsrc_id role_id skill_level": [
            (n, keys[who], keys[role], 3) for n, (who, role) in enumerate(roles, 1)
        ],
        f"TASK task_id proj_id wbs_id clndr_id task_type task_code task_name {times}": [
            (ord(name), 1, 10, 1, (kinds or {}).get(name, "TT_Task"), name, name, 16, 16, *dates)
            + (dates if name in done else ("", ""))
            for name in names
        ],
        "TASKPRED task_pred_id proj_id pred_proj_id pred_task_id task_id pred_type lag_hr_cnt": [
            (n, 1, 1, ord(a), ord(b), f"PR_{kind}", 0) for n, (a, kind, b) in enumerate(links, 1)
        ],
        "TASKRSRC taskrsrc_id proj_id task_id rsrc_id role_id target_qty_per_hr remain_qty_per_hr": [
            (n, 1, ord(name), *((keys[who], "") if who.istitle() else ("", keys[who])), units, units)
            for n, (name, who, units) in enumerate(bookings, 1)
        ],
    }
    lines = []
    for (table, *fields), rows in ((heading.split(), rows) for heading, rows in tables.items()):
        lines += [("%T", table), ("%F", *fields), *(("%R", *map(str, row)) for row in rows)]
    head = (CASES / "xer-short-booking.xer").read_text().partition("%T\tRSRC\n")[0]
    return (head + "\n".join(map("\t".join, lines)) + "\n%E\n").encode()


ROLES = ("Ann", "weld"), ("Bo", "weld"), ("Bo", "fit")


def test_a_role_is_a_skill_of_those_who_have_it(tmp_path):
    data = xer(("a", "weld", 1), ("b", "fit", 1), roles=ROLES)
    result = best(data)
    assert (result.makespan, [crew[0].resource for crew in result.units]) == (2, ["Ann", "Bo"])
    busy = best(data := xer(("a", "weld", 1), ("b", "fit", 1), ("c", "Ann", 1), roles=ROLES))
    assert (busy.makespan, busy.facts.own.overloaded) == (4, ("weld or fit",))
    (path := tmp_path / "plan.xer").write_bytes(data)
    for out in (tmp_path / "out.xer", tmp_path / "out.xml", tmp_path / "out.json"):
        jp.write_schedule(busy, out)
        assert main(["check", str(path), str(out)]) == 0
    assert main(["check", str(path), str(path)]) == 1


def test_the_files_own_dates_get_a_crew_if_there_is_one(tmp_path):
    """The first who can weld is the only one who can fit."""
    data = xer(("a", "weld", 1), ("b", "fit", 1), roles=[("Ann", "weld"), ("Bo", "weld"), ("Ann", "fit")])
    project = read(data)
    assert as_in_file(project, [0, 0]).starts == [0, 0] and as_in_file(project, [0, 1]).starts == [0, 1]
    assert staffed(project, [0, 1]) == [(("Bo", 1, "weld"),), (("Ann", 1, "fit"),)]
    assert staffed(read(xer(("a", "fit", 1), ("b", "fit", 1), roles=ROLES)), [0, 1]) is None
    jp.write_schedule(first_result(project), tmp_path / "out.xer")
    assert (tmp_path / "out.xer").read_bytes() == data


def test_risk_pools_the_roles_and_lists_only_tasks(tmp_path, capsys):
    links = ("a", "SS", "c"), ("a", "FF", "c")
    bookings = ("a", "weld", 1), ("b", "fit", 1), ("c", "Ann", 1), ("d", "Ann", 1)
    (path := tmp_path / "plan.xer").write_bytes(
        xer(*bookings, roles=ROLES, kinds={"c": "TT_LOE"}, links=links)
    )
    jp.write_schedule(result := first_result(jp.read(path)), out := tmp_path / "out.xer")
    assert result.project.stocks and result.units
    assert main(["risk", str(path), "--from", str(out), "--scenarios=8", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert ([one["id"] for one in record["activities"]], record["p50"]) == (list("abcd"), 4)
    assert "form a pool" in record["policy"] and "stays before or after" in record["policy"]


def test_risk_keeps_work_off_what_a_summary_holds():
    project = jp.read(CASES / "msp-summary-resource.xml")
    risk = jp.risk.simulate(project, first_result(project).starts, scenarios=8, spread=0)
    assert set(risk.makespans) == {7} and risk.criticality[:4].tolist() == [1, 1, 0, 1]


def test_a_part_has_the_luck_of_its_task():
    project = read(plan(task("a", 10, uses=["Ann", "Bo"]), **LEAVE))
    task_days, *parts, _ = jp.risk.sample_durations(project, 20).T.tolist()
    assert parts == [task_days] * 2 and len(set(task_days)) > 1


@pytest.mark.parametrize(("share", "length"), [(0.5, 2), (0.75, 4)])
def test_shares_of_a_role_draw_on_all_who_have_it(share, length):
    assert best(xer(("a", "weld", 1), ("b", "fit", 0.5), ("c", "Ann", share), roles=ROLES)).makespan == length


def test_a_role_may_ask_for_more_than_there_are_and_may_be_given_a_capacity():
    data = xer(("a", "weld", 2), ("a", "Ann", 1), roles=ROLES)
    assert read(data).overloads == (("a", "weld", 2, 1),)
    assert days(data, stretch=True) == {"a": (1, 4)} and not read(data, capacities={"weld": 2}).overloads


def test_primaveras_finished_work_is_in_the_load():
    found = loads(first_result(read(xer(("a", "Ann", 1), ("b", "Bo", 1), done="a"))))
    assert (found["Ann"][2][0], set(found["Ann"][1])) == (1, {0})


def test_a_level_of_effort_holds_its_resource_from_its_predecessor_to_its_successor():
    links = ("a", "FS", "b"), ("a", "SS", "c"), ("c", "FF", "b")
    result = best(xer(("c", "Ann", 1), ("d", "Ann", 1), kinds={"c": "TT_LOE"}, links=links))
    assert days_of(result) == {"a": (1, 2), "b": (3, 4), "c": (1, 4), "d": (5, 8)}
    assert set(loads(result)["Ann"][1]) == {1} and "Ann (with summaries)" not in loads(result)


def test_levels_of_effort_that_follow_each_other_or_a_task_overload_nobody():
    links = ("a", "FS", "b"), ("a", "SS", "c"), ("a", "FF", "c"), ("a", "FS", "d"), ("b", "FF", "d")
    for first in "ac":
        project = read(
            xer((first, "Ann", 1), ("d", "Ann", 1), kinds=dict.fromkeys("cd", "TT_LOE"), links=links)
        )
        assert (first_result(project).status, project.stocks, project.caveats) == ("feasible", [], ())
