"""One generation of the swarm. The numbers are those of the steps in docs/search.md."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import root, times
from jpso_jax.kernels.rows import FEW_RESOURCES
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.record import Record, unguided_record
from jpso_jax.search.splice.children import children_of
from jpso_jax.search.splice.particles import (
    COST,
    as_table,
    drop_worst,
    empty_table,
    particles_at,
    replace_parents,
    rows_at,
)
from jpso_jax.search.splice.passes import Given, decode_and_justify, draft, with_given, with_migrant
from jpso_jax.search.splice.ranking import ranked, reranked
from jpso_jax.search.splice.sampling import MOST_DRAFTED
from jpso_jax.search.splice.traits import Traits, is_plain
from jpso_jax.search.splice.walks import walked
from jpso_jax.search.splice.weights import learned, learning_rate

SAMPLES = 1.8  # for each particle
SAMPLING_ENDS = 0.4  # when this little is `remaining`: on a slow machine it could take all of a time budget
TOURNAMENT = 3  # a mate is the best of so many
DRAFTING = 0.7  # the share of the steps whose splices the parallel scheme decodes, at first
DRAFTING_ENDS = 32  # schedules for each particle; a draft takes several passes' time
CHILDREN_A_DROP = 64  # a wide step drops a particle for every so many, or the swarm would shrink too late


class Rules(NamedTuple):
    """The settings of `Splice`, for one swarm. Coefficients may be traced."""

    particles: Any  # at first
    slots: Any  # room for them
    children: int
    survivors: Any
    tolerance: Any
    spacing: Any
    mutations: Any
    guided: bool
    parallel: bool
    moves: Any = None  # of each child, in a shop


@stored_as("search.splice.Swarm", "record seed traits guide pool size turn unsampled round")
class Swarm(NamedTuple):
    record: Record
    seed: Array
    traits: Traits
    guide: mode_choice.Guide | None
    particles: Array  # the table of particles.py
    size: Array  # living particles
    turn: Array  # the particle that has the next child
    unsampled: Array  # samples still to draw
    round: Any = None  # of a large project's search by windows; see rounds.py


def new_swarm(rules: Rules, noise: Noise, arrays: Arrays) -> Swarm:
    return Swarm(
        record=unguided_record(arrays),
        seed=noise.next_seed(),
        traits=Traits.of(arrays, noise),
        guide=mode_choice.prepare(arrays),
        particles=empty_table(arrays, rules.slots),
        size=int_product(rules.particles, 1),
        turn=jnp.int32(0),
        unsampled=int_product(rules.particles, SAMPLES),
    )


def generation(
    rules: Rules, swarm: Swarm, arrays: Arrays, progress: Array, given: Given | None = None
) -> Swarm:
    """One batch of children. `progress` goes from 0 to 1 over the swarm's life."""
    noise, sampling = Noise(swarm.seed), swarm.unsampled > 0
    record, traits, table = swarm.record, swarm.traits, swarm.particles
    left = 1 - jnp.clip(progress, 0, 1)
    remaining = times(left, root(left))
    # 1 to 3: sample, or choose a window and splice
    slots = lax.rem(swarm.turn + np.arange(rules.children, dtype=np.int32), swarm.size)
    parents, mates = (particles_at(table, arrays, at) for at in (slots, _mates(noise, swarm, slots)))
    settings = rules.guided, rules.mutations
    children = children_of(noise, arrays, traits, swarm.guide, parents, mates, sampling, *settings)
    children = children if given is None else with_given(children, given)
    # 4 and 5: decode and justify
    tolerance = rules.tolerance
    small = arrays.size <= MOST_DRAFTED and len(arrays.capacities) <= FEW_RESOURCES
    if rules.parallel and is_plain(arrays) and small and not arrays.general:
        wanted = sampling | _drafts_splices(rules, noise, record, arrays, remaining)
        record, children = draft(record, arrays, children, wanted)
        tolerance = jnp.where(sampling, np.float32(WORST), tolerance)  # every sample is justified
    if rules.moves is None:
        record, found = decode_and_justify(record, arrays, traits, children, parents, tolerance)
    else:
        record, found = walked(noise, record, arrays, traits, children, parents, rules.moves)
    # 6: replace
    table = reranked(arrays, traits, record, table, slots, parents)
    best = ranked(arrays, traits, record, jax.tree.map(lambda one: one[None], record.best))
    rows = as_table(with_migrant(found, best, table[:, COST]), traits)
    spacing = times(rules.spacing, remaining)
    table = replace_parents(table, swarm.size, rows, slots, spacing, arrays.shape.accelerated)
    # 7: shrink
    wanted = jnp.where(sampling, WORST, _size(rules, remaining))
    table, size = drop_worst(table, swarm.size, wanted, max(rules.children // CHILDREN_A_DROP, 1))
    # 8: learn
    if is_plain(arrays) and arrays.modes is None:
        rate = jnp.where(sampling, 0, learning_rate(rules.particles, rules.children))
        traits = traits._replace(weights=learned(noise, arrays, traits.weights, mates, rate))
    unsampled = jnp.where(remaining > SAMPLING_ENDS, jnp.maximum(swarm.unsampled - rules.children, 0), 0)
    return Swarm(record, noise.next_seed(), traits, swarm.guide, table, size, slots[-1] + 1, unsampled)


def _size(rules: Rules, remaining: Array) -> Array:
    last = jnp.maximum(int_product(rules.particles, rules.survivors), 2)
    return last + int_product(int_product(rules.particles, 1) - last, remaining) + 1


def _drafts_splices(rules: Rules, noise: Noise, record: Record, arrays: Arrays, remaining: Array) -> Array:
    """The parallel scheme leaves no resource idle, and so mends the seams between unlike parents."""
    early = record.passes < int_product(rules.particles, DRAFTING_ENDS)
    return (arrays.modes is None) & early & (noise.uniform(()) < times(DRAFTING, remaining, remaining))


def _mates(noise: Noise, swarm: Swarm, parents: Array) -> Array:
    """For each parent's slot, the winner of a tournament among other particles."""
    drawn = lax.rem(parents + 1 + noise.below(swarm.size - 1, (TOURNAMENT, len(parents))), swarm.size)
    costs = rows_at(swarm.particles[:, COST], drawn)
    mate, best = drawn[0], costs[0]
    for rival, cost in zip(drawn[1:], costs[1:], strict=True):
        mate, best = jnp.where(cost < best, rival, mate), jnp.minimum(cost, best)
    return mate
