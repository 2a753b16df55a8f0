"""The search by windows, here with small ones."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.passes import Schedules
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice import search, windows
from jpso_jax.search.splice.cuts import cut_times
from tests.kernels.support import KERNELS
from tests.pure.support import ONE_KERNEL

PART, KEY = jp.generate(24, seed=3, resource_factor=1.0, resource_strength=0.2), jax.random.key(0)


def chained(copies):
    """Each copy follows a milestone that follows all of the last."""
    n, activities = len(PART.activities) + 1, []
    for first in range(0, copies * n, n):
        for a in PART.activities:
            before = [first + link.predecessor for link in a.predecessors] or [first - 1][:first]
            activities.append(jp.Activity(f"{a.id} {first}", a.modes, tuple(map(jp.Link, before))))
        links = tuple(map(jp.Link, range(first, first + n - 1)))
        activities.append(jp.Activity(f"end {first}", (jp.Mode(0, (0,) * len(PART.resources)),), links))
    return jp.Project(activities, PART.resources)


CHAIN = chained(6)


@pytest.fixture(autouse=True)
def _small_windows(monkeypatch):
    monkeypatch.setattr(windows, "SIZE", 32)
    for name, value in {"SIZE": 32, "PLAIN_WINDOWS": 128, "OTHER_WINDOWS": 128}.items():
        monkeypatch.setattr(search, name, value)
    monkeypatch.setattr(search, "OPENING", 0.1)
    monkeypatch.setattr("jpso_jax.solver.job._tuned", jp.Splice.tuned)


@pytest.mark.compiler
def test_a_run_keeps_its_budget_of_schedules_or_seconds():
    for schedules in (1, 2, 5, 40, 333, 1500):
        assert jp.solve(CHAIN, schedules=schedules).schedules == schedules
    assert jp.solve(CHAIN, seconds=0.5).stopped == "seconds"


def test_a_run_stalls_when_the_joins_gain_nothing():
    late = [replace(a, release=500 if j > 140 else 0) for j, a in enumerate(CHAIN.activities)]
    result = jp.solve(jp.Project(late, CHAIN.resources), stall=300, schedules=5000, objective="mean_delay")
    assert result.stopped == "stall" and result.schedules < result.history[-1].schedules + 1500


def test_no_window_begins_before_time_0():
    starts = jax.numpy.arange(-90, 60, dtype=np.int32)
    times = cut_times(Noise.from_key(KEY), jp.to_arrays(CHAIN), Schedules(starts, None, 70, 0), 8, 32)
    assert times[0] == 0 and (np.diff(times) >= 0).all()


@pytest.mark.parametrize("kernel", KERNELS[2:])
def test_side_by_side_they_give_the_same_schedule(kernel):
    arrays = jp.to_arrays(CHAIN, **ONE_KERNEL)
    here, there = (replace(arrays, shape=arrays.shape._replace(kernel=one)) for one in ("cpu", kernel))
    key = jax.random.key(1)  # with which several windows gain
    with jax.default_device(jax.devices("cpu")[0]):
        expected = jp.run(None, key, here, 200, until=200)
    parts = expected.state.round.subprojects
    assert (parts.swarm.record.best.makespan < parts.window.makespan).sum() > 1
    assert jp.run(None, key, there, 200).starts.tolist() == expected.starts.tolist()


def test_a_run_that_is_saved_within_a_round_goes_on_as_if_it_were_not(tmp_path):
    arrays = jp.to_arrays(CHAIN, **ONE_KERNEL)
    paused = jp.run(None, KEY, arrays, 600, until=300).state
    assert paused.round.by_windows
    jp.save_state(tmp_path / "state.npz", paused, arrays)
    ends = [
        jp.run(None, KEY, arrays, 600, state=state, until=600)
        for state in (paused, jp.load_state(tmp_path / "state.npz", None, arrays))
    ]
    assert ends[0].starts.tolist() == ends[1].starts.tolist() and ends[1].schedules == 600


def test_every_constraint_and_an_objective_at_once():
    crews = [replace(r, breaks=((5, 7, 7),), changes=((40, r.capacity + 1),)) for r in CHAIN.resources]
    activities = []
    for j, a in enumerate(CHAIN.activities):
        (mode,), links = a.modes, a.predecessors
        modes = jp.Mode(mode.duration, (*mode.demands, 2)), jp.Mode(mode.duration + 1, (*mode.demands, 1))
        links = (replace(links[0], lag=1, max_lag=60),) if j % 7 == 3 and len(links) == 1 else links
        activities.append(replace(a, modes=modes, predecessors=links, release=j // 2))
    project = jp.Project(activities, [*crews, jp.Resource("cash", 270, renewable=False)])
    arrays = jp.to_arrays(project, **ONE_KERNEL)
    found = jp.run(None, KEY, arrays, 500, objective=lambda starts: starts.sum(), until=500)
    assert not jp.check(project, found.starts, found.modes) and found.objective == np.sum(found.starts)
    assert 0 < found.state.round.round_rate < 1e9  # the last round gained


def test_where_everything_runs_at_once_the_whole_project_is_searched():
    project = jp.Project.from_arrays([7, 9, 10] * 50, [[1]] * 150, [70], [[]] * 150)
    found = jp.run(None, KEY, jp.to_arrays(project, **ONE_KERNEL), 300, until=300)
    assert found.schedules == 300 and not jp.check(project, found.starts)
    assert found.state.round.subprojects.swarm.record.passes.max() == 0
