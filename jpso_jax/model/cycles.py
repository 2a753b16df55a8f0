"""Graphs that may have cycles, as a list of each node's predecessors."""

from collections.abc import Iterable, Sequence

Graph = Sequence[Sequence[int]]


def predecessors_first(graph: Graph) -> list[int]:
    """Each node after its predecessors, except along one arc of each cycle."""
    return [node for tree in _trees(graph, range(len(graph))) for node in tree]


def components(graph: Graph) -> list[list[int]]:
    """The sets of nodes that lie on common cycles, and all others alone. Predecessors come first."""
    successors: list[list[int]] = [[] for _ in graph]
    for node, before in enumerate(graph):
        for other in before:
            successors[other].append(node)
    return _trees(successors, reversed(predecessors_first(graph)))[::-1]  # Kosaraju's method


def _trees(graph: Graph, roots: Iterable[int]) -> list[list[int]]:
    """What a depth-first search from each root finds anew, in the order in which it is done with them."""
    seen, trees = [False] * len(graph), []
    for root in roots:
        if seen[root]:
            continue
        seen[root], path, tree = True, [(root, iter(graph[root]))], []
        while path:
            node = next((other for other in path[-1][1] if not seen[other]), None)
            if node is None:
                tree.append(path.pop()[0])
            else:
                seen[node] = True
                path.append((node, iter(graph[node])))
        trees.append(tree)
    return trees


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
