"""Checks on what users pass to JAX functions. They see shapes and types alone, so they run when tracing."""

import os
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.model.errors import InputError

THIS_PROCESS = os.urandom(8).hex()  # in the description of users' code, so that no disk cache matches it


def _is_key(key: object) -> bool:
    dtype, shape = getattr(key, "dtype", None), getattr(key, "shape", ())
    if dtype is not None and jax.dtypes.issubdtype(dtype, jax.dtypes.prng_key):
        return shape == ()
    return dtype == np.uint32 and shape in ((2,), (4,))


def check_key(key: object) -> Array:
    """One PRNG key, typed or raw."""
    if _is_key(key):
        return cast(Array, key)
    dtype, shape = getattr(key, "dtype", None), getattr(key, "shape", ())
    given = f"a {type(key).__name__}" if dtype is None else f"{dtype}{list(shape)}"
    raise InputError(f"key must be one PRNG key, as from jax.random.key(0), not {given}")


def numbers(values: object, argument: str, shape: tuple[int, ...] | None = None) -> Array:
    """A real array of that shape. NumPy values stay so, since JAX may cut them to 32 bits."""
    try:
        traced = any(isinstance(leaf, Array) for leaf in jax.tree.leaves(values))
        array = jnp.asarray(values) if traced else np.asarray(values)
        real = jnp.issubdtype(array.dtype, jnp.integer) or jnp.issubdtype(array.dtype, jnp.floating)
    except (TypeError, ValueError, OverflowError):
        real = False
    if not real:
        given = getattr(values, "dtype", f"a {type(values).__name__} like this")
        raise InputError(f"{argument} must be an array of numbers, not {given}")
    if shape is not None and array.shape != shape:
        batch = array.ndim > len(shape) and array.shape[array.ndim - len(shape) :] == shape
        hint = "; use jax.vmap for a batch" if batch else ""
        raise InputError(f"{argument} must have shape {list(shape)}, not {list(array.shape)}{hint}")
    return cast(Array, array)


def integers(values: object, argument: str, shape: tuple[int, ...] | None = None) -> Array:
    """As int32. A value beyond that range becomes its end, and never wraps round to a valid one."""
    array = numbers(values, argument, shape)
    if not jnp.issubdtype(array.dtype, jnp.integer):
        if array.size:
            raise InputError(f"{argument} must be integers, not {array.dtype}; round, then use .astype(int)")
    elif not np.can_cast(array.dtype, np.int32):
        ends = np.array([max(np.iinfo(array.dtype).min, -(2**31)), 2**31 - 1], array.dtype)
        array = array.clip(*ends)
    return jnp.asarray(array.astype(np.int32))
