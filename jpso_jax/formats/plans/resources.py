"""A plan's resources and demands as whole numbers."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import ceil, lcm
from operator import or_

from jpso_jax.formats.options import Options
from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.bookings import Share
from jpso_jax.formats.plans.records import Plan, PlanResource
from jpso_jax.formats.plans.supply import PARTS, rounded
from jpso_jax.formats.text import flag, shown
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_RESOURCES, MAX_TIME, check_counts
from jpso_jax.model.parts import Resource
from jpso_jax.model.planning import DONE, EFFORT
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import owners


def resources_of(
    plan: Plan, shares: Sequence[Share], timeline: Timeline, first: int
) -> tuple[list[Resource], list[Resource], list[tuple[int, ...]]]:
    """Then the same before limits were lifted, and each share's demands. No work remains before `first`."""
    amounts = [Counter[int]() for _ in plan.resources]
    for j, share in enumerate(shares):
        for one in share.bookings if share.duration else ():
            amounts[one.resource][j] += rounded(one.units)
    resources, lifted, columns, scarce = [], [], [], []
    for resource, asked in zip(plan.resources, amounts, strict=True):
        if not asked.total() and not resource.given:
            continue
        steps = _steps(resource, timeline, first)
        stated = _steps(resource.lifted, timeline, first) if resource.lifted else []
        scale = lcm(
            *(
                Fraction(amount, PARTS).denominator
                for amount in {*asked.values(), *(a for _, a in steps + stated)}
            )
        )
        scarce.append(asked.total() > min(amount for _, amount in steps))
        resources.append(_scaled(resource.name, steps, scale))
        lifted += [_scaled(resource.name, stated, scale)] if stated else []
        columns.append({j: amount * scale // PARTS for j, amount in asked.items()})
    # Where there are too many, those that can never run short make room.
    kept = [k for k in range(len(resources)) if scarce[k] or len(resources) <= MAX_RESOURCES]
    check_counts(len(shares), len(kept))
    demands = [[0] * len(kept) for _ in shares]
    for column, k in enumerate(kept):
        for j, amount in columns[k].items():
            demands[j][column] = amount
    return [resources[k] for k in kept], lifted, list(map(tuple, demands))


def _scaled(name: str, steps: Sequence[tuple[int, int]], scale: int) -> Resource:
    (_, capacity), *changes = ((period, amount * scale // PARTS) for period, amount in steps)
    return Resource(name, capacity, changes=tuple(changes), scale=scale)


def check_spans(plan: Plan, outline: Outline, project: Project, options: Options) -> None:
    """What a summary or a level of effort holds is not levelled, so other work must have no way to clash."""
    if options.unlimited or not any(not one.duration for task in plan.tasks for one in task.bookings):
        return
    assert project.timeline
    owner = owners(project)
    before: dict[int, int] = {}  # by row, a bit for each that ends before it starts
    for j in (j for j in project.order if j < len(outline.tasks)):
        links = (one for one in project.activities[j].predecessors if one.type == "FS" and one.lag >= 0)
        rows = (outline.tasks[owner[link.predecessor]] for link in links)
        before[outline.tasks[j]] = reduce(or_, (before[row] | 1 << row for row in rows), 0)

    def may_meet(one: int, other: int) -> bool:
        if one in outline.chain(other) or other in outline.chain(one):  # a summary's may sum up its tasks'
            return False
        a, b = ([j for j in outline.under[row] if plan.tasks[j].kind != DONE] for row in (one, other))
        return EFFORT in (plan.tasks[one].kind, plan.tasks[other].kind) or not any(
            all(before[j] >> i & 1 for i in first for j in then) for first, then in ((a, b), (b, a))
        )

    for k, resource in enumerate(plan.resources):
        booked = [(j, one) for j, task in enumerate(plan.tasks) for one in task.bookings if one.resource == k]
        spans, held = (
            {j: one.units for j, one in booked if not one.duration},
            {j: one.units for j, one in booked},
        )
        name, least = (
            resource.name,
            rounded(min((a.units for a in resource.availability if a.units), default=1)),
        )
        for row, units in spans.items():
            others = [j for j in held if may_meet(row, j)]
            if others and rounded(units + sum(held[j] for j in others)) > least:
                lifted = flag(name, str(ceil(sum(held.values()))), "--capacity")
                raise InputError(
                    f"{shown(outline.ids[row])} spans other tasks, so its {shown(name)} cannot be levelled "
                    f"against {shown(outline.ids[others[0]])}; assign that resource to plain tasks instead, "
                    f"or lift its limit with {lifted}"
                )
            plan.remark(
                "resources of summaries and levels of effort clash with no other work", outline.ids[row]
            )


def _steps(resource: PlanResource, timeline: Timeline, first: int) -> list[tuple[int, int]]:
    """(period, capacity from then on), from period 0, and without what ends before `first`."""
    there = [
        (
            timeline.period_from(begin) if begin else 0,
            timeline.period_by(end) if end else MAX_TIME,
            rounded(units),
        )
        for begin, end, units in resource.availability
    ]
    taken = Counter[int]()
    for begin, end, units in resource.taken:
        if begin and end and timeline.position(end) > max(timeline.position(begin), first):
            taken[max(timeline.period_by(begin), first)] += (amount := rounded(min(units, resource.peak)))
            taken[timeline.period_from(end)] -= amount
    steps: list[tuple[int, int]] = []
    lacking = 0
    for period in sorted(
        {max(edge, first) for span in there for edge in span[:2]} - {MAX_TIME} | {first, *taken}
    ):
        lacking += taken[period]
        left = max([0, *(amount - lacking for begin, end, amount in there if begin <= period < end)])
        if not steps or steps[-1][1] != left:
            steps.append((period if steps else 0, left))
    return steps
