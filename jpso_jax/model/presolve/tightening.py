"""What cycles of links imply: further links for the search, starts that fit each cycle, or a conflict."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jpso_jax.model.bounds.allowance import CALL, Allowance
from jpso_jax.model.bounds.distances import Distances, Matrix
from jpso_jax.model.bounds.sequencing import Sequencing
from jpso_jax.model.bounds.tables import Flags, Ints, ModeTable
from jpso_jax.model.network.cycles import components
from jpso_jax.model.parts import Link
from jpso_jax.model.project import Project, reduced_to

AS_A_WHOLE = 320  # activities; a larger project is tightened cycle by cycle


class Clash(NamedTuple):
    """Activities that have no schedule even on their own, and two of them that show it, if two do."""

    members: Sequence[int]
    pair: Sequence[int] = ()


def cycle_pattern(project: Project, allowance: Allowance) -> list[int] | Clash:
    """Starts that give each cycle a time of its own, in which it fits or at least keeps to its lags.

    With fixed lengths and no dates, they are a schedule whenever every cycle fits.
    """
    rows, starts, unsettled = ModeTable(project), list(project.earliest_times[0]), []
    for members in sorted(project.timing.cycles, key=len):
        distances = Distances(project, rows, members, allowance)
        if (matrix := distances.closure()) is not None:
            if not distances.order_pairs(matrix):
                return Clash(members, [members[a] for a in distances.culprits])
            unsettled.append((distances, matrix))
    for at, (distances, matrix) in enumerate(unsettled):
        share = allowance.left / min(len(unsettled) - at, 2)
        distances.allowance, search = Allowance(share, allowance.seconds), Sequencing(distances)
        if search.refutes(matrix):
            return Clash(distances.members)
        allowance.spend(share - distances.allowance.left)
        for j, start in zip(distances.members, search.starts or matrix.max(0), strict=False):
            starts[j] = int(start)
    return _one_after_another(project, starts)


def _one_after_another(project: Project, starts: list[int]) -> list[int]:
    """Each cycle, and each other activity, is moved to follow all before it."""
    arcs, activities, end = project.timing.arcs, project.activities, 0
    for members in components([[arc.source for arc in own] for own in arcs]):
        inside = set(members)
        lags = (arc.lag for j in members for arc in arcs[j] if arc.source not in inside)
        begin = max(end + max([0, *lags]), *(activities[j].release for j in members))
        shift = begin - min(starts[j] for j in members)
        for j in members:
            starts[j] = min(starts[j] + shift, project.horizon)
            end = max(end, starts[j] + activities[j].longest)
    return starts


def with_implied_links(project: Project, allowance: Allowance) -> Project:
    """The same schedules, under links that leave a pass less to repair. Only fixed lengths are tightened."""
    activities, rows = list(project.activities), ModeTable(project)
    # The links are made anew, with nothing but a type and a lag.
    would_lose = any(project.uses(lambda row: row.part is Link and row.constraint.kind))
    if project.has_breaks or rows.has_choice or would_lose:
        return project
    links = [[arc.as_link for arc in arcs] for arcs in project.timing.arcs]
    for members in [project.order] if len(activities) <= AS_A_WHOLE else project.timing.cycles:
        distances, m, inside = Distances(project, rows, list(members), allowance), len(members), set(members)
        if not allowance.spend(m * (12 * CALL + 3 * m**2)) or (matrix := distances.closure()) is None:
            continue
        if not distances.order_pairs(matrix):
            return project
        for b, needed in enumerate(_needed(matrix, distances.offset).T):
            implied = (Link(members[a], "SS", int(matrix[a, b])) for a in needed.nonzero()[0])
            links[members[b]] = [
                *(link for link in links[members[b]] if link.predecessor not in inside),
                *implied,
            ]
    tighter = (replace(a, predecessors=tuple(own)) for a, own in zip(activities, links, strict=True))
    found = reduced_to(project, tighter, project.resources)
    vars(found).update(horizon=project.horizon, order=found.timing.order)
    return found


def _needed(matrix: Matrix, durations: Ints) -> Flags:
    """The distances that no two others add up to, or that order starts or finishes as no two others do."""
    free = matrix + matrix.T < 0  # activities at a fixed distance cannot stand in for each other
    kinds = np.stack([matrix > -np.inf, matrix >= 0, matrix + durations >= durations[:, None]])
    parts, needed = kinds & free, kinds.copy()
    for via in range(len(matrix)):
        same = matrix[:, via, None] + matrix[via] == matrix
        needed &= ~(same & parts[:, :, via, None] & parts[:, None, via])
    return needed.any(0) & ~np.eye(len(matrix), dtype=bool)
