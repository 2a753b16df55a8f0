"""Orders and decodes all rows, a block of lanes at a time."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes import periods
from jpso_jax.kernels.lanes.block import Block, Layout, Lists
from jpso_jax.kernels.lanes.breakpoints import Breakpoints, most_steps
from jpso_jax.kernels.lanes.ordering import activity_lists
from jpso_jax.kernels.lanes.serial import as_rows, count_placed, finishes_in_order
from jpso_jax.kernels.rows import Placed, Rows, guard_bits, pack
from jpso_jax.kernels.scalar import U

T = TypeVar("T")

WIDE = Layout(lanes=2**20, hinted=False)  # each operation is a launch, so all rows share it
CACHED = Layout(lanes=32, hinted=True)  # on a CPU, the profiles of one block stay in the nearest cache
MOST_ENTRIES = 2**26  # in one array of a block: 256 MiB


def place(rows: Rows, shape: Shape) -> Placed:
    """Every loop has a fixed number of trips."""
    cpu, default = (partial(place_as, layout, shape=shape) for layout in (CACHED, WIDE))
    return lax.platform_dependent(rows, cpu=cpu, default=default)


def place_as(layout: Layout, rows: Rows, shape: Shape) -> Placed:
    return in_blocks(lambda block: decode(block, activity_lists(block), shape), layout, rows, shape)


def decode(block: Block, activities: Array, shape: Shape) -> Placed:
    """By periods if that may do, and again by breakpoints if a lane overran the horizon."""
    lists = Lists.of(activities)

    def by_breakpoints() -> Array:
        return finishes_in_order(block, lists, Breakpoints(block, shape.bits))

    if not periods.holds(block.rows, shape):
        return as_rows(block, lists, by_breakpoints())
    profile = periods.Periods(block, shape.bits, shape.horizon)
    finishes = finishes_in_order(block, lists, profile)
    counted = lax.broadcasted_iota(jnp.int32, finishes.shape, 0) < count_placed(block, lists, finishes)
    overran = jnp.any(counted & (finishes > profile.horizon))
    return as_rows(block, lists, lax.cond(overran, by_breakpoints, lambda: finishes))


def in_blocks(function: Callable[[Block], T], layout: Layout, rows: Rows, shape: Shape) -> T:
    """Joins the results [lanes, ...] of all blocks. The last is filled up with the last row again."""
    room = pack(rows.capacities, shape.bits) | U(guard_bits(shape.bits))
    rows = rows._replace(demands=pack(rows.demands, shape.bits), capacities=room)
    count, entries = len(rows.keys), max(most_steps(rows), shape.horizon) * room.shape[-1]
    lanes = max(1, min(count, layout.lanes, MOST_ENTRIES // entries))
    blocks = -(-count // lanes)

    def run(first: Array) -> T:
        members = jnp.minimum(first + lax.iota(U, lanes), U(count - 1))
        return function(Block(rows, members, shape.widest, layout))

    if blocks == 1:
        return run(jnp.zeros((), U))
    results = lax.map(run, np.arange(blocks, dtype=U) * U(lanes))
    return jax.tree.map(lambda result: lax.collapse(result, 0, 2)[:count], results)
