"""A child's two passes: one builds it, and one in the other direction justifies it if it is promising."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.holds import justifying_limits, may_move
from jpso_jax.arrays.passes import Schedules, heeds_limits, justifying_keys, parallel_draft
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import halved, int_product
from jpso_jax.kernels.floats import times
from jpso_jax.search.record import Record, choose, when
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
    anchor: Array | None = None  # [B] by when a backward pass tries to end
    given: Array | None = None  # the first is a `Given` one, and the others are skipped
    crews: Array | None = None  # that they wish for


class Given(NamedTuple):
    """Wished starts [n] and their modes, which may take the place of a generation's children."""

    wanted: Array
    starts: Array
    modes: Array | None


def with_given(children: Children, given: Given) -> Children:
    def if_wanted(own: Any, usual: Array | None) -> Any:  # noqa: ANN401
        return None if usual is None else jnp.where(given.wanted, own, usual)

    return children._replace(
        keys=if_wanted(given.starts, children.keys),
        backward=children.backward & ~given.wanted,
        modes=if_wanted(given.modes, children.modes),
        not_before=if_wanted(given.starts, children.not_before),
        given=given.wanted,
    )


def draft(record: Record, arrays: Arrays, children: Children, wanted: Array) -> tuple[Record, Children]:
    """If `wanted`, the parallel scheme makes each first pass, which counts as a schedule."""
    needed = 2 * np.arange(1, len(children.keys) + 1, dtype=np.int32)
    rows = wanted & (needed <= record.budget - record.schedules)
    rows = rows if children.given is None else rows & ~children.given

    def by_parallel_scheme(keys: Array) -> Array:
        coarse = halved(keys, DRAFT_HALVINGS) + 2**KEY_BITS // 4
        keys = jnp.clip(jnp.where(children.fresh[:, None], keys, coarse), 1, 2**KEY_BITS - 2)
        return parallel_draft(arrays, keys, children.backward, children.modes, rows)

    finishes = when(rows[0], by_parallel_scheme, children.keys)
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

    def wished(second: Array, last: Schedules) -> Array | None:
        """A child with wishes is justified with the crews that it got."""
        if children.crews is None or last.crews is None:
            return None
        return jnp.where(second & children.crews.any((1, 2), keepdims=True), last.crews, children.crews)

    def one_pass(turn: Array, carry: tuple) -> tuple:
        record, keys, active, _, last = carry
        second = turn == 1
        backward = children.backward ^ second
        anchor = None if children.anchor is None else jnp.where(second, last.makespan, children.anchor)
        if soft := has_soft_dates(arrays):
            keys = pins_first(arrays, keys)
            anchor = jnp.where(second, jnp.minimum(last.makespan, target(record)), last.makespan)
        not_before = None if children.not_before is None else jnp.where(second, 0, children.not_before)
        if arrays.guided:
            limits = justifying_limits(arrays, last._replace(modes=children.modes), backward)
            anchor, not_before = choose(second, limits, (anchor, children.not_before))
            active &= ~second | may_move(arrays, last.starts, children.modes, backward)
        limit = jnp.where(bounded, parents.makespan + jnp.where(second, 0, allowance), WORST)
        record, found = record.decode(
            arrays,
            keys,
            backward=backward,
            modes=children.modes,
            active=active,
            limit=limit,
            anchor=anchor,
            not_before=not_before,
            crews=wished(second, last),
            justifying=second & (not soft),
        )
        if drafts is not None:
            found = choose(~second & drafted & (drafts.makespan <= limit), drafts, found)
        promising = ~second & (found.cost < jnp.where(bounded, INFEASIBLE, WORST))
        keys = justifying_keys(arrays, found, ~backward)
        if is_plain(arrays):
            keys = ties_to_the_heavy(arrays, traits, keys, children.modes)
        return record, keys, promising, last, found

    active = (
        ~drafted if children.given is None else ~drafted & (~children.given | (np.arange(len(drafted)) == 0))
    )
    carry = (record, children.keys, active, parents, parents)
    record, _, _, first, second = lax.fori_loop(0, 2, one_pass, carry, unroll=arrays.shape.accelerated)
    # It replaces an equal one too, so that the next windows are others. An objective's cost may hide a loss.
    if children.given is not None and arrays.objective is None:
        own = jax.tree.map(lambda rows: rows[0], second)
        record = record._replace(
            best=choose(children.given & (own.cost <= record.best.cost), own, record.best)
        )
    first, second = (ranked(arrays, traits, record, one) for one in (first, second))
    return record, second if is_plain(arrays) and not arrays.general else choose(
        second.cost <= first.cost, second, first
    )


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
