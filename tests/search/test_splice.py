"""The parts of the splice search against plain versions, and the whole against JPSO."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.sizes import bucket, covering, measure
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.move import LONGEST, SHORTEST, SPAN, Timeline, choose_window, cleared
from jpso_jax.search.splice.particles import (
    COST,
    HEAD,
    best_in_group,
    drop_worst,
    particles_at,
    replace_parents,
)
from jpso_jax.search.splice.passes import ties_to_the_heavy
from jpso_jax.search.splice.traits import SKETCH, SKETCH_UNIT, Traits
from jpso_jax.search.splice.weights import learned
from jpso_jax.search.table import search_named
from tests.projects import scaled

TIGHT = [generate(30, 4, seed=seed, resource_factor=0.9, resource_strength=0.2) for seed in range(8)]
SMALL = [mixed_project(seed, features=()) for seed in range(20)]
SIZES = bucket(covering(map(measure, TIGHT + SMALL)))
SEED = np.array([1, 2], np.uint32)


def test_the_window_lies_where_the_mate_packs_better():
    """Eight tasks in a row fill the first half of the mate's plan, and the second half of the parent's."""
    rows, length = 64, SPAN // 16

    def line(begin):
        starts = np.tile(begin + length * np.arange(8, dtype=np.int32), (rows, 1))
        return Timeline(
            starts, np.full_like(starts, length), np.ones(8, np.float32), np.ones((rows, 1), np.float32)
        )

    windows = jax.jit(
        lambda guided: choose_window(Noise(SEED), line(SPAN // 2), line(0), guided), static_argnums=0
    )
    for guided in (True, False):
        begin, end = np.asarray(windows(guided))[..., 0] / SPAN
        assert (end - begin >= SHORTEST - 1 / 255).all() and (end - begin <= LONGEST).all()
        assert ((begin < 0.13) & (end > 0.37)).all() == guided


def test_only_what_the_mate_does_after_the_window_leaves_it():
    own, mate = (
        Timeline(np.int32([starts]), 0, 0, 0) for starts in ([5, 15, 15, 15, 25], [30, 5, 12, 30, 30])
    )
    assert cleared((10, 20), own, mate).starts.tolist() == [[5, 15, 15, 20, 25]]


@pytest.mark.parametrize(("time", "order"), [(1, [2, 1, 0, 3]), (3 * 10**8, [2, 0, 1, 3])])
def test_ties_go_to_a_milestone_and_then_to_the_heavy_if_the_keys_have_room(time, order):
    project = jp.Project.from_arrays([time, time, 0, time], [[1], [3], [0], [4]], [4], [[], [], [], []])
    arrays = build(project, measure(project))
    keys = np.int32([[-2 * time] * 3 + [-time]])
    found = jax.jit(lambda: ties_to_the_heavy(arrays, Traits.of(arrays, Noise(SEED)), keys, None))()[0]
    assert np.lexsort((arrays.durations > 0, found)).tolist() == order


def test_an_activity_that_always_runs_alone_learns_the_weight_of_a_pair():
    """It takes 6 of 10, and leaves room for neither of the others, which take 5 each."""
    project = jp.Project.from_arrays([4, 4, 4], [[6], [5], [5]], [10], [[], [], []])
    arrays, first = build(project, measure(project)), np.float32([0.6, 0.5, 0.5])

    @jax.jit
    def taught(makespan):
        swarm = Schedules(np.int32([[0, 4, 4]] * 4), None, np.ones(4, np.int32) * makespan, None)
        return jax.lax.fori_loop(
            0, 30, lambda step, w: learned(Noise(SEED + step.astype("uint32")), arrays, w, swarm, 0.02), first
        )

    alone, *pair = taught(8).tolist()
    assert alone == pytest.approx(sum(pair), abs=0.01) and alone > 0.7 and pair[0] == pair[1]
    assert taught(WORST).tolist() == pytest.approx(first, abs=1e-4)  # empty slots teach nothing


def table(*particles):
    """Rows from (cost, position in units). The last column numbers them."""
    rows = np.zeros((len(particles), HEAD + 1), np.int32)
    for number, (cost, position) in enumerate(particles):
        rows[number, :SKETCH], rows[number, COST], rows[number, -1] = position * SKETCH_UNIT, cost, number
    return rows


@pytest.mark.parametrize(
    ("children", "parents", "expected"),
    [
        ([(20, 5), (31, 7)], [0, 1], [0, None, None]),  # an equal child gets in, and a worse one does not
        ([(20, 0.5), (20, 0.5)], [0, 1], [0, None, None]),  # only its own parent may be near
        ([(19, 0.5), (WORST, 50)], [1, 2], [None, 0, None]),  # a near particle that is worse is no bar
        ([(28, 5), (25, 7)], [1, 1], [None, 1, None]),  # the better of two siblings
        ([(25, 5), (25, 7)], [1, 1], [None, 0, None]),
        ([(25, 30), (40, 50)], [1, 2], [None, 0, 1]),  # the dead do not crowd; an empty slot takes anything
    ],
)
def test_who_replaces_a_parent(children, parents, expected):
    pool, children = table((20, 0), (30, 10), (WORST, 20), (1, 30)), table(*children)
    after = np.asarray(jax.jit(replace_parents)(pool, 3, children, np.array(parents, np.int32), 1.0))
    rows = [pool[slot] if child is None else children[child] for slot, child in enumerate([*expected, None])]
    assert after.tolist() == np.array(rows).tolist()


@pytest.mark.parametrize("rows", [20, 300])
def test_the_best_in_each_group_is_the_first_of_the_cheapest(rows):
    rng = np.random.default_rng(0)
    costs, groups = rng.choice(np.int32([3, 4, WORST]), rows), rng.integers(0, rows // 3, rows, np.int32)
    best = {min(np.flatnonzero(groups == group), key=costs.__getitem__) for group in groups}
    found = jax.jit(best_in_group, static_argnums=2)(costs, groups, rows // 3)
    assert np.flatnonzero(found).tolist() == sorted(row for row in best if costs[row] < WORST)


def test_long_runs_take_wide_steps_as_far_as_the_project_allows():
    budgets = 5000, 50_000, 125_000, 500_000, 10**6
    assert [jp.Splice().tuned(128, budget).children for budget in budgets] == [16, 32, 128, 256, 1024]
    assert [jp.Splice().tuned(size, 10**7).children for size in (320, 1024, 10_240)] == [256, 128, 4]


def test_shrinking_drops_the_worst_living_particle():
    pool = table((20, 0), (30, 1), (25, 2), (99, 3))
    after, size = jax.jit(drop_worst)(pool, 3, 2)
    assert (int(size), after[:2, -1].tolist()) == (2, [0, 2])
    after, size = jax.jit(drop_worst)(pool, 3, 3)
    assert (int(size), after.tolist()) == (3, pool.tolist())


def test_a_wide_step_drops_the_worst_of_each_group():
    pool = table((40, 0), (20, 1), (25, 2), (30, 3), (10, 4), (15, 5), (99, 6))
    drop = jax.jit(drop_worst, static_argnums=3)
    for wanted, left in ((2, [4, 1, 2, 5]), (5, [0, 1, 2, 5, 4])):
        after, size = drop(pool, 6, wanted, 2)
        assert after[:size, -1].tolist() == left


def test_a_long_table_gives_the_same_in_blocks_as_at_once():
    rng = np.random.default_rng(0)
    pool, children = (table(*rng.integers(1, 2000, (rows, 2))) for rows in (1024, 64))
    size, parents = 600, rng.integers(0, 600, 64, np.int32)
    replace = jax.jit(replace_parents, static_argnums=5)
    in_blocks, at_once = (replace(pool, size, children, parents, 3.0, way) for way in (False, True))
    assert in_blocks.tolist() == at_once.tolist() != pool.tolist()
    assert in_blocks.tolist() != replace(pool, size, children, parents, 0.0, False).tolist()


def test_traits_follow_neither_units_nor_numbering():
    project = TIGHT[0]
    last = len(project.activities) - 1
    reversed_tasks = [
        replace(
            a,
            predecessors=tuple(replace(link, predecessor=last - link.predecessor) for link in a.predecessors),
        )
        for a in project.activities[::-1]
    ]
    others = scaled(project, time=1000, amount=77), jp.Project(reversed_tasks, project.resources)
    measured = jax.jit(lambda arrays: Traits.of(arrays, Noise(SEED)))
    base, larger, turned = (measured(build(one, measure(one))) for one in (project, *others))
    assert float(larger.unit) == pytest.approx(1000 * float(base.unit))
    assert np.allclose(larger.weights, base.weights, atol=1e-4) and 0.1 < base.weights.max() <= 1
    assert turned.weights[::-1].tolist() == base.weights.tolist()


def test_the_swarm_holds_valid_schedules_shrinks_and_takes_in_an_outsider():
    project, search = TIGHT[0], jp.Splice().tuned(32, 2000)
    arrays = build(project, SIZES, validated=True)
    start = search.init(jax.random.key(0), arrays)
    state = start = start._replace(record=start.record.with_budget(arrays, 2000))
    while state.record.schedules < 2000:
        state = search.step(state, arrays)
    assert state.record.schedules == 2000 and 2 <= state.size <= start.size // 3
    swarm = particles_at(state.particles, arrays, np.arange(int(state.size)))
    for starts in np.asarray(swarm.starts):
        assert not jp.check(project, starts[: len(project.activities)])
    assert swarm.cost.min() == state.record.best.cost
    informed = search.step(start._replace(record=start.record.offer(state.record.best)), arrays)
    uninformed = search.step(start, arrays)
    assert informed.particles[:, COST].min() == state.record.best.cost < uninformed.particles[:, COST].min()


def test_it_beats_jpso_on_tight_projects():
    def total(search):
        return sum(jp.solve(project, search=search, schedules=2000).makespan for project in TIGHT)

    assert total("splice") < total("jpso")


@pytest.mark.parametrize("setting", ["slack", "memory"])
def test_a_setting_that_is_gone_is_refused_by_name(setting):
    with pytest.raises(jp.InputError, match=f"splice has no setting '{setting}'.*it has particles, "):
        search_named("splice", [f"{setting}=0"])


def test_settings_are_checked_and_sizes_follow_the_budget():
    with pytest.raises(jp.InputError, match="survivors must be a number from 0 to 1"):
        jp.Splice(survivors=2)
    sizes = [float(jp.Splice().tuned(128, schedules)._first_size) for schedules in (1, 5000, 50_000, 10**9)]
    assert sizes == sorted(set(sizes)) and sizes[0] >= 2
    assert jp.Splice(particles=2000).tuned(128, 5000)._slots >= 2000
