"""One launch places all rows."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache, partial
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.kernels import unpromised
from jpso_jax.kernels.cuda import nvrtc, source
from jpso_jax.kernels.rows import Placed, Rows, Shape, tuned_tables

T = TypeVar("T")


def place(rows: Rows, shape: Shape) -> Placed:
    return _launched(source.serial(rows, shape), rows)


def place_in_parallel(rows: Rows, shape: Shape) -> Placed:
    return _launched(source.parallel(rows, shape), rows)


def arguments(rows: Rows) -> list[Array]:
    """The kernel's tables. It gets bare addresses, and would take any other type's bytes for int32."""
    tables = tuned_tables(rows)
    for name, table in tables.items():
        if table is not None and table.dtype != np.int32:
            raise TypeError(f"the CUDA kernel takes int32, but {name} is {table.dtype}")
    # An absent table is never read, so any buffer can stand in for it.
    return [rows.limits if table is None or not table.size else table for table in tables.values()]


def local_gpu() -> jax.Device | None:
    """None where a program is lowered for a GPU that is not here."""
    try:
        return jax.local_devices(backend="cuda")[0]
    except RuntimeError:
        return None


def tried(function: Callable[[], T]) -> T:
    """On a thread of its own, which is outside the caller's traces and meshes. Raises a `KernelError`."""
    try:
        with ThreadPoolExecutor(1) as beside:
            return beside.submit(function).result()
    except Exception as error:  # XLA promises nothing about the launch, so anything may go wrong
        raise nvrtc.KernelError(" ".join(str(error).split())[:300]) from error


def _launched(program: source.Program, rows: Rows) -> Placed:
    tables = arguments(rows)
    if gpu := local_gpu():
        _load(program, len(tables), gpu)
    finishes, placed, _ = _call(program, (rows.keys.shape, rows.limits.shape, program.scratch), tables)
    return Placed(finishes, placed)


@lru_cache(maxsize=256)
def _load(program: source.Program, tables: int, gpu: jax.Device) -> None:
    """Runs one skipped row. If the driver refuses this shape, another kernel can still serve."""
    skipped = np.full(1, -1, np.int32)
    call = jax.jit(partial(_call, program._replace(blocks=1), [skipped.shape] * 3))
    tried(lambda: jax.block_until_ready(call([jax.device_put(skipped, gpu)] * tables)))


def _call(program: source.Program, shapes: Sequence[tuple], tables: Sequence[Array]) -> Sequence[Array]:
    results = [jax.ShapeDtypeStruct(shape, jnp.int32) for shape in shapes]
    code = nvrtc.ptx(program.text)
    return unpromised.launch_ptx(program.name, code, program.blocks, 32, tables, results)
