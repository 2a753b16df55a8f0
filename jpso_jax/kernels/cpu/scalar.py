"""Tools for writing scalar loops that XLA's CPU back end compiles as well as a C compiler would.

Left alone, XLA dispatches each operation of a loop body separately, at many times its cost. Two
attributes on a call change that. They are hints: without them the results are the same.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import DTypeLike

from jpso_jax.kernels.unpromised import set_xla_metadata

T = TypeVar("T")
U: Any = np.uint32  # unsigned indices need no test for a negative value


def as_one_function(function: Callable[..., T], *arguments: object) -> T:
    """Calls `function` as a single machine-code function, nested loops included.

    XLA aborts on such a function if an input is unused, or is a constant that it folds in. So all
    travel in one buffer, which a random word that nobody reads keeps from being constant.
    """
    traced, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
    inputs = [jnp.asarray(leaf) for leaf in (*traced.consts, *jax.tree.leaves(arguments))]
    ends = np.cumsum([leaf.size for leaf in inputs]).tolist()

    def unpacked(buffer: Array) -> list:
        parts = [
            _as(buffer[end - a.size : end], a.dtype).reshape(a.shape)
            for a, end in zip(inputs, ends, strict=True)
        ]
        return jax.core.eval_jaxpr(traced.jaxpr, parts[: len(traced.consts)], *parts[len(traced.consts) :])

    unread = lax.rng_uniform(np.int32(0), np.int32(256), (1,))
    results = jax.jit(unpacked)(lax.concatenate([*(_as(a, np.int32).ravel() for a in inputs), unread], 0))
    results = set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")
    return jax.tree.unflatten(jax.tree.structure(shapes), results)


def _as(values: Array, dtype: DTypeLike) -> Array:
    """To or from int32 and without loss, for types of 32 bits and for narrower whole numbers."""
    assert values.dtype.itemsize <= 4
    same_width = values.dtype.itemsize == np.dtype(dtype).itemsize
    return lax.bitcast_convert_type(values, dtype) if same_width else values.astype(dtype)


def unfused(function: Callable[..., T], *arguments: object) -> T:
    """Calls `function` behind a fusion barrier, which LLVM later removes.

    XLA otherwise repeats a read inside the fusion that updates another buffer, and must then copy
    the whole of the first buffer on every trip.
    """
    return set_xla_metadata(jax.jit(function)(*arguments), inlineable="false")


def on_one_thread(function: Callable[..., T], *arguments: object) -> T:
    """`unfused`, for a function that gives one array and may be large, as any gather from a large table is.

    XLA would split such a call among threads, and then fail to link it. It never splits one that gives a
    scalar, a tuple or the result of `put`.
    """
    return lax.optimization_barrier(unfused(lambda *arguments: (function(*arguments), U(0)), *arguments))[0]


def span(array: Array, index: Array, size: int) -> Array:
    return lax.dynamic_slice(array, (index,), (size,), allow_negative_indices=False)


def get(array: Array, index: Array) -> Array:
    return lax.reshape(span(array, _in_range(array, index), 1), ())


def put(array: Array, index: Array, values: Array) -> Array:
    """Writes a scalar or a vector."""
    values = lax.reshape(values, (values.size,))
    return lax.dynamic_update_slice(array, values, (_in_range(array, index),), allow_negative_indices=False)


def round_length(length: int) -> int:
    """The next power of two. Indexing an array of such a length is cheaper, and from 256 on often free."""
    return max(256, 1 << (length - 1).bit_length())


def _in_range(array: Array, index: Array) -> Array:
    """XLA clamps every index, unless LLVM can see that it is in range. A mask shows that, and costs less."""
    return index if len(array) & len(array) - 1 else lax.bitwise_and(index, U(len(array) - 1))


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
