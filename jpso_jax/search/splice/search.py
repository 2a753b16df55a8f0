"""The default search: a swarm that moves by splicing windows of time between justified schedules."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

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
from jpso_jax.search.splice.children import Recipe, children_of
from jpso_jax.search.splice.narrowing import Windows, narrower, recosted, repriced, widest, with_windows
from jpso_jax.search.splice.particles import (
    COST,
    Particles,
    as_table,
    drop_worst,
    empty_table,
    particles_at,
    replace_parents,
    rows_at,
)
from jpso_jax.search.splice.passes import MEMORY, decode_and_justify, draft, with_migrant
from jpso_jax.search.splice.ranking import ranked, reranked
from jpso_jax.search.splice.sampling import MOST_DRAFTED
from jpso_jax.search.splice.seeding import with_seeds
from jpso_jax.search.splice.style import MOST_RIVALS, Style, style_for
from jpso_jax.search.splice.traits import Traits, is_plain
from jpso_jax.search.splice.weights import learned, learning_rate

SAMPLES = 1.8  # for each particle
SAMPLING_ENDS = 0.4  # when this little is `ahead`: on a slow machine it could take all of a time budget
ANY_LENGTH = 1e6  # units
WIDTHS = (128, 256, 1024)  # children in a step of a long run; few, since each is a compilation
STEPS = 900  # the least budget, in widths
MOST_KEYS = 2**17  # in one step, which keeps it short enough for the clock and Ctrl-C
DRAFTING = 0.6  # the share of the steps whose splices the parallel scheme decodes, at first
CHILDREN_A_DROP = 64  # a wide step drops a particle for every so many, or the swarm would shrink too late
SWARM_SCALES = (32, 64, 128, 320, 1024), (1.15, 1.075, 1.0, 1.2, 1.0)  # by the number of activities
LARGE = 512  # activities; above this, the swarm stays small enough for little memory


@stored_as("search.splice.Swarm", "record seed traits guide pool size turn unsampled memory windows")
class Swarm(NamedTuple):
    record: Record
    seed: Array
    traits: Traits
    guide: mode_choice.Guide | None
    particles: Array  # the table of particles.py
    size: Array  # living particles
    turn: Array  # the particle that has the next child
    unsampled: Array  # samples still to draw
    memory: Array | None  # fingerprints of schedules that were justified lately
    windows: Windows | None = None  # what beating the best schedule takes, in a small plan with dates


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
        mutations: Keys mutated in a child of equal parents.
        slack: How far an activity yields to others, as a share of its slack.
        guided: Whether windows are chosen by the work done in them, and not at random.
        memory: Whether a schedule that was justified lately is skipped.
        parallel: Whether samples, and some early splices, are drafted by the parallel scheme.

    Raises:
        InputError: A setting is out of range.
    """

    name: ClassVar[str] = "splice"

    particles: int | None = size(None, 2, 4096)  # at first; None follows the project and the budget
    children: int | None = size(None, 1, 4096)  # in each step
    survivors: float = coefficient(0.17, 0, 1)  # the share of the particles that is left at the end
    tolerance: float = coefficient(1.3, 0, 10**6)  # units by which a first pass may exceed its parent
    spacing: float = coefficient(1.25, 0, 100)  # units between particles, at first
    mutations: float = coefficient(4.5, 0, 1000)  # in a child of equal parents
    slack: float = coefficient(0.25, 0, 10)  # how far an activity yields, as a share of its slack
    guided: bool = switch(True)  # windows are chosen by the work done in them, and not at random
    memory: bool = switch(True)  # a schedule that was justified lately is not justified again
    parallel: bool = switch(True)  # the parallel scheme drafts samples and some early splices

    # Filled in by `tuned`. Budgets that need equally many slots share a compilation.
    _first_size: Any = field(default=None, repr=False)
    _slots: int | None = field(default=None, repr=False, metadata={"static": True})

    def __post_init__(self) -> None:
        check_options(self)

    def tuned(self, activities: int, schedules: int) -> "Splice":
        """A copy whose swarm and steps are sized for so many `activities` and `schedules`."""
        if self._slots is not None:
            return self
        usual = 70 * (schedules / 5000) ** 0.55 * np.interp(activities, *SWARM_SCALES)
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
            memory=jnp.zeros(MEMORY, jnp.int32) if me.memory else None,
            windows=widest(arrays),
        )

    def step(self, state: Swarm, arrays: Arrays) -> Swarm:
        if state.windows is None:
            return self._step(state, arrays)
        windows = narrower(arrays, state.record, state.windows)
        narrowed, guide = with_windows(arrays, windows), repriced(arrays, state.guide, windows)
        inner = state._replace(record=recosted(narrowed, state.record), guide=guide, windows=windows)
        return self._step(inner, narrowed)._replace(guide=state.guide)

    def _step(self, state: Swarm, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, record, table, sampling = Noise(state.seed), state.record, state.particles, state.unsampled > 0
        left = 1 - jnp.minimum(record.progress, 1)
        style = style_for(arrays, me._first_size)
        ahead = times(left, jnp.where(style.lingers, root(left), left))  # falls from 1 to 0 over the run
        # 1 to 3: sample, or choose a window and splice
        parents = lax.rem(state.turn + np.arange(me.children, dtype=np.int32), state.size)
        mates = _mates(noise, state, parents, style.rivals)
        own, mate = (particles_at(table, arrays, at) for at in (parents, mates))
        recipe = Recipe(style, me.guided, me._clears(arrays), me.mutations, me.slack)
        children, drafting_keys = children_of(
            noise, arrays, state.traits, state.guide, recipe, own, mate, sampling
        )
        tolerance = times(me.tolerance, style.tolerance)
        if me.parallel and is_plain(arrays) and arrays.size <= MOST_DRAFTED:
            wanted = sampling | me._drafts_splices(noise, record, arrays, style, ahead)
            record, children = draft(record, arrays, children, drafting_keys, wanted)
            tolerance = jnp.where(sampling, ANY_LENGTH, tolerance)  # every sample is justified
        # 4 and 5: decode and justify
        record, memory, found = decode_and_justify(
            record, state.memory, arrays, state.traits, children, own.schedules, tolerance
        )
        # 6: replace
        table = reranked(arrays, state.traits, record, table, parents, own.schedules)
        best = ranked(arrays, state.traits, record, jax.tree.map(lambda one: one[None], record.best))
        rows = as_table(with_migrant(found, best, table[:, COST]), state.traits)
        spacing = times(me.spacing, ahead, style.spacing)
        table = replace_parents(table, state.size, rows, parents, spacing, arrays.shape.accelerated)
        # 7 and 8: shrink, and learn
        drops = max(me.children // CHILDREN_A_DROP, 1)
        table, size = drop_worst(table, state.size, jnp.where(sampling, WORST, me._size(ahead)), drops)
        unsampled = jnp.where(ahead > SAMPLING_ENDS, jnp.maximum(state.unsampled - me.children, 0), 0)
        return state._replace(
            traits=me._taught(noise, state, arrays, mate),
            record=record,
            seed=noise.next_seed(),
            particles=table,
            size=size,
            turn=parents[-1] + 1,
            unsampled=unsampled,
            memory=memory,
        )

    def seeded(self, state: Swarm, arrays: Arrays, swarm: Schedules) -> Swarm:
        """The `state` with `swarm`, schedules of `arrays` with the best first, in place of samples."""
        record, table, count = with_seeds(
            state.record, state.particles, state.size, arrays, state.traits, swarm
        )
        unsampled = jnp.maximum(state.unsampled - (swarm.cost < WORST).sum(dtype=jnp.int32), 0)
        return state._replace(record=record, particles=table, turn=count, unsampled=unsampled)

    def _size(self, ahead: Array) -> Array:
        last = jnp.maximum(int_product(self._first_size, self.survivors), 2)
        return last + int_product(int_product(self._first_size, 1) - last, ahead) + 1

    def _drafts_splices(
        self, noise: Noise, record: Record, arrays: Arrays, style: Style, ahead: Array
    ) -> Array:
        """The parallel scheme leaves no resource idle, and so mends the seams between unlike parents."""
        early = record.passes < int_product(self._first_size, style.drafting_ends)
        return (arrays.modes is None) & early & (noise.uniform(()) < times(DRAFTING, ahead, ahead))

    def _taught(self, noise: Noise, state: Swarm, arrays: Arrays, mates: Particles) -> Traits:
        if not is_plain(arrays) or arrays.modes is not None:
            return state.traits
        rate = jnp.where(state.unsampled > 0, 0, learning_rate(self._first_size, len(mates.slack)))
        weights = learned(noise, arrays, state.traits.weights, mates.schedules, rate)
        return state.traits._replace(weights=weights)

    def _clears(self, arrays: Arrays) -> bool:
        """Among lags and dates, an activity may have a reason to be where its parent has it."""
        return is_plain(arrays)


def _width(activities: int, schedules: int) -> int:
    """As many children as leave the run some hundreds of steps. An accelerator needs them to be busy."""
    fitting = (width for width in WIDTHS if width * STEPS <= schedules and width * activities <= MOST_KEYS)
    return max(fitting, default=32)


def _mates(noise: Noise, state: Swarm, parents: Array, rivals: ArrayLike) -> Array:
    """The best of so many other particles."""
    most = rivals if isinstance(rivals, int) else MOST_RIVALS
    drawn = lax.rem(parents + 1 + noise.below(state.size - 1, (most, len(parents))), state.size)
    costs = jnp.where(np.arange(most)[:, None] < rivals, rows_at(state.particles[:, COST], drawn), WORST)
    mate, best = drawn[0], costs[0]
    for rival, cost in zip(drawn[1:], costs[1:], strict=True):
        mate, best = jnp.where(cost < best, rival, mate), jnp.minimum(cost, best)
    return mate
