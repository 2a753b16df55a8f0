"""NumPy's and JAX's numbers serve wherever Python's do, and a PRNG key as a seed."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.solver import Settings
from tests.pure.support import PROJECT


def every_field(n, table, flag):
    breaks = table(((5, 7, 7),))
    crew = jp.Resource("crew", n(4), flag(True), table(((3, 2),)), breaks, n(1))
    money = jp.Resource("money", n(9), flag(False))
    dig = jp.Activity("dig", (jp.Mode(n(3), table((2, 1))),), (), n(1), n(50), n(1), estimate=table((2, 5)))
    link = jp.Link(n(0), "FS", n(1), n(20), breaks)
    pour = jp.Activity("pour", (jp.Mode(n(2), (n(1), n(0))),), (link,), breaks=breaks, pause=flag(False))
    return jp.Project((dig, pour), (crew, money))


@pytest.mark.parametrize(
    "kinds",
    [
        (np.int64, np.array, np.bool_),
        (np.float64, tuple, bool),
        (int, np.array, bool),
        (jnp.int32, jnp.array, jnp.bool_),
    ],
)
def test_every_field_of_a_part_becomes_plain(kinds):
    project, expected = every_field(*kinds), every_field(int, tuple, bool)
    assert repr((project.activities, project.resources)) == repr((expected.activities, expected.resources))


@pytest.mark.parametrize(("duration", "shown"), [(np.float32(2.5), "2.5"), (np.True_, "True")])
def test_what_is_no_whole_number_is_still_refused(duration, shown):
    with pytest.raises(
        jp.InputError, match=f"^activity 'b': the duration must be a whole number, not {shown}$"
    ):
        jp.Project([jp.Activity("a", (jp.Mode(np.int64(3)),)), jp.Activity("b", (jp.Mode(duration),))])


def test_settings_take_them_too():
    five, half = jnp.int32(5), jnp.float32(0.5)
    assert jp.generate(five, seed=five, density=half) == jp.generate(5, seed=5, density=0.5)
    assert hash(jp.Splice(particles=five)) == hash(jp.Splice(particles=5))
    assert Settings(seconds=half, stall=five) == Settings(seconds=0.5, stall=5)
    assert jp.to_arrays(PROJECT, max_duration=2 * five).shape == jp.to_arrays(PROJECT, max_duration=10).shape


def test_a_key_is_the_seed_that_it_was_made_from():
    for key in (jax.random.key(7), jax.random.PRNGKey(7), jax.random.key(7, impl="rbg")):
        assert Settings(seed=key).seed == 7
        assert jp.generate(5, seed=key) == jp.generate(5, seed=7)
    assert len({Settings(seed=key).seed for key in jax.random.split(jax.random.key(7), 9)}) == 9
    drawn, expected = (jp.risk.sample_durations(PROJECT, 3, seed=seed) for seed in (jax.random.key(7), 7))
    assert drawn.tolist() == expected.tolist()


def test_a_key_in_another_place_gets_one_line():
    key = jax.random.key(0)
    for call in (
        lambda: jp.solve(PROJECT, schedules=key),
        lambda: jp.solve(PROJECT, seed=jax.random.split(key)),
        lambda: jp.generate(key),
    ):
        with pytest.raises(jp.InputError, match=r"^[^\n]* must be a whole number [^\n]*$"):
            call()
