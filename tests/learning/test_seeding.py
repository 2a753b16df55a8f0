import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.costs import WORST
from jpso_jax.search.loop import Start, begin
from jpso_jax.search.setup import new_run
from jpso_jax.search.splice.particles import COST
from tests import plain
from tests.projects import choice
from tests.pure.support import ONE_KERNEL, PROJECT, Climber, N, finishes

KEY, ARRAYS = jax.random.key(0), jp.to_arrays(PROJECT, **ONE_KERNEL)
KEYS = np.random.default_rng(0).integers(0, 1000, (5, N), np.int32)
STARTS = [plain.decode(PROJECT, -keys) for keys in KEYS]
LENGTHS = [finishes(PROJECT, starts).max() for starts in STARTS]


def begun(search, *budgets):
    run = new_run(search, KEY, ARRAYS, 1000, start=Start(-KEYS, np.zeros(N, np.int32), None))
    return [jax.jit(begin)(run._replace(goal=run.goal._replace(budget=np.int32(b)))) for b in budgets]


def test_splice_justifies_the_seeds_and_keeps_them():
    whole, short = begun(jp.Splice(), 1000, 3)
    justified = [
        finishes(PROJECT, plain.decode_backward(PROJECT, -finishes(PROJECT, s))).max() for s in STARTS
    ]
    assert whole.record.schedules == 10 and sorted(whole.particles[:5, COST].tolist()) == sorted(justified)
    assert short.record.schedules == 3 and short.particles[:4, COST].tolist() == [*sorted(LENGTHS[:3]), WORST]


def test_jpso_puts_particles_at_the_seeds():
    [state] = begun(jp.JPSO(particles=6), 1000)
    assert state.record.schedules == 5 and state.own.cost.tolist() == [[*sorted(LENGTHS), WORST]] * 2
    np.testing.assert_allclose(1 / state.position[0, 0] - 1, STARTS[np.argmin(LENGTHS)], atol=1e-3)


def test_run_counts_the_passes_of_a_swarm():
    for budget in (2, 5):
        found = jp.run(Climber(), KEY, ARRAYS, budget, keys=KEYS.astype(float))
        assert (found.schedules, found.makespan) == (budget, min(LENGTHS[:budget]))


def test_solve_sets_out_from_a_swarm_with_modes():
    tasks = [choice(f"a{j}", (9, 2), (3 + j, 2), (1, 5)) for j in range(N)]  # the last mode cannot run
    project, modes = jp.Project(tasks, [jp.Resource("crew", 3)]), np.zeros((5, N), int)
    modes[3, :2] = 1
    result = jp.solve(project, search=Climber(), schedules=6, keys=KEYS, modes=modes)
    assert result.modes.tolist() == modes[3].tolist() and 5 <= result.schedules <= 6


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"keys": KEYS[:0]}, "at least one vector"),
        ({"keys": KEYS[:, 1:]}, "keys must have"),
        ({"keys": KEYS[None]}, "keys must have"),
        ({"keys": KEYS, "modes": 0 * KEYS[1:]}, "modes must have shape"),
    ],
)
def test_a_wrong_swarm_is_named(given, message):
    for call in (lambda: jp.run(Climber(), KEY, ARRAYS, **given), lambda: jp.solve(PROJECT, **given)):
        with pytest.raises(jp.InputError, match=message):
            call()
