"""Children where the objective tells what each activity wishes.

Such a child is a set of wished-for times, and its pass moves no activity further than costs it nothing.
"""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.holds import anchors, holds
from jpso_jax.arrays.objectives.total import Wishes
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import exp2, inverse, log2, over, times
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.move import SPAN
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.traits import Traits

AIMED = 0.8  # the share of the samples that go by the wishes
LEAST_DELAY, MOST_DELAY = 0.5, 32.0  # in units: a sample's scale for putting the heaviest activities off
LIGHTEST = 0.01  # of the heaviest weight; what weighs less is put off no further
LEAST_REACH, MOST_REACH = 0.25, 0.5  # a child's scale for its moves, from units to a share of the makespan
PUSHING = 0.9  # the share of the moves that go later on the pass's clock, and so take others along
FREED = 0.25  # the share of the moved activities that are not held at their new time
HELD = 0.8  # with lags: the share of those that stay even if they wish to be sooner


def toward_goal(
    noise: Noise, arrays: Arrays, traits: Traits, children: Children, splices: Schedules, pace: Array
) -> Children:
    """The `children` set out from the times of the `splices`, with `pace` ticks of their keys in a period."""
    assert children.anchor is not None
    fresh, modes = children.fresh[:, None], children.modes
    spans = arrays.spans(splices.starts, modes)
    wishes = arrays.objective.wishes(arrays, finishes := splices.starts + spans, modes)
    # Set out from the due dates, a backward pass brings forward whatever must come before them.
    aimed = fresh & (noise.uniform(fresh.shape) < AIMED)
    backward = children.backward[:, None] | aimed
    later = ~fresh * _moves(noise, arrays, traits, wishes, finishes, splices.makespan[:, None])
    finishes += jnp.where(backward, -later, later)
    finishes = jnp.where(fresh, _sampled(noise, arrays, traits, wishes, finishes.shape), finishes)
    keys = children.keys + int_product(jnp.clip(times(later, pace), -2 * SPAN, 2 * SPAN), 1)

    starts = jnp.where(arrays.real, jnp.clip(finishes - spans, 0, arrays.horizon), 0)
    anchor = anchors(arrays, starts, modes) - ~children.fresh * (splices.makespan - children.anchor)
    not_before = holds(arrays, starts, modes, backward[:, 0], anchor)
    if arrays.lags is not None:
        own = jnp.where(backward, anchor[:, None] - starts - spans, starts)
        staying = ~fresh & (_overtaken(arrays, own, backward[:, 0]) | (later != 0))
        not_before = jnp.where(staying & (noise.uniform(own.shape) < HELD), own, not_before)
    freed = (fresh & ~aimed) | ((later != 0) & (noise.uniform(later.shape) < FREED))
    return children._replace(
        keys=jnp.where(aimed, -finishes, keys),
        backward=backward[:, 0],
        not_before=jnp.where(freed, 0, not_before),
        anchor=anchor,
    )


def _moves(
    noise: Noise, arrays: Arrays, traits: Traits, wishes: Wishes, finishes: Array, ends: Array
) -> Array:
    """[B, n] in periods. About one activity moves, and one more of those that miss their wish."""
    missing = arrays.real & ((finishes < wishes.first) | (finishes > wishes.last))
    chance = inverse(jnp.maximum(arrays.count, 1))
    chance += jnp.where(missing, inverse(jnp.maximum(missing.sum(1, jnp.int32, keepdims=True), 1)), 0)
    reach = _scales(noise, len(ends), times(LEAST_REACH, traits.unit), times(MOST_REACH, ends))
    moves = 1 + int_product(noise.uniform(finishes.shape), jnp.minimum(reach, MAX_TIME / 2))
    moves = jnp.where(noise.uniform(moves.shape) < PUSHING, moves, -moves)
    return jnp.where(noise.uniform(moves.shape) < chance, moves, 0)


def _sampled(noise: Noise, arrays: Arrays, traits: Traits, wishes: Wishes, shape: tuple[int, ...]) -> Array:
    """Finishes [B, n] after the due dates, the more so the less an activity weighs."""
    weights = jnp.broadcast_to(as_float(wishes.weights), shape)
    heaviest = jnp.maximum(weights.max(1, keepdims=True), 2**-30)
    lightness = over(heaviest, jnp.maximum(weights, times(heaviest, LIGHTEST)))
    delays = times(_scales(noise, shape[0], LEAST_DELAY, MOST_DELAY), traits.unit, lightness)
    delays = int_product(noise.uniform(shape), jnp.minimum(delays, MAX_TIME))
    delayed = jnp.minimum(wishes.last, arrays.horizon) + delays
    return jnp.minimum(jnp.where(wishes.first > 0, wishes.first, delayed), arrays.horizon)


def _scales(noise: Noise, rows: int, least: ArrayLike, most: ArrayLike) -> Array:
    """[rows, 1] drawn evenly in their logarithm."""
    low, high = (log2(jnp.maximum(end, 2**-10)) for end in (least, most))
    return exp2(low + times(noise.uniform((rows, 1)), high - low))


def _overtaken(arrays: Arrays, starts: Array, backward: Array) -> Array:
    """[B, n] which activities start after one that they must be listed before, on each row's own clock.

    A lag allows that. Unless they are held, they would take the others' places.
    """
    lags = arrays.lags
    assert lags is not None

    def of_a_row(starts: Array, way: Array) -> Array:
        sources, targets = (jnp.asarray(table)[way] for table in (arrays.network.sources, lags.targets))
        return starts.at[sources].min(starts[targets], mode="drop") < starts

    return jax.vmap(of_a_row)(starts, backward.astype(jnp.int32))
