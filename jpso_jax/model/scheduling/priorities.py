"""Among schedules that are equally good, one in which the tasks of lower priority do the waiting."""

import math
import time
from collections.abc import Iterator, Sequence

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, TARDINESS
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.rules import inherited, serial
from jpso_jax.model.tasks import overloads_of, owners, planned_activities, tasks_of

PLACEMENTS, SECONDS = 20_000, 0.5  # in all, and about how long they take


def passes_for(project: Project, minimised: str) -> int:
    """The most that `by_priority` is given; 0 if it has nothing to decide."""
    if (
        not project.planned
        or len({one.priority for one in planned_activities(project) if not one.part_of}) < 2
    ):
        return 0
    choices = project.has_splits or any(activity.modes[1:] for activity in project.activities)
    return (
        0 if choices or minimised not in (MAKESPAN, TARDINESS) else -(-PLACEMENTS // len(project.activities))
    )


def by_priority(
    project: Project, schedule: Schedule, minimised: str, passes: int, seconds: float = math.inf
) -> tuple[Schedule, int]:
    """It has the same makespan and, if that was `minimised`, tardiness, and misses no further due date.

    Also returns how many of the `passes` were spent. None is begun that seems set to outlast the `seconds`.
    """
    began = time.perf_counter()
    priorities = [own.priority for own in planned_activities(project)]
    levels: dict[int, list[int]] = {level: [] for level in sorted(set(priorities), reverse=True)}
    for j in tasks_of(project):
        levels[priorities[j]].append(j)
    best = Analysis(project, *schedule)
    orders, spent = _orders(best, priorities), 0

    def waits(one: Analysis) -> list[int]:
        return [sum(one.starts[j] for j in tasks) for tasks in levels.values()]

    while spent < passes and (time.perf_counter() - began) * (1 + 1 / max(spent, 1)) < seconds:
        if (keys := next(orders, None)) is None:
            break
        found, spent = serial(project, list(zip(keys, best.starts, strict=True)).__getitem__), spent + 1
        other = Analysis(project, *found)
        if waits(other) < waits(best) and _is_as_good(other, best, minimised) and not check(project, *found):
            best, orders = other, _orders(other, priorities)
    return best.schedule, spent


def _orders(schedule: Analysis, priorities: Sequence[int]) -> Iterator[list[int]]:
    """Keys, lowest first: whole levels go ahead, and then single tasks, each ahead of a lower one."""
    project, starts = schedule.project, schedule.starts
    yield inherited(project, [-priority for priority in priorities])
    for level in sorted(set(priorities), reverse=True)[:-1]:
        yield inherited(project, [priority < level for priority in priorities])
    needs: list[set[object]] = [set() for _ in starts]
    for j, task in enumerate(owners(project)):
        needs[task].update(k for k, amount in enumerate(schedule.modes[j].demands) if amount)
        needs[task].update(schedule.resource_index[unit.resource] for unit in (schedule.units or {j: ()})[j])
    for j in sorted(tasks_of(project), key=lambda j: (-priorities[j], starts[j])):
        if starts[j] > project.earliest_times[0][j]:
            for i in schedule.by_start:
                if starts[i] < starts[j] and priorities[i] < priorities[j] and needs[i] & needs[j]:
                    keys = [2 * start for start in starts]
                    keys[j] = keys[i] - 1
                    yield inherited(project, keys)


def _is_as_good(one: Analysis, other: Analysis, minimised: str) -> bool:
    rows = zip(one.project.activities, one.finishes, other.finishes, strict=True)
    if one.makespan != other.makespan or any(
        a.due is not None and was <= a.due < now for a, now, was in rows
    ):
        return False
    if overloads_of(one.project, one.starts) != overloads_of(one.project, other.starts):
        return False
    return minimised != TARDINESS or OBJECTIVES[TARDINESS].value(one, 0) == OBJECTIVES[TARDINESS].value(
        other, 0
    )
