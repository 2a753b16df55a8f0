"""`solve`: budgets, stopping, islands, statuses and bad input."""

import signal
from dataclasses import replace

import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.search.table import SEARCHES
from jpso_jax.solver import Settings, compiled, conclusion, driver
from tests import plain

HARD = jp.generate(30, seed=3, resource_factor=1.0, resource_strength=0.2)
every_search = pytest.mark.parametrize("search", SEARCHES)


def one_crew(durations, successors=None):
    return jp.Project.from_arrays(durations, [[1]] * len(durations), [1], successors or [[]] * len(durations))


@pytest.mark.compiler
@every_search
@pytest.mark.parametrize("schedules", [200, 777, 1000])
def test_a_run_spends_its_budget_and_no_more(search, schedules):
    result = jp.solve(HARD, search=search, schedules=schedules)
    assert (result.schedules, result.stopped, result.status) == (schedules, "schedules", "feasible")
    assert not jp.check(HARD, result.starts)
    assert HARD.critical_path <= result.lower_bound < result.makespan == result.finishes.max()


@pytest.mark.compiler
@every_search
def test_the_seed_decides_the_schedule_and_the_name_does_not(search):
    first, again, other = (
        jp.solve(replace(HARD, name=name), search=search, schedules=1000, seed=seed).starts.tolist()
        for name, seed in (("a", 1), ("b", 1), ("a", 2))
    )
    assert first == again != other


@every_search
def test_both_kernels_give_the_same_run(search):
    cpu, other = (jp.solve(HARD, search=search, schedules=1000, kernel=k) for k in ("cpu", "accelerator"))
    assert cpu.starts.tolist() == other.starts.tolist()
    assert [(p.schedules, p.makespan) for p in cpu.history] == [
        (p.schedules, p.makespan) for p in other.history
    ]


@every_search
@pytest.mark.parametrize(
    ("project", "makespan"),
    [
        (jp.Project(()), 0),
        (jp.Project((), (jp.Resource("crew", 1, changes=((3, 2),)),)), 0),
        (one_crew([0]), 0),
        (one_crew([3, 4, 5]), 12),
        (one_crew([3, 4, 5], [[], [0], [1]]), 12),
        (jp.Project.from_arrays([3, 4], [], [], [[], []]), 4),
        (jp.Project.from_arrays([2, 0, 2], [[1], [99], [1]], [1], [[1], [2], []]), 4),
    ],
    ids=[
        "empty",
        "only a calendar",
        "milestone",
        "no arcs",
        "numbered backward",
        "no resources",
        "milestone holds nothing",
    ],
)
def test_a_run_stops_at_the_lower_bound_and_says_optimal(search, project, makespan):
    result = jp.solve(project, search=search, schedules=1000)
    assert (result.status, result.makespan, result.stopped, result.gap) == ("optimal", makespan, "bound", 0)
    assert result.schedules < 250


def test_the_largest_amounts_are_exact():
    half = 5 * 10**8
    project = jp.Project.from_arrays([half - 1, half], [[half], [half + 1]], [10**9], [[], []])
    assert jp.solve(project).makespan == 10**9 - 1


@pytest.mark.compiler
@every_search
def test_no_activity_could_start_sooner(search):
    for seed in range(4):
        starts = jp.solve(HARD, search=search, schedules=1000, seed=seed).starts
        assert plain.decode(HARD, starts).tolist() == starts.tolist()


def test_shifting_left_keeps_every_constraint():
    moved = 0
    for seed in range(300):
        project = mixed_project(seed, features=("calendars", "releases", "deadlines", "pins", "lags"))
        late = plain.decode_backward(project, range(len(project.activities)), end=project.horizon)
        if not jp.check(project, late):
            early = shifted_left(project, Schedule(late.tolist(), [0] * len(late))).starts
            assert not jp.check(project, early) and (early <= late).all()
            moved += (early < late).any()
    assert moved > 30


@pytest.mark.compiler
@every_search
def test_the_history_falls_to_the_makespan(search):
    result = jp.solve(HARD, search=search, schedules=1000)
    schedules, seconds, makespans = np.array(result.history).T
    assert (np.diff(makespans) < 0).all() and makespans[-1] == result.makespan
    assert (np.diff(schedules) > 0).all() and schedules[-1] <= result.schedules
    assert (np.diff(seconds) >= 0).all() and seconds[-1] <= result.seconds


@pytest.mark.compiler
def test_a_target_and_a_stall_end_a_run():
    first = jp.solve(HARD, schedules=1000).history[0]
    reached = jp.solve(HARD, schedules=1000, target=first.makespan)
    assert (reached.stopped, reached.status, reached.schedules) == ("target", "feasible", first.schedules + 1)
    stalled = jp.solve(HARD, schedules=1000, stall=100)
    assert stalled.stopped == "stall" and 100 <= stalled.schedules < 1000


@pytest.mark.parametrize("islands", [1, 3])
def test_the_clock_ends_a_run(islands):
    result = jp.solve(HARD, seconds=0.2, islands=islands)
    assert result.stopped == "seconds" and result.seconds >= 0.2 and not jp.check(HARD, result.starts)
    assert jp.solve(HARD, seconds=1e-9, islands=islands).status == "feasible"


@pytest.mark.parametrize("islands", [1, 2])
def test_ctrl_c_returns_the_best_so_far(islands, monkeypatch):
    launch = driver.Driver.launch

    def press_after_some_work(self):
        launch(self)
        if next(iter(self.running)).steps > 10:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(driver.Driver, "launch", press_after_some_work)
    monkeypatch.setattr("jpso_jax.solver.job.lower_bound", lambda project, effort, seconds: 0)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        result = jp.solve(HARD, schedules=10**8, islands=islands)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert (result.stopped, result.status) == ("interrupt", "feasible") and result.schedules < 10**8


@pytest.mark.compiler
@every_search
def test_islands_give_the_same_answer_on_any_number_of_cores(search, monkeypatch):
    results = []
    for cores in (1, 4):
        monkeypatch.setattr(driver, "usable_cores", lambda cores=cores: cores)
        results.append(jp.solve(HARD, search=search, schedules=3001, islands=3))
    assert results[0].starts.tolist() == results[1].starts.tolist()
    assert results[0].schedules == results[1].schedules == 3001


def test_the_number_of_islands_follows_the_budget():
    counts = [Settings(schedules=schedules).island_count for schedules in (50_000, 10**6, 10**7, 10**9)]
    assert counts == [1, 2, 4, 16]
    assert [Settings(seconds=seconds).island_count for seconds in (5, 60)] == [1, 4]


def test_similar_projects_seeds_and_coefficients_share_one_compilation():
    jp.solve(HARD, search=jp.JPSO(particles=33))
    before = compiled.compilations
    for seed in range(1, 4):
        chain = [[j + 1] for j in range(9 * seed)] + [[]]
        search = jp.JPSO(particles=33, chi=0.1 * seed, gr=seed % 2)
        jp.solve(one_crew([seed] * len(chain), chain), search=search, seed=seed, schedules=999 * seed)
        jp.solve(HARD, search=search, seed=seed, schedules=999 * seed)
    assert compiled.compilations - before <= 2  # the chains have fewer links an activity than HARD may


def test_a_schedule_that_fails_the_check_is_never_returned(monkeypatch):
    monkeypatch.setattr(
        conclusion, "shifted_left", lambda _, found, *__: found._replace(starts=[0] * len(found.starts))
    )
    with pytest.raises(RuntimeError, match="fails the check"):
        jp.solve(HARD, schedules=1000)


def test_an_impossible_deadline_is_proven_without_a_search():
    project = jp.Project((Activity("a", (Mode(3),)), Activity("b", (Mode(3),), (Link(0),), deadline=5)))
    result = jp.solve(project)
    assert (result.status, result.schedules, result.starts) == (
        "infeasible",
        0,
        None,
    ) and "'b'" in result.reason


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"schedules": 0}, "schedules must be a whole number from 1"),
        ({"schedules": 2.5}, "schedules must be a whole number"),
        ({"schedules": 100, "search": "jpso"}, "one iteration of jpso takes 198"),
        ({"seconds": float("nan")}, "seconds must be a number above 0"),
        ({"seed": -1}, "seed must be"),
        ({"kernel": "gpu"}, "kernel must be one of"),
        ({"device": "cuda"}, "device must be one of auto, cpu, gpu"),
        ({"device": "cpu", "kernel": "cuda"}, "kernel cuda needs a GPU"),
        ({"search": "best"}, "there is no search 'best'"),
        ({"search": jp.JPSO}, "search must be an object"),
        ({"start": [0]}, "start must have one number for each"),
        ({"schedules": 3, "islands": 4}, "too few for 4 islands"),
        ({"search": "jpso", "schedules": 1000, "islands": 8}, "on each of 8 islands, a budget of 125"),
        ({"modes": [0] * 30}, "modes go with start times"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(jp.InputError, match=message):
        jp.solve(HARD, **settings)


def test_a_generous_cap_does_not_change_a_run_that_stalls():
    alone, capped = (jp.solve(HARD, stall=300, **cap) for cap in ({}, {"schedules": 10**7}))
    assert (alone.starts.tolist(), alone.schedules) == (capped.starts.tolist(), capped.schedules)


def test_a_project_that_reaches_its_critical_path_at_once_needs_no_other_bound(monkeypatch):
    monkeypatch.setattr("jpso_jax.solver.job.lower_bound", None)
    result = jp.solve(jp.generate(30, resource_strength=1))
    assert (result.status, result.stopped, result.lower_bound) == ("optimal", "bound", result.critical_path)


def test_a_bound_above_a_checked_schedule_is_never_returned(monkeypatch):
    monkeypatch.setattr("jpso_jax.solver.job.lower_bound", lambda project, effort, seconds: 10**6)
    with pytest.raises(RuntimeError, match="lower bound 1000000 is wrong"):
        jp.solve(HARD, schedules=1000)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: jp.Project([Activity("a", Mode(3))]), "'a': modes must be a tuple"),
        (lambda: jp.Project([Activity("a", (Mode(3),), (0,))]), "must be of type Link, not 0"),
        (lambda: jp.Project(["a"]), "must be of type Activity"),
        (lambda: jp.Project([], None), "resources must be a sequence, not None"),
        (lambda: jp.check("plan.csv", [0]), "project must be a Project"),
        (lambda: jp.solve_many([HARD], schedule=5), "no setting 'schedule'"),
        (lambda: jp.solve(jp.Project([Activity("a", (Mode(1), Mode(2)))]), start=[0]), "modes must be given"),
    ],
)
def test_wrong_python_arguments_are_named(build, message):
    with pytest.raises(jp.InputError, match=message):
        build()
