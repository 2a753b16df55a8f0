import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.solver import Settings, compiled
from tests import plain
from tests.pure.support import ONE_KERNEL, PROJECT, Climber, N, finishes

ARRAYS, KEY = jp.to_arrays(PROJECT, **ONE_KERNEL), jax.random.key(0)
KEYS = np.random.default_rng(0).random((30, N), np.float32)
DUE, WEIGHTS = np.arange(N) * 2, np.arange(N, 0, -1)


def tardiness(starts, due=DUE):
    return (WEIGHTS * np.maximum(finishes(PROJECT, starts) - due, 0)).sum()


def test_justify_never_worsens_an_objective():
    worsened_without = 0
    for keys in KEYS:
        starts = plain.decode(PROJECT, keys)
        due = finishes(PROJECT, starts)
        objective = jp.objectives.weighted_tardiness(due, WEIGHTS)
        tight = np.asarray(jp.justify(ARRAYS, starts, objective=objective))
        assert not jp.check(PROJECT, tight)
        assert objective(ARRAYS, tight) == tardiness(tight, due) == 0
        worsened_without += tardiness(plain.justify(PROJECT, starts), due) > 0
    assert worsened_without and objective(ARRAYS, np.full(N, jp.INVALID)) == np.inf


def test_solve_minimises_an_objective_and_claims_no_optimum():
    for at, due in enumerate((DUE, DUE + 3, DUE + 1000)):
        before = compiled.compilations
        objective = jp.objectives.weighted_tardiness(due, WEIGHTS)
        result = jp.solve(PROJECT, search=Climber(), schedules=800, objective=objective)
        assert result.status == "feasible" and result.schedules == 800
        assert result.objective == tardiness(result.starts, due)
        assert result.objective <= min(tardiness(plain.decode(PROJECT, keys), due) for keys in KEYS)
        assert (compiled.compilations > before) == (at == 0)
    assert Settings(objective=jp.objectives.makespan).minimised == "makespan"


def test_an_objective_sees_the_users_own_modes_and_keeps_an_idle_start():
    modes = (Mode(5, (1,)), Mode(1, (9,)), Mode(2, (1,)))  # the solver drops one, and turns the others round
    project = jp.Project((Activity("a", modes, release=1), Activity("b", modes[2:])), (Resource("crew", 1),))

    def objective(arrays, starts, modes):
        assert starts.shape == modes.shape == (2,)
        return 100 * modes[0] + arrays.durations[0, modes[0]] + jnp.abs(starts - jnp.array([50, 70])).sum()

    start = jp.Result(
        project=project,
        status="feasible",
        makespan=72,
        starts=np.array([50, 70]),
        modes=np.array([0, 0]),
        lower_bound=0,
        schedules=0,
        seconds=0,
        search="",
        seed=0,
    )
    result = jp.solve(project, search=Climber(), schedules=50, objective=objective, start=start)
    assert (result.starts.tolist(), result.modes.tolist(), result.objective) == ([50, 70], [0, 0], 5)


def test_scenarios_are_decoded_in_the_schedules_order_and_charged():
    scenarios = jp.risk.sample_durations(PROJECT, 10, spread=0.8)

    def lengths(starts):
        return np.sort([(plain.decode(PROJECT, starts, durations=d) + d).max() for d in scenarios])

    best = jp.run(Climber(), KEY, ARRAYS, 500, objective=jp.objectives.expected_makespan(scenarios))
    starts = np.asarray(best.starts)
    assert best.objective == pytest.approx(lengths(starts).mean()) and not jp.check(PROJECT, starts)
    assert best.schedules == 45 * 11 and best.makespan == finishes(PROJECT, starts).max()
    quantile = jax.jit(lambda share: jp.objectives.quantile_makespan(scenarios, share)(ARRAYS, starts))
    assert [quantile(tenths / 10) for tenths in range(1, 11)] == lengths(starts).tolist()


def test_a_function_of_the_starts_may_close_over_traced_values():
    def least(weight):
        return jp.run(Climber(), KEY, ARRAYS, 320, objective=lambda starts: weight * starts[-1]).objective

    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(least)))(jnp.array([1.0, -1.0]))
    assert 0 < values[0] < -values[1] and not gradients.any()


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (lambda: "npv", "objective must be makespan, .* or a function"),
        (lambda: lambda a, b, c, d: 0, "takes 4 arguments"),
        (lambda: lambda starts: starts, r"one real number, not shape \[12\]"),
        (lambda: lambda starts: None, "one real number, not NoneType"),
        (lambda: jp.objectives.weighted_tardiness([1, 2]), r"due must have shape \[12\]"),
        (lambda: jp.objectives.weighted_tardiness(DUE, [1]), "weights must have shape"),
        (lambda: jp.objectives.expected_makespan(DUE), "a row for each scenario"),
        (lambda: jp.objectives.expected_makespan([[1, 2]]), "durations must have shape"),
        (lambda: jp.objectives.quantile_makespan([DUE], 80), "quantile must be"),
    ],
)
def test_wrong_objectives_are_named(objective, message):
    with pytest.raises(jp.InputError, match=message):
        jp.run(Climber(), KEY, ARRAYS, objective=objective())
