"""Seeded small projects that mix every kind of constraint, on which tests and benchmarks check the solver."""

import random
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import permutations

from jpso_jax.model.constraints.lags import LINK_TYPES
from jpso_jax.model.network.paths import earliest_times, topological_order
from jpso_jax.model.parts import Activity, Break, Link, Mode, Resource
from jpso_jax.model.project import Project

FEATURES = ("calendars", "releases", "deadlines", "pins", "lags", "modes", "budgets")
TIMING = ("max_lags", "breaks")


def mixed_project(
    seed: int, activities: int | None = None, features: Collection[str] | None = None
) -> Project:
    """A project of 4 to 12 activities in no particular order. Some have no schedule.

    `features` names the constraints to use; by default each is drawn with a chance of 60 %.
    """
    rng = random.Random(seed)
    count = rng.randint(4, 12) if activities is None else activities
    if features is None:
        features = [feature for feature in FEATURES if rng.random() < 0.6]
    assert set(features) <= set(FEATURES), features
    capacities = [rng.randint(2, 8) for _ in range(rng.randint(1, 3))]
    budgets = rng.randint(1, 2) if "budgets" in features else 0
    links = _network(rng, count, "lags" in features)
    tasks = [
        Activity(f"a{j}", _modes(rng, capacities, budgets, "modes" in features), links[j])
        for j in range(count)
    ]
    span = 2 * count + 4  # a typical makespan, so that dates and calendars matter
    resources = [
        Resource(f"R{k}", capacity, True, _calendar(rng, capacity, span) if "calendars" in features else ())
        for k, capacity in enumerate(capacities)
    ]
    resources += [_budget(rng, tasks, len(capacities) + k) for k in range(budgets)]
    return Project(_with_dates(rng, tasks, features, span), tuple(resources), f"mixed{seed}")


def timed_project(
    seed: int,
    activities: int | None = None,
    features: Collection[str] | None = None,
    timing: Collection[str] | None = None,
) -> Project:
    """A `mixed_project` with those of TIMING that are named; by default with either or both."""
    project, rng = mixed_project(seed, activities, features), random.Random(-1 - seed)
    timing = rng.choice([TIMING[:1], TIMING[1:], TIMING]) if timing is None else timing
    tasks, resources = list(project.activities), list(project.resources)
    if "max_lags" in timing:
        tasks = _with_cycles(rng, tasks, project.order)
    if "breaks" in timing:
        week = (*sorted(rng.sample(range(8), 2)), 14) if rng.random() < 0.2 else (6, 8, rng.choice([8, 9]))

        def breaks(chance: float) -> tuple[Break, ...]:
            days_off = [(t, t + rng.randint(1, 3)) for t in rng.sample(range(30), rng.randint(0, 2))]
            return (*days_off, rng.choice([week, week, (*week, 25)])) if rng.random() < chance else ()

        resources = [replace(r, breaks=breaks(0.6)) if r.renewable else r for r in resources]
        for j, task in enumerate(tasks):
            links = tuple(replace(link, breaks=breaks(0.15)) for link in task.predecessors)
            tasks[j] = replace(task, predecessors=links, breaks=breaks(0.15), pause=rng.random() < 0.8)
            if task.deadline is not None:
                tasks[j] = replace(tasks[j], deadline=task.deadline * 3 // 2)
    return Project(tuple(tasks), tuple(resources), f"timed{seed}")


def with_goals(project: Project, seed: int) -> Project:
    """With due dates, weights and cash on most activities. Half of the seeds give no early weights."""
    rng, span, tasks = random.Random(f"goals {seed}"), 2 * len(project.activities) + 4, []
    early = rng.choice([0, 4])
    for task in project.activities:
        cash = rng.randint(-100, 100) * (rng.random() < 0.8)
        modes = [
            replace(mode, cash=cash - rng.randint(0, 60) // max(mode.duration, 1)) for mode in task.modes[1:]
        ]
        due = rng.randint(1, span) if rng.random() < 0.7 else None
        task = replace(task, weight=rng.randint(0, 5), early_weight=rng.randint(0, early))
        tasks.append(replace(task, modes=(task.modes[0], *modes), due=due, cash=cash))
    return replace(project, activities=tuple(tasks))


def _with_cycles(rng: random.Random, tasks: list[Activity], order: Sequence[int]) -> list[Activity]:
    """All keep to one schedule without resources, so that no cycle has positive length."""
    first = [replace(task, modes=task.modes[:1]) for task in tasks]
    times = dict(zip("SF", earliest_times(first, order), strict=True))
    links = [list(task.predecessors) for task in tasks]
    for j, own in enumerate(links):
        for at, link in enumerate(own):
            if rng.random() < 0.4:
                distance = times[link.type[1]][j] - times[link.type[0]][link.predecessor]
                own[at] = replace(link, max_lag=distance + rng.randint(0, 6))
    for _ in range(rng.randint(1, 2) if tasks[1:] else 0):
        for i, j in permutations(rng.sample(range(len(tasks)), 2)):
            kind = rng.choice(LINK_TYPES)
            links[j].append(Link(i, kind, times[kind[1]][j] - times[kind[0]][i] - rng.randint(0, 9)))
    return [replace(task, predecessors=tuple(own)) for task, own in zip(tasks, links, strict=True)]


def _network(rng: random.Random, count: int, lags: bool) -> list[tuple[Link, ...]]:
    order = rng.sample(range(count), count)
    density = rng.uniform(0.5, 3) / max(count, 1)
    links: list[tuple[Link, ...]] = [()] * count
    for at, j in enumerate(order):
        for i in order[:at]:
            if rng.random() < density:
                general = lags and rng.random() < 0.6
                links[j] += (Link(i, rng.choice(LINK_TYPES), rng.randint(-4, 4)) if general else Link(i),)
    return links


def _modes(rng: random.Random, capacities: list[int], budgets: int, several: bool) -> tuple[Mode, ...]:
    modes = []
    for at in range(rng.randint(1, 3) if several else 1):
        duration = 0 if rng.random() < 0.07 else rng.randint(1, 6)
        demands = [rng.randint(1, capacity) if rng.random() < 0.7 else 0 for capacity in capacities]
        if at and rng.random() < 0.08:
            demands[0] = capacities[0] + 1  # a mode that can never run
        costs = [max(0, rng.randint(3, 9) - duration) for _ in range(budgets)]  # haste is dear
        modes.append(Mode(duration, (*demands, *costs)))
    rng.shuffle(modes)
    return tuple(modes)


def _calendar(rng: random.Random, capacity: int, span: int) -> tuple[tuple[int, int], ...]:
    changes = []
    periods = sorted(rng.sample(range(span), 2 * rng.randint(0, 2)))
    for begin, end in zip(periods[::2], periods[1::2], strict=True):
        changes += [(begin, rng.choice([0, rng.randint(0, capacity + 2)])), (end, capacity)]
    if rng.random() < 0.1:
        changes.append((span + rng.randint(0, span), rng.randint(0, capacity)))  # leaves for good
    return tuple(changes)


def _budget(rng: random.Random, tasks: list[Activity], k: int) -> Resource:
    least = sum(min(mode.demands[k] for mode in task.modes) for task in tasks)
    most = sum(max(mode.demands[k] for mode in task.modes) for task in tasks)
    return Resource(f"N{k}", least + round(rng.uniform(0.15, 0.9) * (most - least)), renewable=False)


def _with_dates(
    rng: random.Random, tasks: list[Activity], features: Collection[str], span: int
) -> tuple[Activity, ...]:
    if "releases" in features:
        tasks = [replace(t, release=rng.randint(1, span // 2)) if rng.random() < 0.25 else t for t in tasks]
    order = topological_order(tasks)
    for j in order:
        if "pins" in features and rng.random() < 0.12:
            earliest = earliest_times(tasks, order)[0][j]
            tasks[j] = replace(tasks[j], start=earliest + rng.randint(0, span // 2))
    for j, finish in enumerate(earliest_times(tasks, order)[1]):
        if "deadlines" in features and rng.random() < 0.25:
            tasks[j] = replace(tasks[j], deadline=finish + rng.randint(0, span))
    return tuple(tasks)
