"""A child's two passes: one builds it, and one in the other direction justifies it if it is promising."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.passes import Schedules, heeds_limits, justifying_keys, parallel_draft
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import bucket_of, fingerprints, halved, int_product
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice.particles import SLACK_UNIT, Particles, best_in_group, rows_at
from jpso_jax.search.splice.ranking import bends_dates, dated_for, pins_first, ranked, target
from jpso_jax.search.splice.traits import Traits, is_plain

MEMORY = 4096  # fingerprints
MOST_SLACK = 3  # units
TIE_BITS = 8  # as far as the horizon leaves room


class Children(NamedTuple):
    """Children before their first pass."""

    keys: Array  # [B, n]
    backward: Array  # [B]
    modes: Array | None
    drafts: Schedules | None = None  # first passes by the parallel scheme; they cost WORST where it made none
    not_before: Array | None = None
    squeeze: Array | None = None  # [B] how much sooner than its parent a backward pass tries to end


def draft(
    record: Record, arrays: Arrays, children: Children, drafting_keys: Callable[[Array], Array], wanted: Array
) -> tuple[Record, Children]:
    """If `wanted`, the parallel scheme makes each first pass, which counts as a schedule.

    Its keys are `drafting_keys` of the children's, computed only then.
    """
    needed = 2 * np.arange(1, len(children.keys) + 1, dtype=np.int32)
    rows = wanted & (needed <= record.budget - record.schedules)

    def by_parallel_scheme(state: tuple[Array, Array]) -> tuple[Array, Array]:
        keys = drafting_keys(state[1])
        return jnp.asarray(False), parallel_draft(arrays, keys, children.backward, children.modes, rows)

    # A loop of at most one trip: under `vmap`, a `cond` would run its branch in every step.
    _, finishes = lax.while_loop(lambda state: state[0], by_parallel_scheme, (rows[0], children.keys))
    length = finishes.max(1)
    starts = jnp.where(
        children.backward[:, None], length[:, None] - finishes, finishes - arrays.durations_in(children.modes)
    )
    length = jnp.where(rows, length, WORST)
    record = record._replace(passes=record.passes + rows.sum(dtype=jnp.int32))
    return record, children._replace(drafts=Schedules(starts, children.modes, length, length))


def decode_and_justify(
    record: Record,
    memory: Array | None,
    arrays: Arrays,
    traits: Traits,
    children: Children,
    parents: Schedules,
    tolerance: Array,
) -> tuple[Record, Array | None, Particles]:
    """Both passes are trips of one loop, so that a CPU compiles its kernel once."""
    bounded = (parents.cost < INFEASIBLE) & heeds_limits(arrays)
    allowance = int_product(jnp.minimum(times(tolerance, traits.unit), 1e9), 1)
    drafts = children.drafts
    drafted = jnp.zeros_like(bounded) if drafts is None else drafts.cost < WORST

    def one_pass(turn: Array, carry: tuple) -> tuple:
        record, memory, keys, active, _, last = carry
        second = turn == 1
        backward = children.backward ^ second
        anchor = None if children.squeeze is None else last.makespan - jnp.where(second, 0, children.squeeze)
        if bent := bends_dates(arrays):
            keys = pins_first(arrays, keys)
            anchor = jnp.where(second, jnp.minimum(last.makespan, target(record)), last.makespan)
        limit = jnp.where(bounded, parents.makespan + jnp.where(second, 0, allowance), WORST)
        record, found = record.decode(
            dated_for(arrays, children.modes),
            keys,
            backward=backward,
            modes=children.modes,
            active=active,
            limit=limit,
            anchor=anchor,
            not_before=None if children.not_before is None else jnp.where(second, 0, children.not_before),
            justifying=second & (not bent),
        )
        if drafts is not None:
            found = choose(~second & drafted & (drafts.makespan <= limit), drafts, found)
        promising = ~second & (found.cost < jnp.where(bounded, INFEASIBLE, WORST))
        if memory is not None:
            memory, promising = _not_seen_lately(memory, found, backward, promising)
        keys = justifying_keys(arrays, found, ~backward)
        if is_plain(arrays):
            keys = ties_to_the_heavy(arrays, traits, keys, children.modes)
        return record, memory, keys, promising, last, found

    carry = (record, memory, children.keys, ~drafted, parents, parents)
    record, memory, _, _, first, second = lax.fori_loop(
        0, 2, one_pass, carry, unroll=arrays.shape.accelerated
    )
    first, second = (ranked(arrays, traits, record, one) for one in (first, second))
    kept = second if is_plain(arrays) else choose(second.cost <= first.cost, second, first)
    return record, memory, Particles(kept, _slack(first, second, children.backward, traits))


def ties_to_the_heavy(arrays: Arrays, traits: Traits, keys: Array, modes: Array | None) -> Array:
    """The same order of justifying `keys`, with the heavier first where they tie.

    Linked activities tie only if the earlier one takes no time, so those stay ahead of all.
    """
    parts = 1 << jnp.clip(lax.clz(arrays.horizon) - 2, 0, TIE_BITS)
    lightness = int_product(1 - in_modes(traits.weights, modes), parts - 1)
    return keys * parts + jnp.where(arrays.durations_in(modes) > 0, lightness, 0)


def with_migrant(children: Particles, best: Schedules, costs: Array) -> Particles:
    """A warm start or another island's migrant, as the one row of `best`, takes the first child's place."""
    unknown = best.cost < jnp.concatenate([costs, children.schedules.cost]).min()
    first = unknown & (np.arange(len(children.slack)) == 0)
    return children._replace(schedules=choose(first, best, children.schedules))


def _slack(first: Schedules, second: Schedules, backward: Array, traits: Traits) -> Array:
    """How far each activity lies apart in the two schedules, when their middles are aligned."""
    moved = second.starts - first.starts + halved(first.makespan - second.makespan, 1)[:, None]
    slack = int_product(jnp.where(backward[:, None], -moved, moved), over(SLACK_UNIT, traits.unit))
    known = (first.cost < WORST) & (second.cost < WORST)
    return jnp.where(known[:, None], jnp.clip(slack, -SLACK_UNIT, SLACK_UNIT * MOST_SLACK), 0)


def _not_seen_lately(memory: Array, found: Schedules, backward: Array, asked: Array) -> tuple[Array, Array]:
    """Which of the `asked` rows hold a schedule that was not seen lately."""
    prints = fingerprints(found.starts, found.modes, backward)
    places = bucket_of(prints, MEMORY)
    new = asked & (rows_at(memory, places) != prints)
    places = jnp.where(best_in_group(jnp.where(new, 0, WORST), places, MEMORY), places, MEMORY)
    return memory.at[places].set(prints, mode="drop", wrap_negative_indices=False), new
