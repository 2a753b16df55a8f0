"""A plan's resources and demands as whole numbers."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import ceil, lcm
from operator import or_

from jpso_jax.formats.draft import resource_index
from jpso_jax.formats.options import Options
from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.records import Availability, Plan, Task
from jpso_jax.formats.text import flag, shown
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_RESOURCES, check_counts
from jpso_jax.model.parts import Resource
from jpso_jax.model.planning import DONE, EFFORT
from jpso_jax.model.project import Project

PARTS = 10_000  # of a unit, to which demands are rounded


def resources_of(
    plan: Plan, tasks: Sequence[Task], timeline: Timeline, first: int, options: Options
) -> tuple[list[Resource], list[tuple[int, ...]]]:
    """And each task's demands. `first` is the period before which no work remains."""
    names = [resource.name for resource in plan.resources]
    given = {resource_index(name, names): units for name, units in options.capacities.items()}
    users: list[list[int]] = [[] for _ in names]
    for j, task in enumerate(tasks):
        for k in task.demands if task.duration else ():
            users[k].append(j)
    resources, columns, scarce = [], [], []
    for k, (name, availability, _) in enumerate(plan.resources):
        asked = [_rounded(tasks[j].demands[k]) for j in users[k]]
        if not any(asked) and k not in given:
            continue
        steps = _steps(availability, timeline, first)
        if options.unlimited or k in given:
            steps = [(0, sum(asked) if options.unlimited else given[k] * PARTS)]
        elif not any(amount for _, amount in steps):
            steps = [(0, max([PARTS, *asked]))]
            what = f"{name} {steps[0][1] / PARTS:g}"
            plan.remark("the file gives no capacity, so one is assumed, which --capacity NAME=N sets", what)
        elif not steps[0][1]:
            plan.remark("work waits for resources that are available only later", name)
        peak = max(amount for _, amount in steps)
        for task in (tasks[j] for j, amount in zip(users[k], asked, strict=True) if amount > peak > 0):
            plan.remark("a task that asks for more than there is gets all there is", f"{task.id} of {name}")
        asked = [min(amount, peak or amount) for amount in asked]
        scale = lcm(*(Fraction(amount, PARTS).denominator for amount in {*asked, *(a for _, a in steps)}))
        steps = [(period, amount * scale // PARTS) for period, amount in steps]
        resources.append(Resource(name, steps[0][1], changes=tuple(steps[1:]), scale=scale))
        columns.append({j: amount * scale // PARTS for j, amount in zip(users[k], asked, strict=True)})
        scarce.append(sum(columns[-1].values()) > min(amount for _, amount in steps))
    # Where there are too many, those that can never run short make room.
    kept = [k for k in range(len(resources)) if scarce[k] or len(resources) <= MAX_RESOURCES]
    check_counts(len(tasks), len(kept))
    demands = [[0] * len(kept) for _ in tasks]
    for column, k in enumerate(kept):
        for j, amount in columns[k].items():
            demands[j][column] = amount
    return [resources[k] for k in kept], list(map(tuple, demands))


def check_spans(plan: Plan, outline: Outline, project: Project, options: Options) -> None:
    """What a summary or a level of effort holds is not levelled, so other work must have no way to clash."""
    if options.unlimited or not any(resource.spanning for resource in plan.resources):
        return
    assert project.timeline
    before: dict[int, int] = {}  # by row, a bit for each that ends before it starts
    for j in project.order:
        links = (one for one in project.activities[j].predecessors if one.type == "FS" and one.lag >= 0)
        rows = (outline.tasks[link.predecessor] for link in links)
        before[outline.tasks[j]] = reduce(or_, (before[row] | 1 << row for row in rows), 0)

    def may_meet(one: int, other: int) -> bool:
        if one in outline.chain(other) or other in outline.chain(one):  # a summary's may sum up its tasks'
            return False
        a, b = ([j for j in outline.under[row] if plan.tasks[j].kind != DONE] for row in (one, other))
        return EFFORT in (plan.tasks[one].kind, plan.tasks[other].kind) or not any(
            all(before[j] >> i & 1 for i in first for j in then) for first, then in ((a, b), (b, a))
        )

    names = [resource.name for resource in plan.resources]
    given = {resource_index(name, names): units * PARTS for name, units in options.capacities.items()}
    for k, (name, availability, spanning) in enumerate(plan.resources):
        spans = {outline.ids.index(row): units for row, units in spanning.items()}
        held = spans | {j: task.demands[k] for j, task in enumerate(plan.tasks) if k in task.demands}
        offered = (amount for _, amount in _steps(availability, project.timeline, 0) if amount)
        least = given.get(k, min(offered, default=PARTS))
        for row, units in spans.items():
            others = [j for j in held if may_meet(row, j)]
            if others and _rounded(units + sum(held[j] for j in others)) > least:
                lifted = flag(name, str(ceil(sum(held.values()))), "--capacity")
                raise InputError(
                    f"{shown(outline.ids[row])} spans other tasks, so its {shown(name)} cannot be levelled "
                    f"against {shown(outline.ids[others[0]])}; assign that resource to plain tasks instead, "
                    f"or lift its limit with {lifted}"
                )
            plan.remark(
                "resources of summaries and levels of effort clash with no other work", outline.ids[row]
            )


def _rounded(units: float) -> int:
    return round(units * PARTS)


def _steps(availability: Sequence[Availability], timeline: Timeline, first: int) -> list[tuple[int, int]]:
    """(period, capacity from then on), from period 0, and without what ends before `first`."""
    spans = [
        (
            timeline.period_from(begin) if begin else 0,
            timeline.period_by(end) if end else None,
            _rounded(units),
        )
        for begin, end, units in availability
    ]
    steps: list[tuple[int, int]] = []
    for period in sorted({max(edge or 0, first) for span in spans for edge in span[:2]} | {first}):
        amounts = [
            amount for begin, end, amount in spans if begin <= period and (end is None or period < end)
        ]
        if not steps or steps[-1][1] != max(amounts, default=0):
            steps.append((period if steps else 0, max(amounts, default=0)))
    return steps
