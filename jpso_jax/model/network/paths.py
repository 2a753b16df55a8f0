"""A network without cycles or breaks: its order and its longest paths. timing.py has the general case."""

import heapq
from collections.abc import Callable, Sequence
from typing import Any

from jpso_jax.model.parts import Activity


def topological_order(
    activities: Sequence[Activity], priority: Callable[[int], Any] = int
) -> tuple[int, ...]:
    """Predecessors first, and otherwise by rising priority and index. It lacks whatever waits for a cycle."""
    waiting = [len(activity.predecessors) for activity in activities]
    successors: list[list[int]] = [[] for _ in activities]
    for j, activity in enumerate(activities):
        for link in activity.predecessors:
            successors[link.predecessor].append(j)
    ready = sorted((priority(j), j) for j, count in enumerate(waiting) if not count)
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for j in successors[order[-1]]:
            waiting[j] -= 1
            if not waiting[j]:
                heapq.heappush(ready, (priority(j), j))
    return tuple(order)


def earliest_times(activities: Sequence[Activity], order: Sequence[int]) -> tuple[list[int], list[int]]:
    """Each activity's earliest start and earliest finish, over all modes and without resources."""
    starts, finishes = [0] * len(activities), [0] * len(activities)
    for j in order:
        activity = activities[j]
        start, finish = max(activity.release, activity.start) if activity.start else activity.release, 0
        for link in activity.predecessors:
            time = (finishes if link.type[0] == "F" else starts)[link.predecessor] + link.lag
            if link.type[1] == "F":
                finish = max(finish, time)
            elif time > start:
                start = time
        starts[j], finishes[j] = start, start + activity.shortest
        if finish > finishes[j]:
            finishes[j] = finish
            if activity.most_pieces == 1:
                starts[j] = max(start, finish - activity.longest)
    return starts, finishes


def longest_wait(activity: Activity, lags: Sequence[tuple[bool, int]]) -> int:
    """How long lags, as (to its finish, periods), can keep it idle. Work in pieces can wait at both ends."""
    ends = [0, 0]
    for to_finish, periods in lags:
        ends[to_finish] = max(ends[to_finish], periods)
    return sum(ends) if activity.most_pieces > 1 else max(ends)
