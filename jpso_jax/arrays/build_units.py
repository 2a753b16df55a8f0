"""From a project's named units to their tables. This is NumPy alone."""

from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from jpso_jax.kernels.rows import Units
from jpso_jax.model.limits import MAX_ROLES, MAX_TIME
from jpso_jax.model.parts import Resource
from jpso_jax.model.project import Project

WORTH = 2**16  # of the dearest unit


class UnitSizes(NamedTuple):
    """A count of 0 means that the table is absent."""

    units: int = 0
    families: int = 0  # that changeovers name, and one for all others
    matrices: int = 0  # of changeovers; resources with the same ones share one
    absences: int = 0  # the most of one unit
    beside_pooled: int = 0  # 1 if there are renewable resources without named units


def measure_units(project: Project) -> UnitSizes:
    others = int(any(resource.renewable and not resource.named for resource in project.resources))
    if not (roster := project.roster).named:
        return UnitSizes(beside_pooled=others)
    matrices = {_matrix(resource) for resource in roster.named.values()}
    families = 1 << len(_families(project)).bit_length() if any(matrices) else 0
    absences = max((len(own) for r in roster.named.values() for own in _absences(r)), default=0)
    units = max(len(roster.units), 1)  # with nobody there, the tables still rule out what needs a skill
    return UnitSizes(units, families, len(matrices) * bool(families), absences, others)


def unit_tables(project: Project, sizes: UnitSizes, activities: int, modes: int) -> Units:
    """With room for so many `activities` and `modes`."""
    roster, shape, work = project.roster, (activities, modes), Counter[str]()
    able, places = np.zeros((*shape, sizes.units), np.int32), np.zeros((*shape, MAX_ROLES + 1), np.int32)
    for j, activity in enumerate(project.activities):
        for m in range(modes):
            mode = activity.modes[m if m < len(activity.modes) else 0]
            for r, (role, count) in enumerate(roster.places(mode, even_if_instant=True).items()):
                able[j, m, roster.able[role]] |= 1 << r
                places[j, m, r] = count
                work[role] += count * mode.duration
            if len(activity.modes) > 1 and not roster.can_staff(mode):
                places[j, m] = -1
    worth = np.zeros(sizes.units)
    for role, amount in work.items():
        worth[roster.able[role]] += amount / max(len(roster.able[role]), 1)
    away = np.zeros((2, sizes.absences, sizes.units), np.int32)
    for u, own in enumerate(own for resource in roster.named.values() for own in _absences(resource)):
        away[:, : len(own), u] = np.reshape(own, (-1, 2)).T
    tables: Any = (
        able,
        places,
        (1 + worth * WORTH / max(worth.max(), 1)).astype(np.int32),
        *_changeovers(project, sizes, activities),
        away if sizes.absences else None,
        np.zeros(sizes.beside_pooled, np.int32),
        np.int32(project.roster.changing(project.activities)),
    )
    return Units(*tables)


def _matrix(resource: Resource) -> frozenset:
    return frozenset(map(tuple, resource.changeovers))


def _families(project: Project) -> dict[str, int]:
    named = {name for r in project.roster.named.values() for one in r.changeovers for name in one[:2]}
    own = dict.fromkeys(activity.family or activity.id for activity in project.activities)
    return {family: at for at, family in enumerate((family for family in own if family in named), 1)}


def _changeovers(project: Project, sizes: UnitSizes, activities: int) -> tuple[Any, Any, Any]:
    """The `families`, `matrices` and `changeovers` of `Units`."""
    index, count, resources = _families(project), sizes.families, project.roster.named.values()
    families, matrices = np.zeros(activities, np.int32), np.zeros(sizes.units, np.int32)
    if not count:
        return families, matrices, None
    families[: len(project.activities)] = [index.get(a.family or a.id, 0) for a in project.activities]
    distinct = {own: at for at, own in enumerate(dict.fromkeys(map(_matrix, resources)))}
    own = [at for r in resources for at in [count * distinct[_matrix(r)]] * r.peak]
    matrices[: len(own)] = own
    table = np.zeros((sizes.matrices, count, count), np.int32)
    for changeovers, at in distinct.items():
        for before, after, periods in changeovers:
            if before in index and after in index:
                table[at, index[before], index[after]] = periods
    return (
        families,
        matrices,
        np.stack([table.transpose(2, 0, 1), table.transpose(1, 0, 2)]).reshape(2, count, -1),
    )


def _absences(resource: Resource) -> list[list[tuple[int, int]]]:
    """Of each of its units."""
    absences: list[list[tuple[int, int]]] = [[] for _ in range(resource.peak)]
    for (begin, capacity), (end, _) in pairwise([*resource.steps_until(0), (MAX_TIME, 0)]):
        for own in absences[capacity:]:
            own.append((own.pop()[0] if own and own[-1][1] == begin else begin, end))
    return absences
