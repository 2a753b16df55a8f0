"""Orders and decodes all rows, a block of lanes at a time."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes import periods
from jpso_jax.kernels.lanes.block import Block, packed
from jpso_jax.kernels.lanes.breakpoints import Breakpoints, most_steps
from jpso_jax.kernels.lanes.layout import CACHED, WIDE, Layout
from jpso_jax.kernels.lanes.ordering import activity_lists
from jpso_jax.kernels.lanes.serial import Profile, heeding_limits, serial_finishes
from jpso_jax.kernels.rows import Placed, Rows
from jpso_jax.kernels.scalar import U

T = TypeVar("T")

MOST_ENTRIES = 2**26  # in one array of a block: 256 MiB


def place(rows: Rows, shape: Shape) -> Placed:
    """Every loop has a fixed number of trips."""
    cpu, default = (partial(place_as, layout, shape=shape) for layout in (CACHED, WIDE))
    return lax.platform_dependent(rows, cpu=cpu, default=default)


def place_as(layout: Layout, rows: Rows, shape: Shape) -> Placed:
    return in_blocks(lambda block: decode(block, activity_lists(block), shape), layout, rows, shape)


def decode(block: Block, lists: Array, shape: Shape) -> Placed:
    """By periods if that may do, and again by breakpoints if a lane overran the horizon."""

    def by(profile: Profile) -> tuple[Placed, Array]:
        finishes = serial_finishes(block, lists, profile)
        placed, last = heeding_limits(block, lists, finishes)
        return Placed(finishes.T, placed), last

    def by_breakpoints() -> Placed:
        return by(Breakpoints(block, shape.bits))[0]

    if not periods.holds(block.rows, shape):
        return by_breakpoints()
    profile = periods.Periods(block, shape)
    placed, last = by(profile)
    return lax.cond(last.max() > profile.horizon, by_breakpoints, lambda: placed)


def in_blocks(function: Callable[[Block], T], layout: Layout, rows: Rows, shape: Shape) -> T:
    """Joins the results [lanes, ...] of all blocks. The last is filled up with the last row again."""
    rows = packed(rows, shape)
    count, entries = len(rows.keys), max(most_steps(rows), shape.horizon) * rows.demands.shape[-1]
    lanes = max(1, min(count, layout.lanes, MOST_ENTRIES // entries))
    blocks = -(-count // lanes)

    def run(rows: Rows, index: Array) -> T:
        members = jnp.minimum(index * U(lanes) + lax.iota(U, lanes), U(count - 1))
        return function(Block(rows, members, shape.widest, layout))

    results = layout.call(lambda rows: lax.map(partial(run, rows), lax.iota(U, blocks)), rows)
    return jax.tree.map(lambda result: lax.collapse(result, 0, 2)[:count], results)
