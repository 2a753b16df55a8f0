"""Modes and schemes, as a user's search chooses them through its record."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.model.generating.mixed import timed_project
from tests.pure.support import ONE_KERNEL, PROJECT, Climber

KEY = jax.random.key(0)
# A chain of six, whose money pays for three to be fast. Those that gain 6, 5 and 4 are best.
CHAIN = jp.Project(
    [
        jp.Activity(str(j), (jp.Mode(j + 2, (0,)), jp.Mode(1, (1,))), (jp.Link(j - 1),) if j else ())
        for j in range(6)
    ],
    [jp.Resource("money", 3, renewable=False)],
)
ARRAYS = jp.to_arrays(CHAIN, **ONE_KERNEL)


def test_a_search_that_chooses_no_modes_gets_ours_and_an_older_state_of_it_goes_on(tmp_path):
    def run(until, state=None):
        return jp.run(Climber(), KEY, ARRAYS, 160, until=until, state=state)

    best = run(160)
    assert (best.makespan, best.modes.tolist(), best.schedules) == (12, [0, 0, 0, 1, 1, 1], 160)
    begun = Climber().init(KEY, ARRAYS)
    older = begun._replace(record=begun.record._replace(guide=None))
    jp.save_state(path := tmp_path / "state.npz", older, ARRAYS)
    assert run(160, jp.load_state(path, Climber(), ARRAYS)).starts.tolist() == best.starts.tolist()


def test_its_own_modes_are_kept_and_always_exist():
    @jax.jit
    def decoded(modes):
        record = jp.Record.empty(ARRAYS)
        record, found = record.decode(ARRAYS, jnp.zeros((2, 6)), modes=modes)
        return record, found, record.vary_modes(ARRAYS, KEY, jnp.ones((8, 6), int))

    record, found, varied = decoded(np.array([[1, 0, 0, 0, 0, 0], [2, 3, 4, 0, 0, -1]]))
    assert found.modes.tolist() == [[1, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 1]]
    assert (found.makespan.tolist(), record.schedules) == ([26, 19], 2)
    assert varied.sum(1).max() <= 3  # each row was over budget


def test_a_project_without_modes_ignores_them_and_our_searches_carry_no_second_guide():
    arrays, zeros = jp.to_arrays(PROJECT, **ONE_KERNEL), np.zeros((2, 12), int)
    record = jp.Record.empty(arrays)
    assert jax.eval_shape(lambda: record.decode(arrays, zeros, modes=zeros))[1].modes is None
    assert record.vary_modes(arrays, KEY, zeros) is None
    for search in (jp.Splice(), jp.JPSO()):
        assert jax.eval_shape(search.init, KEY, ARRAYS).record.guide is None


def test_the_parallel_scheme_counts_its_passes_and_agrees_with_decode_and_the_checker():
    project = timed_project(5)  # with modes, breaks and maximal lags
    arrays = jp.to_arrays(project, **ONE_KERNEL)
    keys = np.random.default_rng(0).random((32, arrays.size), np.float32)

    @jax.jit
    def decoded():
        record = jp.Record.empty(arrays).with_budget(arrays, 30)
        record, found = record.decode(arrays, keys, scheme="parallel")
        plainly = jax.vmap(lambda row, modes: jp.decode(arrays, -row, modes, scheme="parallel", strict=False))
        return record, found, plainly(keys, found.modes)

    record, found, expected = jax.device_get(decoded())
    assert record.schedules == 30 and found.cost[30:].tolist() == [WORST] * 2
    starts = np.where(found.cost[:, None] < WORST, found.starts, jp.INVALID)
    assert starts[:30].tolist() == expected[:30].tolist() and record.best.cost == found.cost.min()
    passed = [not jp.check(project, found.starts[row], found.modes[row]) for row in range(30)]
    assert passed == (found.cost[:30] < INFEASIBLE).tolist() and 0 < sum(passed) < 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": "both"}, "scheme must be serial or parallel"),
        ({"scheme": "parallel", "backward": True}, "the parallel scheme takes no backward"),
        ({"modes": np.zeros((2, 6))}, "modes must be integers"),
        ({"modes": np.zeros((3, 6), int)}, r"modes must have shape \[2, 6\]"),
    ],
)
def test_a_faulty_choice_is_refused(options, message):
    with pytest.raises(jp.InputError, match=message):
        jax.eval_shape(lambda: jp.Record.empty(ARRAYS).decode(ARRAYS, np.zeros((2, 6)), **options))
