"""Seeded large projects: a J120 file chained to itself, building sites, and a plant's shutdown."""

import random
from dataclasses import replace

import jpso_jax as jp
from bench.support import set_folder

KINDS = ("plain", "modes", "calendar", "waits", "breaks")
CREWS, CAPACITY = 4, 20
TRADES = {"mechanics": 8, "electricians": 4, "inspectors": 3, "wash bay": 1}
STEPS = (  # with the trade, the longest duration and the greatest demand
    ("isolate", "electricians", 10, 3),
    ("open", "mechanics", 10, 3),
    ("wash", "wash bay", 3, 1),
    ("inspect", "inspectors", 10, 1),
    ("close", "mechanics", 10, 3),
)


def chain(name: str, copies: int) -> jp.Project:
    """Each copy follows the last, so that `copies` times the file's best makespan can be reached."""
    part = jp.read(set_folder("j120") / f"{name}.sm")
    size, activities = len(part.activities), []
    for first in range(0, copies * size, size):
        for one in part.activities:
            before = [first + link.predecessor for link in one.predecessors] or [first - 1] * (first > 0)
            activities.append(jp.Activity(str(len(activities)), one.modes, tuple(map(jp.Link, before))))
    return jp.Project(activities, part.resources, f"{name} chained")


def site(kind: str, size: int, seed: int = 0) -> jp.Project:
    """Each activity follows two of the hundred before it. With `waits`, every tenth has a maximal lag."""
    rng, activities = random.Random(seed), []

    def mode() -> jp.Mode:
        duration = rng.randint(1, 10)
        demands = [rng.randint(1, 10) if rng.random() < 0.5 else 0 for _ in range(CREWS)]
        return jp.Mode(duration, (*demands, *[11 - duration] * (kind == "modes")))

    for j in range(size):
        before = sorted({rng.randrange(max(0, j - 100), j) for _ in range(2 if j else 0)})
        links = [jp.Link(j - 1, max_lag=5)] if kind == "waits" and j % 10 == 9 else map(jp.Link, before)
        modes = tuple(mode() for _ in range(3 if kind == "modes" else 1))
        activities.append(jp.Activity(f"t{j}", modes, tuple(links)))
    cash = [jp.Resource("cash", 5 * size, renewable=False)] * (kind == "modes")
    return jp.Project(activities, [*(_crew(kind, k, size) for k in range(CREWS)), *cash], f"{kind} {size}")


def shutdown(size: int, seed: int = 0) -> jp.Project:
    """Work orders of five steps, the last of which has a due date and a weight."""
    rng, activities = random.Random(seed), []
    for order in range(size // len(STEPS)):
        for place, (step, trade, longest, most) in enumerate(STEPS):
            duration, demand = rng.randint(1, longest), rng.randint(1, most)
            mode = jp.Mode(duration, tuple(demand * (trade == name) for name in TRADES))
            links = (jp.Link(len(activities) - 1),) * (place > 0)
            activities.append(jp.Activity(f"{step} {order}", (mode,), links))
        due = rng.randint(40, 40 + size // 2)
        activities[-1] = replace(activities[-1], due=due, weight=rng.randint(1, 10))
    return jp.Project(activities, [jp.Resource(*trade) for trade in TRADES.items()], f"shutdown {size}")


def _crew(kind: str, k: int, size: int) -> jp.Resource:
    """With `calendar` it has half its strength at weekends. With `breaks` it rests, on its own days too."""
    crew = jp.Resource(f"r{k}", CAPACITY)
    if kind == "calendar":
        weeks = (((7 * week + 5, CAPACITY // 2), (7 * week + 7, CAPACITY)) for week in range(size // 4))
        return replace(crew, changes=tuple(change for week in weeks for change in week))
    if kind == "breaks":
        return replace(crew, breaks=((5, 7, 7), *((day, day + 1) for day in range(10 + k, 2 * size, 45))))
    return crew
