"""A plan's resources and demands as whole numbers."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from jpso_jax.formats.plans.bookings import Share
from jpso_jax.formats.plans.records import Plan, PlanResource
from jpso_jax.formats.plans.roles import Column, with_roles
from jpso_jax.formats.plans.supply import PARTS, rounded
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.limits import MAX_RESOURCES, MAX_TIME, check_counts
from jpso_jax.model.parts import Mode, Resource


def resources_of(
    plan: Plan, shares: Sequence[Share], timeline: Timeline, first: int
) -> tuple[list[Resource], list[Resource], list[Mode]]:
    """Then the same before limits were lifted, and each share's demands. No work remains before `first`."""
    columns = [Column(one.name, _steps(one, timeline, first), Counter(), []) for one in plan.resources]
    for j, share in enumerate(shares):
        for one in share.bookings:
            columns[one.resource].asked[j] += rounded(one.units)
    columns, skills = with_roles(plan, columns)
    given = {resource.name for resource in plan.resources if resource.given}
    held = {name for task in plan.tasks for name in task.held}  # only for charts, so without a calendar
    columns = [
        one if needed else one._replace(steps={0: max(one.steps.values())})
        for one in columns
        if (needed := one.asked.total() or one.skills or one.name in given) or one.name in held
    ]
    if len(columns) > MAX_RESOURCES:  # those that can never run short make room
        columns = [one for one in columns if one.skills or one.asked.total() > min(one.steps.values())]
    check_counts(len(shares), len(columns))
    limits = {one.name: _steps(one.lifted, timeline, first) for one in plan.resources if one.lifted}
    resources, lifted, demands = [], [], [[0] * len(columns) for _ in shares]
    for k, column in enumerate(columns):
        stated = limits.get(column.name, {})
        scale = scale_of([*column.asked.values(), *column.steps.values(), *stated.values()])
        resources.append(_scaled(column, scale))
        lifted += [_scaled(column._replace(steps=stated), scale)] if stated else []
        for j, amount in column.asked.items():
            demands[j][k] = amount * scale // PARTS
    wanted = [
        tuple((one.name, one.asked[j] // PARTS) for one in skills if one.asked[j]) for j in range(len(shares))
    ]
    return (
        resources,
        lifted,
        [Mode(0, tuple(row), skill_demands=own) for row, own in zip(demands, wanted, strict=True)],
    )


def _scaled(column: Column, scale: int) -> Resource:
    (_, capacity), *changes = ((period, amount * scale // PARTS) for period, amount in column.steps.items())
    return Resource(column.name, capacity, changes=tuple(changes), scale=scale, skills=tuple(column.skills))


def scale_of(amounts: Sequence[int]) -> int:
    """Into how many shares a unit must be cut, so that these amounts of `PARTS` are whole."""
    return lcm(*(Fraction(amount, PARTS).denominator for amount in set(amounts)))


def _steps(resource: PlanResource, timeline: Timeline, first: int) -> dict[int, int]:
    """The capacity from each period on, from period 0, and without what ends before `first`."""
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
    edges = {first, *taken, *(max(edge, first) for span in there for edge in span[:2] if edge < MAX_TIME)}
    steps, lacking, before = dict[int, int](), 0, None
    for period in sorted(edges):
        lacking += taken[period]
        left = max([0, *(amount - lacking for begin, end, amount in there if begin <= period < end)])
        if left != before:
            steps[period if steps else 0] = before = left
    return steps
