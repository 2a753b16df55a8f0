"""Simplify a project for the search, or prove that it has no schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jpso_jax.model.project import Project


@dataclass(frozen=True)
class Presolved:
    """`project` has the same activities in the same order, but maybe fewer modes and resources.

    If `conflict` is set, it proves that there is no schedule. `affordable_modes` index the reduced
    modes and meet every budget. `kept[j][m]` is the original index of activity j's reduced mode m.
    """

    project: Project
    kept: Sequence[Sequence[int]]
    conflict: str | None = None
    affordable_modes: tuple[int, ...] | None = None

    def original_modes(self, modes: ArrayLike | None = None) -> NDArray[np.int64]:
        """Indices into the original modes. None stands for each activity's first reduced mode."""
        chosen = [0] * len(self.kept) if modes is None else np.asarray(modes).tolist()
        return np.array([kept[m] for kept, m in zip(self.kept, chosen, strict=True)], np.int64)

    def reduced_modes(self, modes: ArrayLike) -> NDArray[np.int64]:
        """Indices into the reduced modes. A mode that was dropped gives way to another."""
        pairs = zip(self.kept, np.asarray(modes).tolist(), strict=True)
        return np.array([kept.index(m) if m in kept else 0 for kept, m in pairs], np.int64)


def presolve(project: Project, keep_modes: bool = False) -> Presolved:
    """With `keep_modes`, only modes that no schedule can use are dropped."""
    if all(len(a.modes) == 1 for a in project.activities):
        return Presolved(project, [(0,)] * len(project.activities), None, (0,) * len(project.activities))
    peaks = [(k, r.peak) for k, r in enumerate(project.resources) if r.renewable]
    kept, activities = [], []
    for a in project.activities:
        fit = [i for i, m in enumerate(a.modes) if not m.duration or all(m.demands[k] <= c for k, c in peaks)]
        if not fit:
            return Presolved(project, [], f"no mode of activity {a.id!r} fits the resources")
        kept.append(sorted(fit, key=lambda i: a.modes[i].duration))
        activities.append(replace(a, modes=tuple(a.modes[i] for i in kept[-1])))
    return Presolved(Project(tuple(activities), project.resources, project.name), kept)
