"""A quick schedule that heeds a plan's latest dates. The search sets out from it."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from jpso_jax.formats.plans.network import DEADLINE
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.network.paths import topological_order
from jpso_jax.model.project import Project


class Latest(NamedTuple):
    """An activity should finish by then, for one of `network`'s reasons."""

    reason: int
    activity: int
    finish: int


def urgent_first(project: Project, dates: Iterable[Latest], own: Sequence[int]) -> list[int]:
    """By the weightiest reason that waits for an activity, its latest start, and the file's `own` start."""
    starts, finishes = project.earliest_times
    lengths = [finish - start for start, finish in zip(starts, finishes, strict=True)]
    reasons, latest = [DEADLINE] * len(lengths), [MAX_TIME - length for length in lengths]
    for reason, j, finish in (date for date in dates if date.finish >= finishes[date.activity]):
        reasons[j], latest[j] = min(reasons[j], reason), min(latest[j], finish - lengths[j])
    for j in reversed(project.order):
        for link in project.activities[j].predecessors:
            i = link.predecessor
            reasons[i] = min(reasons[i], reasons[j])
            latest[i] = min(latest[i], latest[j] - link.distance(lengths[i], lengths[j]))
    return serial(project, lambda j: (reasons[j], latest[j], own[j]))


def missed(project: Project, dates: Iterable[Latest], starts: Sequence[int]) -> list[Latest]:
    finishes = project.finishes(starts)
    return [date for date in dates if finishes[date.activity] > date.finish]


def serial(project: Project, priority: Callable[[int], tuple[int, ...]]) -> list[int]:
    """The serial scheme, lowest priority first. What never fits starts at `MAX_TIME`."""
    from jpso_jax.model.scheduling.placing import Placer  # late, since other formats need no NumPy

    placer = Placer(project, [0] * len(project.activities))
    for j in topological_order(project.activities, priority):
        placer.place(j)
    return placer.starts
