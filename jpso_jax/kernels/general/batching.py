"""Many rows at once: `vmap` around a scheme for one, or on a CPU one row after another."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import jax
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.ordering import activity_lists
from jpso_jax.kernels.cpu.scalar import as_one_function
from jpso_jax.kernels.general.ordering import activity_list, affordable_list
from jpso_jax.kernels.general.parallel import draft, parallel
from jpso_jax.kernels.general.serial import serial
from jpso_jax.kernels.rows import Placed, Rows, Shape, most_steps

MOST_ENTRIES = 2**26  # in the profiles of the rows that advance together: 256 MiB
T = TypeVar("T")


def each_row(scheme: Callable[[Rows, int], T], rows: Rows, shape: Shape) -> T:
    """There is a `vmap` for each length of the leading axes, so that rows which share a table get no copy."""
    tables, layout = jax.tree.flatten(rows)
    groups = min((len(table) for table in tables if len(table) > 1), default=1)
    if groups == 1:
        found = scheme(jax.tree.map(lambda table: table[0], rows), shape.widest)
        return jax.tree.map(lambda result: result[None], found)

    def one_group(own: list) -> T:
        mixed = (shared if part is None else part for shared, part in zip(tables, own, strict=True))
        return each_row(scheme, jax.tree.unflatten(layout, mixed), shape)

    split = [t.reshape(groups, len(t) // groups, *t.shape[1:]) if len(t) > 1 else None for t in tables]
    entries = len(rows.keys) // groups * most_steps(rows) * (rows.capacities.shape[-1] + 1)
    at_once = max(MOST_ENTRIES // entries, 1)
    found = jax.vmap(one_group)(split) if at_once >= groups else lax.map(one_group, split, batch_size=at_once)
    return jax.tree.map(lambda result: lax.collapse(result, 0, 2), found)


def in_turn(scheme: Callable[[Rows, int], T], rows: Rows, shape: Shape) -> T:
    """The same on a CPU, where no row then waits for another's loops. It allows no sort and no scatter."""
    count, (tables, layout) = len(rows.keys), jax.tree.flatten(rows)

    def all_rows(shared: list, split: list) -> T:
        def one_row(row: Array) -> T:
            own = (
                one if t is None else t[lax.div(row, np.int32(count // len(t)))]
                for one, t in zip(shared, split, strict=True)
            )
            return scheme(jax.tree.unflatten(layout, own), shape.widest)

        return lax.map(one_row, lax.iota("int32", count))

    return as_one_function(
        all_rows, [t[0] if len(t) == 1 else None for t in tables], [t if len(t) > 1 else None for t in tables]
    )


def _serial(rows: Rows, shape: Shape) -> Placed:
    alone = shape.kernel == "cpu"
    mapped = in_turn if alone else each_row
    rows = rows._replace(keys=activity_lists(rows, shape) if alone else each_row(activity_list, rows, shape))
    if rows.stocks is not None:
        rows = rows._replace(keys=mapped(affordable_list, rows, shape))
    return mapped(partial(serial, alone=alone), rows, shape)


SCHEMES: dict[str, Callable[[Rows, Shape], Placed]] = {
    "serial": _serial,
    "parallel": partial(each_row, parallel),
    "draft": partial(each_row, draft),
}
