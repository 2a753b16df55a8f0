"""Graphs that may have cycles, as a list of each node's predecessors."""

from collections.abc import Sequence

Graph = Sequence[Sequence[int]]


def predecessors_first(graph: Graph) -> list[int]:
    """Each node after its predecessors, except along one arc of each cycle: a depth-first search."""
    seen, order, path = [False] * len(graph), [], [(-1, iter(range(len(graph))))]
    while path:
        node = next((other for other in path[-1][1] if not seen[other]), None)
        if node is None:
            order.append(path.pop()[0])
        else:
            seen[node] = True
            path.append((node, iter(graph[node])))
    return order[:-1]


def components(graph: Graph) -> list[list[int]]:
    """The sets of nodes that lie on common cycles, and all others alone. Predecessors come first."""
    import numpy as np
    from scipy.sparse import coo_array, csgraph  # slow to import, and few projects have cycles

    ends = np.array([(node, other) for node, before in enumerate(graph) for other in before], np.int32)
    arcs = coo_array((np.ones(len(ends)), tuple(ends.reshape(-1, 2).T)), (len(graph),) * 2)
    labels, found = csgraph.connected_components(arcs, connection="strong")[1], dict[int, list[int]]()
    for node in reversed(predecessors_first(graph)):
        found.setdefault(labels[node], []).append(node)
    return list(found.values())[::-1]


def positive_cycle(arcs: Sequence[tuple[int, int, int]]) -> list[int] | None:
    """The nodes of a cycle of positive length among arcs (source, target, length), by Bellman and Ford."""
    time = dict.fromkeys((node for arc in arcs for node in arc[:2]), 0)
    reached_from: dict[int, int] = {}
    while True:
        moved = False
        for source, target, length in (*arcs, *reversed(arcs)):
            if time[source] + length > time[target]:
                time[target], reached_from[target], moved = time[source] + length, source, True
        if not moved:
            return None
        if cycle := _loop(reached_from):
            return cycle


def _loop(reached_from: dict[int, int]) -> list[int] | None:
    walked: dict[int, int] = {}
    for first in reached_from:
        node, walk = first, []
        while node in reached_from and node not in walked:
            walked[node] = first
            walk.append(node)
            node = reached_from[node]
        if node in walk:
            return walk[walk.index(node) :][::-1]
    return None
