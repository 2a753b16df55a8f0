"""The swarm: a table with a row for each particle, of which the first `size` are alive.

One table, and not one for each field, makes reading or replacing particles a single operation.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.pieces import mode_of
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product, row_sums
from jpso_jax.kernels.floats import times
from jpso_jax.search.splice.traits import SKETCH, SKETCH_UNIT, Traits

MODE_GAP = 3.0  # another mode counts as a start this many units away
MOST_IN_PAIRS = 128  # for so few children, comparing all pairs costs less than scatters do
MOST_AT_ONCE, BLOCK = 768, 256  # a CPU reads a longer table in blocks, and only those with living particles
COST, MAKESPAN, HEAD = SKETCH, SKETCH + 1, SKETCH + 2  # columns, between the sketch and the starts


def empty_table(arrays: Arrays, slots: int) -> Array:
    crews = 0 if arrays.no_crews is None else arrays.no_crews.size
    columns = np.arange(HEAD + arrays.size * (1 if arrays.modes is None else 2) + crews)
    row = np.where((columns == COST) | (columns == MAKESPAN), WORST, 0).astype(np.int32)
    return jnp.broadcast_to(row, (slots, len(row)))


def as_table(particles: Schedules, traits: Traits) -> Array:
    starts, modes, makespan, cost, crews = particles
    terms = int_product(starts, traits.projection)
    if modes is not None:
        terms += int_product(mode_of(modes), times(MODE_GAP, traits.unit, traits.projection))
    terms = jnp.pad(terms, ((0, 0), (0, -terms.shape[1] % SKETCH)))
    sketch = terms.reshape(len(terms), -1, SKETCH).sum(1, dtype=jnp.int32)
    parts = jax.tree.leaves([sketch, cost, makespan, starts, modes, crews])
    return jnp.concatenate([part.reshape(len(starts), -1) for part in parts], 1)


def particles_at(table: Array, arrays: Arrays, slots: Array) -> Schedules:
    rows, end = rows_at(table, slots), HEAD + arrays.size
    modes = None if arrays.modes is None else rows[..., end : end + arrays.size]
    crews = jax.tree.map(
        lambda one: rows[..., -one.size :].reshape(*slots.shape, *one.shape), arrays.no_crews
    )
    return Schedules(rows[..., HEAD:end], modes, rows[..., MAKESPAN], rows[..., COST], crews)


def rows_at(table: Array, slots: Array) -> Array:
    return table.at[slots].get(mode="promise_in_bounds", wrap_negative_indices=False)


def replace_parents(
    table: Array, size: Array, children: Array, parents: Array, spacing: Array, accelerated: bool = False
) -> Array:
    """A child replaces its parent if it is no worse, and nothing as good lies within `spacing` units.

    Of children with the same parent, only the best that passes this test gets in.
    """
    cost, reach = children[:, COST, None], int_product(spacing, SKETCH * SKETCH_UNIT).astype(jnp.uint32)

    def objections(first: Array, part: Array) -> Array:
        slots = first + np.arange(len(part), dtype=np.int32)
        (distance, rival_costs), own = _distances(part, children, accelerated), slots == parents[:, None]
        crowding = (slots < size) & ~own & (distance <= reach) & (rival_costs <= cost)
        return jnp.add(*row_sums(crowding.astype(jnp.int32), (own & (rival_costs < cost)).astype(jnp.int32)))

    def with_block(block: Array, total: Array) -> Array:
        part = lax.dynamic_slice(table, (block * BLOCK, jnp.int32(0)), (BLOCK, HEAD))
        return total + objections(block * BLOCK, part)

    if accelerated or len(table) <= MOST_AT_ONCE:
        against = objections(jnp.int32(0), table)
    else:
        against = lax.fori_loop(0, -(-size // BLOCK), with_block, jnp.zeros_like(parents))
    costs = jnp.where(against == 0, cost[:, 0], WORST)
    places = jnp.where(best_in_group(costs, parents, len(table)), parents, len(table))
    return table.at[places].set(children, mode="drop", wrap_negative_indices=False)


def best_in_group(costs: Array, groups: Array, count: int) -> Array:
    """[B] whether a row is the first of the cheapest in its group, and below WORST. Groups are below `count`.

    Only those rows may write to the group's place, since a scatter keeps no order on an accelerator.
    """
    rows = np.arange(len(costs), dtype=np.int32)
    if len(rows) <= MOST_IN_PAIRS:
        ahead = jnp.where(rows < rows[:, None], costs <= costs[:, None], costs < costs[:, None])
        return (costs < WORST) & ~(ahead & (groups == groups[:, None])).any(1)

    def lowest(values: Array) -> Array:
        return rows_at(jnp.full(count, WORST, jnp.int32).at[groups].min(values), groups)

    return (costs < WORST) & (lowest(jnp.where(costs == lowest(costs), rows, WORST)) == rows)


def _distances(table: Array, children: Array, accelerated: bool) -> tuple[Array, Array]:
    """[B, slots] between the sketches, and the particles' costs."""
    head = table[:, :MAKESPAN].T
    if accelerated:
        return jnp.abs(children[:, :SKETCH, None] - head[:SKETCH]).astype(jnp.uint32).sum(
            1, dtype=jnp.uint32
        ), head[COST]
    # On a CPU, only flattening moves the columns together, and only a plain sum becomes one vector loop.
    columns = jnp.split(head.ravel(), MAKESPAN)
    terms = [jnp.abs(children[:, k, None] - columns[k]).astype(jnp.uint32) for k in range(SKETCH)]
    return sum(terms[1:], terms[0]), columns[COST]


def drop_worst(table: Array, size: Array, wanted: Array, most: int = 1) -> tuple[Array, Array]:
    """Drops up to `most` particles, down to `wanted`. The last ones take their slots.

    Slots are split into `most` groups, and each drops its own worst, so that no drop waits for another.
    """
    slots, lasts = np.arange(len(table), dtype=np.int32), size - 1 - np.arange(most, dtype=np.int32)
    groups = (slots < size) & (slots % most == lasts[:, None] % most)
    worst = lax.argmax(jnp.where(groups, table[:, COST], -WORST), 1, jnp.int32)
    dropping = lasts >= wanted
    places, moved = jnp.where(dropping, worst, len(table)), rows_at(table, jnp.maximum(lasts, 0))
    table = table.at[places].set(moved, mode="drop", wrap_negative_indices=False)
    return table, size - dropping.sum(dtype=jnp.int32)
