"""What a planner is told of a schedule, and who waits where that changes nothing else."""

import random
from dataclasses import replace

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, TARDINESS
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.planning import Planned
from jpso_jax.model.project import Project
from jpso_jax.model.scheduling.priorities import by_priority
from jpso_jax.model.scheduling.rules import serial
from jpso_jax.plot.summary import summary
from jpso_jax.solver.conclusion import _by_priority
from jpso_jax.solver.job import prepare
from jpso_jax.solver.settings import Settings
from tests.plans.support import best, days_of, evening, first_result, morning, plan, read, result_of, task


def ann(name, length, *after, **fields):
    return task(name, length, *after, uses=["Ann"], **fields)


def test_the_summary_says_when_a_simple_rule_does_as_well():
    result = best(plan(ann("a", 3, at=(1, 3)), ann("b", 3, at=(1, 3))))
    assert result.facts.rule == ("latest finish", evening(8), 0, 0, True)
    assert summary(result).splitlines()[1:3] == [
        "The file's own plan finishes Wed 3 Mar 2027 (5 days sooner), and overloads Ann",
        "The best simple priority rule, latest finish, does just as well",
    ]


def test_the_summary_says_what_is_gained_on_the_rule():
    shares = {"a": (2, 0.5), "b": (2, 0.5), "c": (3, 0.5), "d": (3, 0.5), "e": (2, 0.5)}
    result = best(plan(*(task(name, n, uses={"Ann": units}) for name, (n, units) in shares.items())))
    assert summary(result).splitlines()[:2] == [
        "plan: finishes Mon 8 Mar 2027, feasible",
        "The best simple priority rule, latest finish, finishes Tue 9 Mar 2027 (1 day later)",
    ]


def test_the_summary_names_the_fixed_and_manual_tasks_that_did_move():
    fixed = ann("fixed", 1, limit=("MSO", morning(1)), at=(1, 1))
    manual = ann("manual", 1, at=(4, 4), Manual=1)
    text = summary(first_result(read(plan(fixed, fixed, manual, manual))))
    assert text.partition("Not honoured, or assumed:\n")[2].splitlines()[:2] == [
        "  not all fixed dates can be kept, so some become earliest dates and due dates: 2",
        "  not all manually scheduled tasks can stay, so some move later: 4",
    ]


def test_a_plan_in_hours_is_summed_up_in_dates_and_days():
    lines = summary(best(plan(ann("a", 1.5, Deadline=evening(1))))).splitlines()
    assert lines[2] == "Tardiness 0.5 in working days, lower bound 0"
    assert lines[3] == "Runs from Mon 1 Mar 2027 08:00, which only breaks ties"


def by_priorities(*tasks):
    result = best(plan(*tasks))
    schedule, _ = by_priority(result.project, result.schedule, result.minimised, 100)
    return days_of(result_of(result.project, schedule))


def test_the_lower_priority_waits():
    found = by_priorities(ann("low", 1, Priority=100), ann("usual", 1), ann("high", 2, Priority=900))
    assert found == {"high": (1, 2), "usual": (3, 3), "low": (4, 4)}


def test_priorities_keep_to_the_passes_and_the_seconds_that_they_are_given():
    result = best(plan(ann("low", 1, Priority=100), ann("usual", 1), ann("high", 2, Priority=900)))
    given = result.project, result.schedule, result.minimised
    assert by_priority(*given, 100)[1] > by_priority(*given, 2)[1] == 2
    assert by_priority(*given, 100, seconds=0)[1] == 0


def test_the_search_leaves_them_some_of_its_budget():
    plain, ranked = (read(plan(ann("a", 1, Priority=priority), ann("b", 1))) for priority in (500, 100))
    jobs = [prepare(project, Settings(schedules=1001, seconds=2)) for project in (plain, ranked)]
    assert [(job.runs[0].goal[0], job.searching.seconds) for job in jobs] == [(1000, 2), (900, 1.8)]
    found = replace(best(plan(ann("a", 1, Priority=100), ann("b", 1))), schedules=1000)
    after = _by_priority(jobs[1], found, 1)
    assert (after.schedules, list(found.starts), list(after.starts)) == (1001, [0, 1], [1, 0])
    assert _by_priority(jobs[1], after, 1) is after


def test_a_priority_costs_no_day_and_no_deadline():
    tasks = ann("b", 1), ann("high", 1, Priority=900)
    assert by_priorities(ann("a", 1), task("tail", 2, 1), *tasks) == {
        "a": (1, 1),
        "tail": (2, 3),
        "high": (2, 2),
        "b": (3, 3),
    }
    assert by_priorities(ann("a", 1, Deadline=evening(1)), *tasks) == {
        "a": (1, 1),
        "high": (2, 2),
        "b": (3, 3),
    }


def test_priorities_never_change_what_was_minimised():
    changed, tardiness = 0, OBJECTIVES[TARDINESS].value
    for rng in map(random.Random, range(30)):
        activities = [
            Activity(
                str(j),
                (Mode(rng.randint(1, 4), (rng.randint(0, 3),)),),
                tuple(Link(i) for i in range(j) if rng.random() < 0.15),
                due=rng.choice([None, None, 8]),
            )
            for j in range(8)
        ]
        project = Project(activities, (Resource("crew", 3),))
        before = Analysis(project, *serial(project, int))
        project = replace(
            project, planned=[Planned(a.id, priority=rng.choice([300, 500, 700])) for a in activities]
        )
        for goal in (MAKESPAN, TARDINESS):
            after = Analysis(project, *by_priority(project, before.schedule, goal, 100)[0])
            assert not check(project, after.starts) and after.makespan == before.makespan
            assert goal == MAKESPAN or tardiness(after, 0) == tardiness(before, 0)
            assert all(
                now <= 8
                for a, was, now in zip(activities, before.finishes, after.finishes, strict=True)
                if a.due and was <= 8
            )
            changed += after.starts != before.starts
    assert changed > 20
