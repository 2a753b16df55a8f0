"""Simple priority rules, by which planners' tools level. Each makes one pass of the serial scheme."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.network.paths import topological_order
from jpso_jax.model.parts import Activity, Link
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.tasks import owners

if TYPE_CHECKING:
    from jpso_jax.model.scheduling.placing import Placer

PLACEMENTS = 30_000  # for all rules together, about a second's


def by_rules(project: Project) -> Iterator[tuple[str, Schedule]]:
    """Each rule's name and schedule, which may miss a pin. A large project gets only the first few."""
    starts, finishes = project.earliest_times
    lengths = [finish - start for start, finish in zip(starts, finishes, strict=True)]
    dues = {j: a.due for j, a in enumerate(project.activities) if a.due is not None}
    latest = latest_starts(
        project, {j: min(dues.get(j, MAX_TIME), project.critical_path) for j in project.order}
    )
    rules: dict[str, Callable[[int], int]] = {
        "latest finish": lambda j: latest[j] + lengths[j],
        "latest start": lambda j: latest[j],
        "least slack": lambda j: latest[j] - starts[j],
        "earliest start": lambda j: starts[j],
        "row order": lambda j: j,
        "longest first": lambda j: -lengths[j],
    }
    for name in list(rules)[: max(PLACEMENTS // max(len(starts), 1), 1)]:
        yield name, serial(project, rules[name])


def latest_starts(project: Project, finishes: Mapping[int, int]) -> list[int]:
    """Without resources and breaks, so that some activities keep these latest `finishes`."""
    lengths = [finish - start for start, finish in zip(*project.earliest_times, strict=True)]
    latest = [finishes.get(j, MAX_TIME) - length for j, length in enumerate(lengths)]
    for j in reversed(topological_order(project.activities)):
        for link in project.activities[j].predecessors:
            i = link.predecessor
            latest[i] = min(latest[i], latest[j] - link.distance(lengths[i], lengths[j]))
    return latest


def inherited(project: Project, values: Sequence[int]) -> list[int]:
    """For each activity, the least of its own value and those of all that wait for it."""
    least = list(values)
    for j in reversed(topological_order(project.activities)):
        for link in project.activities[j].predecessors:
            least[link.predecessor] = min(least[link.predecessor], least[j])
    return least


def serial(project: Project, priority: Callable[[int], Any], not_before: Sequence[int] = ()) -> Schedule:
    """Lowest priority first, after pinned tasks and what they wait for. What never fits is at `MAX_TIME`."""
    from jpso_jax.model.scheduling.placing import Placer  # late, since most formats need no NumPy

    groups: list[list[int]] = [[] for _ in project.activities]
    for j, task in enumerate(owner := owners(project)):
        groups[task].append(j)
    tasks = list(project.activities)  # each with the links of its parts
    for j, group in enumerate(groups):
        if len(group) != 1 or any(owner[one.predecessor] != one.predecessor for one in tasks[j].predecessors):
            before = {owner[link.predecessor] for i in group for link in project.activities[i].predecessors}
            tasks[j] = replace(tasks[j], predecessors=tuple(map(Link, before - {j})))
    free = [activity.start is None for activity in project.activities]
    unhurried = inherited(project, free)
    order = sorted(topological_order(tasks, lambda j: (unhurried[j], priority(j))), key=free.__getitem__)
    placer = Placer(project, modes := [0] * len(tasks))
    for j in _affordable(project, order, tasks, groups) if project.stocks else order:
        since = not_before[j] if not_before and free[j] else 0
        if groups[j][1:]:
            placer = _with_group(placer, groups[j], since)
        elif groups[j]:
            placer.place(j, since)
    return Schedule(placer.starts, modes, placer.units)


def _affordable(
    project: Project, order: Sequence[int], tasks: Sequence[Activity], groups: Sequence[list[int]]
) -> Iterator[int]:
    """Each task is put off until the stocks can serve it. If they can serve none, the first goes on."""
    activities, left = project.activities, dict.fromkeys(order)
    levels = {k: project.resources[k].capacity for k in project.stocks}

    def is_ready(j: int) -> bool:
        waits = tasks[j].start is None and any(link.predecessor in left for link in tasks[j].predecessors)
        return not waits and all(
            activities[i].modes[0].demands[k] <= max(level, 0)
            for i in groups[j]
            for k, level in levels.items()
        )

    while left:
        yield (j := next(filter(is_ready, left), next(iter(left))))
        del left[j]
        for one, k in product((activities[i] for i in groups[j]), levels):
            levels[k] += dict(one.produces).get(project.resources[k].id, 0) - one.modes[0].demands[k]


def _with_group(placer: Placer, group: Sequence[int], since: int) -> Placer:
    """A task and its parts, at the first time that suits them all; or apart, if they never fit together."""
    task = group[0]
    while True:
        trial = _copied(placer)
        for j in group:
            trial.place(j, since if j == task else 0)
        since = trial.project.timing.ready(task, trial.starts, trial.finishes)[0]
        if since <= trial.starts[task] or since > trial.project.horizon:
            return trial


def _copied(placer: Placer) -> Placer:
    other = copy(placer)
    other.profile = copy(placer.profile)
    for part in (other, other.profile):
        vars(part).update({name: list(one) for name, one in vars(part).items() if isinstance(one, list)})
    return other
