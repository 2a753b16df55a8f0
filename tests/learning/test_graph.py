import jax
import numpy as np

import jpso_jax as jp
from jpso_jax.pure.rules import RULES
from tests.learning.support import mixed
from tests.projects import scaled


def described(project, modes=None):
    """The first eight features in periods and counts, and the links with their gaps, by plain loops."""
    tasks = project.activities
    d = np.array([a.modes[0 if modes is None else modes[j]].duration for j, a in enumerate(tasks)])
    links = [
        (p.predecessor, j, p.distance(d[p.predecessor], d[j]))
        for j in project.order
        for p in tasks[j].predecessors
    ]
    earliest = np.array([max(a.release, a.start or 0) for a in tasks])
    for i, j, distance in links:
        earliest[j] = max(earliest[j], earliest[i] + distance)
    latest, below = (earliest + d).max() - d, [set() for _ in tasks]
    for j, a in enumerate(tasks):
        limits = [latest[j], a.start, None if a.deadline is None else a.deadline - d[j]]
        latest[j] = min(limit for limit in limits if limit is not None)
    for i, j, distance in reversed(links):
        latest[i], below[i] = min(latest[i], latest[j] - distance), below[i] | below[j] | {j}
    direct = np.bincount([i for i, _, _ in links], minlength=len(tasks))
    columns = d, earliest, earliest + d, latest, latest + d, latest - earliest, direct, list(map(len, below))
    return np.array(columns), sorted((i, j, distance - d[i]) for i, j, distance in links)


def test_features_with_every_constraint():
    projects, arrays, _, modes = mixed()
    graphs = jax.device_get(jax.jit(jax.vmap(jp.features))(arrays, modes[:, 4]))
    for p, project in enumerate(projects):
        graph, n = jp.Graph(*(part[p] for part in graphs)), len(project.activities)
        columns, links = described(project, modes[p, 4])
        scales = np.maximum([columns[0].max(), *[columns[2].max()] * 5, columns[6].max(), n], 1)
        np.testing.assert_allclose(graph.nodes[:n, :8], columns.T / scales, rtol=1e-5)
        chosen = [a.modes[m] for a, m in zip(project.activities, modes[p, 4], strict=False)]
        peaks = [r.peak for r in project.resources if r.renewable]
        shares = np.array([np.divide(m.demands[: len(peaks)], peaks) * (m.duration > 0) for m in chosen])
        work = shares.sum(1) * columns[0]
        np.testing.assert_allclose(
            graph.nodes[:n, 8 : 9 + len(peaks)], np.c_[work / work.max(), shares], rtol=1e-5
        )
        assert not graph.nodes[n:].any() and graph.node_mask.sum() == n
        found = zip(graph.senders, graph.receivers, (graph.edges[:, 0] * graph.span).round(), strict=True)
        assert sorted(list(found)[: len(links)]) == links
        assert graph.edge_mask.tolist() == [e < len(links) for e in range(len(graph.senders))]


def test_the_classic_rules_and_features_in_other_units():
    project = jp.generate(40, seed=1)

    def everything(arrays):
        keys = [[jp.priorities(arrays, rule, scheme=s) for s in ("parallel", "serial")] for rule in RULES]
        return keys, jp.features(arrays).nodes

    keys, nodes = jax.device_get(jax.jit(jax.vmap(everything))(jp.stack([project, scaled(project, 60, 7)])))
    np.testing.assert_allclose(nodes[0], nodes[1], rtol=1e-5)
    (d, _, _, start, finish, slack, _, total), links = described(project)
    weight = [d[j] + sum(d[after] for i, after, _ in links if i == j) for j in range(40)]
    for expected, (parallel, serial) in zip([-finish, -start, total, weight, -slack], keys, strict=True):
        assert parallel[0].tolist() == list(expected)
        listed = []
        while left := [j for j in project.order if j not in listed]:
            eligible = [j for j in left if all(i in listed for i, after, _ in links if after == j)]
            listed.append(max(eligible, key=expected.__getitem__))
        assert np.argsort(-serial[0]).tolist() == listed
