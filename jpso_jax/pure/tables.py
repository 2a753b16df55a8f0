"""From a user's own tables to arrays."""

from __future__ import annotations

from functools import partial

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.assemble import assemble, in_topological_order
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.kernels.rows import Shape
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.pure.room import fixed_shape


def from_tables(
    durations: ArrayLike,
    demands: ArrayLike,
    capacities: ArrayLike,
    senders: ArrayLike,
    receivers: ArrayLike,
    *,
    max_degree: int | None = None,
    max_duration: int | None = None,
    max_capacity: int | None = None,
    kernel: str = "auto",
) -> Arrays:
    """The arrays of a plain project, from integer tables that may be traced.

    Args:
        durations: [n].
        demands: [n, k].
        capacities: [k].
        senders: [links] the predecessor of each link, from 0. A link with a negative end is left out.
        receivers: [links] its successor. Activities may come in any order.
        max_degree: The most predecessors, or successors, of one activity; by default n. Less is faster.
        max_duration: The longest duration that decodes at full speed; by default 16.
        max_capacity: The same for capacities; by default 32,767.
        kernel: As for `to_arrays`.

    Returns:
        Arrays. With a cycle, an end beyond n, or a degree above `max_degree`, all durations, demands and
        capacities are -1, and so every schedule is `INVALID`.

    Raises:
        InputError: A table has the wrong shape or type.

    Example:
        >>> import jpso_jax as jp
        >>> arrays = jp.from_tables([3, 2], [[2], [3]], [4], senders=[1], receivers=[0])
        >>> jp.to_project(arrays).critical_path
        5
    """
    durations, capacities = _vector(durations, "durations"), _vector(capacities, "capacities")
    check_counts(len(durations), len(capacities))
    demands = integers(demands, "demands", (len(durations), len(capacities)))
    senders = _vector(senders, "senders")
    receivers = integers(receivers, "receivers", senders.shape)
    shape = fixed_shape(min(len(durations), len(senders)), max_degree, max_duration, max_capacity, kernel)
    return _from_tables(durations, demands, capacities, senders, receivers, shape=shape)


def _vector(values: ArrayLike, argument: str) -> Array:
    table = integers(values, argument)
    if table.ndim != 1:
        raise InputError(f"{argument} must have one axis, not shape {list(table.shape)}")
    return table


@partial(on_each_device, static=("shape",))
def _from_tables(
    durations: Array, demands: Array, capacities: Array, senders: Array, receivers: Array, *, shape: Shape
) -> Arrays:
    n = len(durations)
    used, known = (senders >= 0) & (receivers >= 0), (senders < n) & (receivers < n)
    senders, receivers = (jnp.where(used & known, ends, n) for ends in (senders, receivers))
    arrays, sound = in_topological_order(assemble(durations, demands, capacities, senders, receivers, shape))
    sound &= (known | ~used).all()
    tables = {"durations": durations, "demands": demands, "capacities": capacities}
    return arrays.replace(**{name: jnp.where(sound, table, -1) for name, table in tables.items()})
