"""Among schedules that are equally good, one in which the tasks of lower priority do the waiting."""

from collections.abc import Iterator, Sequence
from itertools import islice

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.objectives import OBJECTIVES, TARDINESS
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.rules import inherited, serial
from jpso_jax.model.tasks import owners, planned_activities, tasks_of

PLACEMENTS = 20_000  # in all, about half a second's


def by_priority(project: Project, schedule: Schedule, minimised: str) -> Schedule:
    """It has the same makespan and, if that was `minimised`, tardiness, and misses no further due date."""
    priorities = [own.priority for own in planned_activities(project)]
    levels: dict[int, list[int]] = {level: [] for level in sorted(set(priorities), reverse=True)}
    for j in tasks_of(project):
        levels[priorities[j]].append(j)
    if len(levels) < 2 or project.has_splits or any(activity.modes[1:] for activity in project.activities):
        return schedule
    best = Analysis(project, *schedule)
    passes = max(PLACEMENTS // len(priorities), 1)

    def waits(one: Analysis) -> list[int]:
        return [sum(one.starts[j] for j in tasks) for tasks in levels.values()]

    while passes:
        for keys in islice(_orders(best, priorities), passes):
            passes -= 1
            found = serial(project, list(zip(keys, best.starts, strict=True)).__getitem__)
            other = Analysis(project, *found)
            if (
                waits(other) < waits(best)
                and _is_as_good(other, best, minimised)
                and not check(project, *found)
            ):
                best = other
                break
        else:
            break
    return best.schedule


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
    return minimised != TARDINESS or OBJECTIVES[TARDINESS].value(one, 0) == OBJECTIVES[TARDINESS].value(
        other, 0
    )
