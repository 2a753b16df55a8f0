"""From a project's breaks and cycles to their tables. This is NumPy alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from jax import Array

from jpso_jax.arrays.breaks import Breaks
from jpso_jax.arrays.sizes import Sizes, columns, padded
from jpso_jax.arrays.tables import NO_DATE, Arcs, Cycles
from jpso_jax.kernels.rows import LEAST_LINKS
from jpso_jax.kernels.working import Pattern
from jpso_jax.model.network.breaks import WorkingTime
from jpso_jax.model.network.timing import Arc, Direction
from jpso_jax.model.project import Project


def arcs_breaks_and_cycles(
    project: Project, sizes: Sizes, demands: Array, pattern: Sequence[int] | None
) -> tuple[Arcs | None, Breaks | None, Cycles | None]:
    """`demands` [n, m, k] are padded. `pattern` is presolve's."""
    if not sizes.loose and not sizes.calendars:
        return None, None, None
    index = {calendar: at for at, calendar in enumerate(project.timing.distinct)}
    ways = project.directions
    arcs = _arcs([way.arcs for way in ways], sizes.links, sizes, index, leaving=False)
    breaks = _breaks(project, sizes, demands, index) if sizes.calendars else None
    return arcs, breaks, _cycles(project, sizes, index, pattern) if sizes.loose else None


def _rows(
    arcs: Sequence[Arc], length: int, sizes: Sizes, index: dict[WorkingTime, int], leaving: bool
) -> Array:
    rows = [
        (2 * a.source + a.from_finish, 2 * a.target + a.to_finish, a.lag, index[a.calendar]) for a in arcs
    ]
    columns = [*((1, 0) if leaving else (0, 1)), 2, 3][: 3 + sizes.working_lags]
    return padded(rows, (length, 4))[:, columns]


def _arcs(
    ways: Sequence[Sequence[Sequence[Arc]]],
    length: int,
    sizes: Sizes,
    index: dict[WorkingTime, int],
    leaving: bool,
) -> Arcs:
    counts = np.asarray([padded([0, *map(len, way)], (sizes.activities + 1,)) for way in ways])
    tables: Any = np.stack(
        [_rows([a for arcs in way for a in arcs], length, sizes, index, leaving) for way in ways]
    )
    return Arcs(padded(counts.cumsum(1), counts.shape), tables)


def _breaks(project: Project, sizes: Sizes, demands: Array, index: dict[WorkingTime, int]) -> Breaks:
    resting = np.asarray(
        padded([bool(project.resources[k].breaks) for k in columns(project)], (sizes.resources,))
    )
    uses: Any = np.where(resting, demands > 0, -1).astype(np.int32)
    calendars: Any = np.zeros(demands.shape[:2], np.int32)
    for j, (activity, own) in enumerate(zip(project.activities, project.timing.calendars, strict=True)):
        for m, (mode, calendar) in enumerate(zip(activity.modes, own, strict=True)):
            unknown = not mode.duration and (activity.breaks or (uses[j, m] > 0).any())
            calendars[j, m] = -1 if unknown else index[calendar]
        calendars[j, len(own) :] = calendars[j, 0]
    patterns, stretches = [], list[tuple[int, int]]()
    for one in index:
        repeat = (
            (one.since, one.cycle, one.work, one.worked(one.since)) if one.cycle else (NO_DATE, 1, 1, NO_DATE)
        )
        patterns.append((len(stretches), len(stretches) + len(one.begins), *repeat, one.longest, one.pace))
        stretches += [*zip(one.begins, one.done, strict=True), (NO_DATE, NO_DATE)]
    return Breaks(
        calendars=calendars if sizes.modes else calendars[:, 0],
        uses=uses if sizes.modes else uses[:, 0],
        unbroken=padded([not activity.pause for activity in project.activities], (sizes.activities,)),
        patterns=padded(patterns, (sizes.calendars, len(Pattern._fields)), 1),
        stretches=padded(stretches, (sizes.stretches, 2), NO_DATE),
    )


def _cycles(
    project: Project, sizes: Sizes, index: dict[WorkingTime, int], pattern: Sequence[int] | None
) -> Cycles:
    n, count, (forward, backward) = sizes.activities, len(project.activities), project.directions
    heads = list(range(n))
    for members in project.timing.cycles:
        for j in members:
            heads[j] = members[0]
    doubtful = [arc for arcs in forward.loose for arc in arcs]
    doubtful = list(dict.fromkeys(doubtful + [arc.mirrored for arcs in backward.loose for arc in arcs]))
    offsets, sources = zip(*(_leaders(way, sizes) for way in project.directions), strict=True)
    return Cycles(
        order=padded([[*way.order, *range(count, n)] for way in project.directions], (2, n)),
        offsets=padded(offsets, (2, n + 1)),
        sources=padded(sources, (2, sizes.links)),
        loose=_arcs([forward.loose, backward.loose], sizes.loose, sizes, index, leaving=True),
        doubtful=_rows(doubtful, sizes.loose, sizes, index, leaving=False),
        heads=padded(heads, (n,)),
        pattern=padded(pattern or project.earliest_times[0], (n,)),
        waiting=padded(project.horizon - sum(a.longest for a in project.activities), ()),
    )


def _leaders(way: Direction, sizes: Sizes) -> tuple[Any, Any]:
    """Offsets and sources, filled up as a `Network` has them."""
    n = sizes.activities
    lists = [row + [n] * (LEAST_LINKS - len(row)) for row in way.leaders + [[]] * (n - len(way.leaders))]
    return np.cumsum([0, *map(len, lists)]), padded([i for row in lists for i in row], (sizes.links,), n)
