from dataclasses import replace
from itertools import groupby

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.keys import ranks
from jpso_jax.model.generating.mixed import FEATURES, mixed_project
from tests import plain
from tests.learning.support import mixed
from tests.projects import scaled
from tests.pure.support import ONE_KERNEL

KEY = jax.random.key(0)


def one(stacked, index):
    """Without any compilation."""
    return jax.tree.map(lambda table: np.asarray(table)[index], stacked)


def layout(arrays):
    return jax.tree.structure(arrays), [(leaf.shape, leaf.dtype) for leaf in jax.tree.leaves(arrays)]


def meaning(project):
    """What is left without names."""
    activities = [
        replace(a, id="", release=0 if a.start is not None and a.release <= a.start else a.release)
        for a in project.activities
    ]
    levels = [[next(equal) for _, equal in groupby(r.steps, lambda step: step[1])] for r in project.resources]
    return activities, levels, [r.renewable for r in project.resources]


@pytest.mark.parametrize(("n", "k", "links"), [(30, 4, None), (7, 1, 9)])
def test_random_arrays_meet_traced_controls(n, k, links):
    controls = np.random.default_rng(0).integers(0, 9, (60, 3)) / np.float32([2, 8, 8])
    controls[:2] = [[20, 1, 1], [-1, 7, 7]]

    def make(key, control):
        density, factor, strength = control
        return jp.random_arrays(
            key, n, k, density=density, resource_factor=factor, resource_strength=strength, links=links
        )

    made = jax.device_get(jax.jit(jax.vmap(make))(jax.random.split(KEY, len(controls)), controls))
    for i, (density, factor, strength) in enumerate(controls.clip(0, [20, 1, 1])):
        arrays = one(made, i)
        project, ancestors = jp.to_project(arrays), []
        for activity in project.activities:
            before = [link.predecessor for link in activity.predecessors]
            indirect = set().union(*(ancestors[i] for i in before))
            assert len(set(before) - indirect) == len(before)
            ancestors.append(indirect | set(before))
        count = sum(len(activity.predecessors) for activity in project.activities)
        assert count == min(round(density * n), links or n * n // 4)
        uses = round(factor * n * k)
        assert (arrays.demands > 0).sum() == uses and arrays.demands.any(1).sum() == min(uses, n)
        assert (
            set(arrays.durations) | set(arrays.demands.ravel()) <= set(range(11)) and arrays.durations.all()
        )
        rebuilt = jp.to_arrays(project)
        assert np.array_equal(arrays.network.tails, rebuilt.network.tails)
        assert np.diff(arrays.network.offsets).max() <= arrays.shape.widest
        starts, periods = arrays.network.tails[1], np.arange(project.critical_path)[:, None]
        peak = (((starts <= periods) & (periods < starts + arrays.durations)) @ arrays.demands).max(0)
        least = arrays.demands.max(0, initial=1)
        assert (arrays.capacities == least + np.round(strength * np.maximum(peak - least, 0))).all()
    assert len({tuple(row) for row in made.durations}) == len(controls)


def test_own_tables_give_the_arrays_of_their_project():
    projects = [mixed_project(seed, 12, ()) for seed in range(40)]
    own = jax.device_get(jp.stack(projects, **ONE_KERNEL))
    ends = np.full((len(projects) + 2, 2, 40), -1)
    for row, project in zip(ends, projects, strict=False):
        pairs = [(link.predecessor, j) for j, a in enumerate(project.activities) for link in a.predecessors]
        row[:, 1 : 1 + len(pairs)] = np.transpose(pairs)
    ends[-2:, :, :2] = [[[3, 4], [4, 3]], [[0, 1], [1, 12]]]  # a cycle, and an unknown activity
    tables = [np.concatenate([t, t[:2]]) for t in (own.durations, own.demands, own.capacities)]
    keys = np.random.default_rng(0).integers(0, 3, 12)

    def build(*tables):
        arrays = jp.from_tables(*tables, **ONE_KERNEL)
        return arrays, jp.decode(arrays, keys)

    made, starts = jax.device_get(jax.jit(jax.vmap(build))(*tables, ends[:, 0], ends[:, 1]))
    assert (made.network.order[:-2] == own.network.order).all()
    assert (made.network.tails[:-2] == own.network.tails).all()
    for i, project in enumerate(projects):
        assert meaning(jp.to_project(one(made, i))) == meaning(project)
        assert starts[i].tolist() == plain.decode(project, -keys).tolist()
    assert (starts[-2:] == jp.INVALID).all()
    with pytest.raises(jp.InputError, match="had a cycle"):
        jp.to_project(one(made, -2))


def test_to_project_keeps_every_constraint():
    projects, arrays, *_ = mixed()
    arrays = jax.device_get(arrays)
    for i, project in enumerate(projects):
        assert meaning(jp.to_project(one(arrays, i))) == meaning(project)


def test_any_projects_that_fit_have_one_layout():
    small, dense = jp.generate(3, 1), jp.generate(120, density=4)
    batches = [[small, small], [dense, small], [scaled(jp.generate(30), 1000, 1000), jp.generate(0)]]
    for kernel in ("cpu", "accelerator"):
        first, *others = (layout(jp.stack(batch, size=128, links=512, kernel=kernel)) for batch in batches)
        assert all(other == first for other in others)
    like = [mixed_project(seed, features=FEATURES) for seed in range(20)]
    first, other = (layout(jp.stack([p], size=12, links=40, like=like)) for p in (small, like[0]))
    assert first == other


def test_a_stack_is_indexed():
    projects = [jp.generate(n) for n in (3, 4, 5)]
    batch = jp.stack(projects, size=8, links=16)
    assert len(batch) == 3 and batch[0] and [int(arrays.count) for arrays in batch] == [3, 4, 5]
    assert batch[1:].count.tolist() == [4, 5] and jax.jit(lambda i: batch[i].count)(1) == 4
    assert meaning(jp.to_project(batch[-1])) == meaning(projects[2])
    with pytest.raises(IndexError):
        batch[3]
    with pytest.raises(TypeError, match="not a stack"):
        batch[0][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jp.stack([jp.generate(3), jp.generate(30)], size=16), r"projects\[1\] .* size=30, not 16"),
        (lambda: jp.stack([jp.generate(30)], size=32, links=44), "links=45, not 44"),
        (lambda: jp.stack([jp.generate(30)], resources=3), "resources=4, not 3"),
        (lambda: jp.stack([jp.generate(30, density=5)], max_degree=3), "max_degree="),
        (lambda: jp.stack([mixed_project(0, 9, ["lags"])], like=[jp.generate(30)]), "room for lags"),
        (lambda: jp.stack([jp.generate(3)], size=2.5), "size must be a whole number"),
        (lambda: jp.random_arrays(0), "key must be"),
        (lambda: jp.random_arrays(KEY, resource_factor=2), "the resource factor must be"),
        (lambda: jax.jit(jp.random_arrays)(KEY, 30), "activities must be"),
        (lambda: jp.from_tables([1], [[1, 1]], [1], [], []), r"demands must have shape \[1, 1\]"),
        (lambda: jp.from_tables([1], [[1]], [1], [[0]], [0]), "senders must have one axis"),
        (lambda: jax.jit(jp.to_project)(jp.to_arrays(jp.generate(3))), "outside jit"),
        (lambda: jp.priorities(jp.to_arrays(jp.generate(3)), "SPT"), "rule must be one of LFT"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(jp.InputError, match=message):
        call()


@pytest.mark.parametrize("length", [40, 300])
def test_ranks(length):
    values = np.random.default_rng(0).integers(-9, 9, length)
    assert (jax.jit(ranks)(values) == values.argsort(stable=True).argsort()).all()
