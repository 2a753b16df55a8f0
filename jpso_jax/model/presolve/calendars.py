"""Closes the years of a long calendar that no best schedule reaches, so that they cost no time.

A closed stretch offers only its lowest capacity, so every schedule that keeps to it keeps to the whole
calendar. It begins well after some best schedule has ended, so bounds and proofs carry over too.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project, reduced_to
from jpso_jax.model.scheduling.placing import Placer

SHORT = 64  # a calendar with no more changes is left alone
MARGIN = 2  # times the length of one rough schedule, so that the search's poor ones fit too
MOST_LOOKS = 500_000  # back at steps of the profile, in all
MOST_HELD = 3_000_000  # steps that activities span, in all; beyond this, each waits for the one before


def with_reached_calendars(project: Project, affordable: Sequence[int] | None, keep_until: int) -> Project:
    """`affordable` are modes within the budgets, if known. Schedules that end by `keep_until` stay valid."""
    periods = {period for resource in project.resources for period, _ in resource.changes}
    last = max(periods, default=0) // MARGIN
    if len(periods) <= SHORT or keep_until >= last:
        return project
    end = None if affordable is None else _end_of_a_schedule(project, affordable, last)
    if end is None:
        end = _end_after_all_dates(project, last)
    if end is None:
        return project
    closing = MARGIN * max(end, keep_until)
    resources = [_closed(resource, closing) for resource in project.resources]
    return reduced_to(project, project.activities, resources)


def _closed(resource: Resource, closing: int) -> Resource:
    """The last change stays, and with it the horizon. So does the first peak, which a mode may need."""
    changes, peak = resource.changes, resource.peak
    at = bisect_left(changes, closing, key=lambda change: change[0])
    kept, rest = list(changes[:at]), changes[at:]
    if len(rest) <= 2:
        return resource
    cuts = [0, len(rest) - 1, len(rest)]
    if replace(resource, changes=(*kept, rest[-1])).peak < peak:
        top = [capacity for _, capacity in rest].index(peak)
        cuts = sorted({*cuts, top, top + 1})
    kept += [(rest[begin][0], min(c for _, c in rest[begin:end])) for begin, end in pairwise(cuts)]
    return replace(resource, changes=tuple(kept))


def _end_of_a_schedule(project: Project, chosen: Sequence[int], last: int) -> int | None:
    """The makespan of one rough schedule, if that meets every date."""
    modes = [activity.modes[m] for activity, m in zip(project.activities, chosen, strict=True)]
    finishes = _rough_finishes(project, modes, 0, last)
    if finishes is None:
        return None
    for activity, mode, finish in zip(project.activities, modes, finishes, strict=True):
        late = activity.deadline is not None and finish > activity.deadline
        if late or activity.start not in (None, finish - mode.duration):
            return None
    return max(finishes)


def _end_after_all_dates(project: Project, last: int) -> int | None:
    """A period by which some best schedule ends, if there is any schedule.

    Of any schedule, keep the modes, and the starts that dates hold. The other activities can follow
    those, each in a place that has room for any of its modes.
    """
    activities, latest = project.activities, dict[int, int]()  # finishes
    for j in reversed(project.order):
        a = activities[j]
        limits = (latest.get(j), a.deadline, None if a.start is None else a.start + a.longest)
        if known := [limit for limit in limits if limit is not None]:
            latest[j] = min(known)
            for link in a.predecessors:
                i = link.predecessor
                finish = latest[j] - link.lag + (activities[i].longest if link.type[0] == "S" else 0)
                latest[i] = min(latest.get(i, finish), finish)
    roomy = [Mode(a.longest, a.greatest_demands) for a in activities]
    finishes = _rough_finishes(project, roomy, max([0, *latest.values()]), last)
    return None if finishes is None else max(finishes)


def _rough_finishes(project: Project, modes: Sequence[Mode], begin: int, last: int) -> list[int] | None:
    """One serial pass from `begin`, with every link finish to start. None if it would end after `last`."""
    activities = map(_rough, project.activities, modes)
    placer, end = Placer(reduced_to(project, activities, project.resources), [0] * len(modes)), begin
    for j in project.order:
        near = placer.profile.steps_before(end, MOST_LOOKS // len(modes))
        placer.place(j, max(begin, near if placer.touched < MOST_HELD else end))
        if (end := max(end, placer.finishes[j])) > last:
            return None
    return placer.finishes


def _rough(activity: Activity, mode: Mode) -> Activity:
    if activity.modes == (mode,) and all(link.plain for link in activity.predecessors):
        return activity
    links = tuple(Link(link.predecessor, lag=max(link.lag, 0)) for link in activity.predecessors)
    return replace(activity, modes=(mode,), predecessors=links)
