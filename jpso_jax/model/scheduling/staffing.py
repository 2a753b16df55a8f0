"""Who fills each role at starts that are given."""

from collections import deque
from collections.abc import Sequence
from random import Random

from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Unit

TRIES = 100  # for each place


def staffed(project: Project, starts: Sequence[int]) -> Crews | None:
    """For single modes and no changeovers; None if it finds none.

    Each place takes the unit that has the least other work then, and that work looks again.
    """
    roster, finishes, random = project.roster, project.finishes(starts), Random(0)
    steps = [resource.steps for resource in roster.resource_of]
    places = [
        (j, role)
        for j in sorted(project.order, key=starts.__getitem__)
        for role, count in roster.places(project.activities[j].modes[0]).items()
        for _ in range(count)
    ]
    work: list[set[int]] = [set() for _ in steps]

    def is_there(u: int, j: int) -> bool:
        since = max(period for period, _ in steps[u] if period <= starts[j])
        return all(count >= roster.units[u][1] for t, count in steps[u] if since <= t < finishes[j])

    def clashes(u: int, j: int) -> list[int]:
        return [
            p for p in sorted(work[u]) if starts[i := places[p][0]] < finishes[j] and starts[j] < finishes[i]
        ]

    waiting = deque(range(len(places)))
    for _ in range(TRIES * len(places)):
        j, role = places[place := waiting.popleft()]
        if not (able := {u: clashes(u, j) for u in roster.able[role] if is_there(u, j)}):
            return None
        unit = min(able, key=lambda u: len(able[u]) * random.random())
        work[unit] = work[unit].difference(able[unit]) | {place}
        waiting.extendleft(able[unit])
        if not waiting:
            crews: list[list[Unit]] = [[] for _ in starts]
            for u, (j, role) in ((u, places[p]) for u, own in enumerate(work) for p in own):
                crews[j].append(Unit(*roster.units[u], role))
            return list(map(tuple, crews))
    return None
