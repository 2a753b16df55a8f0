from itertools import pairwise

import pytest

from jpso_jax.model.analysis import Analysis, Wait
from jpso_jax.model.checker import check
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.project import Project
from tests.plot.support import huge, serial_starts, site, solved, task


def analyse(result):
    return Analysis(result.project, result.starts, result.modes)


def mixed_schedules():
    for seed in range(150):
        project = mixed_project(seed, features=("calendars", "releases", "lags", "modes"))
        modes = [seed % len(activity.modes) for activity in project.activities]
        starts = serial_starts(project, modes)
        if not check(project, starts, modes):
            yield project, starts, modes


@pytest.fixture(scope="module")
def schedules():
    found = list(mixed_schedules())
    assert len(found) > 50
    return found


def test_use_and_capacity_agree_with_a_count_of_each_period(schedules):
    for project, starts, modes in schedules:
        analysis = Analysis(project, starts, modes)
        for k, usage in analysis.usages.items():
            periods, steps = range(analysis.makespan), usage.resource.steps
            running = list(zip(starts, analysis.modes, strict=True))
            used = [sum(m.demands[k] for s, m in running if s <= t < s + m.duration) for t in periods]
            offered = [[amount for since, amount in steps if since <= t][-1] for t in periods]
            assert [usage.free(t) for t in periods] == [a - b for a, b in zip(offered, used, strict=True)]
            assert max(usage.used) == max(used)
            assert usage.utilisation == pytest.approx(sum(used) / max(sum(offered), 1))


@pytest.mark.parametrize("delay", [0, 2])
def test_an_activity_waits_exactly_where_the_checker_refuses_an_earlier_start(schedules, delay):
    kinds = {"resource": "capacity", "calendar": "capacity", "precedence": "precedence", "release": "release"}
    seen = set()
    for project, early, modes in schedules:
        starts = [start + delay for start in early]
        if check(project, starts, modes):
            continue
        analysis = Analysis(project, starts, modes)
        for j in (j for j, start in enumerate(starts) if start):
            broken = {v.kind for v in check(project, [s - (i == j) for i, s in enumerate(starts)], modes)}
            wait = analysis.wait(j)
            assert kinds[wait.cause] in broken if wait else not broken
            seen.add(wait.cause if wait else None)
    assert {"resource", "precedence", None if delay else "release"} <= seen


@pytest.mark.parametrize("seed", range(10))
def test_the_chain_of_a_plain_project_fills_the_makespan(seed):
    analysis = analyse(solved(generate(40, seed=seed)))
    chain = analysis.critical_chain
    assert (analysis.starts[chain[0]], analysis.finishes[chain[-1]]) == (0, analysis.makespan)
    assert all(analysis.finishes[i] == analysis.starts[j] for i, j in pairwise(chain))


def test_each_cause_is_named_and_the_chain_crosses_a_holiday():
    analysis = analyse(site())
    assert [analysis.wait(j) for j in range(5)] == [
        Wait("pin"),
        Wait("resource", 0, 0),
        Wait("calendar", 1, 0),
        Wait("precedence", 2, link=Link(2, "FS", 1)),
        Wait("release"),
    ]
    assert analysis.critical_chain == [0, 1, 2, 3, 5]
    assert [(budget.id, spent) for budget, spent in analysis.spending] == [("cash", 65)]


def test_a_negative_lag_cannot_make_the_chain_loop():
    activities = (task("a", 2, 1), task("b", 2, 1, after=[Link(0, "SS", -2)]))
    assert Analysis(Project(activities, (Resource("crew", 1),)), [5, 3]).critical_chain == [1, 0]


def test_a_billion_periods_take_a_few_steps():
    (usage,) = analyse(huge()).usages.values()
    assert (usage.periods, usage.used) == ([0, 6 * 10**8, 6 * 10**8 + 1, 10**9], [10**9, 1, 5, 0])
