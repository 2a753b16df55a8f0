"""The rules of amounts: capacities, budgets and stocks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from jpso_jax.model.checker.plan import Plan, Violation, named
from jpso_jax.model.parts import Mode, Resource
from jpso_jax.model.project import Project


def amounts(plan: Plan) -> Iterator[Violation]:
    users: dict[int, dict[int, int]] = defaultdict(dict)  # by resource, each activity's demand
    for j, mode in enumerate(plan.modes):
        for k, demand in mode.demanded if mode.duration else ():
            users[k][j] = demand
    for k, resource in enumerate(plan.project.resources):
        if resource.renewable:
            yield from _overloads(plan, resource, users[k])
        else:
            yield from (
                _shortages(plan, k) if k in plan.project.stocks else _overspend(plan.project, k, plan.modes)
            )


def _highest_use(plan: Plan, demands: dict[int, int]) -> int:
    steps: dict[int, int] = defaultdict(int)
    for j, demand in demands.items():
        for begin, end in plan.pieces[j]:
            steps[begin] += demand
            steps[end] -= demand
    return max(accumulate(map(steps.__getitem__, sorted(steps))), default=0)


def _overloads(plan: Plan, resource: Resource, demands: dict[int, int]) -> Iterator[Violation]:
    if _highest_use(plan, demands) <= min([resource.capacity, *dict(resource.changes).values()]):
        return
    calendar = dict(resource.changes)
    toggles: dict[int, list[int]] = defaultdict(list)
    for j in demands:
        for begin, end in plan.pieces[j]:
            toggles[begin].append(j)
            toggles[end].append(j)
            if resource.changes_every:
                calendar.update(rounds(resource.changes, resource.changes_every, begin, end))
    running: set[int] = set()
    used, capacity = 0, resource.capacity
    periods = sorted({*toggles, *calendar})
    for period, following in pairwise(periods):
        capacity = calendar.get(period, capacity)
        for j in toggles.get(period, ()):
            used += -demands[j] if j in running else demands[j]
            running ^= {j}
        if used > capacity:
            ids = tuple(plan.project.activities[j].id for j in sorted(running))
            span = f"period {period}" if following == period + 1 else f"periods {period} to {following - 1}"
            message = (
                f"resource {resource.id!r} has {capacity} in {span}, but {used} are used by {named(ids)}"
            )
            yield Violation("capacity", message, ids, resource.id, period)


def rounds(changes: Sequence[tuple[int, int]], every: int, start: int, finish: int) -> dict[int, int]:
    """The changes of each round that [start, finish) touches. A round begins with the first change."""
    first = changes[0][0]
    rounds = range(max(start - first, 0) // every, (finish - first) // every + 1)
    return {period + count * every: capacity for count in rounds for period, capacity in changes}


def _overspend(project: Project, k: int, modes: Sequence[Mode]) -> Iterator[Violation]:
    resource = project.resources[k]
    spent = sum(mode.demands[k] for mode in modes)
    if spent > resource.capacity:
        ids = tuple(a.id for a, mode in zip(project.activities, modes, strict=True) if mode.demands[k])
        message = f"budget {resource.id!r} is {resource.capacity}, but {spent} are spent by {named(ids)}"
        yield Violation("budget", message, ids, resource.id)


def _shortages(plan: Plan, k: int) -> Iterator[Violation]:
    stock = plan.project.resources[k]
    changes: dict[int, int] = defaultdict(int)
    takers: dict[int, list[str]] = defaultdict(list)
    for j, (activity, mode) in enumerate(zip(plan.project.activities, plan.modes, strict=True)):
        changes[plan.finishes[j]] += activity.produced_in(mode)[stock.id]
        if mode.demands[k]:
            changes[plan.starts[j]] -= mode.demands[k]
            takers[plan.starts[j]].append(activity.id)
    level = stock.capacity
    for period in sorted(changes):
        if (level := level + changes[period]) < 0 and (ids := takers[period]):
            message = (
                f"stock {stock.id!r} falls to {level} in period {period}, with the start of {named(ids)}"
            )
            yield Violation("stock", message, tuple(ids), stock.id, period)
