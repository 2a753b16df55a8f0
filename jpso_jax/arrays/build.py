"""From a project to its arrays. This is NumPy alone, and starts no backend."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np
from jax import Array

from jpso_jax.arrays.build_arcs import arcs_breaks_and_cycles
from jpso_jax.arrays.build_goals import goals
from jpso_jax.arrays.build_units import unit_tables
from jpso_jax.arrays.pieces import Pieces, with_lengths
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.sizes import Sizes, bits_class, columns, longest_class, padded
from jpso_jax.arrays.tables import NO_DATE, Calendar, Dates, Lags, Modes, Network
from jpso_jax.kernels.rows import LEAST_LINKS, Shape
from jpso_jax.model.bounds.tables import demand_table
from jpso_jax.model.constraints.constraint import TabledKind
from jpso_jax.model.parts import KINDS
from jpso_jax.model.pieces import Chained, held_at_finish, in_pieces
from jpso_jax.model.pooling import with_stocks_as_budgets
from jpso_jax.model.project import Project
from jpso_jax.model.scheduling.stocks import Stocks

Arc = tuple[int, int, bool, bool]  # source, lag, from its start, to the target's finish


def build(
    project: Project,
    sizes: Sizes,
    *,
    kernel: str = "auto",
    validated: bool = False,
    affordable: Sequence[int] | None = None,
    pattern: Sequence[int] | None = None,
) -> Arrays:
    """`sizes` must cover the project's own."""
    whole, chained = project, in_pieces(project)
    project, renewable = chained.project, columns(project)
    durations, amounts = _mode_tables(project, sizes)
    demands = padded(amounts[..., renewable], (*durations.shape, sizes.resources))
    choosing = with_stocks_as_budgets(whole) if sizes.modes else project
    if choosing is not project:  # budgets are of whole activities, and include the stocks
        amounts = _mode_tables(choosing, sizes)[1]
    arcs = _arcs(project)
    network, lags = _network(project, arcs, sizes)
    all_arcs, breaks, cycles = arcs_breaks_and_cycles(project, sizes, demands, pattern)
    arrays = Arrays(
        durations=durations if sizes.modes else durations[:, 0],
        demands=demands if sizes.modes else demands[:, 0],
        capacities=padded([project.resources[k].steps[0][1] for k in renewable], (sizes.resources,)),
        count=padded(len(project.activities), ()),
        network=network,
        lags=lags,
        dates=_dates(project, arcs[1], sizes) if sizes.dates else None,
        calendar=_calendar(project, sizes) if sizes.steps else None,
        modes=_modes(choosing, amounts, affordable, sizes) if sizes.modes else None,
        arcs=all_arcs,
        breaks=breaks,
        cycles=cycles,
        kinds=tuple(_kinds(project, sizes)),
        goals=goals(project, sizes) if sizes.goals else None,
        shape=Shape(
            longest_class(sizes.longest),
            bits_class(sizes.capacity),
            sizes.widest,
            kernel,
            validated,
            shop=sizes.shop,
        ),
    )
    if sizes.stocks:
        arrays = replace(arrays, stocks=_stocks(project, sizes))
    if sizes.units.units:
        arrays = replace(arrays, units=unit_tables(project, sizes.units, *durations.shape))
    return _with_pieces(arrays, chained, held_at_finish(whole)) if sizes.pieces else arrays


def _stocks(project: Project, sizes: Sizes) -> Stocks:
    own: Any = [()] * 3
    if project.stocks:
        own = Stocks.of(
            project.activities, {k: project.resources[k] for k in project.stocks}, max(sizes.modes, 1)
        )
    shape = sizes.activities, max(sizes.modes, 1), sizes.stocks
    return Stocks(*map(padded, own, (shape, shape, shape[2:])))


def _with_pieces(arrays: Arrays, chained: Chained, held: set[int]) -> Arrays:
    """The modes that are known to be affordable get pieces of even lengths."""
    assert arrays.modes is not None
    owners, ranks, firsts = np.arange(arrays.size), np.zeros(arrays.size), np.arange(arrays.size)
    totals: Any = np.array(arrays.durations)
    for own in map(list, chained.chains):
        owners[own], ranks[own], firsts[own] = own[-1], range(len(own)), own[0]
        totals[own] = totals[own].sum(0)
    modes = arrays.modes.affordable[owners]
    affordable = with_lengths(modes, arrays.durations[np.arange(arrays.size), modes])
    pieces = Pieces(
        *(
            padded(table, table.shape)
            for table in (owners, ranks, firsts, totals, np.isin(np.arange(arrays.size), list(held)))
        )
    )
    return replace(arrays, pieces=pieces, modes=arrays.modes._replace(affordable=affordable))


def _mode_tables(project: Project, sizes: Sizes) -> tuple[Array, Array]:
    """Durations [n, m] and amounts [n, m, resources]. Further columns repeat an activity's first mode."""
    shape, resources = (sizes.activities, max(sizes.modes, 1)), len(project.resources)
    modes = [mode for activity in project.activities for mode in activity.modes]
    rows: Any = np.s_[:, None]
    if sizes.modes:
        counts = np.array([len(activity.modes) for activity in project.activities], np.int64)[:, None]
        columns = np.arange(shape[1])
        rows = counts.cumsum(0) - counts + np.where(columns < counts, columns, 0)
    durations = np.array([mode.duration for mode in modes], np.int32)
    return padded(durations[rows], shape), padded(demand_table(modes, resources)[rows], (*shape, resources))


def _arcs(project: Project) -> tuple[list[list[Arc]], list[list[Arc]]]:
    """What each activity follows, in each direction. On the mirrored clock, starts are finishes."""
    forward: list[list[Arc]] = [[] for _ in project.activities]
    backward: list[list[Arc]] = [[] for _ in project.activities]
    for i, j, lag, from_start, to_finish in _links(project):
        forward[j].append((i, lag, from_start, to_finish))
        backward[i].append((j, lag, to_finish, from_start))
    return forward, backward


def _links(project: Project) -> Iterator[tuple[int, int, int, bool, bool]]:
    """Where links form cycles, only the arcs that keep to the project's order."""
    if project.has_cycles:
        place = {j: at for at, j in enumerate(project.order)}
        for arc in (arc for arcs in project.timing.arcs for arc in arcs):
            if place[arc.source] < place[arc.target]:
                yield arc.source, arc.target, arc.lag, not arc.from_finish, arc.to_finish
        return
    for j, activity in enumerate(project.activities):
        for link in activity.predecessors:
            yield link.predecessor, j, link.lag, link.type[0] == "S", link.type[1] == "F"


def _network(project: Project, arcs: Sequence[list[list[Arc]]], sizes: Sizes) -> tuple[Network, Lags | None]:
    n, count = sizes.activities, len(project.activities)
    length = sizes.links
    filler: Arc = (n, 0, False, False)
    orders = [project.order, project.order[::-1]]
    offsets, columns, fillers = [], [], [filler] * LEAST_LINKS
    for way in arcs:
        lists = [row + fillers[len(row) :] for row in way] + [fillers] * (n - count)
        flat = list(chain.from_iterable(lists))
        flat += [filler] * (length - len(flat))
        offsets.append(list(accumulate(map(len, lists), initial=0)))
        columns.append(list(zip(*flat, strict=True)) if sizes.lags else [[arc[0] for arc in flat]])
    table: Any = np.array(columns, np.int32)
    network = Network(
        order=padded([[*order, *range(count, n)] for order in orders], (2, n)),
        offsets=padded(offsets, (2, n + 1)),
        sources=table[:, 0],
        tails=padded([_tails(project, arcs[1 - way], orders[1 - way]) for way in (0, 1)], (2, n)),
    )
    if not sizes.lags:
        return network, None
    targets: Any = np.stack([padded(np.repeat(np.arange(n), np.diff(row)), (length,)) for row in offsets])
    return network, Lags(table[:, 1], targets, table[:, 2], table[:, 3])


def _tails(
    project: Project, arcs: list[list[Arc]], order: Sequence[int], least: Sequence[int] = ()
) -> list[int]:
    """One direction's tails are the other's earliest starts, here with the shortest modes."""
    shortest = [activity.shortest for activity in project.activities]
    starts = list(least) or [0] * len(shortest)
    for j in order:
        for i, lag, from_start, to_finish in arcs[j]:
            start = starts[i] + lag + (0 if from_start else shortest[i]) - (shortest[j] if to_finish else 0)
            if start > starts[j]:
                starts[j] = start
    return starts


def _dates(project: Project, successors: list[list[Arc]], sizes: Sizes) -> Dates:
    activities, shape = project.activities, (sizes.activities,)
    due = [a.deadline if a.start is None else a.start + a.shortest for a in activities]
    spare = [0 if finish is None else max(project.horizon - finish, 0) for finish in due]
    return Dates(
        releases=padded([max(a.release, a.start or 0) for a in activities], shape),
        deadlines=padded([NO_DATE if a.deadline is None else a.deadline for a in activities], shape, NO_DATE),
        pins=padded([NO_DATE if a.start is None else a.start for a in activities], shape, NO_DATE),
        waiting=padded(
            project.horizon
            - (project.timing.work if project.has_breaks else sum(a.longest for a in activities)),
            (),
        ),
        tails=padded(_tails(project, successors, project.order[::-1], spare), shape),
    )


def _calendar(project: Project, sizes: Sizes) -> Calendar:
    renewable = [project.resources[k] for k in columns(project)]
    periods = sorted({0, *(period for resource in renewable for period, _ in resource.changes)})
    times = padded(periods, (sizes.steps,), periods[-1])
    levels: Any = np.full((sizes.steps, sizes.resources), -1, np.int32)
    for k, resource in enumerate(renewable):
        since, capacities = np.array(resource.steps).T
        step = np.searchsorted(since, times, side="right") - 1
        levels[:, k] = np.where(step > 0, capacities[step], -1)
    return Calendar(times, levels)


def _modes(project: Project, amounts: Array, affordable: Sequence[int] | None, sizes: Sizes) -> Modes:
    """Of whole activities, so that only their last pieces choose."""
    budgets = [k for k, resource in enumerate(project.resources) if not resource.renewable]
    return Modes(
        counts=padded([len(activity.modes) for activity in project.activities], (sizes.activities,), 1),
        costs=padded(amounts[..., budgets], (sizes.activities, sizes.modes, sizes.budgets)),
        budgets=padded([project.resources[k].capacity for k in budgets], (sizes.budgets,)),
        affordable=padded(affordable or [], (sizes.activities,)),
    )


def _kinds(project: Project, sizes: Sizes) -> Iterator[TabledKind]:
    """Each that there is room for, even if only another project of a stack has it."""
    lengths = iter(sizes.kinds)
    for kind in KINDS:
        shapes = [(next(lengths), next(lengths)) for _ in kind._fields]
        if any(map(any, shapes)):
            tables: Any = project.kinds.get(kind) or [()] * len(shapes)
            make: Any = kind
            yield make(*(padded(table, shape, -1) for table, shape in zip(tables, shapes, strict=True)))
