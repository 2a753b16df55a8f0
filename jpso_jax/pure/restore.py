"""From arrays back to a project."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise

import jax
import numpy as np

from jpso_jax.arrays.breaks import Breaks
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.tables import NO_DATE, Arcs, Goals
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.objectives import as_number
from jpso_jax.model.parts import Activity, Break, Link, Mode, Resource
from jpso_jax.model.project import Project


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
    if arrays.kinds:
        raise InputError(f"to_project cannot read back the tables of {type(arrays.kinds[0]).__name__}")
    if arrays.general or arrays.pieces is not None:
        raise InputError("to_project cannot read back skills, changeovers, stocks or splits")
    resources, amounts = _resources(arrays)
    durations = arrays.durations.reshape(amounts.shape[:2]).tolist()
    counts = [1] * arrays.size if arrays.modes is None else arrays.modes.counts.tolist()
    activities = []
    for j in range(int(arrays.count)):
        modes = tuple(Mode(durations[j][m], tuple(amounts[j, m].tolist())) for m in range(counts[j]))
        activity = _dated(Activity(str(j + 1), modes, _links(arrays, j)), arrays, j)
        activities.append(activity if arrays.goals is None else _with_goals(activity, arrays.goals, j))
    if arrays.arcs is not None:
        activities = _with_arcs(activities, arrays.arcs, arrays.breaks)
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


def _with_goals(activity: Activity, goals: Goals, j: int) -> Activity:
    def amount(parts: int, unit: object) -> float:
        return as_number(int(parts) * Fraction(str(unit)))

    cash = [amount(parts, goals.cash_unit) for parts in np.atleast_1d(goals.cash[j])]
    modes = (
        replace(mode, cash=None if own == cash[0] else own)
        for mode, own in zip(activity.modes, cash, strict=False)
    )
    return replace(
        activity,
        modes=tuple(modes),
        release=int(goals.releases[j]),
        due=None if goals.due[j] == NO_DATE else int(goals.due[j]),
        weight=amount(int(goals.weights[j]), goals.weight_unit),
        early_weight=amount(int(goals.early_weights[j]), goals.weight_unit),
        cash=cash[0],
    )


def _with_arcs(activities: list[Activity], arcs: Arcs, tables: Breaks | None) -> list[Activity]:
    """With the links and breaks that tables on the host hold."""

    @cache
    def breaks(calendar: int = 0) -> tuple[Break, ...]:
        if tables is None:
            return ()
        first, last, since, cycle = tables.patterns[calendar, :4].tolist()
        stretches = pairwise(tables.stretches[first:last].tolist())
        gaps = [(begin + more - done, end) for (begin, done), (end, more) in stretches]
        return tuple(gap if gap[0] < since else (*gap, cycle) for gap in gaps if gap[0] < since + cycle)

    links: list[list[Link]] = [[] for _ in activities]
    for source, target, lag, *calendar in arcs.table[0, : arcs.firsts[0, -1]].tolist():
        kind, counted = "SF"[source % 2] + "SF"[target % 2], breaks(*calendar)
        if counted and not lag:  # as a least lag, 0 would count plain periods
            links[source // 2].append(Link(target // 2, kind[::-1], -MAX_TIME, 0, counted))
        else:
            links[target // 2].append(Link(source // 2, kind, lag, None, counted))
    restored = [replace(a, predecessors=tuple(own)) for a, own in zip(activities, links, strict=True)]
    for j, activity in enumerate(restored if tables else ()):
        assert tables is not None
        calendars = zip(activity.modes, np.atleast_1d(tables.calendars[j]).tolist(), strict=False)
        if len(own := {calendar for mode, calendar in calendars if mode.duration}) > 1:
            raise InputError(
                f"arrays do not tell whose breaks the modes of activity {activity.id!r} differ in"
            )
        restored[j] = replace(activity, breaks=breaks(*own), pause=not tables.unbroken[j])
    return restored
