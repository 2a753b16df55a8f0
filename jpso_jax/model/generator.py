"""Seeded random projects, with the three measures of Kolisch, Sprecher and Drexl's ProGen."""

from collections.abc import Iterator
from itertools import accumulate
from numbers import Integral, Real
from random import Random
from typing import Any

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_ACTIVITIES, MAX_RESOURCES
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project

LARGEST_DRAW = 10  # of a duration or a demand
MAX_DENSITY = 20
MAX_SEED = 2**63 - 1
FIRST_ACTIVITIES = 3  # those without predecessors, as in PSPLIB
TRIES_AN_ARC = 12


def generate(
    activities: int = 30,
    resources: int = 4,
    *,
    seed: int = 0,
    density: float = 1.5,
    resource_factor: float = 0.5,
    resource_strength: float = 0.3,
) -> Project:
    """A random project without dummies. The same arguments always give the same project.

    `density` is non-redundant arcs per activity; n activities hold at most n²/4 such arcs.
    `resource_factor` is the mean share of the resources that an activity uses. `resource_strength`
    puts each capacity between the largest demand (0) and the peak of the earliest schedule (1).
    """
    _check(activities, "activities", MAX_ACTIVITIES, whole=True)
    _check(resources, "resources", MAX_RESOURCES, whole=True)
    _check(seed, "the seed", MAX_SEED, whole=True)
    _check(density, "the density", MAX_DENSITY)
    _check(resource_factor, "the resource factor", 1)
    _check(resource_strength, "the resource strength", 1)
    n, k, dice = int(activities), int(resources), _Dice(int(seed))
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


def _check(value: Any, what: str, most: int, whole: bool = False) -> None:
    number: Any = value
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral if whole else Real)
        or not 0 <= number <= most
    ):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{what} must be {kind} from 0 to {most:,}, not {value!r}")


class _Dice(Random):
    """Draws through `random()` alone, the one stream that Python keeps the same in every version."""

    def below(self, limit: int) -> int:
        return int(self.random() * limit)

    def deal(self, cards: list[int], count: int) -> Iterator[int]:
        for at in range(count):
            other = at + self.below(len(cards) - at)
            cards[at], cards[other] = cards[other], cards[at]
            yield cards[at]


def _network(dice: _Dice, n: int, arcs: int) -> list[list[int]]:
    """Each activity's predecessors. A dense network needs a wide front, so it widens until the arcs fit."""
    first = FIRST_ACTIVITIES
    while first < n // 2:
        network = _grow(dice, n, arcs, first)
        if sum(map(len, network)) == arcs:
            return network
        first += 1 + first // 2
    half = n // 2  # arcs from one half to the other are never redundant
    network = [[] for _ in range(n)]
    for pair in sorted(dice.deal(list(range(half * (n - half))), arcs)):
        network[half + pair // half].append(pair % half)
    return network


def _grow(dice: _Dice, n: int, arcs: int, first: int) -> list[list[int]]:
    """No arc is redundant, as none of an activity's predecessors is an ancestor of another."""
    wanted = [0] * n
    for j in dice.deal(list(range(first, n)), min(arcs, n - first)):
        wanted[j] = 1
    for _ in range(arcs - (n - first)):
        wanted[first + dice.below(n - first)] += 1
    network: list[list[int]] = []
    ancestors: list[int] = []  # bit sets, in which each activity counts as its own ancestor
    ends: list[int] = []  # activities without a successor so far
    owed = 0
    for j in range(n):
        owed += wanted[j]
        chosen: list[int] = []
        taken = reached = 0
        for _ in range(TRIES_AN_ARC * min(owed, 2 * MAX_DENSITY)):
            # Loose ends are favoured more and more, so that the network fans out and then closes.
            i = ends[dice.below(len(ends))] if dice.below(n) < j else dice.below(j)
            if not ancestors[i] & taken and not reached >> i & 1:
                chosen.append(i)
                taken, reached, owed = taken | 1 << i, reached | ancestors[i], owed - 1
                if not owed:
                    break
        for i in chosen:
            if i in ends:
                ends.remove(i)
        ends.append(j)
        ancestors.append(reached | 1 << j)
        network.append(sorted(chosen))
    return network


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
