"""The resources of summaries and levels of effort, which are held for as long as other tasks take.

No activity has such a length. So the resource is also a stock: one part takes it before the first of those
tasks, another frees it after the last, and other work borrows it from its start to its finish.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import NamedTuple

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.activities import Activities
from jpso_jax.formats.plans.first_schedule import holds_last
from jpso_jax.formats.plans.records import Plan
from jpso_jax.formats.plans.resources import scale_of
from jpso_jax.formats.plans.supply import PARTS, rounded
from jpso_jax.model.checker import check
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, HOLD, Overload, Planned
from jpso_jax.model.project import Project

PLACEMENTS = 20_000  # for finding out which spans can be kept, if not all can


class Span(NamedTuple):
    """A row holds an `amount` of a resource. The greatest demand that it may meet is `rival`."""

    row: int
    resource: int
    amount: int
    rival: int


def with_spans(
    plan: Plan, outline: Outline, parts: Activities, project: Project
) -> tuple[Project, list[Overload]]:
    """And the spans that no order of the work was found to keep."""
    if not (spans := list(_clashing(plan, outline, parts, project))):
        return project, []

    def kept(some: Sequence[Span]) -> Project | None:
        built = _built(plan, outline, parts, project, some)
        faults = check(built, *holds_last(built, parts.own_starts(built)))
        return None if any(fault.kind == "stock" for fault in faults) else built

    if found := kept(spans):
        return found, []
    best, levelled, overloads = project, list[Span](), []
    for tried, span in enumerate(spans):
        resource, name = plan.resources[span.resource], plan.tasks[span.row].id
        if tried * len(project.activities) <= PLACEMENTS and (found := kept([*levelled, span])):
            best, levelled = found, [*levelled, span]
        else:
            plan.caveat("no order was found that keeps other work off what these rows hold throughout", name)
            overloads.append(Overload(name, resource.name, (span.amount + span.rival) / PARTS, resource.peak))
    return best, overloads


def _clashing(plan: Plan, outline: Outline, parts: Activities, project: Project) -> Iterator[Span]:
    """Most spans meet too little other work to need a stock, which slows the search."""
    tasks, held = plan.tasks, [dict[int, int]() for _ in plan.resources]
    for row, one in ((row, one) for row, task in enumerate(tasks) for one in task.bookings):
        held[one.resource][row] = held[one.resource].get(row, 0) + rounded(one.units)
    remaining = {row: [j for j in under if tasks[j].kind != DONE] for row, under in outline.under.items()}
    spanning = {row for row, task in enumerate(tasks) if task.bookings and not task.bookings[0].duration}
    before = _ancestors(parts, project) if spanning else {}

    def may_meet(one: int, other: int) -> bool:
        if one in outline.chain(other) or other in outline.chain(one):  # a summary lends to its own tasks
            return False
        a, b = remaining[one], remaining[other]
        return EFFORT in (tasks[one].kind, tasks[other].kind) or not any(
            all(before[j] >> i & 1 for i in first for j in then) for first, then in ((a, b), (b, a))
        )

    for k, (resource, amounts) in enumerate(zip(plan.resources, held, strict=True)):
        levels = {rounded(one.units) for one in resource.availability} - {0}
        for row in sorted(spanning & amounts.keys()):
            if not remaining[row] or amounts.keys() & set(outline.chain(row)[1:]):
                continue
            others = [amount for other, amount in amounts.items() if may_meet(row, other)]
            if others and levels and amounts[row] + sum(others) > min(levels):
                yield Span(row, k, amounts[row], max(others))
                if len(levels) > 1:
                    plan.caveat(
                        "against a summary or a level of effort, the greatest capacity counts", resource.name
                    )


def _ancestors(parts: Activities, project: Project) -> dict[int, int]:
    """By row, a bit for each row that ends before it starts."""
    rows, before = [row for row, _ in parts.shares], dict.fromkeys(parts.own, 0)
    for j in (j for j in project.order if j < len(parts.own)):
        links = (one for one in project.activities[j].predecessors if one.type == "FS" and one.lag >= 0)
        before[rows[j]] = reduce(
            or_, (before[row] | 1 << row for row in (rows[one.predecessor] for one in links)), 0
        )
    return before


def _built(
    plan: Plan, outline: Outline, parts: Activities, project: Project, spans: Sequence[Span]
) -> Project:
    activities, resources, planned = list(project.activities), list(project.resources), list(project.planned)
    for k in dict.fromkeys(span.resource for span in spans):
        resource, own = plan.resources[k], {span.row: span.amount for span in spans if span.resource == k}
        borrowed = [
            sum(rounded(one.units) for one in share.bookings if one.resource == k)
            - sum(own.get(above, 0) for above in outline.chain(row))
            for row, share in parts.shares
        ]
        scale = scale_of([capacity := rounded(resource.peak), *own.values(), *borrowed])
        stock = Resource(f"{resource.name} (with summaries)", capacity * scale // PARTS, False, scale=scale)
        borrowed += [0] * (len(activities) - len(borrowed))
        amounts = [max(amount, 0) * scale // PARTS for amount in borrowed]
        activities = [_using(a, stock, amount, amount) for a, amount in zip(activities, amounts, strict=True)]
        for row, amount in own.items():
            task, idle = plan.tasks[row], (Mode(0, (0,) * len(resources)),)
            takes, frees = (
                Activity(f"{task.id} ({verb} {resource.name})", idle, project=task.project)
                for verb in ("takes", "frees")
            )
            begin, opening, closing = (_of_effort if task.kind == EFFORT else _of_summary)(
                plan, outline, parts, project, row
            )
            for j, kind, lag in opening:
                links = (*activities[j].predecessors, Link(len(activities), kind, lag))
                activities[j] = replace(activities[j], predecessors=links)
            frees = replace(frees, predecessors=(Link(len(activities)), *closing))
            activities.append(_using(replace(takes, start=begin), stock, amount * scale // PARTS, 0))
            activities.append(_using(frees, stock, 0, amount * scale // PARTS))
            planned += [Planned(one.id, kind=HOLD, part_of=task.id) for one in (takes, frees)]
        resources.append(stock)
    return replace(project, activities=tuple(activities), resources=tuple(resources), planned=tuple(planned))


def _using(activity: Activity, stock: Resource, taken: int, given: int) -> Activity:
    mode = replace(activity.modes[0], demands=(*activity.modes[0].demands, taken))
    return replace(activity, modes=(mode,), produces=(*activity.produces, *[(stock.id, given)] * bool(given)))


# When a span began, if that is known; (activity, type, lag) of the links from its start; those to its end.
_Ends = tuple[int | None, list[tuple[int, str, int]], list[Link]]


def _of_summary(plan: Plan, outline: Outline, parts: Activities, project: Project, row: int) -> _Ends:
    rows = [one for one in outline.under[row] if plan.tasks[one].kind not in (DONE, EFFORT)]
    firsts, lasts = {parts.own[one] for one in rows}, {parts.last[one] for one in rows}
    inner = [
        (link.predecessor, j)
        for j in firsts
        for link in project.activities[j].predecessors
        if link.plain and link.predecessor in lasts
    ]
    closing = [Link(j) for j in sorted(lasts - {i for i, _ in inner})]
    if any(plan.tasks[one].kind in (DONE, BEGUN) for one in outline.under[row]):
        return 0, [], closing
    return None, [(j, "SS", 0) for j in sorted(firsts - {j for _, j in inner})], closing


def _of_effort(plan: Plan, _: Outline, parts: Activities, project: Project, row: int) -> _Ends:
    """Its own activity could wait for the stock, but the tool begins it with its predecessor."""
    activity, own = project.activities[parts.own[row]], project.planned[parts.own[row]]
    index = {one.id: j for j, one in enumerate(project.activities)}
    closing = [
        Link(parts.own[row]),
        *(
            Link(parts.last[parts.shares[index[name]][0]] if side == "F" else index[name], f"{side}S", lag)
            for name, side, lag in own.until
        ),
    ]
    opening = [(link.predecessor, f"S{link.type[0]}", -link.lag) for link in activity.predecessors]
    return None if opening else activity.release, opening, closing
