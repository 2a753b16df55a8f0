"""The choice of modes: longest paths, prices, moves, and the searches that use them."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.sizes import bucket, covering, measure
from jpso_jax.kernels.bits import lowest_index
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.search.modes import prepare, vary
from jpso_jax.search.modes.paths import all_arcs_at_once, arc_by_arc, heads_and_tails, sorted_arcs
from jpso_jax.search.noise import Noise
from jpso_jax.search.table import SEARCHES
from tests.projects import scaled
from tests.support import shared_path

ROWS = 64
MIXED = [mixed_project(seed) for seed in range(40)]
SIZES = bucket(covering(map(measure, MIXED)))  # one shape, with every constraint, compiles once
prepared = jax.jit(prepare)


@jax.jit
def _varied(arrays, guide, modes, makespan, fresh):
    return vary(Noise(np.array([1, 2], np.uint32)), arrays, guide, modes, makespan, fresh)


def varied(project, modes=0, makespan=0, fresh=False, affordable=None):
    """[ROWS, activities]: children of one parent."""
    arrays, count = build(project, SIZES, affordable=affordable), len(project.activities)
    parents = np.zeros((ROWS, arrays.size), np.int32)
    parents[:, :count] = modes
    children = np.asarray(
        _varied(arrays, prepared(arrays), parents, np.full(ROWS, makespan, np.int32), fresh)
    )
    assert ((children >= 0) & (children < arrays.modes.counts)).all()
    return children[:, :count]


def chain(savings, budget, scale=1):
    """One unit of money shortens each link of a chain from 10 periods by its saving, in mode 1."""
    activities = [
        Activity(
            str(j), (Mode(10 * scale, (0,)), Mode((10 - saving) * scale, (1,))), (Link(j - 1),) * (j > 0)
        )
        for j, saving in enumerate(savings)
    ]
    return jp.Project(activities, [Resource("money", budget, renewable=False)])


def plain_paths(project, durations, end):
    """Earliest starts, and the time from latest finishes to the end."""
    early, late = [a.release if a.start is None else max(a.release, a.start) for a in project.activities], []
    for a, duration in zip(project.activities, durations, strict=True):
        deadline = end if a.deadline is None else min(a.deadline, end)
        late.append(min(deadline - duration, end if a.start is None else a.start))
    arcs = [
        (link.predecessor, j, link.distance(durations[link.predecessor], durations[j]))
        for j in project.order
        for link in project.activities[j].predecessors
    ]
    for i, j, distance in arcs:
        early[j] = max(early[j], early[i] + distance)
    for i, j, distance in reversed(arcs):
        late[i] = min(late[i], late[j] - distance)
    return early, end - np.array(late) - durations


def test_heads_and_tails_match_a_plain_version():
    paths = jax.jit(lambda arrays, *rest: heads_and_tails(arrays, sorted_arcs(arrays), *rest))
    random, ends = np.random.default_rng(0), np.array([0, 15, 200], np.float32)
    for project in MIXED:
        count, durations = len(project.activities), np.zeros((SIZES.activities, 3), np.float32)
        durations[:count] = random.integers(0, 9, (count, 3))
        found = np.array(paths(build(project, SIZES), durations, ends))
        for row, end in enumerate(ends):
            np.testing.assert_array_equal(
                found[:, :count, row], plain_paths(project, durations[:count, row], end)
            )


def test_the_accelerator_finds_the_same_paths():
    both = jax.jit(lambda a, *rest: [way(sorted_arcs(a), *rest) for way in (arc_by_arc, all_arcs_at_once)])
    durations, floors = (
        np.random.default_rng(0).integers(0, 9, (2, 2 * SIZES.activities + 1, 3)).astype(np.float32)
    )
    durations[-1] = 0  # the filler arcs loop on this node
    for project in MIXED:
        one, other = both(build(project, SIZES), durations, floors)
        np.testing.assert_array_equal(one[:-1], other[:-1])


@pytest.mark.parametrize("length", [1, 3, 96])
def test_lowest_is_argmin(length):
    values = np.random.default_rng(0).integers(-20, 60, (length, 50)).astype(np.float32)
    values[1::2, ::3] = np.inf
    index, negative = jax.jit(lowest_index)(values)
    np.testing.assert_array_equal(index, values.argmin(0))
    np.testing.assert_array_equal(negative, values.min(0) < 0)


def test_a_project_without_modes_traces_nothing():
    project = mixed_project(0, features=())
    arrays = build(project, measure(project))
    traced = jax.make_jaxpr(lambda a, seed: vary(Noise(seed), a, prepare(a), None, a.count))
    assert not traced(arrays, np.zeros(2, np.uint32)).eqns


def test_prices_are_finite_and_modes_exist_under_every_constraint():
    nothing = jp.Project([Activity("a", (Mode(0, (0,)), Mode(0, (0,))))], [Resource("r", 0)])
    huge = [Activity(name, (Mode(1, (10**9,)), Mode(4 * 10**8, (0,)))) for name in "ab"]
    for project in [*MIXED, nothing, jp.Project(huge, [Resource("r", 10**9, renewable=False)])]:
        arrays = build(project, SIZES)
        guide = prepared(arrays)
        exists = np.arange(SIZES.modes)[:, None] < arrays.modes.counts
        np.testing.assert_array_equal(np.isfinite(guide.prices), exists)
        assert np.isfinite(guide.penalties).all()
        varied(project, fresh=True)
        varied(project, makespan=2**31 - 1)


def test_money_goes_where_it_saves_most_time():
    project = chain([1, 8, 1, 8, 1, 8, 1, 1], budget=3)
    prices = np.asarray(prepared(build(project, SIZES)).prices)
    assert prices.argmin(0)[:8].tolist() == [0, 1, 0, 1, 0, 1, 0, 0]


def test_the_scarce_resource_is_spared():
    either = Activity("either", (Mode(2, (2, 0)), Mode(3, (0, 2))))
    others = [Activity(str(j), (Mode(4, (2, 0)),)) for j in range(6)]
    project = jp.Project([either, *others], [Resource("scarce", 2), Resource("idle", 2)])
    assert prepared(build(project, SIZES)).prices[:, 0].argmin() == 1


def test_work_does_not_pile_up_on_one_resource():
    """Both modes have the same price, so only the parent's loads tell them apart."""
    either = [Activity(str(j), (Mode(2, (1, 0)), Mode(2, (0, 1)))) for j in range(20)]
    project = jp.Project(either, [Resource("a", 2), Resource("b", 2)])
    on_b = varied(project, modes=[0] * 12 + [1] * 8, makespan=12).sum(1)
    assert 5 * (on_b < 8).sum() < (on_b > 8).sum()


def test_budgets_are_repaired():
    children = varied(chain([5] * 8, budget=3), modes=[1, 1, 1, 1, 1, 0, 0, 0], makespan=55)
    assert (children.sum(1) <= 3).mean() > 0.8


def test_a_budget_whose_costs_exceed_32_bits_is_repaired():
    project = scaled(chain([5] * 30, budget=3), amount=3 * 10**8)
    children = varied(project, modes=[1] * 5 + [0] * 25, makespan=275)
    assert (children.sum(1) <= 3).mean() > 0.8


def test_the_first_fresh_row_is_the_affordable_choice():
    children = varied(chain([5] * 4, budget=1), fresh=True, affordable=[0, 0, 1, 0])
    assert children[0].tolist() == [0, 0, 1, 0]
    assert len(np.unique(children, axis=0)) > 2


def test_a_deadline_draws_the_money_to_its_activity():
    project = chain([5] * 30, budget=1)
    urgent = replace(
        project, activities=[replace(project.activities[0], deadline=5), *project.activities[1:]]
    )
    shares = [varied(p, makespan=400)[:, 0].mean() for p in (project, urgent)]
    assert shares[0] < 0.25 < shares[1]


def test_the_time_unit_does_not_matter():
    savings = [1, 8, 2, 7, 3, 6, 4, 5]
    coarse, fine = (varied(chain(savings, 3, scale), makespan=70 * scale) for scale in (1, 4096))
    np.testing.assert_array_equal(coarse, fine)


def test_a_batch_of_projects_gets_the_modes_that_each_gets_alone():
    arrays = [build(project, SIZES) for project in MIXED[:3]]
    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *arrays)
    inputs = np.zeros((ROWS, SIZES.activities), np.int32), np.full(ROWS, 20, np.int32), False
    together = jax.jit(jax.vmap(lambda one: _varied(one, prepare(one), *inputs)))(stacked)
    np.testing.assert_array_equal(together, [_varied(one, prepared(one), *inputs) for one in arrays])


def test_types_stay_32_bits_wide_in_64_bit_mode():
    arrays, modes = build(MIXED[0], SIZES), np.zeros((2, SIZES.activities), np.int32)
    with jax.enable_x64():
        guide = jax.eval_shape(prepare, arrays)
        children = jax.eval_shape(_varied, arrays, guide, modes, modes[:, 0], False)
    assert {leaf.dtype.itemsize for leaf in jax.tree.leaves((guide, children))} == {4}


def test_many_modes_and_budgets():
    """Each budget pays for one activity's fast mode, so the six activities must choose six different ones."""
    modes = (*(Mode(1, tuple(int(b == m) for b in range(6))) for m in range(6)), Mode(9, (0,) * 6))
    activities = [Activity(str(j), modes, (Link(j - 1),) * (j > 0)) for j in range(6)]
    project = jp.Project(activities, [Resource(str(b), 1, renewable=False) for b in range(6)])
    arrays, parents = build(project, measure(project)), np.full((ROWS, 6), 6, np.int32)
    parents[:, :4] = range(4)
    children = _varied(arrays, prepared(arrays), parents, np.full(ROWS, 22, np.int32), False)
    assert list(range(6)) in np.sort(children).tolist()


@pytest.mark.parametrize("search", SEARCHES)
def test_searches_reach_psplib_optima(search):
    optima = {"j102_2": 20, "j102_4": 18, "j102_5": 16}
    for name, optimum in optima.items():
        result = jp.solve(jp.read(shared_path("data", "mm_j10", f"{name}.mm")), search=search, schedules=3000)
        assert result.makespan == optimum
        assert not jp.check(result.project, result.starts, result.modes)
