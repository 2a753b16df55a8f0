"""From a user's own tables to arrays, and from arrays back to a project."""

from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.assemble import assemble, in_topological_order
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.tables import NO_DATE
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.kernels.rows import Shape
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.pure.restore import restored_timing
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
        >>> arrays = from_tables([3, 2], [[2], [3]], [4], senders=[1], receivers=[0])
        >>> to_project(arrays).critical_path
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


def to_project(arrays: Arrays, name: str = "") -> Project:
    """The project that arrays stand for, without their padding.

    Arrays hold no names. Activities are called 1, 2, ..., resources R1, R2, ..., and budgets, which
    come last, N1, N2, .... Last resources that have no capacity and no use count as padding. Breaks
    become each activity's own, and a maximal lag becomes a link the other way.

    Args:
        arrays: One project's, and not traced.
        name: The project's name.

    Raises:
        InputError: The arrays are traced or stacked, their values form no project, or an activity's modes
            differ in their breaks.
    """
    arrays = replace(check_arrays(arrays), objective=None)
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arrays)):
        raise InputError("to_project needs the arrays' values; call it outside jit and vmap")
    arrays = jax.device_get(arrays)
    if arrays.size and (arrays.durations == -1).all():
        raise InputError("the links given to from_tables had a cycle, an unknown end, or exceeded max_degree")
    resources, amounts = _resources(arrays)
    durations = arrays.durations.reshape(amounts.shape[:2]).tolist()
    counts = [1] * arrays.size if arrays.modes is None else arrays.modes.counts.tolist()
    activities = []
    for j in range(int(arrays.count)):
        modes = tuple(Mode(durations[j][m], tuple(amounts[j, m].tolist())) for m in range(counts[j]))
        activity = _dated(Activity(str(j + 1), modes, _links(arrays, j)), arrays, j)
        activities.append(activity)
    if arrays.timed is not None:
        activities = restored_timing(activities, arrays.timed)
    return Project(tuple(activities), tuple(resources), name)


def _resources(arrays: Arrays) -> tuple[list[Resource], np.ndarray]:
    """With each mode's demands for them, [n, m, resources]."""
    capacities = arrays.capacities.tolist()
    renewable = [Resource(f"R{k + 1}", c, changes=_changes(arrays, k)) for k, c in enumerate(capacities)]
    if arrays.modes is None:
        return _without_padding(renewable, np.asarray(arrays.demands)[:, None])
    budgets = [Resource(f"N{b + 1}", c, False) for b, c in enumerate(arrays.modes.budgets.tolist())]
    renewable, demands = _without_padding(renewable, np.asarray(arrays.demands))
    budgets, costs = _without_padding(budgets, np.asarray(arrays.modes.costs))
    return renewable + budgets, np.concatenate([demands, costs], 2)


def _without_padding(resources: list[Resource], amounts: np.ndarray) -> tuple[list[Resource], np.ndarray]:
    real = [k + 1 for k, resource in enumerate(resources) if resource.peak or amounts[..., k].any()]
    count = max(real, default=0)
    return resources[:count], amounts[..., :count]


def _changes(arrays: Arrays, k: int) -> tuple[tuple[int, int], ...]:
    if arrays.calendar is None:
        return ()
    times, levels = arrays.calendar.times.tolist(), arrays.calendar.levels[:, k].tolist()
    return tuple(
        (t, level) for t, level, last in zip(times, levels, [-1, *levels], strict=False) if level != last
    )


def _links(arrays: Arrays, j: int) -> tuple[Link, ...]:
    offsets, sources, lags = arrays.network.offsets[0], arrays.network.sources[0], arrays.lags

    def link(arc: int) -> Link:
        if lags is None:
            return Link(int(sources[arc]))
        kind = "FS"[lags.from_start[0, arc]] + "SF"[lags.to_finish[0, arc]]
        return Link(int(sources[arc]), kind, int(lags.lags[0, arc]))

    return tuple(link(arc) for arc in range(offsets[j], offsets[j + 1]) if sources[arc] < arrays.size)


def _dated(activity: Activity, arrays: Arrays, j: int) -> Activity:
    if arrays.dates is None:
        return activity
    release, deadline, pin = (int(table[j]) for table in arrays.dates[:3])
    return replace(
        activity,
        release=0 if release == pin else release,
        deadline=None if deadline == NO_DATE else deadline,
        start=None if pin == NO_DATE else pin,
    )
