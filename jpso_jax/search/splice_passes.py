"""A child's two passes: one builds it, and one in the other direction justifies it if it is promising."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import INFEASIBLE, WORST
from jpso_jax.kernels.passes import Schedules, justifying_keys, parallel_draft
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice_pool import Particles, best_in_group, rows_at
from jpso_jax.search.splice_traits import Traits, is_plain, row_sums, scaled

MEMORY = 4096  # fingerprints
MOST_SLACK = 3  # units


class Brood(NamedTuple):
    """Children before their first pass."""

    keys: Array  # [B, n]
    backward: Array  # [B]
    modes: Array | None
    drafted: Array  # [B] the parallel scheme has made the first pass, and the keys justify it
    not_before: Array | None = None
    squeeze: Array | None = None  # [B] how much sooner than its parent a backward pass tries to end


def drafted(record: Record, arrays: Arrays, brood: Brood, wanted: Array) -> tuple[Record, Brood]:
    """If `wanted`, the parallel scheme makes each first pass, which counts as a schedule."""
    needed = 2 * np.arange(1, len(brood.keys) + 1, dtype=np.int32)
    rows = wanted & (needed <= record.budget - record.schedules)

    def draft(state: tuple[Array, Array]) -> tuple[Array, Array]:
        finishes = parallel_draft(arrays, state[1], brood.backward, brood.modes, rows)
        return jnp.asarray(False), jnp.where(rows[:, None], -finishes, state[1])

    # A loop of at most one trip: under `vmap`, a `cond` would run its branch in every step.
    _, keys = lax.while_loop(lambda state: state[0], draft, (rows[0], brood.keys))
    record = record._replace(passes=record.passes + rows.sum(dtype=jnp.int32))
    return record, brood._replace(keys=keys, drafted=rows)


def decoded(
    record: Record,
    memory: Array | None,
    arrays: Arrays,
    traits: Traits,
    brood: Brood,
    parents: Schedules,
    tolerance: Array,
) -> tuple[Record, Array | None, Particles]:
    """Both passes are trips of one loop, so that a CPU compiles its kernel once."""
    bounded = (parents.cost < INFEASIBLE) & is_plain(arrays)
    allowance = scaled(jnp.minimum(tolerance * traits.unit, 1e9), 1)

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
            anchor=None if brood.squeeze is None else last.makespan - jnp.where(second, 0, brood.squeeze),
            not_before=None if brood.not_before is None else jnp.where(second, 0, brood.not_before),
            justifying=second,
        )
        promising = ~second & (found.cost < jnp.where(bounded, INFEASIBLE, WORST))
        if memory is not None:
            memory, promising = _remembered(memory, found, backward, promising)
        keys = jnp.where(brood.drafted[:, None], keys, justifying_keys(arrays, found, ~backward))
        return record, memory, keys, brood.drafted | promising, last, found

    carry = (record, memory, brood.keys, ~brood.drafted, parents, parents)
    record, memory, _, _, first, second = lax.fori_loop(
        0, 2, one_pass, carry, unroll=arrays.shape.accelerated
    )
    kept = second if is_plain(arrays) else choose(second.cost <= first.cost, second, first)
    return record, memory, Particles(kept, _slack(first, second, brood.backward, traits))


def with_outsider(children: Particles, best: Schedules, costs: Array) -> Particles:
    """A warm start, or a migrant from another island, takes the place of the first child."""
    unknown = best.cost < jnp.concatenate([costs, children.schedules.cost]).min()
    first = unknown & (np.arange(len(children.slack)) == 0)
    return children._replace(
        schedules=choose(first, jax.tree.map(lambda one: one[None], best), children.schedules)
    )


def _slack(first: Schedules, second: Schedules, backward: Array, traits: Traits) -> Array:
    """How far each activity lies apart in the two schedules, when their middles are aligned."""
    moved = second.starts - first.starts + ((first.makespan - second.makespan) >> 1)[:, None]
    slack = scaled(jnp.where(backward[:, None], -moved, moved), 256 / traits.unit)
    known = (first.cost < WORST) & (second.cost < WORST)
    return jnp.where(known[:, None], jnp.clip(slack, -256, 256 * MOST_SLACK), 0)


def _remembered(memory: Array, found: Schedules, backward: Array, asked: Array) -> tuple[Array, Array]:
    """Which of the `asked` rows hold a schedule that was not seen lately."""
    factors = np.random.RandomState(0).randint(-(2**31), 2**31, (2, found.starts.shape[1]), np.int32)
    others = found.starts >> 8 if found.modes is None else found.modes
    prints = jnp.add(*row_sums(found.starts * factors[0], others * factors[1]))
    prints += jnp.where(backward, 0x2545F491, 1)
    places = prints >> 16 & MEMORY - 1
    new = asked & (rows_at(memory, places) != prints)
    places = jnp.where(best_in_group(jnp.where(new, 0, WORST), places, MEMORY), places, MEMORY)
    return memory.at[places].set(prints, mode="drop", wrap_negative_indices=False), new
