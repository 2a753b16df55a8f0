"""Seeded small projects that mix every kind of constraint, on which tests and benchmarks check the solver."""

import random
from collections.abc import Collection
from dataclasses import replace

from jpso_jax.model.network import earliest_times, topological_order
from jpso_jax.model.parts import LINK_TYPES, Activity, Link, Mode, Resource
from jpso_jax.model.project import Project

FEATURES = ("calendars", "releases", "deadlines", "pins", "lags", "modes", "budgets")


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
