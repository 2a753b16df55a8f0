"""Whole sums beyond 32 bits, against Python's."""

import jax
import numpy as np
import pytest

from jpso_jax.kernels import exact


@pytest.mark.parametrize("shape", [(7,), (3, 20_480)])
def test_a_dot_is_exact_up_to_its_limits(shape):
    rng, dot = np.random.default_rng(0), jax.jit(exact.dot)
    cases = [rng.integers(-most, most, (2, *shape)) for most in (3, 2**15, 2**30)]
    cases += [
        np.stack([np.full(shape, a), np.full(shape, 2**30 - 1)]) for a in (2**30, 2**30 - 1, -(2**30), -1)
    ]
    for first, second in cases:
        wanted = (first.astype(object) * second.astype(object)).sum()
        digits = dot(first.astype(np.int32), second.astype(np.int32))
        assert exact.as_int(digits) == wanted
        assert float(exact.rounded(digits)) == pytest.approx(wanted, rel=1e-6)


def test_rounding_keeps_the_order():
    wholes = np.int32([-(2**31), -(2**24) - 1, -1, 0, *range(2**30 - 70, 2**30 + 70), 2**31 - 1])
    digits = jax.vmap(exact.digits_of)(wholes)
    assert list(map(exact.as_int, digits)) == wholes.tolist()
    assert (np.diff(jax.vmap(exact.rounded)(digits)) >= 0).all()


@pytest.mark.parametrize("whole", [np.uint32(2**32 - 1), np.uint8(200), np.int8(-100)])
def test_integers_of_every_type_have_their_digits(whole):
    assert exact.as_int(jax.jit(exact.digits_of)(whole)) == whole
