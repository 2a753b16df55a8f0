"""Children where the objective tells what each activity wishes.

Such a child is a set of wished-for times, and its pass moves no activity further than costs it nothing.
"""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.holds import anchors, holds
from jpso_jax.arrays.objectives.total import Wishes
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import exp2, over, times
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.constrained import squeezes
from jpso_jax.search.splice.move import SPAN
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.traits import Traits

K = dict(moves=1.0, late=1.0, lo=-2.0, hi=4.5, push=0.9, free=0.4, aimed=0.8, s0=-1.0, s1=5.0, swap=0.0, any=0.0)
AIMED = 0.8  # the share of the samples that go by the wishes, and not by the tails
DELAYS, LIGHTEST = (-1, 5), 100  # a sample's delays are within 2 to such a power of units, times up to this
MOVES = 1.0  # activities that move in a child; as many again are drawn from those that miss their wish
REACH = (-2, 4.5)  # they move by up to 2 to such a power of units
PUSHING = 0.9  # the share that move later on the pass's clock, and so take others along
FREED = 0.4  # the share that are not held at their new time


def toward_goal(
    noise: Noise, arrays: Arrays, traits: Traits, children: Children, splices: Array, pace: Array
) -> Children:
    """The `children` set out from the starts `splices` [B, n], with `pace` ticks of their keys in a period."""
    fresh, modes, durations = children.fresh, children.modes, arrays.spans(splices, children.modes)
    finishes = splices + durations
    wishes = arrays.objective.wishes(arrays, finishes, modes)
    # Set out from its due dates, a backward pass brings forward whatever must come before them.
    aimed = fresh & (noise.uniform(fresh.shape) < K["aimed"])
    backward = children.backward | aimed
    missing = arrays.real & ((finishes < wishes.first) | (finishes > wishes.last))
    chance = over(K["moves"], jnp.maximum(arrays.count, 1))
    chance += jnp.where(missing, over(K["late"], jnp.maximum(missing.sum(1, keepdims=True), 1)), 0)
    moved = ~fresh[:, None] & (noise.uniform(finishes.shape) < chance)
    distances = 1 + _periods(noise, times(traits.unit, noise.uniform(moved.shape)), (K["lo"], K["hi"]))
    later = moved * jnp.where(noise.uniform(moved.shape) < K["push"], distances, -distances)
    finishes += jnp.where(backward[:, None], -later, later)
    finishes = jnp.where(fresh[:, None], _sampled(noise, arrays, traits, wishes, moved.shape), finishes)
    starts = jnp.where(arrays.real, jnp.clip(finishes - durations, 0, arrays.horizon), 0)
    keys = children.keys + jnp.clip(times(later, pace), -2 * SPAN, 2 * SPAN).astype(jnp.int32)
    anchor = anchors(arrays, starts, modes) - ~fresh * squeezes(noise, traits, len(fresh))
    freed = (fresh & ~aimed)[:, None] | (moved & (noise.uniform(moved.shape) < K["free"]))
    not_before = jnp.where(freed, 0, holds(arrays, starts, modes, backward, anchor))
    keys = jnp.where(aimed[:, None], -finishes, keys)
    return children._replace(keys=keys, backward=backward, not_before=not_before, anchor=anchor)


def _sampled(noise: Noise, arrays: Arrays, traits: Traits, wishes: Wishes, shape: tuple[int, ...]) -> Array:
    """Finishes [B, n] after the due dates, the more so the less an activity weighs."""
    weights = jnp.broadcast_to(as_float(wishes.weights), shape)
    heaviest = jnp.maximum(weights.max(1, keepdims=True), 2**-30)
    lightness = over(heaviest, jnp.maximum(weights, times(heaviest, 1 / LIGHTEST)))
    delays = _periods(noise, times(traits.unit, lightness, noise.uniform(shape)), (K["s0"], K["s1"]))
    delayed = jnp.minimum(wishes.last, arrays.horizon) + delays
    return jnp.minimum(jnp.where(wishes.first > 0, wishes.first, delayed), arrays.horizon)


def _periods(noise: Noise, lengths: Array, powers: tuple[float, float]) -> Array:
    """`lengths` [B, n] times 2 to a power that each row draws."""
    scale = exp2(powers[0] + times(noise.uniform((len(lengths), 1)), powers[1] - powers[0]))
    return int_product(jnp.minimum(times(lengths, scale), MAX_TIME), 1)
