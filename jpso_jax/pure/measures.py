"""The parts of a user's own objective."""

from __future__ import annotations

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.given import given_schedule
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import INVALID
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.search.setup import whole_number


def finishes(arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
    """When each activity finishes: after its mode's duration, and any breaks on the way.

    Args:
        arrays: One project of n activities, from `to_arrays`. Use `jax.vmap` for a batch.
        starts: Integer start times [n].
        modes: [n] from 0. They are needed where an activity has several.

    Returns:
        int32 [n], with 0 for the padding. All are INVALID if the starts are.

    Raises:
        InputError: A shape or a type is wrong. This is raised when tracing.
    """
    starts, modes, valid = given_schedule(arrays, starts, modes)
    return jnp.where(valid, starts + arrays.spans(starts, modes), INVALID)


def profile(arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None, *, horizon: int) -> Array:
    """The use of each renewable resource in each period. Work holds its resources through its breaks.

    Args:
        arrays: One project of n activities and k renewable resources, from `to_arrays`.
        starts: Integer start times [n].
        modes: [n] from 0. They are needed where an activity has several.
        horizon: The number of periods, from 0. It is a shape, and so cannot be traced.

    Returns:
        int32 [k, horizon]. All are INVALID if the starts are.

    Raises:
        InputError: A shape or a type is wrong. This is raised when tracing.

    Example:
        >>> import jpso_jax as jp
        >>> arrays = jp.to_arrays(jp.Project.from_arrays([3, 2], [[2], [1]], [4], [[], []]))
        >>> jp.profile(arrays, [0, 2], horizon=5).tolist()
        [[2, 2, 3, 1, 0]]
    """
    starts, modes, valid = given_schedule(arrays, starts, modes)
    demands, ends = arrays.demands_in(modes), starts + arrays.spans(starts, modes)
    changes = jnp.zeros((whole_number("horizon", horizon, 0, MAX_TIME), demands.shape[1]), jnp.int32)
    changes = changes.at[starts].add(demands, mode="drop").at[ends].add(-demands, mode="drop")
    return jnp.where(valid, changes.cumsum(0, dtype=jnp.int32).T, INVALID)
