"""What comes before and after the search gives way to a time limit, and stays right."""

import pytest

import jpso_jax as jp
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.bounds.allowance import Allowance
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.presolve import presolve
from jpso_jax.model.presolve.conflict import find_conflict
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.solver import Settings, time_limit
from jpso_jax.solver.job import prepare
from tests.projects import task, truth

HARD = jp.generate(30, seed=3, resource_factor=1.0, resource_strength=0.2)


def test_no_work_is_allowed_after_the_time():
    assert Allowance(10, seconds=60).spend(1) and not Allowance(10, seconds=-1).spend(1)


def test_without_time_no_proof_or_bound_is_wrong():
    weaker = 0
    for seed in range(200):
        project, best = mixed_project(seed), truth(seed)
        presolved = presolve(project, seconds=0)
        if best.status == "optimal":
            assert presolved.conflict is None and find_conflict(project, seconds=0) is None
            hurried = lower_bound(presolved.project, seconds=0)
            assert hurried <= best.makespan
            weaker += hurried < lower_bound(presolved.project)
    assert weaker > 10


def test_without_time_the_left_shift_leaves_the_schedule_as_it_is():
    project = jp.Project([task("a", 2, 1), task("b", 2, 1)], [Resource("crew", 1)])
    assert [shifted_left(project, Schedule([3, 7], [0, 0]), seconds).starts for seconds in (-1, 60)] == [
        [3, 7],
        [0, 2],
    ]


def long_shifts():
    changes = tuple((period, period % 2) for period in range(60_000))
    return jp.Project(
        [task(str(j), 1, 1, release=59_000) for j in range(2000)], [Resource("crew", 1, True, changes)]
    )


def one_with_many_modes():
    modes = tuple(Mode(1 + m, (64 - m,) * 64) for m in range(64))
    activities = [Activity(str(j), modes[: 1 if j else 64]) for j in range(600)]
    return jp.Project(activities, [Resource(str(k), 64) for k in range(64)])


@pytest.mark.parametrize("made", [long_shifts, one_with_many_modes])
def test_only_a_time_limit_that_cannot_be_kept_is_refused(made):
    project = made()
    with pytest.raises(jp.InputError, match="need a time limit of at least 2 seconds"):
        jp.solve(project, seconds=1)
    assert prepare(project, Settings(seconds=2)).runs and prepare(project, Settings()).runs


@pytest.mark.parametrize("search", ["splice", "jpso"])
def test_slow_steps_get_only_the_passes_that_there_is_time_for(search, monkeypatch):
    monkeypatch.setattr(time_limit, "MOST_QUICK_LOOKUPS", 0)
    hurried = jp.solve(HARD, search=search, schedules=1000, seconds=1e-9)
    assert (hurried.status, hurried.stopped, hurried.schedules) == (
        "feasible",
        "seconds",
        2,
    )  # with the shift
    leisurely = jp.solve(HARD, search=search, schedules=1000, seconds=600)
    assert (leisurely.stopped, leisurely.schedules) == ("schedules", 1000)
    assert leisurely.makespan < hurried.makespan
