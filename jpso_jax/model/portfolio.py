"""Several projects in one plan, and how long sharing the resources delays each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from jpso_jax.model.network.paths import earliest_times
from jpso_jax.model.network.timing import Timing
from jpso_jax.model.project import Project


class Member(NamedTuple):
    """One project of a portfolio. Its release and critical path are those that it would have alone."""

    id: str
    activities: tuple[int, ...]
    release: int
    critical_path: int

    def finish(self, finishes: Sequence[int]) -> int:
        """From the finishes of all the plan's activities."""
        return int(max(finishes[j] for j in self.activities))

    def delay(self, finishes: Sequence[int]) -> int:
        return self.finish(finishes) - self.release - self.critical_path


def is_portfolio(plan: Project) -> bool:
    return any(activity.project for activity in plan.activities)


def members(plan: Project) -> list[Member]:
    """In order of appearance. Activities that name no project are in none, unless no activity names one."""
    activities, named = plan.activities, is_portfolio(plan)
    alone = [
        replace(
            a, predecessors=tuple(p for p in a.predecessors if activities[p.predecessor].project == a.project)
        )
        for a in activities
    ]
    if plan.timed:
        starts, finishes = Timing(alone, plan.resources).earliest_times(plan.order)
    else:
        starts, finishes = earliest_times(alone, plan.order)
    groups: dict[str, list[int]] = {}
    for j, activity in enumerate(activities):
        if activity.project or not named:
            groups.setdefault(activity.project, []).append(j)
    found = []
    for name, group in groups.items():
        release = min(starts[j] for j in group)
        found.append(Member(name, tuple(group), release, max(finishes[j] for j in group) - release))
    return found


def mean_delay(plan: Project, finishes: Sequence[int]) -> float:
    """The mean over the projects of the finish, less the release, less the project's own critical path."""
    delays = [member.delay(finishes) for member in members(plan)]
    return sum(delays) / max(len(delays), 1)
