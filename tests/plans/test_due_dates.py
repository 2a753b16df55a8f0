"""A planner's deadlines are due dates."""

from dataclasses import replace

import pytest

from jpso_jax.formats.project_files import render
from jpso_jax.plot.summary import summary
from tests.plans.support import best, days, evening, first_result, morning, plan, read, task


def last_days(result):
    return {
        a.name: span.finish.date() for a, span in zip(result.project.activities, result.dates, strict=True)
    }


def ann(name, length, due=None, **fields):
    return task(name, length, uses=["Ann"], Deadline=due and evening(due), **fields)


@pytest.mark.parametrize(
    "hopeless",
    [
        [ann("long", 2, due=1)],
        [ann("a", 1), ann("b", 1), task("end", 0, 1, 2, Deadline=evening(1))],
        [task("phase", 0, Deadline=evening(1)), ann("a", 1, level=2), ann("b", 1, level=2)],
    ],
    ids=["by its length", "by a resource", "of a summary"],
)
def test_a_hopeless_deadline_costs_no_other_its_own(hopeless):
    """Going first would save the hopeless work five days, and cost the other only two."""
    found = last_days(best(plan(*hopeless, ann("other", 5, due=5))))
    assert (found["other"].day, max(found.values()).day) == (5, 9)


def test_the_summary_says_what_is_late_and_json_keeps_it():
    result = best(plan(ann("a", 2, due=2, at=(1, 2)), ann("b", 4, due=6, at=(1, 4))))  # the 6th is a Saturday
    assert [(a.due, a.weight, a.deadline) for a in result.project.activities] == [(2, 1, None), (5, 1, None)]
    lines = summary(result).splitlines()
    assert lines[0] == "plan: finishes Mon 8 Mar 2027, 1 activity late, feasible"
    assert lines[3] == "Tardiness 1 in working days, lower bound 0"
    assert "2     b     Sat 6 Mar 2027  Mon 8 Mar 2027  2 days" in lines
    stored = read(render(result.project, ".json"), "plan.json")
    assert summary(replace(result, project=stored)).splitlines() == lines


def test_the_search_sets_out_from_the_files_own_plan_if_that_is_best():
    """By urgency, the long task would go first."""
    data = plan(ann("short", 1, due=3, at=(1, 1)), ann("long", 5, due=8, at=(2, 8)))
    assert days(data) == {"short": (1, 1), "long": (2, 8)}


def test_a_fixed_date_outweighs_deadlines_and_is_due_if_it_clashes(caplog):
    fixed = ann("fixed", 1, limit=("MSO", morning(1)), at=(1, 1))
    assert days(plan(fixed, ann("b", 2, due=2))) == {"fixed": (1, 1), "b": (2, 3)}
    project = read(plan(fixed, fixed))
    assert [(a.start, a.due) for a in project.activities] == [(0, None), (None, 1)]
    assert "earliest dates and due dates: '2'" in caplog.text
    assert "1 of 1 due date missed" in summary(first_result(project))
