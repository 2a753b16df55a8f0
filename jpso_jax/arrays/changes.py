"""`Arrays.replace`: new values, with whatever follows from them."""

from dataclasses import replace
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.tables import NO_DATE, ProjectTables
from jpso_jax.kernels.per_device import on_each_device

T = TypeVar("T", bound=ProjectTables)


def with_tables(arrays: T, **changes: object) -> T:
    tables: Any = {name: _table(arrays, name, values) for name, values in changes.items()}
    arrays = replace(arrays, **tables, shape=arrays.shape._replace(validated=False))
    if "demands" in changes:  # any of them may now exist
        arrays = replace(arrays, sparse=None)
    return retimed(arrays) if "durations" in changes else arrays


def retimed(arrays: T) -> T:
    """With the tails that follow from its durations."""
    durations, tails, dated_tails = _retimed(replace(arrays, objective=None))
    dates = arrays.dates and arrays.dates._replace(tails=cast(Array, dated_tails))
    return replace(arrays, durations=durations, network=arrays.network._replace(tails=tails), dates=dates)


def _table(arrays: ProjectTables, name: str, values: object) -> Array:
    """Where budgets alone give the tables an axis of modes, users may leave it out."""
    shape, mode_axis = getattr(arrays, name).shape, jnp.ndim(arrays.count) + 1
    table = integers(values, name)
    one_mode = name != "capacities" and arrays.modes is not None and shape[mode_axis] == 1
    if one_mode and table.shape == shape[:mode_axis] + shape[mode_axis + 1 :]:
        return table.reshape(shape)
    return integers(table, name, shape)


@on_each_device
def _retimed(arrays: ProjectTables) -> tuple[Array, Array, Array | None]:
    """The durations, cleared in the padding, and their tails. Under `jit`, unread tails cost nothing."""
    if arrays.count.ndim:
        return jax.vmap(_retimed)(arrays)
    if arrays.modes is None:
        durations = shortest = jnp.where(arrays.real, arrays.durations, 0)
    else:
        exists = jnp.arange(arrays.durations.shape[1]) < arrays.modes.counts[:, None]
        durations = jnp.where(exists, arrays.durations, arrays.durations[:, :1]) * arrays.real[:, None]
        shortest = durations.min(1)
    if not arrays.size:
        return durations, arrays.network.tails, None
    tails = jnp.stack([earliest_starts(arrays, shortest, way, jnp.zeros_like(shortest)) for way in (1, 0)])
    if arrays.dates is None:
        return durations, tails, None
    deadlines, pins = arrays.dates.deadlines, arrays.dates.pins
    due = jnp.where(pins == NO_DATE, deadlines, pins + shortest)
    spare = jnp.maximum(replace(arrays, durations=durations).horizon - due, 0)
    return durations, tails, earliest_starts(arrays, shortest, 1, spare)


def earliest_starts(arrays: ProjectTables, durations: Array, way: int, least: Array) -> Array:
    """Without resources. One direction's earliest starts are the other's tails."""
    order, offsets, sources = (table[way] for table in arrays.network[:3])
    durations, widest = jnp.pad(durations, (0, 1)), arrays.shape.widest
    distances = durations[sources]
    if arrays.lags is not None:
        lags, targets, from_start, to_finish = (table[way] for table in arrays.lags)
        distances += lags - from_start * distances - to_finish * durations[targets]

    def visit(starts: Array, j: Array) -> tuple[Array, None]:
        before, after = (lax.dynamic_slice_in_dim(row, offsets[j], widest) for row in (sources, distances))
        linked = jnp.arange(widest) < offsets[j + 1] - offsets[j]
        return starts.at[j].max(jnp.max(starts[before] + after, initial=0, where=linked)), None

    return lax.scan(visit, jnp.pad(least, (0, 1)), order)[0][:-1]
