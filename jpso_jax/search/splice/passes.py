"""A child's two passes: one builds it, and one in the other direction justifies it if it is promising."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.passes import Schedules, heeds_limits, justifying_keys, parallel_draft
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import halved, int_product
from jpso_jax.kernels.floats import times
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice.ranking import has_soft_dates, pins_first, ranked, target
from jpso_jax.search.splice.sampling import KEY_BITS
from jpso_jax.search.splice.traits import Traits, is_plain

DRAFT_HALVINGS = 7  # a splice's keys are halved so often, so that its span is half of a draft's keys
TIE_BITS = 8  # as far as the horizon leaves room


class Children(NamedTuple):
    """Children before their first pass."""

    keys: Array  # [B, n]
    backward: Array  # [B]
    modes: Array | None
    fresh: Array  # [B] a sample, and no splice
    drafts: Schedules | None = None  # first passes by the parallel scheme; they cost WORST where it made none
    not_before: Array | None = None
    squeeze: Array | None = None  # [B] how much sooner than its parent a backward pass tries to end


def draft(record: Record, arrays: Arrays, children: Children, wanted: Array) -> tuple[Record, Children]:
    """If `wanted`, the parallel scheme makes each first pass, which counts as a schedule."""
    needed = 2 * np.arange(1, len(children.keys) + 1, dtype=np.int32)
    rows = wanted & (needed <= record.budget - record.schedules)

    def by_parallel_scheme(state: tuple[Array, Array]) -> tuple[Array, Array]:
        coarse = jnp.clip(halved(state[1], DRAFT_HALVINGS) + 2**KEY_BITS // 4, 0, 2**KEY_BITS - 1)
        keys = jnp.where(children.fresh[:, None], state[1], coarse)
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
    arrays: Arrays,
    traits: Traits,
    children: Children,
    parents: Schedules,
    tolerance: Array,
) -> tuple[Record, Schedules]:
    """Both passes are trips of one loop, so that a CPU compiles its kernel once."""
    bounded = (parents.cost < INFEASIBLE) & heeds_limits(arrays)
    allowance = int_product(jnp.minimum(times(tolerance, traits.unit), 1e9), 1)
    drafts = children.drafts
    drafted = jnp.zeros_like(bounded) if drafts is None else drafts.cost < WORST

    def one_pass(turn: Array, carry: tuple) -> tuple:
        record, keys, active, _, last = carry
        second = turn == 1
        backward = children.backward ^ second
        anchor = None if children.squeeze is None else last.makespan - jnp.where(second, 0, children.squeeze)
        if soft := has_soft_dates(arrays):
            keys = pins_first(arrays, keys)
            anchor = jnp.where(second, jnp.minimum(last.makespan, target(record)), last.makespan)
        limit = jnp.where(bounded, parents.makespan + jnp.where(second, 0, allowance), WORST)
        record, found = record.decode(
            arrays,
            keys,
            backward=backward,
            modes=children.modes,
            active=active,
            limit=limit,
            anchor=anchor,
            not_before=None if children.not_before is None else jnp.where(second, 0, children.not_before),
            justifying=second & (not soft),
        )
        if drafts is not None:
            found = choose(~second & drafted & (drafts.makespan <= limit), drafts, found)
        promising = ~second & (found.cost < jnp.where(bounded, INFEASIBLE, WORST))
        keys = justifying_keys(arrays, found, ~backward)
        if is_plain(arrays):
            keys = ties_to_the_heavy(arrays, traits, keys, children.modes)
        return record, keys, promising, last, found

    carry = (record, children.keys, ~drafted, parents, parents)
    record, _, _, first, second = lax.fori_loop(0, 2, one_pass, carry, unroll=arrays.shape.accelerated)
    first, second = (ranked(arrays, traits, record, one) for one in (first, second))
    return record, second if is_plain(arrays) else choose(second.cost <= first.cost, second, first)


def ties_to_the_heavy(arrays: Arrays, traits: Traits, keys: Array, modes: Array | None) -> Array:
    """The same order of justifying `keys`, with the heavier first where they tie.

    Linked activities tie only if the earlier one takes no time, so those stay ahead of all.
    """
    parts = 1 << jnp.clip(lax.clz(arrays.horizon) - 2, 0, TIE_BITS)
    lightness = int_product(1 - in_modes(traits.weights, modes), parts - 1)
    return keys * parts + jnp.where(arrays.durations_in(modes) > 0, lightness, 0)


def with_migrant(children: Schedules, best: Schedules, costs: Array) -> Schedules:
    """A warm start or another island's migrant, as the one row of `best`, takes the first child's place."""
    unknown = best.cost < jnp.concatenate([costs, children.cost]).min()
    return choose(unknown & (np.arange(len(children.cost)) == 0), best, children)
