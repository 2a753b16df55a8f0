"""The rules of named units: who may fill a place, and what one unit can do in a row."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from jpso_jax.model.checker.plan import Plan, Violation
from jpso_jax.model.checker.resources import rounds
from jpso_jax.model.parts import Resource


def crews(plan: Plan) -> Iterator[Violation]:
    named = {r.id: (k, r) for k, r in enumerate(plan.project.resources) if r.skills or r.changeovers}
    for j, crew in enumerate(plan.units or ()):
        activity, mode = plan.project.activities[j], plan.modes[j]
        wanted = Counter(dict(mode.skill_demands)) + Counter(
            {i: mode.demands[k] for i, (k, _) in named.items()}
        )
        wanted, given, faults = wanted if mode.duration else Counter(), Counter(u.role for u in crew), []
        for name, number, role in crew:
            if name not in named or not 1 <= number <= named[name][1].peak:
                faults.append(f"has unit {number} of {name!r}, and there is no such named unit")
            elif role not in (name, *named[name][1].skills):
                faults.append(f"has unit {number} of {name!r} for {role!r}, which is not among its skills")
        for (name, number), places in Counter(unit[:2] for unit in crew).items():
            if places > 1:
                faults.append(f"has unit {number} of {name!r} in {places} places")
        for role in (role for role in wanted | given if wanted[role] != given[role]):
            faults.append(f"needs {wanted[role]} for {role!r}, but has {given[role]}")
        yield from (Violation("unit", f"activity {activity.id!r} {one}", (activity.id,)) for one in faults)


def tours(plan: Plan) -> Iterator[Violation]:
    work: dict[str, dict[int, set[tuple[int, int, int]]]] = defaultdict(lambda: defaultdict(set))
    for j, crew in enumerate(plan.units or ()):
        for name, number, _ in crew:
            work[name][number].update((begin, end, j) for begin, end in plan.pieces[j])
    for resource in (resource for resource in plan.project.resources if resource.id in work):
        changeovers = {(before, after): periods for before, after, periods in resource.changeovers}
        for number, own in sorted(work[resource.id].items()):
            tour = sorted(own)
            yield from _absences(plan, resource, number, tour)
            yield from _clashes(plan, resource.id, number, tour, changeovers)


def _absences(
    plan: Plan, resource: Resource, number: int, tour: list[tuple[int, int, int]]
) -> Iterator[Violation]:
    for begin, end, j in tour if resource.changes else ():
        calendar = {0: resource.capacity} | dict(resource.changes)
        if resource.changes_every:
            calendar |= rounds(resource.changes, resource.changes_every, begin, end)
        since = max((period for period in calendar if period <= begin), default=0)
        if away := [t for t, capacity in calendar.items() if since <= t < end and capacity < number]:
            name, period = plan.project.activities[j].id, max(min(away), begin)
            message = (
                f"unit {number} of {resource.id!r} is not there in period {period}, but works on {name!r}"
            )
            yield Violation("unit", message, (name,), resource.id, period)


def _clashes(
    plan: Plan,
    name: str,
    number: int,
    tour: list[tuple[int, int, int]],
    changeovers: dict[tuple[str, str], int],
) -> Iterator[Violation]:
    for (_, end, i), (begin, _, j) in pairwise(tour):
        first, second = plan.project.activities[i], plan.project.activities[j]
        needed = 0 if i == j else changeovers.get((first.family or first.id, second.family or second.id), 0)
        if begin < end:
            kind, fault = "unit", f"works on both {first.id!r} and {second.id!r} in period {begin}"
        elif begin < end + needed:
            kind, fault = (
                "changeover",
                f"needs {needed} between {first.id!r} and {second.id!r}, but has {begin - end}",
            )
        else:
            continue
        yield Violation(kind, f"unit {number} of {name!r} {fault}", (first.id, second.id), name, begin)
