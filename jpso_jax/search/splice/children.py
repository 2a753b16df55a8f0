"""From parents and mates to the keys of their children."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import times
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.constrained import adapted
from jpso_jax.search.splice.crews import wished_crews
from jpso_jax.search.splice.cycles import together, whole_cycles
from jpso_jax.search.splice.guided import toward_goal
from jpso_jax.search.splice.move import Timeline, choose_window, cleared, within
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.sampling import sampled_keys
from jpso_jax.search.splice.traits import Traits, is_plain, is_shop

BACKWARD = 0.5  # the share of the first passes
BACKWARD_WITH_DATES = 0.7  # only a forward pass shortens such a plan, so it comes last
HEAVY_FIRST, JITTER, MUTATION = 1.2, 0.3, 8.0  # in units; the last two are the widths of random shifts
SHORT_FIRST = 0.2  # the share of its duration by which an activity yields to others
SHOP_WINDOWS = 0.6  # times the usual length
OUTSIDE = 0.4  # the share of its bias that an activity outside the window gets, in a plain project


def children_of(
    noise: Noise,
    arrays: Arrays,
    traits: Traits,
    guide: mode_choice.Guide | None,
    parents: Schedules,
    mates: Schedules,
    sampling: Array,
    guided: bool,
    mutations: ArrayLike,
) -> Children:
    """Each child is a splice or, at first and wherever a parent is missing, a new sample."""
    fresh = sampling | (parents.cost == WORST) | (mates.cost == WORST)
    plain, draws = is_plain(arrays), noise.uniform(fresh.shape)
    backward = ~fresh & (draws < BACKWARD_WITH_DATES) if arrays.anchored else draws < BACKWARD
    own, mate = (Timeline.of(one, arrays, traits, backward) for one in (parents, mates))
    window = choose_window(noise, own, mate, guided, SHOP_WINDOWS if is_shop(arrays) else 1)
    inside = whole_cycles(noise, arrays, within(window, mate, clearing=plain) & arrays.real)
    # Among lags and dates, an activity may have a reason to be where its parent has it.
    starts = jnp.where(inside, mate.starts, (cleared(window, own, mate) if plain else own).starts)
    modes = jax.tree.map(lambda theirs, ours: jnp.where(inside, theirs, ours), mates.modes, parents.modes)
    modes = mode_choice.vary(noise, arrays, guide, modes, parents.makespan, fresh, parents.modes)

    unit = times(traits.unit, own.pace)
    bias = int_product(arrays.durations_in(modes), times(SHORT_FIRST, own.pace))
    bias -= int_product(in_modes(traits.weights, modes), times(HEAVY_FIRST, unit))
    mutated = times(noise.uniform(starts.shape), arrays.count) < mutations
    jitter = int_product(noise.uniform(starts.shape) - 0.5, times(jnp.where(mutated, MUTATION, JITTER), unit))
    keys = starts + jnp.where(inside, bias + jitter, int_product(bias, OUTSIDE * plain))
    keys = jnp.where(fresh[:, None], sampled_keys(noise, arrays, traits, backward, modes), keys)
    children = Children(keys, backward, modes, fresh)
    if parents.crews is not None and mates.crews is not None:
        children = children._replace(
            crews=wished_crews(noise, arrays, inside, parents.crews, mates.crews, fresh)
        )
    if plain:
        return children
    children = adapted(noise, arrays, traits, children, starts, own.pace, parents.makespan)
    if arrays.guided:
        splices = parents._replace(starts=jnp.where(inside, mates.starts, parents.starts))
        children = toward_goal(noise, arrays, traits, children, splices, own.pace)
    return together(noise, arrays, traits, children)
