"""Which of a plan's latest dates become deadlines.

A tool lets a plan miss its dates, and an overloaded plan often cannot keep them all. So a quick first
schedule decides: what it keeps is binding, and the rest is given up, with a note.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.formats.plans.network import DEADLINE, FIXED, MANUAL
from jpso_jax.model.checker import check
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.network.paths import topological_order
from jpso_jax.model.parts import Activity, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.scheduling.placing import Placer


class Wish(NamedTuple):
    reason: int
    activity: int
    finish: int


class Outcome(NamedTuple):
    """`needed` are the resources that `starts` use beyond their last day."""

    project: Project
    starts: list[int]
    given_up: list[Wish]
    needed: list[str]


def granted(project: Project, wishes: Sequence[Wish], own: Sequence[int]) -> Outcome:
    """`own` are the file's own starts."""
    staying = replace(project, resources=tuple(_staying(project, k) for k in range(len(project.resources))))
    leaving = [
        Wish(FIXED, j, _last_day(project.resources[k], demand))
        for j, activity in enumerate(project.activities)
        for k, demand in enumerate(activity.modes[0].demands)
        if demand > project.resources[k].steps[-1][1]
    ]
    reasons, latest = _urgency(staying, [*wishes, *leaving])
    attempts = [
        serial(staying, lambda j: (reasons[j], latest[j], own[j])),
        serial(staying, lambda j: (min(reasons[j], MANUAL), own[j], latest[j])),
        *([] if check(staying, own) else [list(own)]),
    ]

    def faults(starts: list[int]) -> tuple[int, ...]:
        finishes = staying.finishes(starts)
        missed = [wish.reason for wish in (*wishes, *leaving) if finishes[wish.activity] > wish.finish]
        return *(missed.count(reason) for reason in range(DEADLINE + 1)), max(finishes, default=0)

    starts = min(attempts, key=faults)
    finishes = staying.finishes(starts)
    given_up = {wish for wish in wishes if finishes[wish.activity] > wish.finish}
    if any(wish.reason == MANUAL for wish in given_up):  # the search chooses better which of them move
        given_up |= {wish for wish in wishes if wish.reason == MANUAL}
    activities = list(project.activities)
    for _, j, finish in (wish for wish in wishes if wish not in given_up):
        activities[j] = _bound(staying, j, activities[j], finish)
    needed = {fault.resource for fault in check(project, starts)} if leaving else set()
    bound = replace(project, activities=tuple(activities))
    return Outcome(bound, starts, sorted(given_up), sorted(filter(None, needed)))


def _staying(project: Project, k: int) -> Resource:
    """The resource, if its last capacity were enough for any one activity."""
    resource, most = project.resources[k], max((a.modes[0].demands[k] for a in project.activities), default=0)
    if not resource.changes or resource.changes[-1][1] >= most:
        return resource
    return replace(resource, changes=(*resource.changes[:-1], (resource.changes[-1][0], most)))


def _last_day(resource: Resource, demand: int) -> int:
    return max((end for (_, amount), (end, _) in pairwise(resource.steps) if amount >= demand), default=0)


def _bound(project: Project, j: int, activity: Activity, finish: int) -> Activity:
    """With the deadline or, where that leaves no choice, pinned."""
    start, soonest = project.timing.earliest(j, 0, activity.release)
    if activity.start is not None or soonest == finish:
        return (
            replace(activity, start=start, release=0, deadline=None) if activity.start is None else activity
        )
    return replace(
        activity, deadline=min(finish, MAX_TIME if activity.deadline is None else activity.deadline)
    )


def _urgency(project: Project, wishes: Sequence[Wish]) -> tuple[list[int], list[int]]:
    """The weightiest reason that waits for each activity, and roughly its latest start."""
    starts, finishes = project.earliest_times
    lengths = [finish - start for start, finish in zip(starts, finishes, strict=True)]
    reasons, latest = [DEADLINE] * len(lengths), [MAX_TIME - length for length in lengths]
    for reason, j, finish in (wish for wish in wishes if wish.finish >= finishes[wish.activity]):
        reasons[j], latest[j] = min(reasons[j], reason), min(latest[j], finish - lengths[j])
    for j in reversed(project.order):
        for link in project.activities[j].predecessors:
            i = link.predecessor
            reasons[i] = min(reasons[i], reasons[j])
            latest[i] = min(latest[i], latest[j] - link.distance(lengths[i], lengths[j]))
    return reasons, latest


def serial(project: Project, priority: Callable[[int], tuple[int, ...]]) -> list[int]:
    """The serial scheme, lowest priority first."""
    placer = Placer(project, [0] * len(project.activities))
    for j in topological_order(project.activities, priority):
        placer.place(j)
    return placer.starts
