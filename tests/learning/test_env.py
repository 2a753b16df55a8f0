import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.kernels.bits import next_true
from tests import plain
from tests.learning.support import mixed
from tests.projects import choice, scaled, task
from tests.pure.support import ONE_KERNEL, finishes

CHOICES = jp.Project(
    [
        choice("a", (1, 2, 5), (4, 1, 2), (1, 9, 0)),
        choice("b", (2, 2, 4), (3, 1, 1)),
        task("c", 1, 1, 0, after=[0]),
    ],
    [jp.Resource("crew", 2), jp.Resource("money", 6, renewable=False)],
)


def same(first, second):
    return jax.tree.all(jax.tree.map(np.array_equal, first, second))


def episode(arrays, keys, modes=None):
    """The last state, keys that list the choices made, and whether `next_starts` foretold each start."""

    def step(state, _):
        j = jnp.where(state.eligible, keys, -1).argmax()
        chosen = (j,) if modes is None else (j, modes[j])
        after = jp.env.step(state, arrays, *chosen)
        return after, (j, state.done | (jp.env.next_starts(state, arrays)[chosen] == after.starts[j]))

    last, (order, foretold) = jax.lax.scan(step, jp.env.reset(arrays), length=arrays.size)
    turns = jnp.arange(arrays.size)
    return last, -jnp.full_like(turns, arrays.size).at[order].min(turns), foretold.all()


def test_episodes_equal_decode_with_every_constraint():
    projects, arrays, keys, modes = mixed()

    def both(arrays, keys, modes):
        last, listed, foretold = episode(arrays, keys, modes)
        return last, foretold, jp.decode(arrays, listed, modes, strict=False)

    found = jax.device_get(jax.jit(jax.vmap(jax.vmap(both, (None, 0, 0))))(arrays, keys, modes))
    kinds = {"feasible": 0, "late": 0, "impossible": 0}
    for at in np.ndindex(keys.shape[:2]):
        state, foretold, decoded = jax.tree.map(lambda rows, at=at: rows[at], found)
        project, n = projects[at[0]], len(projects[at[0]].activities)
        assert foretold and state.done == (decoded[0] != jp.INVALID)  # a mode that cannot run is never placed
        if state.done:
            assert state.starts.tolist() == decoded.tolist() and (state.modes[:n] == modes[at][:n]).all()
            assert state.makespan == finishes(project, state.starts[:n], state.modes[:n]).max()
            assert state.feasible == (not jp.check(project, state.starts[:n], state.modes[:n]))
        kinds["impossible" if not state.done else "feasible" if state.feasible else "late"] += 1
    assert min(kinds.values()) > 10, kinds


def test_the_parallel_scheme_with_every_constraint():
    projects, arrays, keys, modes = mixed()

    def decoded(arrays, keys, modes):
        return [jp.decode(arrays, keys, modes, strict=s, scheme="parallel") for s in (False, True)]

    loose, strict = jax.device_get(jax.jit(jax.vmap(jax.vmap(decoded, (None, 0, 0))))(arrays, keys, modes))
    for at in np.ndindex(keys.shape[:2]):
        project, n = projects[at[0]], len(projects[at[0]].activities)
        needs = [a.modes[m] for a, m in zip(project.activities, modes[at], strict=False)]
        if any(m.duration and m.demands[0] > project.resources[0].peak for m in needs):
            assert (loose[at] == jp.INVALID).all() and (strict[at] == jp.INVALID).all()
            continue
        expected = plain.decode_parallel(project, -keys[at], modes[at])
        assert loose[at].tolist() == [*expected, *[0] * (arrays.size - n)]
        assert (strict[at] == (jp.INVALID if jp.check(project, expected, modes[at][:n]) else loose[at])).all()


def test_plain_projects_in_any_units_and_with_any_keys():
    small = [jp.generate(70, seed=seed, resource_factor=0.8) for seed in range(3)]
    arrays = jp.stack([*small, scaled(small[0], 10**6, 10**7)], **ONE_KERNEL)
    keys = np.random.default_rng(0).choice([np.nan, np.inf, -np.inf, 0, 1e-40, 1, 2], 70).astype(np.float32)
    clean = np.unique(np.where(np.isnan(keys), -np.inf, keys), return_inverse=True)[1]

    def both(arrays):
        return jp.decode(arrays, keys, scheme="parallel"), *episode(arrays, clean)

    parallel, last, listed, foretold = jax.device_get(jax.jit(jax.vmap(both))(arrays))
    for p, project in enumerate(small):
        assert finishes(project, parallel[p]).tolist() == plain.parallel_finishes(project, -clean, False)
        assert last.starts[p].tolist() == plain.decode(project, -listed[p]).tolist()
    assert foretold.all() and last.feasible.all()
    assert (parallel[3] == parallel[0] * 10**6).all() and (last.starts[3] == last.starts[0] * 10**6).all()


def test_what_the_state_shows():
    arrays = jp.to_arrays(CHOICES)
    state = jp.env.reset(arrays)
    assert state.eligible.tolist() == [True, True, False] and (state.starts == jp.INVALID).all()
    assert state.affordable.tolist() == [[True, True, False], [True, True, False], [True, False, False]]
    state = jp.env.step(state, arrays, 0, 0)
    assert state.affordable[1].tolist() == [False, True, False] and state.spare.tolist() == [0]
    assert state.earliest[:, 0].tolist() == [0, 0, 1] and state.makespan == 1 and not state.done
    assert state.times[:3].tolist() == [0, 1, jp.INVALID] and state.free[0, :2].tolist() == [0, 2]
    assert state.feasible and not jp.env.step(state, arrays, 1, 0).feasible


def test_a_choice_that_is_not_open_changes_nothing():
    arrays = jp.to_arrays(CHOICES)
    state = jp.env.step(jp.env.reset(arrays), arrays, 1, 1)
    for wrong in [(1, 0), (2, 0), (-1, 0), (-3, 0), (3, 0), (2**40, 0), (0, 2), (0, 3), (0, -1)]:
        assert same(jp.env.step(state, arrays, *wrong), state)
    state = jp.env.step(jp.env.step(state, arrays, 0, 1), arrays, 2, 0)
    assert state.done and all(same(jp.env.step(state, arrays, j, 0), state) for j in range(3))


def test_arrays_without_a_schedule_or_without_activities():
    arrays = jp.to_arrays(CHOICES).replace(capacities=[0])
    state = jp.env.reset(arrays)
    assert state.done and not state.feasible and (state.starts == jp.INVALID).all()
    empty = jp.to_arrays(jp.Project([]))
    state = jp.env.step(jp.env.reset(empty), empty, 0)
    assert state.done and state.feasible and jp.decode(empty, [], scheme="parallel").shape == (0,)


def test_wrong_arguments_are_named():
    arrays, other = jp.to_arrays(CHOICES), jp.to_arrays(jp.generate(3))
    state = jp.env.reset(arrays)
    for call, message in [
        (lambda: jp.env.reset(CHOICES), "arrays must come from"),
        (lambda: jp.env.step(arrays, arrays, 0), "state must come from"),
        (lambda: jp.env.step(state, other, 0), "made for other arrays"),
        (lambda: jp.env.step(state, arrays, 0), "mode must be given"),
        (lambda: jp.env.step(state, arrays, 0.5, 0), "activity must be integers"),
        (lambda: jp.env.step(state, arrays, [0, 1], 0), "use jax.vmap"),
        (lambda: jp.decode(other, [0, 0, 0], scheme="both"), "scheme must be serial or parallel"),
    ]:
        with pytest.raises(jp.InputError, match=message):
            call()


def test_next_true():
    flags = np.random.default_rng(0).random((20, 96)) < np.geomspace(0.001, 1, 20)[:, None]
    expected = np.minimum.accumulate(np.where(flags, np.arange(96), 96)[:, ::-1], 1)[:, ::-1]
    assert (jax.jit(jax.vmap(next_true))(flags) == expected).all()


def test_the_jumanji_adapter():
    from jumanji.wrappers import AutoResetWrapper

    from jpso_jax.env.jumanji import ProjectScheduling

    arrays = jp.to_arrays(CHOICES)
    world = AutoResetWrapper(ProjectScheduling(lambda key: arrays), next_obs_in_extras=True)
    reset, step = jax.jit(world.reset), jax.jit(world.step)

    def play(*actions):
        (state, seen), total = reset(jax.random.key(0)), 0
        for action in actions:
            assert not seen.last()
            state, seen = step(state, world.action_spec.validate(jnp.int32(action)))
            world.observation_spec.validate(seen.observation)
            total += world.reward_spec.validate(seen.reward)
        assert seen.last() and seen.discount == 0 and seen.observation.makespan == 0
        return total, seen.extras["next_obs"].starts.tolist()

    assert play(0, 4, 6) == (-4, [0, 1, 1])
    assert play(6)[0] == play(0, 3)[0] == -CHOICES.horizon - 1  # not eligible, and not affordable
    assert ProjectScheduling().observation_spec["graph"]["nodes"].shape == (30, 13)
