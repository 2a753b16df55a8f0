"""The pure functions, the environment and risk, with breaks and maximal lags."""

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.generating.mixed import timed_project
from tests.projects import task
from tests.pure.support import ONE_KERNEL

N = 6
PROJECTS = [timed_project(seed, N, ["lags", "releases", "calendars"]) for seed in range(30)]
WEEKENDS = ((5, 7, 7),)


def test_steps_and_both_schemes_give_only_what_the_checker_allows():
    @jax.jit
    def tried(arrays, keys):
        def step(state, _):
            activity = jax.numpy.where(state.eligible, keys, -1).argmax()
            return jp.env.step(state, arrays, activity), activity

        state, order = jax.lax.scan(step, jp.env.reset(arrays), length=N)
        serial = jp.decode(arrays, -order.argsort())
        return state, serial, jp.decode(arrays, keys, scheme="parallel"), jp.makespan(arrays, state.starts)

    stack, rng, counts = jp.stack(PROJECTS, **ONE_KERNEL), np.random.default_rng(0), np.zeros(3, int)
    for at, project in enumerate(PROJECTS):
        state, serial, parallel, length = jax.device_get(tried(stack[at], rng.random(N, np.float32)))
        if (end := max(project.finishes(state.starts))) <= project.horizon:
            assert state.feasible == (not jp.check(project, state.starts))
        assert not state.feasible or (length == state.makespan == end and (serial == state.starts).all())
        assert all(starts[0] == jp.INVALID or not jp.check(project, starts) for starts in (serial, parallel))
        counts += [state.feasible, serial[0] < jp.INVALID, parallel[0] < jp.INVALID]
        again = jp.to_project(stack[at])
        assert again.critical_path == project.critical_path or project.critical_path > project.horizon
        assert bool(jp.check(again, state.starts)) == bool(jp.check(project, state.starts))
    assert counts.min() > 10 and counts[0] < counts[1]


def test_a_maximal_lag_is_an_edge_the_other_way():
    graph = jp.features(jp.to_arrays(jp.Project([task("a", 2), task("b", 3, after=[jp.Link(0, max_lag=1)])])))
    edges = np.column_stack([graph.senders, graph.receivers, graph.edges * graph.span])[graph.edge_mask]
    assert edges == pytest.approx(np.array([[1, 0, -6], [0, 1, 0]]))


def test_risk_counts_pauses_and_follows_maximal_lags():
    tasks = [
        task("a", 5, 1, estimate=(4, 7)),
        task("b", 1, 1),
        task("c", 1, 0, after=[jp.Link(1, max_lag=0)]),
    ]
    project = jp.Project([*tasks, task("d", 1, 0)], [jp.Resource("crew", 1, breaks=WEEKENDS)])
    risk = jp.risk.simulate(project, [0, 7, 8, 0], scenarios=200)
    assert risk.planned == 9 and set(risk.makespans) == {6, 9, 10, 11}
    assert risk.criticality.tolist() == [1, 1, 1, 0]
