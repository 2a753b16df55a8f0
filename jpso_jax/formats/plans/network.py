"""What holds each task of a plan back, and by when it is wanted, still in dates and minutes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.marks import overrode, placed
from jpso_jax.formats.plans.records import Constraint, Plan, Relation, Task
from jpso_jax.model.errors import InputError
from jpso_jax.model.planning import BEGUN, DONE, EFFORT

# Why a task should finish by some time, the weightiest first.
IN_PROGRESS, FIXED, MANUAL, DEADLINE = range(4)


@dataclass
class Node:
    """`latest` holds a latest finish for each reason. `until` is for a level of effort.

    `setter` is the task or the summary whose deadline that is, and empty if it is the project's.
    """

    task: Task
    release: datetime
    links: list[Relation] = field(default_factory=list)
    latest: dict[int, datetime] = field(default_factory=dict)
    until: list[Relation] = field(default_factory=list)
    setter: str = ""
    overridden: list[int] = field(default_factory=list)  # the keys of predecessors whose links are left out


def nodes_of(plan: Plan, outline: Outline, unlimited: bool) -> dict[int, Node]:
    """By row, for all but the summaries. If `unlimited`, only the tool's own rules apply."""
    tasks = plan.tasks
    loose = {j for j, task in enumerate(tasks) if task.kind in (DONE, BEGUN, EFFORT) or _is_pinned(task)}
    guess = partial(plan.caveat, "a linked summary is taken to begin or end with one task")
    links = outline.task_links(links_of(plan, outline), lambda j: tasks[j].times, loose, guess)
    nodes = {j: _node(plan, [tasks[row] for row in outline.chain(j)], unlimited) for j in outline.tasks}
    for j, node in nodes.items():
        if node.task.kind == EFFORT:
            _span(plan, node, j, links[j], outline)
        elif node.task.kind != DONE:
            _add_links(plan, node, links[j])
        if node.task.kind == BEGUN and not node.links:
            node.latest[IN_PROGRESS] = _finish(plan, node.task, "S", node.release)
    return nodes


def _is_pinned(task: Task) -> bool:
    """Whether the tool keeps it at its date, whatever its links say."""
    return task.manual or any(constraint.overrides_links for constraint in task.constraints)


def links_of(plan: Plan, outline: Outline) -> list[list[Relation]]:
    """Without those that concern a level of effort's successors, or that tie a summary to its own task."""
    found = []
    for j, task in enumerate(plan.tasks):
        links = [link for link in task.links if plan.tasks[link.predecessor].kind != EFFORT]
        inner = [
            one for one in links if one.predecessor in outline.chain(j) or j in outline.chain(one.predecessor)
        ]
        if inner and task.kind != EFFORT:
            plan.caveat("a link between a summary and its own task is left out", task.id)
        found.append([link for link in links if link not in inner and _stays(plan, outline, task, link)])
    return found


def _stays(plan: Plan, outline: Outline, task: Task, link: Relation) -> bool:
    """A link from a manual summary becomes a date. Its tasks count too, if they end within it."""
    before = plan.tasks[link.predecessor]
    if not (before.manual and before.start and before.finish and link.predecessor in outline.children):
        return True
    moment = shifted(
        plan.calendars[link.calendar], before.finish if link.type[0] == "F" else before.start, link.lag
    )
    task.constraints.append(Constraint(link.type[1], moment, sooner=True))
    ends = (plan.tasks[j].finish or before.finish for j in outline.under[link.predecessor])
    return link.type[0] == "F" and max(ends) <= before.finish


def _start(plan: Plan, task: Task, side: str, moment: datetime) -> datetime:
    return moment if side == "S" else min(_each_shifted(plan, task, moment, -1))


def _finish(plan: Plan, task: Task, side: str, moment: datetime) -> datetime:
    return moment if side == "F" else max(_each_shifted(plan, task, moment, 1))


def _each_shifted(plan: Plan, task: Task, moment: datetime, sign: int) -> Iterator[datetime]:
    """By the task's duration, and by that of each assignment on a calendar of its own."""
    yield shifted(plan.calendars[task.calendar], moment, sign * task.duration)
    for one in (one for one in task.bookings if one.duration and one.calendar != task.calendar):
        yield shifted(plan.calendars[one.calendar], moment, sign * (one.delay + one.duration))


def _node(plan: Plan, chain: list[Task], unlimited: bool) -> Node:
    """`chain` is a task, and the summaries above it."""
    task, begun = chain[0], chain[0].kind == BEGUN
    if task.start and (task.kind == DONE or (task.kind == EFFORT and task.resume)):
        return Node(task, task.start)
    floors = [
        task.earliest,
        *(min(one.start, task.start or one.start) for one in chain if one.manual and one.start),
    ]
    latest: dict[int, datetime] = {}
    setter = task.id
    for row, constraint in ((one, c) for one in chain for c in one.constraints if c.side == "F" or not begun):
        if constraint.sooner and not begun:
            floors.append(_start(plan, task, constraint.side, constraint.moment))
        if constraint.later and task.kind != EFFORT:
            reason = FIXED if constraint.sooner else DEADLINE
            finish = _finish(plan, task, constraint.side, constraint.moment)
            if reason == DEADLINE and finish < latest.get(reason, datetime.max):
                setter = "" if constraint.of_project else row.id
            latest[reason] = min(latest.get(reason, finish), finish)
    if task.manual and (put := placed(task)) and not begun:
        floors, latest[MANUAL] = [put], _finish(plan, task, "S", put)
    if task.delayed and not begun:
        floors.append(task.start if unlimited else None)
        how = "start no sooner than in the file" if unlimited else "start as soon as they can"
        plan.caveat(
            f"tasks that are as late as possible, or have a levelling delay, {how}", task.id, not unlimited
        )
    if not any(floors):
        raise InputError(f"neither the project nor its task {task.id!r} has a start date")
    release = max(filter(None, floors))
    if task.status and task.status > release and not unlimited:
        release = task.status
    return Node(task, release, latest=latest, setter=setter)


def _add_links(plan: Plan, node: Node, links: list[Relation]) -> None:
    """What has happened already is a date, and no longer a link."""
    task = node.task
    for link in links:
        before = plan.tasks[link.predecessor]
        moment = before.finish if link.type[0] == "F" else before.start
        bound = moment and _start(
            plan, task, link.type[1], shifted(plan.calendars[link.calendar], moment, link.lag)
        )
        if bound and task.start and _overrides(plan, task, before, bound):
            node.overridden.append(before.key)
            plan.caveat("as in the file, a date that was fixed overrides a link", f"{before.id} to {task.id}")
            node.release = max(node.release, placed(task) or task.start)
        elif bound and (before.kind == DONE or (before.kind == BEGUN and link.type[0] == "S")):
            node.release = max(node.release, bound)
        else:
            node.links.append(link)


def _overrides(plan: Plan, task: Task, before: Task, bound: datetime) -> bool:
    """Whether the file has the task where it was put, and sooner than a link allows."""
    start = placed(task) if overrode(task, before) else task.start
    worked = plan.calendars[task.calendar].worked
    if not start or not _is_pinned(task) or task.kind == BEGUN or worked(start) >= worked(bound):
        return False
    dates = (_start(plan, task, one.side, one.moment) for one in task.constraints if one.overrides_links)
    return task.manual or any(worked(placed(task) or start) == worked(moment) for moment in dates)


def _span(plan: Plan, node: Node, j: int, links: list[Relation], outline: Outline) -> None:
    """A level of effort begins with its first predecessor, lasts until its last successor, and binds none."""
    tasks = plan.tasks
    for link in (link for link in node.task.links if link.predecessor == node.task.parent):
        links = links + [replace(link, predecessor=i) for i in outline.under[link.predecessor]]
    links = [link for link in links if tasks[link.predecessor].kind != EFFORT]
    opening = [link for link in links if link.type[1] == "S"]
    if opening and not node.task.resume:
        _add_links(
            plan, node, [min(opening, key=lambda one: tasks[one.predecessor].times[one.type[0] == "F"])]
        )
    node.until = [link for link in links if link.type[1] == "F"]
    node.until += [
        Relation(i, link.type[::-1], -link.lag, link.calendar)
        for i in outline.tasks
        for link in tasks[i].links
        if link.predecessor == j and link.type[0] == "F"
    ]
