"""Simplify a project for the search, or prove that it has no schedule."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jpso_jax.model.bounds.allowance import CHUNK, Allowance
from jpso_jax.model.bounds.budgets import choose, within_reach
from jpso_jax.model.bounds.tables import Flags, Ints, ModeTable, Tables
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.pooling import pooled
from jpso_jax.model.presolve.calendars import with_reached_calendars
from jpso_jax.model.presolve.conflict import (
    budget_conflict,
    cycle_conflict,
    name_conflict,
    possible_modes,
    simple_conflict,
    stock_conflict,
)
from jpso_jax.model.presolve.tightening import Clash, cycle_pattern, with_implied_links
from jpso_jax.model.project import Project, reduced_to
from jpso_jax.model.repeats import misfit, unrolled

WINDOW_WORK = 1e8
BUDGET_WORK = 1e9
CYCLE_WORK = 1e9
LEAST_CHOOSING = 0.3  # seconds; without modes within the budgets, a hurried search finds nothing


@dataclass(frozen=True)
class Presolved:
    """`project` has the same activities in the same order, but maybe fewer modes, resources and changes.

    Changes that repeat are written out.

    If `conflict` is set, it proves that there is no schedule. `affordable_modes` index the reduced
    modes and meet every budget; they are None if none were found. `kept[j][m]` is the original index
    of activity j's reduced mode m, and the shortest comes first.
    """

    project: Project
    kept: Sequence[Sequence[int]]
    conflict: str | None = None
    affordable_modes: tuple[int, ...] | None = None
    beaten_by: Mapping[tuple[int, int], int] = field(default_factory=dict, repr=False)
    pattern: Sequence[int] | None = field(default=None, repr=False)  # see `cycle_pattern`

    def original_modes(self, modes: ArrayLike | None = None) -> NDArray[np.int64]:
        """Indices into the original modes. None stands for each activity's first reduced mode."""
        chosen = [0] * len(self.kept) if modes is None else np.asarray(modes).tolist()
        return np.array([kept[m] for kept, m in zip(self.kept, chosen, strict=True)], np.int64)

    def reduced_modes(self, modes: ArrayLike) -> NDArray[np.int64]:
        """Indices into the reduced modes. A dropped mode gives way to one that beats it, or the first."""
        reduced = []
        for j, (kept, m) in enumerate(zip(self.kept, np.asarray(modes).tolist(), strict=True)):
            while (j, m) in self.beaten_by:
                m = self.beaten_by[j, m]
            reduced.append(kept.index(m) if m in kept else 0)
        return np.array(reduced, np.int64)


def presolve(
    project: Project, keep_modes: bool = False, keep_until: int = MAX_TIME, seconds: float = math.inf
) -> Presolved:
    """With `keep_modes`, all resources stay, and only modes that no schedule can use are dropped.

    Calendars stay whole until `keep_until` at least. After `seconds`, what can be left out is left out.
    """
    end = time.perf_counter() + seconds
    if project.cycle > 1:
        if conflict := misfit(project):
            return Presolved(project, [], conflict)
        project = unrolled(project, keep_until if keep_until < MAX_TIME else 0)
    if not project.activities:
        return Presolved(project, [], None, ())
    if project.roster.named or project.stocks:
        return _by_pooling(project, end)
    checked = project.timed and project.has_bounds
    if (checked or project.has_splits) and (conflict := simple_conflict(project)):
        return Presolved(project, [], conflict)
    return _simplified(project, keep_modes, keep_until, end)


def _by_pooling(project: Project, end: float) -> Presolved:
    """What holds with pools for its skills, and budgets for its stocks, holds for the project too."""
    if conflict := stock_conflict(project) or simple_conflict(plain := pooled(project)):
        return Presolved(project, [], conflict)
    if (found := _simplified(plain, True, MAX_TIME, end)).conflict:
        return replace(found, project=project)
    activities = (
        replace(a, modes=tuple(a.modes[m] for m in kept), predecessors=tighter.predecessors)
        for a, kept, tighter in zip(project.activities, found.kept, found.project.activities, strict=True)
    )
    reduced = reduced_to(project, activities, project.resources)
    vars(reduced).update(horizon=project.horizon, order=found.project.order)
    return replace(found, project=reduced)


def _simplified(project: Project, keep_modes: bool, keep_until: int, end: float) -> Presolved:
    # Under breaks or cycles, a shorter mode may not fit where a longer did. A kind may read any part.
    whole = project.timed or bool(project.kinds) or not project.has_bounds
    presolved = _with_useful_modes(project, keep_modes or whole, end)
    if presolved.conflict is not None:
        return presolved
    if whole:
        return _with_tight_cycles(presolved, end) if project.has_cycles and project.has_bounds else presolved
    reached = with_reached_calendars(presolved.project, presolved.affordable_modes, keep_until)
    return replace(presolved, project=reached)


def _with_tight_cycles(presolved: Presolved, end: float) -> Presolved:
    project = presolved.project
    pattern = cycle_pattern(project, Allowance(CYCLE_WORK, _left(end) / 3))
    if isinstance(pattern, Clash):
        return Presolved(project, [], cycle_conflict(project, pattern, _left(end)))
    tighter = with_implied_links(project, Allowance(CYCLE_WORK, _left(end)))
    return replace(presolved, project=tighter, pattern=pattern)


def _with_useful_modes(project: Project, keep_modes: bool, end: float) -> Presolved:
    activities, resources = project.activities, project.resources
    dated = any(a.deadline is not None or a.start is not None for a in activities)
    dated |= any(r.changes and r.changes[-1][1] < r.peak for r in resources)
    dated &= project.has_bounds
    plain = all(r.renewable for r in resources) and all(len(a.modes) == 1 for a in activities)
    if plain and not dated:
        return Presolved(project, [(0,)] * len(activities), None, (0,) * len(activities))
    if dated:
        if conflict := simple_conflict(project):
            return Presolved(project, [], conflict)
        rows: ModeTable = (tables := Tables(project))
        usable = possible_modes(tables, Allowance(WINDOW_WORK, _left(end) / 2))
    else:
        rows = ModeTable(project)
        usable = _within_budgets(rows, end)
    if usable is not None:
        needed, beaten = np.ones(len(resources), bool), dict[int, int]()
        if not keep_modes:
            usable, needed, beaten = _simplify(project, rows, usable, end)
        choice = choose(rows, usable, Allowance(BUDGET_WORK, _left(end) + LEAST_CHOOSING))
        if not choice.impossible:
            return _reduced(project, rows, usable, needed, beaten, choice.rows)
    return Presolved(project, [], name_conflict(project, _left(end)) if dated else budget_conflict(project))


def _left(end: float) -> float:
    return max(end - time.perf_counter(), 0)


def _within_budgets(rows: ModeTable, end: float) -> Flags | None:
    usable = rows.fits
    while rows.covers(usable):
        was, usable = usable, within_reach(rows, rows.cost, rows.budget, usable)
        if (usable == was).all() or (not _left(end) and rows.covers(usable)):
            return usable
    return None


def _simplify(
    project: Project, rows: ModeTable, usable: Flags, end: float
) -> tuple[Flags, Flags, dict[int, int]]:
    """Drops resources that can never run short and modes that another beats, each in aid of the other."""
    renewable = np.array([resource.renewable for resource in project.resources], bool)
    lowest = np.array([min(c for _, c in resource.steps) for resource in project.resources], np.int64)
    amounts = np.empty((len(renewable), len(usable)), np.int32)
    amounts[renewable], amounts[~renewable] = rows.demand, rows.cost
    rigid, beaten, compared = _rigid(project)[rows.owner], dict[int, int](), None
    while True:
        needed = rows.most(amounts, usable).sum(axis=1) > lowest
        if not rows.has_choice:
            return usable, needed | renewable, beaten
        # Only a dropped resource lets further modes be beaten.
        if compared is not None and ((needed == compared).all() or not _left(end)):
            return usable, needed, beaten
        winners, compared = _dominated(rows, amounts[needed], usable, rigid), needed
        losers = np.flatnonzero(winners >= 0)
        beaten |= zip(losers.tolist(), winners[losers].tolist(), strict=True)
        usable = usable & (winners < 0)


def _rigid(project: Project) -> Flags:
    """The activities that are held at both ends, so that a shorter mode may not fit where a longer did."""
    start_held = np.array([activity.start is not None for activity in project.activities])
    finish_held = np.zeros_like(start_held)
    for j, activity in enumerate(project.activities):
        for link in activity.predecessors:
            if link.type[0] == "S":
                start_held[link.predecessor] = True
            if link.type[1] == "F":
                finish_held[j] = True
    return start_held & finish_held


def _dominated(rows: ModeTable, amounts: NDArray[np.int32], usable: Flags, rigid: Flags) -> Ints:
    """For each row, one that is in no way worse, or -1. Of equal rows the first stays."""
    winners = np.full(len(usable), -1)
    size = CHUNK // 4 // (len(amounts) + 2)  # whole activities at a time, and few enough for the cache
    for block in np.split(np.arange(len(usable)), rows.first[rows.owner[size::size]]):
        block = block[usable[block]]
        duration, owner = rows.duration[block], rows.owner[block]
        values = np.ascontiguousarray(
            np.vstack([duration, -duration * rigid[block], amounts[:, block]]), np.int32
        )
        for gap in range(1, int(np.bincount(owner).max())):
            first, second, rivals = values[:, :-gap], values[:, gap:], owner[:-gap] == owner[gap:]
            wins = np.flatnonzero(rivals & (won := (first <= second).all(axis=0)))
            loses = np.flatnonzero(rivals & (first >= second).all(axis=0) & ~won)
            winners[block[wins + gap]] = block[wins]
            winners[block[loses]] = block[loses + gap]
    return winners


def _reduced(
    project: Project,
    rows: ModeTable,
    usable: Flags,
    needed: Flags,
    beaten: dict[int, int],
    affordable: NDArray[np.int64] | None,
) -> Presolved:
    owner, index = rows.owner.tolist(), (np.arange(len(usable)) - rows.first[rows.owner]).tolist()
    kept: list[list[int]] = [[] for _ in project.activities]
    by_duration = np.argsort(rows.duration, kind="stable")
    for row in by_duration[usable[by_duration]].tolist():
        kept[owner[row]].append(index[row])
    columns, activities = needed.tolist(), []
    for activity, own in zip(project.activities, kept, strict=True):
        modes = tuple(activity.modes[m] for m in own)
        if not all(columns):
            modes = tuple(replace(mode, demands=tuple(compress(mode.demands, columns))) for mode in modes)
        activities.append(activity if modes == activity.modes else replace(activity, modes=modes))
    if tuple(activities) != project.activities:
        project = reduced_to(project, activities, compress(project.resources, columns))
    chosen = (
        None if affordable is None else tuple(kept[owner[r]].index(index[r]) for r in affordable.tolist())
    )
    return Presolved(project, kept, None, chosen, {(owner[r], index[r]): index[w] for r, w in beaten.items()})
