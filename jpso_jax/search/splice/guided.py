"""Children where the objective tells what each activity wishes.

Such a child is a set of wished-for times, and its pass moves no activity further than costs it nothing.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.holds import anchors, holds
from jpso_jax.arrays.objectives.total import Wishes
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import exp2, log2, over, times
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.move import SPAN
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.traits import Traits

K = dict(wait=.5, force=0.6, ins=.3, rnd=.3, mut=0.4, h0=0.0, h1=0.0, own=1.0, w0=-2.0, w1=3.0, fm=1.0, over=1.0, moves=1.0, late=1.0, lo=-2.0, hi=-1.0, push=0.9, free=0.4, aimed=0.8, s0=-1.0, s1=5.0, swap=0.0, any=0.0)
AIMED = 0.8  # the share of the samples that go by the wishes, and not by the tails
DELAYS, LIGHTEST = (-1, 5), 100  # a sample's delays are within 2 to such a power of units, times up to this
MOVES = 1.0  # activities that move in a child; as many again are drawn from those that miss their wish
REACH = (-2, 4.5)  # they move by up to 2 to such a power of units
PUSHING = 0.9  # the share that move later on the pass's clock, and so take others along
FREED = 0.4  # the share that are not held at their new time


def toward_goal(
    noise: Noise, arrays: Arrays, traits: Traits, children: Children, splices: Schedules, pace: Array
) -> Children:
    """The `children` set out from the starts `splices` [B, n], with `pace` ticks of their keys in a period."""
    fresh, modes, durations = children.fresh, children.modes, arrays.spans(splices.starts, children.modes)
    finishes = splices.starts + durations
    wishes = arrays.objective.wishes(arrays, finishes, modes)
    # Set out from its due dates, a backward pass brings forward whatever must come before them.
    aimed = fresh & (noise.uniform(fresh.shape) < K["aimed"])
    backward = children.backward | aimed
    missing = arrays.real & ((finishes < wishes.first) | (finishes > wishes.last))
    chance = over(K["moves"], jnp.maximum(arrays.count, 1))
    chance += jnp.where(missing, over(K["late"], jnp.maximum(missing.sum(1, keepdims=True), 1)), 0)
    moved = ~fresh[:, None] & (noise.uniform(finishes.shape) < chance)
    distances = 1 + _periods(noise, times(traits.unit, noise.uniform(moved.shape)), (K["lo"], log2(over(jnp.maximum(splices.makespan, 1), traits.unit))[:, None] + K["hi"]))
    later = moved * jnp.where(noise.uniform(moved.shape) < K["push"], distances, -distances)
    finishes += jnp.where(backward[:, None], -later, later)
    finishes = jnp.where(fresh[:, None], _sampled(noise, arrays, traits, wishes, moved.shape), finishes)
    starts = jnp.where(arrays.real, jnp.clip(finishes - durations, 0, arrays.horizon), 0)
    keys = children.keys + jnp.clip(times(later, pace), -2 * SPAN, 2 * SPAN).astype(jnp.int32)
    anchor = anchors(arrays, starts, modes) - ~fresh * (splices.makespan - children.anchor)
    freed = (fresh & ~aimed)[:, None] | (moved & (noise.uniform(moved.shape) < K["free"]))
    not_before = jnp.where(freed, 0, holds(arrays, starts, modes, backward, anchor))
    if arrays.lags is not None:
        own = jnp.where(backward[:, None], anchor[:, None] - starts - durations, starts)
        held = _overtaken(arrays, own, backward) & (noise.uniform(own.shape) < K["wait"]) | (moved & (noise.uniform(own.shape) < K["force"]))
        not_before = jnp.where(held & ~freed & ~fresh[:, None], own, not_before)
    keys = jnp.where(aimed[:, None], -finishes, keys)
    return children._replace(keys=keys, backward=backward, not_before=not_before, anchor=anchor)


def _overtaken(arrays: Arrays, starts: Array, backward: Array) -> Array:
    """[B, n] which activities start after one that they are listed before, on each row's own clock.

    A lag allows that. Unless they are held, they would take the others' places.
    """
    assert arrays.lags is not None

    def of_a_row(starts: Array, way: Array) -> Array:
        sources, targets = arrays.network.sources[way], arrays.lags.targets[way]
        return starts.at[sources].min(starts[targets], mode="drop") < starts

    return jax.vmap(of_a_row)(starts, backward.astype(jnp.int32))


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
