"""Capacities that repeat, written out so that presolve, bounds and decoders see an ordinary calendar.

Some best schedule ends within the part that is written out, and after it a resource offers only the least of
its pattern. So every schedule of the unrolled project keeps to the pattern, and bounds and proofs carry over.
"""

from dataclasses import replace
from functools import cache
from itertools import pairwise

from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.parts import Mode, Resource
from jpso_jax.model.project import Project


def unrolled(project: Project, further: int = 0) -> Project:
    """To the horizon, and on by the last date that an objective may wait for, or by `further` periods."""
    if project.cycle == 1:
        return project
    dates = (max(activity.due or 0, activity.deadline or 0) for activity in project.activities)
    end = min(project.horizon + max([1, further, *dates]), MAX_TIME)
    return replace(project, resources=tuple(_unrolled(resource, end) for resource in project.resources))


def _unrolled(resource: Resource, end: int) -> Resource:
    if not resource.changes_every:
        return resource
    steps = dict(resource.steps_until(end)) | {end: _lowest(resource)}
    return replace(resource, changes=tuple(steps.items()), changes_every=None)


def _lowest(resource: Resource) -> int:
    return min(capacity for _, capacity in resource.changes)


def misfit(project: Project) -> str | None:
    """One line on an activity that the patterns never leave room for, even on its own."""
    repeating = {k: resource for k, resource in enumerate(project.resources) if resource.changes_every}
    end = max(resource.changes[-1][0] for resource in repeating.values()) + 2 * project.cycle
    steps = {k: (*resource.steps_until(end), (end, 0)) for k, resource in repeating.items()}
    lowest = {k: _lowest(resource) for k, resource in repeating.items()}

    def short_of(mode: Mode) -> tuple[tuple[int, int], ...]:
        return tuple((k, mode.demands[k]) for k in repeating if mode.demands[k] > lowest[k])

    @cache
    def room(needs: tuple[tuple[int, int], ...]) -> int:
        """The longest stretch that meets these demands. Two rounds of all patterns hold every stretch."""
        closed = ((a, b) for k, need in needs for (a, offer), (b, _) in pairwise(steps[k]) if offer < need)
        longest = opened = 0
        for begin, stop in sorted(closed):
            longest, opened = max(longest, begin - opened), max(opened, stop)
        return longest if needs else MAX_TIME

    for activity in project.activities:
        if all(mode.duration > activity.most_pieces * room(short_of(mode)) for mode in activity.modes):
            needs = short_of(mode := activity.modes[0])
            names = " and ".join(repr(repeating[k].id) for k, _ in needs)
            return (
                f"activity {activity.id!r} takes {mode.duration}, but the changes of {names} never leave it "
                f"more than {room(needs)} periods in a row"
                + f", for each of its {activity.most_pieces} pieces" * (activity.most_pieces > 1)
                + "; no other mode fits" * (len(activity.modes) > 1)
            )
    return None
