"""From users' keys, highest first, to the kernels' int32 keys, lowest first. No two are merged."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.arguments import numbers
from jpso_jax.kernels.bits import ordinal, row_sums
from jpso_jax.model.errors import InputError

COMPARE_ALL_UP_TO = 256  # XLA's sort is slower than comparing every pair of so few


def given_keys(keys: object, *shape: int) -> Array:
    """Checked. 64-bit NumPy keys are ranked here, before JAX can round them."""
    values = numbers(keys, "keys", shape)
    if isinstance(values, Array) or values.dtype.itemsize < 8:
        return values
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), -np.inf, values)
    return np.unique(values, return_inverse=True)[1].reshape(shape).astype(np.int32)


def given_swarm(keys: object, size: int) -> Array:
    """Checked: one vector of keys [n], or several [S, n]."""
    rows = numbers(keys, "keys").shape[:-1][:1]
    if rows == (0,):
        raise InputError("keys must hold at least one vector")
    return given_keys(keys, *rows, size)


def kernel_keys(keys: Array) -> Array:
    """NaN counts as minus infinity."""
    whole = jnp.issubdtype(keys.dtype, jnp.integer)
    if keys.dtype.itemsize < 4 or keys.dtype in (jnp.int32, jnp.float32):
        return ~keys.astype(jnp.int32) if whole else ordinal(-keys)
    if keys.ndim > 1:
        return jax.vmap(kernel_keys)(keys)
    if not whole:  # as bits, since XLA compares the tiniest floats as zero
        bits = lax.bitcast_convert_type(jnp.where(jnp.isnan(keys), -jnp.inf, keys), jnp.int64)
        keys = jnp.where(bits < 0, -(bits & np.int64(2**63 - 1)), bits)
    if len(keys) <= COMPARE_ALL_UP_TO:
        return (keys[:, None] > keys).sum(0, dtype=jnp.int32)
    return -jnp.searchsorted(jnp.sort(keys), keys).astype(jnp.int32)


def ranks(values: Array) -> Array:
    """Where a stable sort would put each value."""
    index = jnp.arange(len(values), dtype=jnp.int32)
    if len(values) > COMPARE_ALL_UP_TO:
        return index.at[jnp.argsort(values)].set(index, unique_indices=True)
    lower, tied = values < values[:, None], (values == values[:, None]) & (index < index[:, None])
    return jnp.add(*row_sums(lower.astype(jnp.int32), tied.astype(jnp.int32)))


def rising_order(values: Array) -> Array:
    """The indices of int32 values, as a stable sort would list them."""
    return jnp.zeros_like(values).at[ranks(values)].set(jnp.arange(len(values), dtype=jnp.int32))
