"""Tools for writing scalar loops that XLA's CPU back end compiles as well as a C compiler would.

Left alone, XLA dispatches each operation of a loop body separately, at many times its cost. Two
attributes on a call change that. They are hints: without them the results are the same.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

T = TypeVar("T")
U = np.uint32  # unsigned indices need no test for a negative value


def as_one_function(function: Callable[..., T], *arguments: Any) -> T:
    """Calls `function` as a single machine-code function, nested loops included.

    XLA aborts on such a function if it has an unused argument. The inner call uses them all.
    """
    results = jax.jit(partial(apart, function))(*arguments)
    return set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")


def apart(function: Callable[..., T], *arguments: Any) -> T:
    """Calls `function` behind a fusion barrier, which LLVM later removes.

    XLA otherwise repeats a read inside the fusion that updates another buffer, and must then copy
    the whole of the first buffer on every trip.
    """
    return set_xla_metadata(jax.jit(function)(*arguments), inlineable="false")


def span(array: Array, index: Array, size: int) -> Array:
    return lax.dynamic_slice(array, (index,), (size,), allow_negative_indices=False)


def get(array: Array, index: Array) -> Array:
    return lax.reshape(span(array, index, 1), ())


def put(array: Array, index: Array, values: Array) -> Array:
    """Writes a scalar or a vector."""
    values = lax.reshape(values, (values.size,))
    return lax.dynamic_update_slice(array, values, (index,), allow_negative_indices=False)


def count_to(end: Array, body: Callable[[Array, T], T], state: T, step: int = 1) -> T:
    """`fori_loop` from 0, with an unsigned index. Each trip stores all its state, so few trips pay."""
    return lax.while_loop(lambda s: s[0] < end, lambda s: (s[0] + U(step), body(*s)), (U(0), state))[1]


def unsigned(value: Array) -> Array:
    return lax.convert_element_type(value, jnp.uint32)


def signed(value: Array) -> Array:
    return lax.convert_element_type(value, jnp.int32)


def line(table: Array, row: Array, rows: int, way: Array | None = None) -> Array:
    """Where a row's part of a table [L, ...] or [L, 2, ...] begins in the flattened table."""
    entries = table.shape[0]
    size = table.size // entries
    begin = lax.div(row, U(rows // entries)) * U(size) if entries > 1 else jnp.zeros((), jnp.uint32)
    return begin if way is None else begin + way * U(size // 2)
