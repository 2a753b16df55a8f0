"""Many rows at once: `vmap` around a scheme for one."""

from collections.abc import Callable
from functools import partial

import jax
from jax import lax

from jpso_jax.kernels.general.parallel import draft, parallel
from jpso_jax.kernels.general.serial import serial
from jpso_jax.kernels.rows import Placed, Rows, Shape, most_steps

MOST_ENTRIES = 2**26  # in the profiles of the rows that advance together: 256 MiB


def each_row(scheme: Callable[[Rows, int], Placed], rows: Rows, shape: Shape) -> Placed:
    """There is a `vmap` for each length of the leading axes, so that rows which share a table get no copy."""
    tables, layout = jax.tree.flatten(rows)
    groups = min((len(table) for table in tables if len(table) > 1), default=1)
    if groups == 1:
        found = scheme(jax.tree.map(lambda table: table[0], rows), shape.widest)
        return jax.tree.map(lambda result: result[None], found)

    def one_group(own: list) -> Placed:
        mixed = (shared if part is None else part for shared, part in zip(tables, own, strict=True))
        return each_row(scheme, jax.tree.unflatten(layout, mixed), shape)

    split = [t.reshape(groups, len(t) // groups, *t.shape[1:]) if len(t) > 1 else None for t in tables]
    entries = len(rows.keys) // groups * most_steps(rows) * (rows.capacities.shape[-1] + 1)
    at_once = max(MOST_ENTRIES // entries, 1)
    found = jax.vmap(one_group)(split) if at_once >= groups else lax.map(one_group, split, batch_size=at_once)
    return jax.tree.map(lambda result: lax.collapse(result, 0, 2), found)


SCHEMES = {scheme.__name__: partial(each_row, scheme) for scheme in (serial, parallel, draft)}
