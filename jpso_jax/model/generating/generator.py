"""Seeded random projects, with the three measures of Kolisch, Sprecher and Drexl's ProGen."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from random import Random
from typing import SupportsIndex

from jpso_jax.model.limits import MAX_ACTIVITIES, MAX_RESOURCES, as_seed, check_number, plain
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project

LARGEST_DRAW = 10  # of a duration or a demand
MAX_DENSITY = 20
MAX_SEED = 2**63 - 1
DEPTH = 1.4  # stages over the root of the size; gives the critical paths of J30 to J120
TRIES_AN_ARC = 4


def generate(
    activities: int = 30,
    resources: int = 4,
    *,
    seed: SupportsIndex = 0,
    density: float = 1.5,
    resource_factor: float = 0.5,
    resource_strength: float = 0.3,
) -> Project:
    """Makes a random project without dummies. The same arguments always give the same project.

    Args:
        activities: Their number n, up to 10,000. Durations and positive demands are from 1 to 10.
        resources: The number of renewable resources, up to 1,000.
        seed: From 0 to 2⁶³ − 1, or a PRNG key; `jax.random.key(n)` is the seed n.
        density: Non-redundant links for each activity, up to 20; n activities hold at most n²/4.
        resource_factor: The mean share of the resources that an activity uses.
        resource_strength: Puts each capacity between the largest demand (0) and the peak of the earliest
            schedule (1).

    Returns:
        A project that has a schedule, with single modes and no dates or lags.

    Raises:
        InputError: An argument is out of range.

    Example:
        >>> import jpso_jax as jp
        >>> jp.generate(60, seed=7)
        <Project 'random-60-7': 60 activities, 4 resources>
    """
    check_controls(activities, resources, density, resource_factor, resource_strength)
    seed = check_number("the seed", as_seed(seed), 0, MAX_SEED)
    density, resource_factor, resource_strength = map(plain, (density, resource_factor, resource_strength))
    n, k, dice = int(activities), int(resources), _Dice(seed)
    durations = [1 + dice.below(LARGEST_DRAW) for _ in range(n)]
    network = _network(dice, n, min(round(float(density) * n), n * n // 4))
    demands = _demands(dice, n, k, round(float(resource_factor) * n * k))
    capacities = _capacities(durations, network, demands, k, float(resource_strength))
    return Project(
        tuple(
            Activity(str(j + 1), (Mode(durations[j], tuple(demands[j])),), tuple(map(Link, network[j])))
            for j in range(n)
        ),
        tuple(Resource(f"R{r + 1}", capacity) for r, capacity in enumerate(capacities)),
        f"random-{n}-{seed}",
    )


def check_controls(
    activities: object,
    resources: object,
    density: object = 0,
    resource_factor: object = 0,
    resource_strength: object = 0,
) -> None:
    check_number("activities", activities, 0, MAX_ACTIVITIES)
    check_number("resources", resources, 0, MAX_RESOURCES)
    check_number("the density", density, 0, MAX_DENSITY, whole=False)
    check_number("the resource factor", resource_factor, 0, 1, whole=False)
    check_number("the resource strength", resource_strength, 0, 1, whole=False)


class _Dice(Random):
    """Draws through `random()` alone, the one stream that Python keeps the same in every version."""

    def below(self, limit: int) -> int:
        return int(self.random() * limit)

    def deal(self, cards: list[int], count: int) -> Iterator[int]:
        for at in range(count):
            other = at + self.below(len(cards) - at)
            cards[at], cards[other] = cards[other], cards[at]
            yield cards[at]


def _stages(n: int, arcs: int) -> list[range]:
    """Equal runs of activities, as many as PSPLIB's networks are deep, or fewer if the arcs need room."""
    count = max(round(DEPTH * math.sqrt(n)), 2)
    while True:
        stages = [range(n * s // count, n * (s + 1) // count) for s in range(count)]
        if count == 2 or sum(len(a) * len(b) for a, b in pairwise(stages)) >= 1.25 * arcs:
            return stages
        count -= 1


def _arc_counts(dice: _Dice, stages: list[range], arcs: int) -> list[int]:
    """How many predecessors each activity gets: one if arcs allow, and at most the whole stage before."""
    room = {j: len(before) for before, stage in pairwise(stages) for j in stage}
    counts = [0] * stages[-1].stop
    for j in dice.deal(list(room), min(arcs, len(room))):
        counts[j] = 1
    places = [j for j in room for _ in range(room[j] - 1)]
    for j in dice.deal(places, max(arcs - len(room), 0)):
        counts[j] += 1
    return counts


def _network(dice: _Dice, n: int, arcs: int) -> list[list[int]]:
    """Each activity's predecessors. None is an ancestor of another, so no arc is redundant."""
    stages = _stages(n, arcs)
    counts = _arc_counts(dice, stages, arcs)
    network: list[list[int]] = [[] for _ in range(n)]
    ancestors = [1 << j for j in range(n)]  # bit sets, in which an activity is its own ancestor
    ends: list[int] = []  # activities of earlier stages that have no successor yet
    for before, stage in pairwise(stages):
        ends += before
        for j in stage:
            chosen = _unrelated(dice, counts[j], ends, before.stop, ancestors)
            if len(chosen) < counts[j]:  # the activities of one stage are always unrelated
                chosen = list(dice.deal(list(before), counts[j]))
            network[j] = sorted(chosen)
            ends = [i for i in ends if i not in chosen]
            for i in chosen:
                ancestors[j] |= ancestors[i]
    return network


def _unrelated(dice: _Dice, count: int, ends: list[int], limit: int, ancestors: list[int]) -> list[int]:
    """Up to `count` activities below `limit`, with no path between any two. Loose ends are favoured."""
    chosen: list[int] = []
    taken = reached = 0
    for attempt in range(TRIES_AN_ARC * count):
        i = ends[dice.below(len(ends))] if ends and not attempt else dice.below(limit)
        if not ancestors[i] & taken and not reached >> i & 1:
            chosen.append(i)
            taken, reached = taken | 1 << i, reached | ancestors[i]
            if len(chosen) == count:
                break
    return chosen


def _demands(dice: _Dice, n: int, k: int, uses: int) -> list[list[int]]:
    """Exactly `uses` demands are positive, and each activity gets one before any gets a second."""
    cells = {j * k + dice.below(k) for j in dice.deal(list(range(n)), min(uses, n))}
    others = [cell for cell in range(n * k) if cell not in cells]
    demands = [[0] * k for _ in range(n)]
    for cell in [*sorted(cells), *dice.deal(others, uses - len(cells))]:
        demands[cell // k][cell % k] = 1 + dice.below(LARGEST_DRAW)
    return demands


def _capacities(
    durations: list[int], network: list[list[int]], demands: list[list[int]], k: int, strength: float
) -> list[int]:
    finishes: list[int] = []
    for duration, predecessors in zip(durations, network, strict=True):
        finishes.append(duration + max((finishes[i] for i in predecessors), default=0))
    capacities = []
    for r in range(k):
        changes, least = [0] * (max(finishes, default=0) + 1), 1
        for finish, duration, row in zip(finishes, durations, demands, strict=True):
            changes[finish - duration] += row[r]
            changes[finish] -= row[r]
            least = max(least, row[r])
        capacities.append(least + round(strength * max(max(accumulate(changes)) - least, 0)))
    return capacities
