"""With many resources, the demands that exist as lists, so that a pass pays for no others."""

from dataclasses import replace
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.tables import ProjectTables, Sparse, in_modes
from jpso_jax.kernels.bits import NEVER, WORD
from jpso_jax.kernels.floats import over, total
from jpso_jax.kernels.rows import ABSENT, FEW_RESOURCES, Rows

T = TypeVar("T", bound=ProjectTables)


def with_lists(arrays: T, few: int = FEW_RESOURCES) -> T:
    """For one project's NumPy tables. Lengths are rounded up, so that similar ones share a compilation."""
    if len(arrays.capacities) <= few:
        return arrays
    demands = np.asarray(arrays.demands)
    *owners, resources = np.nonzero(demands)
    counts = np.count_nonzero(demands, -1)
    demanded: Any = np.zeros((*counts.shape, _power_of_two(counts.max(initial=0), 4), 2), np.int32)
    taken = np.arange(demanded.shape[-2]) < counts[..., None]
    demanded[taken] = np.stack([resources, demands[*owners, resources]], -1)

    changes = np.ones((1, len(arrays.capacities)), bool)
    if arrays.calendar is not None:  # as in a row, one more step begins at the horizon
        changes = np.vstack([changes, np.diff(arrays.calendar.levels, axis=0) != 0, changes])
    own = [np.argwhere(np.vstack([way, changes[:1]]).T) for way in (changes, changes[::-1])]
    spare = 2 * (counts if arrays.modes is None else counts.max(1)).sum()
    steps: Any = np.full((2, _power_of_two(len(own[0]) + spare + 1, WORD), 2), -1, np.int32)
    steps[:, : len(own[0])] = own
    return replace(arrays, sparse=Sparse(demanded, steps))


def busiest(arrays: T) -> T:
    """For a subproject, which need not heed every resource: only those of which the most is asked."""
    if len(arrays.capacities) <= FEW_RESOURCES:
        return arrays
    asked = arrays.needs if arrays.modes is None else arrays.needs.max(1)
    kept = jnp.argsort(-total(over(asked, jnp.maximum(arrays.peaks, 1)).T))[:FEW_RESOURCES]
    return replace(
        arrays,
        demands=arrays.demands[..., kept],
        capacities=arrays.capacities[kept],
        calendar=arrays.calendar and arrays.calendar._replace(levels=arrays.calendar.levels[:, kept]),
        breaks=arrays.breaks and arrays.breaks._replace(uses=arrays.breaks.uses[..., kept]),
    )


def _power_of_two(length: int, least: int) -> int:
    return max(1 << int(length - 1).bit_length(), least)


def sparse_rows(rows: Rows, sparse: Sparse, modes: Array | None, levels: Array) -> Rows:
    """`levels` are the rows' capacities in each direction, [2, steps, k], or [1, 1, k] with no calendar."""
    demanded = jnp.where(rows.durations[..., None, None] > 0, in_modes(sparse.demanded, modes), 0)
    resources, steps = jnp.moveaxis(sparse.steps[: len(levels)], -1, 0)
    real, steps = (steps >= 0) & (steps < levels.shape[1]), jnp.clip(steps, 0, levels.shape[1] - 1)
    free, times = levels[np.arange(len(levels))[:, None], steps, resources], jnp.zeros_like(steps)
    if rows.times is not None:
        resources, steps, real, free = (table[rows.backward] for table in (resources, steps, real, free))
        times = jnp.take_along_axis(rows.times, steps, 1)
    rows = rows._replace(
        demanded=demanded, supply=jnp.stack([resources, jnp.where(real, times, NEVER), free], -1)
    )
    if rows.kinds:  # they may read any column
        return rows
    demands, capacities = rows.demands[:1, :, :0], rows.capacities[:1, :1, :0]
    return rows._replace(demands=demands, capacities=capacities, times=ABSENT)
