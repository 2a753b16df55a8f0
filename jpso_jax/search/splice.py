"""The default search: a swarm that moves by splicing windows of time between justified schedules."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays, in_modes
from jpso_jax.kernels.costs import WORST
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.options import as_float32, check_options, coefficient, size, switch
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, public_search
from jpso_jax.search.record import Record
from jpso_jax.search.splice_move import Timeline, best_window, held_back, spliced, within
from jpso_jax.search.splice_passes import MEMORY, Brood, decoded, drafted, with_outsider
from jpso_jax.search.splice_pool import (
    COST,
    Particles,
    admitted,
    as_rows,
    empty_pool,
    particles_at,
    rows_at,
    shrunk,
)
from jpso_jax.search.splice_start import MOST_DRAFTED, sampled_keys
from jpso_jax.search.splice_traits import Traits, is_plain, real, scaled

SAMPLES = 1.8  # for each particle
TOURNAMENT = 4
WIDTHS = (128, 256, 1024)  # children in a step of a long run; few, since each is a compilation
STEPS = 900  # the least budget, in widths
MOST_KEYS = 2**17  # in one step, which keeps it short enough for the clock and Ctrl-C
HEAVY_FIRST, JITTER = 1.2, 0.08  # in units
SHORT_FIRST = 0.17  # in the activity's own durations


class Swarm(NamedTuple):
    record: Record
    seed: Array
    traits: Traits
    guide: mode_choice.Guide | None
    pool: Array
    size: Array  # living particles
    turn: Array  # the particle that has the next child
    unsampled: Array  # samples still to draw
    memory: Array | None  # fingerprints of schedules that were justified lately


@public_search
@dataclass(frozen=True, kw_only=True)
class Splice:
    """See docs/search.md. A unit is the project's mean duration."""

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
    parallel: bool = switch(True)  # samples are drafted by the parallel scheme

    # Filled in by `tuned`. Budgets that need equally many slots share a compilation.
    _first_size: Any = field(default=None, repr=False)
    _slots: int | None = field(default=None, repr=False, metadata={"static": True})

    def __post_init__(self) -> None:
        check_options(self)

    def tuned(self, activities: int, schedules: int) -> "Splice":
        if self._slots is not None:
            return self
        usual = 70 * (schedules / 5000) ** 0.55 * (128 / np.clip(activities, 32, 128)) ** 0.1
        first = self.particles or int(np.clip(usual, 6, 768))
        slots = next(slots for slots in (96, 288, 768, 4096) if slots >= first)
        children = self.children or (16 if slots == 96 else _width(activities, schedules))
        return as_float32(replace(self, children=children, _first_size=first, _slots=slots))

    def init(self, key: Array, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise = Noise.from_key(key)
        return Swarm(
            record=Record.empty(arrays),
            seed=noise.next_seed(),
            traits=Traits.of(arrays, noise),
            guide=mode_choice.prepare(arrays),
            pool=empty_pool(arrays, me._slots),
            size=scaled(me._first_size, 1),
            turn=jnp.int32(0),
            unsampled=scaled(me._first_size, SAMPLES),
            memory=jnp.zeros(MEMORY, jnp.int32) if me.memory else None,
        )

    def step(self, state: Swarm, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, record, sampling = Noise(state.seed), state.record, state.unsampled > 0
        youth = (1 - jnp.minimum(record.progress, 1)) ** 2
        parents = lax.rem(state.turn + np.arange(me.children, dtype=np.int32), state.size)
        own, mate = (particles_at(state.pool, arrays, at) for at in (parents, _mates(noise, state, parents)))
        brood = me._bred(noise, state, arrays, own, mate)
        if me.parallel and is_plain(arrays) and arrays.size <= MOST_DRAFTED:
            record, brood = drafted(record, arrays, brood, sampling)
        record, memory, children = decoded(
            record, state.memory, arrays, state.traits, brood, own.schedules, me.tolerance
        )
        children = with_outsider(children, record.best, state.pool[:, COST])
        pool = admitted(
            state.pool,
            state.size,
            as_rows(children, state.traits),
            parents,
            me.spacing * youth,
            arrays.shape.accelerated,
        )
        last = jnp.maximum(scaled(me._first_size, me.survivors), 2)
        wanted = last + scaled(scaled(me._first_size, 1) - last, youth) + 1
        pool, size = shrunk(pool, state.size, jnp.where(sampling, WORST, wanted))
        # On a slow machine, sampling could otherwise take all of a short time budget.
        unsampled = jnp.where(youth > 0.4, jnp.maximum(state.unsampled - me.children, 0), 0)
        return Swarm(
            record,
            noise.next_seed(),
            state.traits,
            state.guide,
            pool,
            size,
            parents[-1] + 1,
            unsampled,
            memory,
        )

    def _bred(self, noise: Noise, state: Swarm, arrays: Arrays, own: Particles, mate: Particles) -> Brood:
        """Each child is a splice or, at first and wherever a parent is missing, a new sample."""
        traits, first, second = state.traits, own.schedules, mate.schedules
        fresh = (state.unsampled > 0) | (first.cost == WORST) | (second.cost == WORST)
        draws = noise.uniform(fresh.shape)
        # With dates only a forward pass can shorten a plan, so it should mostly come last.
        backward = ~fresh & (draws < 0.7) if arrays.anchored else draws < 0.5
        ours, theirs = (Timeline.of(one, arrays, traits, backward) for one in (first, second))
        inside = within(best_window(noise, ours, theirs, self.guided), theirs) & arrays.real
        unit = traits.unit * ours.pace
        starts = spliced(noise, arrays, traits, ours, theirs, inside, real(self.mutations))
        modes = jax.tree.map(lambda a, b: jnp.where(inside, a, b), second.modes, first.modes)
        modes = mode_choice.vary(noise, arrays, state.guide, modes, first.makespan, fresh)
        nudges = (
            scaled(mate.slack, self.slack / 256 * unit)
            + scaled(arrays.durations_in(modes), SHORT_FIRST * ours.pace)
            - scaled(in_modes(traits.weights, modes), HEAVY_FIRST * unit)
            + scaled(noise.uniform(starts.shape), JITTER * unit)
        )
        keys = starts + jnp.where(inside, nudges, 0)
        keys = jnp.where(fresh[:, None], sampled_keys(noise, arrays, traits, backward, modes), keys)
        brood = Brood(keys, backward, modes, jnp.zeros_like(fresh))
        if is_plain(arrays):
            return brood
        not_before = jnp.where(fresh[:, None], 0, held_back(noise, starts, ours.pace))
        return brood._replace(
            not_before=not_before, squeeze=noise.below(2 + scaled(traits.unit, 0.5), fresh.shape)
        )


def _width(activities: int, schedules: int) -> int:
    """As many children as leave the run some hundreds of steps. An accelerator needs them to be busy."""
    fitting = (width for width in WIDTHS if width * STEPS <= schedules and width * activities <= MOST_KEYS)
    return max(fitting, default=32)


def _mates(noise: Noise, state: Swarm, parents: Array) -> Array:
    """The best of a few other particles."""
    drawn = lax.rem(parents + 1 + noise.below(state.size - 1, (TOURNAMENT, len(parents))), state.size)
    costs = rows_at(state.pool[:, COST], drawn)
    mate, best = drawn[0], costs[0]
    for rival, cost in zip(drawn[1:], costs[1:], strict=True):
        mate, best = jnp.where(cost < best, rival, mate), jnp.minimum(cost, best)
    return mate
