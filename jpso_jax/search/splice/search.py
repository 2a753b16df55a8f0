"""The default search: a swarm that moves by splicing windows of time between justified schedules."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import root, times
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.options import as_float32, check_options, coefficient, size, switch
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, public_search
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
from jpso_jax.search.splice.passes import decode_and_justify, draft, with_migrant
from jpso_jax.search.splice.ranking import ranked, reranked
from jpso_jax.search.splice.sampling import MOST_DRAFTED
from jpso_jax.search.splice.seeding import with_seeds
from jpso_jax.search.splice.traits import Traits, is_plain
from jpso_jax.search.splice.weights import learned, learning_rate

SAMPLES = 1.8  # for each particle
SAMPLING_ENDS = 0.4  # when this little is `remaining`: on a slow machine it could take all of a time budget
TOURNAMENT = 3  # a mate is the best of so many
DRAFTING = 0.6  # the share of the steps whose splices the parallel scheme decodes, at first
DRAFTING_ENDS = 32  # schedules for each particle; a draft takes several passes' time
WIDTHS = (128, 256, 1024)  # children in a step of a long run; few, since each is a compilation
STEPS = 900  # the least budget, in widths
MOST_KEYS = 2**17  # in one step, which keeps it short enough for the clock and Ctrl-C
CHILDREN_A_DROP = 64  # a wide step drops a particle for every so many, or the swarm would shrink too late
LARGE = 512  # activities; above this, the swarm stays small enough for little memory


@stored_as("search.splice.Swarm", "record seed traits guide pool size turn unsampled")
class Swarm(NamedTuple):
    record: Record
    seed: Array
    traits: Traits
    guide: mode_choice.Guide | None
    particles: Array  # the table of particles.py
    size: Array  # living particles
    turn: Array  # the particle that has the next child
    unsampled: Array  # samples still to draw


@public_search
@dataclass(frozen=True, kw_only=True)
class Splice:
    """The default search: a swarm of justified schedules that copy windows of time from each other.

    See docs/search.md. A unit is the project's mean duration. Settings that are floats may be traced.

    Attributes:
        particles: The swarm's first size. None follows the project and the budget.
        children: The batch of one step. None does likewise.
        survivors: The share of the particles that is left at the end.
        tolerance: Units by which a first pass may exceed its parent before it is given up.
        spacing: Units between particles, at first.
        guided: Whether windows are chosen by the work done in them, and not at random.
        parallel: Whether samples, and some early splices, are drafted by the parallel scheme.

    Raises:
        InputError: A setting is out of range.
    """

    name: ClassVar[str] = "splice"

    particles: int | None = size(None, 2, 4096)
    children: int | None = size(None, 1, 4096)
    survivors: float = coefficient(0.3, 0, 1)
    tolerance: float = coefficient(1.0, 0, 10**6)
    spacing: float = coefficient(1.5, 0, 100)
    guided: bool = switch(True)
    parallel: bool = switch(True)

    # Filled in by `tuned`. Budgets that need equally many slots share a compilation.
    _first_size: Any = field(default=None, repr=False)
    _slots: int | None = field(default=None, repr=False, metadata={"static": True})

    def __post_init__(self) -> None:
        check_options(self)

    def tuned(self, activities: int, schedules: int) -> "Splice":
        """A copy whose swarm and steps are sized for so many `activities` and `schedules`."""
        if self._slots is not None:
            return self
        usual = 70 * (schedules / 5000) ** 0.55
        first = self.particles or int(np.clip(usual, 6, 768 if activities > LARGE else 4096))
        slots = next(slots for slots in (96, 288, 768, 4096) if slots >= first)
        children = self.children or (16 if slots == 96 else _width(activities, schedules))
        return as_float32(replace(self, children=children, _first_size=first, _slots=slots))

    def init(self, key: Array, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise = Noise.from_key(key)
        return Swarm(
            record=unguided_record(arrays),
            seed=noise.next_seed(),
            traits=Traits.of(arrays, noise),
            guide=mode_choice.prepare(arrays),
            particles=empty_table(arrays, me._slots),
            size=int_product(me._first_size, 1),
            turn=jnp.int32(0),
            unsampled=int_product(me._first_size, SAMPLES),
        )

    def step(self, state: Swarm, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, sampling = Noise(state.seed), state.unsampled > 0
        record, traits, table = state.record, state.traits, state.particles
        left = 1 - jnp.minimum(record.progress, 1)
        remaining = times(left, root(left))  # falls from 1 to 0 over the run
        # 1 to 3: sample, or choose a window and splice
        slots = lax.rem(state.turn + np.arange(me.children, dtype=np.int32), state.size)
        parents, mates = (particles_at(table, arrays, at) for at in (slots, _mates(noise, state, slots)))
        children = children_of(noise, arrays, traits, state.guide, parents, mates, sampling, me.guided)
        # 4 and 5: decode and justify
        tolerance = me.tolerance
        if me.parallel and is_plain(arrays) and arrays.size <= MOST_DRAFTED:
            wanted = sampling | me._drafts_splices(noise, record, arrays, remaining)
            record, children = draft(record, arrays, children, wanted)
            tolerance = jnp.where(sampling, np.float32(WORST), tolerance)  # every sample is justified
        record, found = decode_and_justify(record, arrays, traits, children, parents, tolerance)
        # 6: replace
        table = reranked(arrays, traits, record, table, slots, parents)
        best = ranked(arrays, traits, record, jax.tree.map(lambda one: one[None], record.best))
        rows, spacing = (
            as_table(with_migrant(found, best, table[:, COST]), traits),
            times(me.spacing, remaining),
        )
        table = replace_parents(table, state.size, rows, slots, spacing, arrays.shape.accelerated)
        # 7: shrink
        drops = max(me.children // CHILDREN_A_DROP, 1)
        table, size = drop_worst(table, state.size, jnp.where(sampling, WORST, me._size(remaining)), drops)
        # 8: learn
        if is_plain(arrays) and arrays.modes is None:
            rate = jnp.where(sampling, 0, learning_rate(me._first_size, me.children))
            traits = traits._replace(weights=learned(noise, arrays, traits.weights, mates, rate))
        unsampled = jnp.where(remaining > SAMPLING_ENDS, jnp.maximum(state.unsampled - me.children, 0), 0)
        return Swarm(record, noise.next_seed(), traits, state.guide, table, size, slots[-1] + 1, unsampled)

    def seeded(self, state: Swarm, arrays: Arrays, swarm: Schedules) -> Swarm:
        """The `state` with `swarm`, schedules of `arrays` with the best first, in place of samples."""
        record, table, count = with_seeds(
            state.record, state.particles, state.size, arrays, state.traits, swarm
        )
        unsampled = jnp.maximum(state.unsampled - (swarm.cost < WORST).sum(dtype=jnp.int32), 0)
        return state._replace(record=record, particles=table, turn=count, unsampled=unsampled)

    def _size(self, remaining: Array) -> Array:
        last = jnp.maximum(int_product(self._first_size, self.survivors), 2)
        return last + int_product(int_product(self._first_size, 1) - last, remaining) + 1

    def _drafts_splices(self, noise: Noise, record: Record, arrays: Arrays, remaining: Array) -> Array:
        """The parallel scheme leaves no resource idle, and so mends the seams between unlike parents."""
        early = record.passes < int_product(self._first_size, DRAFTING_ENDS)
        return (arrays.modes is None) & early & (noise.uniform(()) < times(DRAFTING, remaining, remaining))


def _width(activities: int, schedules: int) -> int:
    """As many children as leave the run some hundreds of steps. An accelerator needs them to be busy."""
    fitting = (width for width in WIDTHS if width * STEPS <= schedules and width * activities <= MOST_KEYS)
    return max(fitting, default=32)


def _mates(noise: Noise, state: Swarm, parents: Array) -> Array:
    """For each parent's slot, the winner of a tournament among other particles."""
    drawn = lax.rem(parents + 1 + noise.below(state.size - 1, (TOURNAMENT, len(parents))), state.size)
    costs = rows_at(state.particles[:, COST], drawn)
    mate, best = drawn[0], costs[0]
    for rival, cost in zip(drawn[1:], costs[1:], strict=True):
        mate, best = jnp.where(cost < best, rival, mate), jnp.minimum(cost, best)
    return mate
