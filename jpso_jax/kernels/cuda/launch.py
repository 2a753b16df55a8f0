"""One launch places all rows."""

import jax
import jax.numpy as jnp

from jpso_jax.kernels import unpromised
from jpso_jax.kernels.cuda import nvrtc, source
from jpso_jax.kernels.rows import Placed, Rows, Shape, named_tables


def place(rows: Rows, shape: Shape) -> Placed:
    return _launched(source.serial(rows, shape), rows)


def place_in_parallel(rows: Rows, shape: Shape) -> Placed:
    return _launched(source.parallel(rows, shape), rows)


def _launched(program: source.Program, rows: Rows) -> Placed:
    # An absent table is never read, so any buffer can stand in for it.
    tables = [
        rows.limits if table is None or not table.size else table for table in named_tables(rows).values()
    ]
    results = [
        jax.ShapeDtypeStruct(s, jnp.int32) for s in (rows.keys.shape, rows.limits.shape, program.scratch)
    ]
    finishes, placed, _ = unpromised.launch_ptx(
        program.name, nvrtc.ptx(program.text), program.blocks, 32 * program.warps, tables, results
    )
    return Placed(finishes, placed)
