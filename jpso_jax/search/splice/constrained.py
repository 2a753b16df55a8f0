"""What a child needs besides its splice where there are lags, dates or an objective."""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import inverse, times
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.move import SPAN
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.ranking import has_soft_dates
from jpso_jax.search.splice.sampling import KEY_BITS
from jpso_jax.search.splice.traits import Traits

RANDOM, RANDOM_IF_SOFT = 0.3, 0.7  # the share of the samples that ignore the tails
INSERTIONS = 0.3  # activities in a child that move anywhere
INSERT_FROM, INSERT_REACH = -0.3, 1.4  # as shares of SPAN, so that some land before or after all others
SWAPS = 0.5  # with soft dates: the share of the children in which two activities change places
WAITING, WAITING_SCALE = 0.25, 24  # a child that draws d below the first holds back the second times d²


def adapted(
    noise: Noise, arrays: Arrays, traits: Traits, children: Children, starts: Array, pace: Array, ends: Array
) -> Children:
    """The splices among the `children` wish for `starts` [B, n], with `pace` ticks in a period.

    Their parents end at `ends` [B].
    """
    draws, fresh, soft = noise.uniform(starts.shape), children.fresh[:, None], has_soft_dates(arrays)
    # Tails know nothing of calendars or objectives, so some samples ignore them.
    random = fresh & (noise.uniform(fresh.shape) < (RANDOM_IF_SOFT if soft else RANDOM))
    keys = jnp.where(random, int_product(draws, 2**KEY_BITS), children.keys)
    # A date is met only by an activity that is listed before its rivals, wherever those are.
    inserted = ~fresh & (times(noise.uniform(starts.shape), arrays.count) < INSERTIONS)
    places = int_product(draws, INSERT_REACH * SPAN) + int(INSERT_FROM * SPAN)
    children = children._replace(
        keys=jnp.where(inserted, places, keys),
        not_before=jnp.where(fresh, 0, _held_back(noise, jnp.where(inserted, places, starts), pace)),
        anchor=ends - noise.below(2 + int_product(traits.unit, 0.5), ends.shape),
    )
    return children._replace(keys=_swapped(noise, arrays, children.keys)) if soft else children


def _swapped(noise: Noise, arrays: Arrays, keys: Array) -> Array:
    """Between a calendar's gaps, one activity often fits only in another's place."""
    first, second = noise.below(jnp.maximum(arrays.count, 1), (2, len(keys), 1))
    second = jnp.where(noise.uniform(first.shape) < SWAPS, second, first)
    at = jnp.arange(arrays.size, dtype=jnp.int32)
    one, other = (
        jnp.where(at == place, keys, 0).sum(1, jnp.int32, keepdims=True) for place in (first, second)
    )
    return jnp.where(at == first, other, jnp.where(at == second, one, keys))


def _held_back(noise: Noise, starts: Array, pace: Array) -> Array:
    """Earliest starts [B, n], in periods: here waiting can pay."""
    draws = noise.uniform((len(starts), 1))
    held = noise.uniform(starts.shape) < jnp.where(draws < WAITING, times(WAITING_SCALE, draws, draws), 0)
    return jnp.where(held, int_product(starts + int_product(pace, 0.5), inverse(pace)), 0)
