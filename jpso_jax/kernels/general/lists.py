"""Reads of a network's lists: for each direction, each activity's stretch of a table between two offsets."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.rows import LEAST_LINKS


def listed(offsets: Array, table: Array, way: ArrayLike, j: Array, widest: int, fill: ArrayLike) -> Array:
    """[widest, ...] an activity's entries of a table [2, links, ...], and then `fill`."""
    first, end, rest = offsets[way, j], offsets[way, j + 1], table.shape[2:]
    corner: list[ArrayLike] = [jnp.asarray(way, jnp.int32), first, *(np.int32(0) for _ in rest)]
    entries = lax.dynamic_slice(table, corner, (1, widest, *rest), allow_negative_indices=False)[0]
    places = np.arange(widest, dtype=np.int32).reshape(-1, *(1 for _ in rest))
    return jnp.where(places < end - first, entries, fill)


def with_entry(values: Array, at: Array, value: ArrayLike) -> Array:
    """`values.at[at].set(value)`, without a scatter."""
    value = jnp.asarray(value, values.dtype)
    return lax.dynamic_update_index_in_dim(values, value, at, 0, allow_negative_indices=False)


def link_counts(offsets: Array, sources: Array) -> Array:
    """[n] the entries of one direction's lists that are no fillers."""
    fillers = [sources[offsets[:-1] + place] == len(offsets) - 1 for place in range(LEAST_LINKS)]
    return jnp.diff(offsets) - sum(filler.astype(jnp.int32) for filler in fillers)
