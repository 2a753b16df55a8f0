"""The resources of summaries and levels of effort, which are held for as long as other tasks take.

No activity has such a length. So the resource is also a stock: one part takes it before the first of those
tasks, another frees it after the last, and other work borrows it from its start to its finish.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.activities import Activities
from jpso_jax.formats.plans.first_schedule import as_in_file, holds_last, keeps_holds
from jpso_jax.formats.plans.records import Plan
from jpso_jax.formats.plans.resources import scale_of
from jpso_jax.formats.plans.supply import PARTS, rounded
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, HOLD, STOCK, Planned
from jpso_jax.model.project import Project

PLACEMENTS = 20_000  # for finding out which spans can be kept, if not all can


class Span(NamedTuple):
    """A row holds an `amount` of a resource, which it may have to share with the `rivals`, also rows."""

    row: int
    resource: int
    amount: int
    rivals: frozenset[int]


def with_spans(
    plan: Plan, outline: Outline, parts: Activities, project: Project
) -> tuple[Project, Project | None]:
    """With those that a quick order keeps. If that is not all, then also the project that has them all."""
    if not (spans := list(_clashing(plan, outline, parts, project))):
        return project, None

    def is_kept(built: Project) -> bool:
        own = parts.own_starts(built)
        return any(keeps_holds(built, order(built, own)) for order in (holds_last, as_in_file))

    if is_kept(whole := _built(plan, outline, parts, project, spans)):
        return whole, None
    best, levelled = project, list[Span]()
    for tried, span in enumerate(spans):
        if tried * len(project.activities) <= PLACEMENTS and is_kept(
            built := _built(plan, outline, parts, project, [*levelled, span])
        ):
            best, levelled = built, [*levelled, span]
        else:
            text = (
                "no quick order keeps other work off what these rows hold throughout, so that is not levelled"
            )
            plan.caveat(text, plan.tasks[span.row].id)
    return best, whole


def _clashing(plan: Plan, outline: Outline, parts: Activities, project: Project) -> Iterator[Span]:
    """Most spans meet too little other work to need a stock, which slows the search."""
    tasks, held = plan.tasks, [dict[int, int]() for _ in plan.resources]
    for row, one in ((row, one) for row, task in enumerate(tasks) for one in task.bookings):
        held[one.resource][row] = held[one.resource].get(row, 0) + rounded(one.units)
    remaining = {row: [j for j in under if tasks[j].kind != DONE] for row, under in outline.under.items()}
    spanning = {row for row, task in enumerate(tasks) if task.bookings and not task.bookings[0].duration}
    before, rows = _ancestors(parts, project) if spanning else {}, {tasks[row].id: row for row in parts.own}

    def precedes(i: int, j: int) -> bool:
        """A level of effort ends with the last start or finish that it lasts until."""
        if tasks[i].kind != EFFORT:
            return bool(before[j] >> i & 1)
        ends = ((rows[name], side, lag) for name, side, lag in project.planned[parts.own[i]].until)
        return all(lag <= 0 and (before[j] >> row & 1 or (row, side) == (j, "S")) for row, side, lag in ends)

    def may_meet(one: int, other: int) -> bool:
        if one in outline.chain(other) or other in outline.chain(one):  # a summary lends to its own tasks
            return False
        a, b = remaining[one], remaining[other]
        return not any(all(precedes(i, j) for i in first for j in then) for first, then in ((a, b), (b, a)))

    for k, (resource, amounts) in enumerate(zip(plan.resources, held, strict=True)):
        levels = {rounded(one.units) for one in resource.availability} - {0}
        for row in sorted(spanning & amounts.keys()):
            if not remaining[row] or amounts.keys() & set(outline.chain(row)[1:]):
                continue
            if any(
                row in outline.chain(other)[1:]
                for other in amounts
                if amounts[row] + amounts[other] > max(levels, default=0)
            ):
                plan.caveat("summaries share their resources with their own tasks", tasks[row].id)
            rivals = frozenset(other for other in amounts if may_meet(row, other))
            if rivals and levels and sum(amounts[one] for one in (row, *rivals)) > min(levels):
                yield Span(row, k, amounts[row], rivals)
                if len(levels) > 1:
                    plan.caveat(
                        "against a summary or a level of effort, the greatest capacity counts", resource.name
                    )


def _ancestors(parts: Activities, project: Project) -> dict[int, int]:
    """By row, a bit for each row that ends before it starts."""
    rows, before = [row for row, _ in parts.shares], dict.fromkeys(parts.own, 0)
    for j in (j for j in project.order if j < len(parts.own)):
        for link in (
            one for one in project.activities[j].predecessors if one.type[1] == "S" and one.lag >= 0
        ):
            row = rows[link.predecessor]
            before[rows[j]] |= before[row] | (link.type == "FS") << row
    return before


def _built(
    plan: Plan, outline: Outline, parts: Activities, project: Project, spans: Sequence[Span]
) -> Project:
    activities, resources, planned = list(project.activities), list(project.resources), list(project.planned)
    for k in dict.fromkeys(span.resource for span in spans):
        resource, own = plan.resources[k], {span.row: span.amount for span in spans if span.resource == k}
        near = {*own}.union(*(span.rivals for span in spans if span.resource == k))  # the rest meet no span
        borrowed = [
            sum(rounded(one.units) for one in share.bookings if one.resource == k)
            - sum(own.get(above, 0) for above in outline.chain(row))
            if near.intersection(outline.chain(row))
            else 0
            for row, share in parts.shares
        ]
        scale = scale_of([capacity := rounded(resource.peak), *own.values(), *borrowed])
        stock = Resource(resource.name + STOCK, capacity * scale // PARTS, False, scale=scale)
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
