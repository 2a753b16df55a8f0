"""Solving for due dates, money and even use."""

from dataclasses import replace

import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.passes import Schedules
from jpso_jax.model.generating.mixed import mixed_project, with_goals
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.solver.job import empty_result, prepare
from jpso_jax.solver.progress import Gain
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.values import with_values

CREW = jp.Resource("crew", 1)


def job(name, duration=2, **fields):
    return jp.Activity(name, (jp.Mode(duration, (1,)),), **fields)


def test_due_dates_come_first_and_then_the_makespan():
    project = jp.Project([job("long", 4), job("urgent", release=1, due=3)], [CREW])
    result = jp.solve(project)
    assert (result.minimised, result.objective, result.starts.tolist()) == ("tardiness", 0, [3, 1])
    assert result.status == "feasible"  # 6 periods would do for the makespan alone
    relaxed = jp.solve(replace(project, activities=[job("long", 4), job("urgent", release=1, due=50)]))
    assert (relaxed.status, relaxed.objective, relaxed.makespan, relaxed.stopped) == (
        "optimal",
        0,
        6,
        "bound",
    )


@pytest.mark.parametrize("islands", [1, 3])
def test_a_difference_of_one_counts_beside_billions(islands):
    jobs = [job(str(weight), 1, due=0, weight=weight, release=1) for weight in (10**9, 1, 3, 2)]
    result = jp.solve(jp.Project([job("first", 1), *jobs], [CREW]), schedules=3000, islands=islands)
    assert result.objective == 2 * 10**9 + 3 * 3 + 2 * 4 + 5 == result.history[-1].objective


def test_work_waits_for_a_far_due_date_if_early_costs():
    jobs = [
        job("a", due=200, early_weight=2),
        job("b", due=200, early_weight=1, weight=5),
        job("c", release=1),
    ]
    result = jp.solve(jp.Project(jobs, [CREW]))
    assert (result.objective, result.starts.tolist()) == (2, [198, 196, 1])


@pytest.mark.parametrize("objective", ["cost", "npv", "levelling"])
def test_small_projects_reach_the_proven_optimum(objective):
    for seed in (1, 3, 5):
        project = with_goals(mixed_project(seed, 4, ["modes"]), seed)
        deadline = solve_exactly(project, "makespan").makespan + 3
        given = {"objective": objective, "deadline": deadline, "rate": 0.05 if objective == "npv" else None}
        truth, result = solve_exactly(project, **given), jp.solve(project, schedules=2000, **given)
        assert truth.status == "optimal" and result.objective_bound <= result.objective
        assert (result.objective, result.makespan) == (pytest.approx(truth.value), truth.makespan)
        assert result.project is project and result.deadline == deadline


def test_a_whole_objective_of_ones_own_is_exact():
    project = jp.Project([job("a"), job("b", 3)], [CREW])
    result = jp.solve(project, objective=lambda starts: 2**30 + starts[0] + 2 * starts[1], schedules=300)
    assert (result.objective, result.starts.tolist()) == (2**30 + 3, [3, 0])


def test_a_deadline_that_cannot_be_kept_is_named():
    result = jp.solve(jp.Project([job("a", 5, cash=-1)], [CREW]), objective="cost", deadline=4)
    assert result.status == "infeasible" and "deadline" in result.reason


@pytest.mark.parametrize(
    ("cash", "settings", "message"),
    [
        (0, {"objective": "levelling"}, "needs a deadline"),
        (-1, {"objective": "npv", "rate": 0.1}, "needs a deadline"),
        (-1, {"objective": "npv", "deadline": 9}, "--rate"),
        (-1, {"rate": 0.1}, "--objective npv"),
        (-1, {"objective": "npv", "rate": 5, "deadline": 9}, "rate must be"),
        (0, {"objective": "cost"}, "no activity has any"),
    ],
)
def test_what_has_no_answer_is_refused(cash, settings, message):
    with pytest.raises(jp.InputError, match=message):
        jp.solve(jp.Project([job("a", cash=cash)], [CREW]), **settings)


def test_a_capacity_that_stands_for_no_limit_is_levelled_too():
    project = jp.Project([job(name) for name in "abc"], [jp.Resource("crew", 10**9)])
    result = jp.solve(project, objective="levelling", deadline=6, schedules=500)
    assert (result.objective, result.makespan) == (6, 6)
    assert solve_exactly(project, "levelling", 6).status == "optimal"


def test_a_cheap_mode_that_misses_the_deadline_is_no_part_of_the_bound():
    work = jp.Activity("a", (jp.Mode(2, (1,), -5), jp.Mode(30, (1,), -1)))
    result = jp.solve(jp.Project([work, job("b")], [CREW]), objective="cost", deadline=10, schedules=500)
    assert (result.stopped, result.status, result.objective_bound) == ("bound", "optimal", 5)


def test_small_weights_beside_large_ones_are_reported_as_given():
    objective = jp.objectives.weighted_tardiness([2, 0, 0], [1e6, 0.1, 0.003])
    project = jp.Project([job("a"), job("b", 3), job("c", 1)], [CREW])
    assert jp.solve(project, objective=objective, schedules=500).objective == pytest.approx(0.518)


@pytest.mark.parametrize(
    ("objective", "costs", "wanted"),
    [("flow-time", [30, 20], [30, 2]), (lambda starts: starts[0], [np.inf, 20], [np.inf, 20])],
)
def test_earlier_gains_keep_their_own_values(objective, costs, wanted):
    """The last one may have been shifted to the left since, and the first may be infinite."""
    made = prepare(jp.Project([job("a")], [CREW]), Settings(objective=objective))
    gains = [Gain(at, 0, int(np.float32(cost).view(np.int32))) for at, cost in enumerate(costs)]
    result = replace(empty_result(made.project, made.settings), starts=np.array([0]), modes=np.array([0]))
    result = with_values(made, Schedules(None, None, 2, gains[-1].cost), result, gains)
    assert [point.objective for point in result.history] == wanted and type(result.objective) is int
