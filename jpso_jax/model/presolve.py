"""Simplify a project for the search, or prove that it has no schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jpso_jax.model.bounds.allowance import Allowance
from jpso_jax.model.bounds.budgets import choose, within_reach
from jpso_jax.model.bounds.tables import Flags, Rows, Tables
from jpso_jax.model.conflict import budget_conflict, name_conflict, possible_modes, simple_conflict
from jpso_jax.model.parts import Mode
from jpso_jax.model.project import Project

WINDOW_WORK = 1e8
BUDGET_WORK = 1e9


@dataclass(frozen=True)
class Presolved:
    """`project` has the same activities in the same order, but maybe fewer modes and resources.

    If `conflict` is set, it proves that there is no schedule. `affordable_modes` index the reduced
    modes and meet every budget; they are None if none were found. `kept[j][m]` is the original index
    of activity j's reduced mode m, and the shortest comes first.
    """

    project: Project
    kept: Sequence[Sequence[int]]
    conflict: str | None = None
    affordable_modes: tuple[int, ...] | None = None
    beaten_by: Mapping[tuple[int, int], int] = field(default_factory=dict, repr=False)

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


def presolve(project: Project, keep_modes: bool = False) -> Presolved:
    """With `keep_modes`, all resources stay, and only modes that no schedule can use are dropped."""
    activities, resources = project.activities, project.resources
    dated = any(a.deadline is not None or a.start is not None for a in activities)
    dated |= any(r.changes and r.changes[-1][1] < r.peak for r in resources)
    plain = all(r.renewable for r in resources) and all(len(a.modes) == 1 for a in activities)
    if not activities or (plain and not dated):
        return Presolved(project, [(0,)] * len(activities), None, (0,) * len(activities))
    if dated:
        if conflict := simple_conflict(project):
            return Presolved(project, [], conflict)
        rows: Rows = (tables := Tables(project))
        usable = possible_modes(tables, Allowance(WINDOW_WORK))
    else:
        rows = Rows(project)
        usable = _within_budgets(rows)
    if usable is not None:
        needed, beaten = np.ones(len(resources), bool), dict[int, int]()
        if not keep_modes:
            usable, needed, beaten = _simplify(project, rows, usable)
        choice = choose(rows, usable, Allowance(BUDGET_WORK))
        if not choice.impossible:
            return _reduced(project, rows, usable, needed, beaten, choice.rows)
    return Presolved(project, [], name_conflict(project) if dated else budget_conflict(project))


def _within_budgets(rows: Rows) -> Flags | None:
    usable = rows.fits
    while rows.covers(usable):
        was, usable = usable, within_reach(rows, rows.cost, rows.budget, usable)
        if (usable == was).all():
            return usable
    return None


def _simplify(project: Project, rows: Rows, usable: Flags) -> tuple[Flags, Flags, dict[int, int]]:
    """Drops resources that can never run short and modes that another beats, each in aid of the other."""
    renewable = np.array([resource.renewable for resource in project.resources], bool)
    lowest = np.array([min(c for _, c in resource.steps) for resource in project.resources], np.int64)
    amounts = np.empty((len(renewable), len(usable)), np.int64)
    amounts[renewable], amounts[~renewable] = rows.demand, rows.cost
    rigid, beaten = _rigid(project)[rows.owner], dict[int, int]()
    while True:
        needed = rows.most(amounts, usable).sum(axis=1) > lowest
        if not rows.has_choice:
            return usable, needed | renewable, beaten
        found = _dominated(rows, amounts[needed], usable, rigid)
        if not found:
            return usable, needed, beaten
        beaten |= found
        usable = usable.copy()
        usable[list(found)] = False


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


def _dominated(rows: Rows, amounts: NDArray[np.int64], usable: Flags, rigid: Flags) -> dict[int, int]:
    """For each row that is in no way better than another, that other. Of equal rows the first stays."""
    values, found = np.concatenate([[rows.duration, -rows.duration * rigid], amounts]), dict[int, int]()
    for gap in range(1, int(np.bincount(rows.owner).max())):
        first = np.flatnonzero((rows.owner[:-gap] == rows.owner[gap:]) & usable[:-gap] & usable[gap:])
        difference = values[:, first] - values[:, first + gap]
        wins = (difference <= 0).all(axis=0)
        loses = (difference >= 0).all(axis=0) & ~wins
        found |= {row + gap: row for row in first[wins].tolist()}
        found |= {row: row + gap for row in first[loses].tolist()}
    return found


def _reduced(
    project: Project,
    rows: Rows,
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
    columns, activities = np.flatnonzero(needed).tolist(), []
    for activity, own in zip(project.activities, kept, strict=True):
        modes = tuple(activity.modes[m] for m in own)
        if len(columns) < len(needed):
            modes = tuple(Mode(mode.duration, tuple([mode.demands[k] for k in columns])) for mode in modes)
        activities.append(activity if modes == activity.modes else replace(activity, modes=modes))
    if tuple(activities) != project.activities:
        project = Project(tuple(activities), tuple(project.resources[k] for k in columns), project.name)
    chosen = (
        None if affordable is None else tuple(kept[owner[r]].index(index[r]) for r in affordable.tolist())
    )
    return Presolved(project, kept, None, chosen, {(owner[r], index[r]): index[w] for r, w in beaten.items()})
