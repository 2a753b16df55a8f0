"""The default search: a swarm that moves by splicing windows of time between justified schedules."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import INFEASIBLE, WORST
from jpso_jax.kernels.passes import Schedules, justifying_keys
from jpso_jax.search import modes as mode_choice
from jpso_jax.search.noise import Noise
from jpso_jax.search.options import as_float32, check_options, coefficient, size, switch
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, public_search
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice_move import best_window, held_back, spliced, timeline
from jpso_jax.search.splice_pool import Particles, admitted, projection, shrunk, sketch_of
from jpso_jax.search.splice_start import MOST_DRAFTED, parallel_finishes, sampled_keys
from jpso_jax.search.splice_traits import Traits, is_plain

SAMPLES = 4  # for each particle
TURN = 0.15  # the share of children that are decoded in their parent's own direction
HEAVY_FIRST, JITTER, MOST_SLACK = 0.36, 0.18, 3.0  # in units
TICKS = 16  # keys are whole numbers, this many to a unit
MEMORY_BITS = 12


class Swarm(NamedTuple):
    record: Record
    seed: Array
    traits: Traits
    guide: mode_choice.Guide | None
    projection: Array
    pool: Particles
    size: Array  # living particles
    turn: Array  # the particle that has the next child
    unsampled: Array  # samples still to draw
    memory: Array  # fingerprints of schedules that were justified lately


class Brood(NamedTuple):
    """Children before their first pass."""

    keys: Array  # [B, n] float32 in periods
    backward: Array
    modes: Array | None
    not_before: Array | None
    drafted: Array  # [B] the parallel scheme has made the first pass, and the keys justify it


@public_search
@dataclass(frozen=True, kw_only=True)
class Splice:
    """See docs/search.md. A unit is the project's mean duration."""

    name: ClassVar[str] = "splice"

    particles: int | None = size(None, 2, 4096)  # at first; None follows the project and the budget
    children: int | None = size(None, 1, 4096)  # in each step
    survivors: float = coefficient(0.25, 0, 1)  # the share of the particles that is left at the end
    tolerance: float = coefficient(0.6, 0, 10**6)  # units by which a first pass may exceed its parent
    spacing: float = coefficient(1.1, 0, 100)  # units between particles, at first
    mutations: float = coefficient(5.0, 0, 1000)  # in a child of equal parents
    slack: float = coefficient(0.2, 0, 10)  # how far an activity yields, as a share of its slack
    guided: bool = switch(True)  # windows are chosen by the work done in them, and not at random
    parallel: bool = switch(True)  # samples are drafted by the parallel scheme

    # Filled in by `tuned`. Budgets that need equally many slots share a compilation.
    _first_size: Any = field(default=None, repr=False)
    _slots: int | None = field(default=None, repr=False, metadata={"static": True})

    def __post_init__(self) -> None:
        check_options(self)

    def tuned(self, activities: int, schedules: int) -> "Splice":
        if self._slots is not None:
            return self
        first = self.particles or int(np.clip(48 * (schedules / 5000) ** 0.65, 6, 1024))
        slots = next(slots for slots in (64, 256, 1024, 4096) if slots >= first)
        children = self.children or (16 if slots == 64 else 32)
        return as_float32(replace(self, children=children, _first_size=first, _slots=slots))

    def init(self, key: Array, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, traits, size = Noise.from_key(key), Traits.of(arrays), jnp.int32(me._first_size)
        return Swarm(
            record=Record.empty(arrays),
            seed=noise.next_seed(),
            traits=traits,
            guide=mode_choice.prepare(arrays),
            projection=projection(noise, arrays, traits),
            pool=Particles.empty(arrays, me._slots),
            size=size,
            turn=jnp.int32(0),
            unsampled=SAMPLES * size,
            memory=jnp.zeros(2**MEMORY_BITS, jnp.uint32),
        )

    def step(self, state: Swarm, arrays: Arrays) -> Swarm:
        me: Any = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        noise, progress = Noise(state.seed), jnp.minimum(state.record.progress, 1)
        parents = lax.rem(state.turn + np.arange(me.children, dtype=np.int32), state.size)
        own, mate = state.pool.at(parents), state.pool.at(_mates(noise, state, parents))
        state, brood = me._breed(noise, state, arrays, own, mate)
        state, children = me._decode(noise, state, arrays, brood, own.schedules)
        pool = admitted(state.pool, state.size, children, parents, me.spacing * (1 - progress) ** 2)
        wanted = jnp.round(me._first_size * me.survivors**progress).astype(jnp.int32)
        pool, size = shrunk(pool, state.size, jnp.where(state.unsampled > 0, WORST, jnp.maximum(wanted, 2)))
        # On a slow machine, sampling could otherwise take all of a short time budget.
        unsampled = jnp.where(progress < 0.3, jnp.maximum(state.unsampled - me.children, 0), 0)
        return state._replace(
            seed=noise.next_seed(), pool=pool, size=size, turn=parents[-1] + 1, unsampled=unsampled
        )

    def _breed(
        self, noise: Noise, state: Swarm, arrays: Arrays, own: Particles, mate: Particles
    ) -> tuple[Swarm, Brood]:
        """Each child is a splice or, at first and wherever a parent is missing, a new sample."""
        traits, rows = state.traits, len(own.cost)
        fresh = (state.unsampled > 0) | (own.cost == WORST) | (mate.cost == WORST)
        draws = noise.uniform((rows,))
        if arrays.anchored:  # only a forward pass can shorten the plan, so that one should come last
            backward = ~fresh & (draws < 0.7)
        else:
            backward = jnp.where(fresh, draws < 0.5, own.backward == (draws < TURN))
        length = jnp.maximum(own.schedules.makespan, 1).astype(jnp.float32)
        ours, theirs = (timeline(arrays, traits, one, backward, length) for one in (own, mate))
        begin, end = best_window(noise, ours, theirs, length, self.guided)
        inside = (theirs.starts >= begin) & (theirs.starts <= end) & arrays.real
        starts = spliced(noise, arrays, traits, ours, theirs, inside, self.mutations)
        modes = jax.tree.map(lambda a, b: jnp.where(inside, a, b), mate.schedules.modes, own.schedules.modes)
        modes = mode_choice.vary(noise, arrays, state.guide, modes, own.schedules.makespan, fresh)
        nudge = JITTER * noise.uniform(starts.shape) - HEAVY_FIRST * traits.weights(arrays, modes)
        keys = starts + self.slack * jnp.where(inside, mate.slack, own.slack) + traits.unit * nudge
        keys = jnp.where(fresh[:, None], sampled_keys(noise, arrays, traits, backward, modes), keys)
        not_before = None if is_plain(arrays) else held_back(noise, jnp.where(fresh[:, None], 0, starts))
        brood = Brood(keys, backward, modes, not_before, jnp.zeros(rows, bool))
        if not (self.parallel and is_plain(arrays) and arrays.size <= MOST_DRAFTED):
            return state, brood
        return _drafted(state, arrays, brood)

    def _decode(
        self, noise: Noise, state: Swarm, arrays: Arrays, brood: Brood, parents: Schedules
    ) -> tuple[Swarm, Particles]:
        """Decodes each child, and justifies the promising ones. One loop compiles the kernel once."""
        traits, plain = state.traits, is_plain(arrays)
        bounded = (parents.cost < INFEASIBLE) & plain
        allowance = jnp.minimum(self.tolerance * traits.unit, 1e9).astype(jnp.int32)
        ticks = jnp.clip(brood.keys * (TICKS / traits.unit), -2e9, 2e9).astype(jnp.int32)
        squeeze = noise.below(2 + 0.5 * traits.unit, brood.backward.shape)

        def one_pass(turn: Array, carry: tuple) -> tuple:
            record, memory, keys, active, _, last = carry
            second = turn == 1
            backward = brood.backward ^ second
            record, found = record.decode(
                arrays,
                keys,
                backward=backward,
                modes=brood.modes,
                active=active,
                limit=jnp.where(bounded, parents.makespan + jnp.where(second, 0, allowance), WORST),
                anchor=last.makespan - jnp.where(second, 0, squeeze),
                not_before=jax.tree.map(lambda times: jnp.where(second, 0, times), brood.not_before),
                justifying=second,
            )
            memory, new = _remembered(memory, found, backward, ~second & (found.cost < WORST))
            active = brood.drafted | new & (~bounded | (found.cost < INFEASIBLE))
            keys = jnp.where(brood.drafted[:, None], keys, justifying_keys(arrays, found, ~backward))
            return record, memory, keys, active, last, found

        keys = jnp.where(brood.drafted[:, None], brood.keys.astype(jnp.int32), ticks)
        carry = (state.record, state.memory, keys, ~brood.drafted, parents, parents)
        record, memory, _, _, first, second = lax.fori_loop(0, 2, one_pass, carry)
        justified = second.cost <= first.cost
        kept = choose(justified, second, first)
        if plain:  # a child that is not justified would enter the swarm without its slack
            kept = second
        moved = (second.starts - first.starts).astype(jnp.float32)
        saved = (first.makespan - second.makespan).astype(jnp.float32)[:, None]
        slack = (
            jnp.where(brood.backward[:, None], -moved, moved)
            + jnp.where(brood.backward[:, None], -0.5, 0.5) * saved
        )
        known = (first.cost < WORST) & (second.cost < WORST)
        slack = jnp.where(known[:, None], jnp.clip(slack, -traits.unit, MOST_SLACK * traits.unit), 0)
        # A warm start, or a migrant from another island, takes the place of the first child.
        unknown = record.best.cost < jnp.minimum(state.pool.cost.min(), kept.cost.min())
        kept = choose(
            unknown & (np.arange(len(keys)) == 0), jax.tree.map(lambda one: one[None], record.best), kept
        )
        children = Particles(
            kept, slack, brood.backward ^ justified, sketch_of(kept, state.projection, traits)
        )
        return state._replace(record=record, memory=memory), children


def _mates(noise: Noise, state: Swarm, parents: Array) -> Array:
    """The better of two other particles."""
    first, second = lax.rem(parents + 1 + noise.below(state.size - 1, (2, len(parents))), state.size)
    return jnp.where(state.pool.cost[first] <= state.pool.cost[second], first, second)


def _drafted(state: Swarm, arrays: Arrays, brood: Brood) -> tuple[Swarm, Brood]:
    """While sampling, the parallel scheme makes each first pass. It counts as a schedule."""
    record, rows = state.record, len(brood.keys)
    drafted = (state.unsampled > 0) & (
        2 * np.arange(1, rows + 1, dtype=np.int32) <= record.budget - record.schedules
    )
    keys = lax.cond(
        drafted[0],
        lambda: jnp.where(
            drafted[:, None],
            -parallel_finishes(arrays, brood.keys, brood.backward, brood.modes, drafted[0]).astype(
                jnp.float32
            ),
            brood.keys,
        ),
        lambda: brood.keys,
    )
    record = record._replace(passes=record.passes + drafted.sum(dtype=jnp.int32))
    return state._replace(record=record), brood._replace(keys=keys, drafted=drafted)


def _remembered(memory: Array, found: Schedules, backward: Array, asked: Array) -> tuple[Array, Array]:
    """Which of the `asked` rows hold a schedule that was not seen lately."""
    factors = Noise(np.zeros(2, np.uint32)).bits((2, found.starts.shape[1]))
    terms = found.starts.astype(jnp.uint32) * factors[0]
    if found.modes is not None:
        terms += found.modes.astype(jnp.uint32) * factors[1]
    prints = terms.sum(1, dtype=jnp.uint32) + jnp.where(backward, np.uint32(0x9E3779B9), np.uint32(1))
    places = (prints >> 32 - MEMORY_BITS).astype(jnp.int32)
    new = asked & (memory[places] != prints)
    return memory.at[jnp.where(new, places, len(memory))].set(prints, mode="drop"), new
