"""The paper's search."""

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.search.noise import Noise
from jpso_jax.search.table import search_named

PROJECT = jp.generate(30, seed=3, resource_factor=1.0, resource_strength=0.2)


def first_step(search):
    arrays = jp.to_arrays(PROJECT)
    before = search.init(jax.random.key(0), arrays)
    return before, search.step(before, arrays)


@pytest.mark.parametrize(("backward", "justification", "passes"), [(True, True, 30), (False, False, 5)])
def test_an_iteration_costs_what_equation_10_says(backward, justification, passes):
    search = jp.JPSO(particles=5, backward=backward, justification=justification)
    assert first_step(search)[1].record.schedules == passes == search.least_schedules


def test_mapping_puts_each_particle_at_one_over_its_starts():
    _, after = first_step(jp.JPSO(particles=5))
    durations = np.array([activity.longest for activity in PROJECT.activities])
    forward, backward = np.rint(1 / np.asarray(after.own.position) - 1).astype(int)
    mirrored = np.asarray(after.own.cost)[1, :, None] - backward - durations
    for starts, cost in zip([*forward, *mirrored], after.own.cost.ravel(), strict=True):
        assert not jp.check(PROJECT, starts) and (starts + durations).max() == cost


def test_without_mapping_a_particle_keeps_its_position():
    before, after = first_step(jp.JPSO(particles=5, mapping=False))
    assert (after.own.position == before.position).all()


def test_the_lft_start_ranks_by_latest_finish():
    chain = jp.Project.from_arrays([1, 2, 3], [], [], [[1], [2], []])
    state = jp.JPSO(particles=1, spread=0).init(jax.random.key(0), jp.to_arrays(chain))
    assert np.allclose(1 / state.position[:, 0] - 1, [[1, 3, 6], [6, 5, 3]])


def test_defaults_follow_table_10_and_give_way_to_settings():
    tuned = jp.JPSO().tuned(128, 50_000)
    assert (tuned.chi, tuned.gr, tuned.particles) == (np.float32(0.3), 0.25, 40)
    assert jp.JPSO(chi=0.5).tuned(32, 1000).chi == 0.5


def test_settings_are_read_from_text():
    assert search_named("jpso", ["chi=0.4", "Mapping=off", "particles=7"]) == jp.JPSO(
        chi=0.4, mapping=False, particles=7
    )


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("chi", "takes NAME=VALUE"),
        ("ch=1", "did you mean chi"),
        ("chi=nan", "chi must be a number from 0 to 2"),
        ("gr=much", "gr must be a number from 0 to 1"),
        ("particles=1.5", "particles must be a whole number"),
        ("lft=2", "lft must be true or false"),
    ],
)
def test_bad_settings_are_refused(assignment, message):
    with pytest.raises(jp.InputError, match=message):
        search_named("jpso", [assignment])


def test_noise_is_uniform_and_never_repeats_a_draw():
    noise = Noise.from_key(jax.random.key(0))
    draws = [noise.uniform((20_000,)), noise.uniform((20_000,)), Noise(noise.next_seed()).uniform((20_000,))]
    draws.append(Noise.from_key(jax.random.PRNGKey(1)).uniform((20_000,)))
    assert np.abs(np.corrcoef(draws) - np.eye(4)).max() < 0.03
    assert np.abs(np.bincount(noise.below(10, (100_000,))) - 10_000).max() < 400
