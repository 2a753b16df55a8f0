"""A quick schedule that heeds a plan's latest dates. The search sets out from it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jpso_jax.formats.plans.network import DEADLINE
from jpso_jax.model.checker import check
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.network.cycles import components
from jpso_jax.model.network.paths import topological_order
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.rules import inherited, latest_starts, serial
from jpso_jax.model.scheduling.staffing import staffed
from jpso_jax.model.tasks import check_unstaffed


class Latest(NamedTuple):
    """An activity should finish by then, for one of `network`'s reasons."""

    reason: int
    activity: int
    finish: int


def as_in_file(project: Project, own: list[int]) -> Schedule:
    """No sooner than the file's `own` starts. It does not say who fills a role, so that is found anew."""
    found = serial(project, own.__getitem__, own)
    if project.roster.units and found.starts != own and not check_unstaffed(project, own):
        return Schedule(own, found.modes, crews) if (crews := staffed(project, own)) else found
    return found


def urgent_first(project: Project, dates: Iterable[Latest], own: Sequence[int]) -> Schedule:
    """By the weightiest reason that waits for an activity, its latest start, and the file's `own` start."""
    reasons, finishes = [DEADLINE] * len(own), dict[int, int]()
    for reason, j, finish in (one for one in dates if one.finish >= project.earliest_times[1][one.activity]):
        reasons[j], finishes[j] = min(reasons[j], reason), min(finishes.get(j, finish), finish)
    reasons, latest = inherited(project, reasons), latest_starts(project, finishes)
    return serial(project, lambda j: (reasons[j], latest[j], own[j]))


def holds_last(project: Project, own: Sequence[int]) -> Schedule:
    """In the file's order. A summary takes its resources only when no other work can go on.

    Those that it waits for go first, since it could not free them before.
    """
    activities, keys = project.activities, list(own)
    frees = sorted((j for j, a in enumerate(activities) if a.produces and not a.longest), key=own.__getitem__)
    takes = [activities[j].predecessors[0].predecessor for j in frees]
    after = {j: frozenset([at]) for at, j in enumerate(takes)}  # the spans for whose work an activity waits
    for j in topological_order(activities) if frees else ():
        after[j] = after.get(j, frozenset()).union(
            *(after[one.predecessor] for one in activities[j].predecessors)
        )
    for rank, spans in enumerate(components([sorted(after[j]) for j in frees])):
        for at in spans:
            keys[takes[at]] = MAX_TIME + rank
    return serial(project, keys.__getitem__)


def keeps_holds(project: Project, schedule: Schedule) -> bool:
    """Work that cannot get past a summary's hold breaks the stock, a pin, or the link to its task."""
    return all(fault.kind in ("capacity", "unit") for fault in check(project, *schedule))


def missed(project: Project, dates: Iterable[Latest], starts: Sequence[int]) -> list[Latest]:
    finishes = project.finishes(starts)
    return [date for date in dates if finishes[date.activity] > date.finish]
