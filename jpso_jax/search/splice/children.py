"""From parents and mates to the keys of their children."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, halved, int_product
from jpso_jax.kernels.floats import times
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.constrained import adapted, backward_share
from jpso_jax.search.splice.cycles import together, whole_cycles
from jpso_jax.search.splice.move import Timeline, choose_window, cleared_of_intruders, splice, within
from jpso_jax.search.splice.particles import (
    SLACK_UNIT,
    Particles,
)
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.sampling import KEY_BITS, sampled_keys
from jpso_jax.search.splice.style import Style
from jpso_jax.search.splice.traits import Traits, is_plain

BACKWARD = 0.5
HEAVY_FIRST, JITTER = 1.2, 0.08  # in units
OUTSIDE = 0.4  # the share of its nudge that an activity outside the window gets, in a plain project
OUTSIDE_SLACK = 1.5  # its slack counts so much more
DRAFT_HALVINGS = 7  # ticks are halved so often, so that SPAN is half of a draft's keys


class Recipe(NamedTuple):
    """The settings that make a child."""

    style: Style
    guided: bool
    clears: bool  # the window of the parent's intruders
    mutations: ArrayLike
    slack: ArrayLike


def children_of(
    noise: Noise,
    arrays: Arrays,
    traits: Traits,
    guide: mode_choice.Guide | None,
    recipe: Recipe,
    own: Particles,
    mate: Particles,
    sampling: Array,
) -> tuple[Children, Callable[[Array], Array]]:
    """Each child is a splice or, at first and wherever a parent is missing, a new sample.

    Beside them is the function that turns their keys into those for the parallel scheme.
    """
    first, second, style, clears = own.schedules, mate.schedules, recipe.style, recipe.clears
    fresh = sampling | (first.cost == WORST) | (second.cost == WORST)
    draws = noise.uniform(fresh.shape)
    backward = ~fresh & (draws < backward_share(arrays)) if arrays.anchored else draws < BACKWARD
    ours, theirs = (Timeline.of(one, arrays, traits, backward) for one in (first, second))
    window = choose_window(noise, ours, theirs, recipe.guided, style.windows, clears)
    inside = whole_cycles(noise, arrays, within(window, theirs, clears) & arrays.real)
    ours = cleared_of_intruders(window, ours, theirs) if clears else ours
    unit = times(traits.unit, ours.pace)
    starts = splice(noise, traits, ours, theirs, inside, as_float(recipe.mutations))
    modes = jax.tree.map(lambda a, b: jnp.where(inside, a, b), second.modes, first.modes)
    modes = mode_choice.vary(noise, arrays, guide, modes, first.makespan, fresh, first.modes)
    nudges = (
        int_product(
            jnp.where(inside, mate.slack, times(OUTSIDE_SLACK, own.slack)),
            times(recipe.slack, 1 / SLACK_UNIT, unit),
        )
        + int_product(arrays.durations_in(modes), times(style.short_first, ours.pace))
        - int_product(in_modes(traits.weights, modes), times(HEAVY_FIRST, unit))
    )
    jitter = int_product(noise.uniform(starts.shape), times(JITTER, unit))
    keys = starts + jnp.where(inside, nudges + jitter, int_product(nudges, OUTSIDE * is_plain(arrays)))
    samples = sampled_keys(noise, arrays, traits, backward, modes)
    children = Children(jnp.where(fresh[:, None], samples, keys), backward, modes)
    if not is_plain(arrays):
        children = adapted(noise, arrays, traits, children, fresh, starts, ours.pace)
        children = together(noise, arrays, traits, children, fresh)

    def drafting_keys(keys: Array) -> Array:
        urgent = (
            keys
            + int_product(own.slack, times(recipe.slack, 1 / SLACK_UNIT, unit))
            - int_product(ours.weights, times(style.heavy_in_drafts, unit))
        )
        urgent = jnp.clip(halved(urgent, DRAFT_HALVINGS) + 2**KEY_BITS // 4, 0, 2**KEY_BITS - 1)
        return jnp.where(fresh[:, None], keys, urgent)

    return children, drafting_keys
