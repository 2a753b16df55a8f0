"""Projects with many resources, whose demands are lists."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objectives.levelling import Levelling
from jpso_jax.arrays.passes import parallel_pass, serial_pass
from jpso_jax.arrays.sizes import measure
from jpso_jax.arrays.sparse import busiest, with_lists
from jpso_jax.kernels.exact import as_int
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.generating.combined import MIXES, combined_project
from jpso_jax.search.modes.work import Workload
from jpso_jax.solver.job import prepare
from jpso_jax.solver.settings import Settings
from tests import plain
from tests.kernels.test_timing import cases, decoded

N, K = 60, 300
RNG = np.random.default_rng(0)
KEYS, BACKWARD = RNG.integers(0, 40, (4, N), np.int32), np.arange(4) % 2 == 1


def crowded(modes=1):
    """Half of all work needs the last resource, and each mode up to three of every tenth other one."""

    def mode():
        demands = np.zeros(K, int)
        demands[10 * RNG.integers(0, K // 10, RNG.integers(4))] = RNG.integers(1, 4)
        demands[-1] = RNG.integers(2)
        return jp.Mode(RNG.integers(0, 30), tuple(demands))

    links = (tuple(jp.Link(i) for i in range(j % 7, j - 20, 17)) for j in range(N))
    tasks = [jp.Activity(str(j), tuple(mode() for _ in range(modes)), own) for j, own in enumerate(links)]
    return jp.Project(tasks, [jp.Resource(f"R{k}", 3) for k in range(K)])


PROJECT, WITH_MODES = crowded(), crowded(modes=2)
serial = jax.jit(lambda arrays: serial_pass(arrays, KEYS, backward=BACKWARD)[0].starts)


def assert_plain(arrays, project):
    for keys, backward, starts in zip(KEYS, BACKWARD, serial(arrays), strict=True):
        assert (
            starts.tolist() == (plain.decode_backward if backward else plain.decode)(project, keys).tolist()
        )


@pytest.mark.compiler
@pytest.mark.parametrize("kernel", ["cpu", "accelerator"])
def test_a_pass_is_the_serial_scheme(kernel):
    arrays = jp.to_arrays(PROJECT, kernel=kernel)
    assert arrays.demands.shape == (N, K) and arrays.sparse.demanded.shape == (N, 4, 2)
    assert_plain(arrays, PROJECT)
    roomier = replace(PROJECT, resources=[replace(one, capacity=5) for one in PROJECT.resources])
    assert_plain(arrays.replace(capacities=np.full(K, 5)), roomier)


def test_replaced_demands_need_not_be_the_listed_ones():
    arrays = jp.to_arrays(PROJECT)
    tasks = zip(PROJECT.activities, demands := np.roll(arrays.demands, 1, 0), strict=True)
    moved = [replace(a, modes=(jp.Mode(a.longest, tuple(own)),)) for a, own in tasks]
    assert_plain(arrays.replace(demands=demands), replace(PROJECT, activities=moved))


def test_the_parallel_scheme():
    found = jax.jit(parallel_pass)(jp.to_arrays(PROJECT), KEYS[:1], None)
    assert found.starts[0].tolist() == plain.decode_parallel(PROJECT, KEYS[0]).tolist()


@pytest.mark.parametrize("kernel", ["cpu", "accelerator"])
def test_every_constraint_gives_what_the_dense_tables_give(kernel):
    for _, dense, *rows in cases("everything"):
        arrays = with_lists(replace(dense, shape=dense.shape._replace(kernel=kernel)), few=0)
        steps = arrays.sparse.steps  # one length for all, and so one compilation
        steps = np.pad(steps, ((0, 0), (0, 512 - steps.shape[1]), (0, 0)), constant_values=-1)
        arrays = replace(arrays, sparse=arrays.sparse._replace(steps=steps))
        jax.tree.map(np.testing.assert_array_equal, decoded(arrays, *rows), decoded(dense, *rows))


def test_levelling_and_the_prices_of_modes_count_the_same_work():
    dense = build(WITH_MODES, measure(WITH_MODES))
    starts, modes = KEYS[0], KEYS[1] % 2

    @jax.jit
    def measures(arrays):
        work, chosen = Workload.of(arrays), np.arange(2)[:, None] == modes
        busy = work.on_busiest((work.amounts * 100).astype(int), chosen, 2)
        whole = Levelling().digits(arrays, starts, modes), Levelling().mode_prices(arrays), busy
        return whole, work.loads(np.full((2, N), 0.5)), work.priced(jax.numpy.arange(K)).sum(0)

    (whole, *rounded), (expected, *near) = measures(with_lists(dense)), measures(dense)
    jax.tree.map(np.testing.assert_array_equal, whole, expected)
    jax.tree.map(lambda one, other: np.testing.assert_allclose(one, other, 1e-3), rounded, near)
    use = np.zeros((100, K), int)
    for activity, start, m in zip(WITH_MODES.activities, starts, modes, strict=True):
        use[start : start + activity.modes[m].duration] += activity.modes[m].demands
    assert as_int(whole[0]) == (use**2).sum()


def test_windows_and_bounds_keep_the_busiest_resources():
    arrays = jp.to_arrays(PROJECT)
    kept = jax.jit(busiest)(replace(arrays, sparse=None))
    assert kept.demands.shape == (N, 64) and kept.needs.sum() == arrays.needs.sum()
    work = sum(a.longest * a.modes[0].demands[-1] for a in PROJECT.activities)
    assert PROJECT.critical_path < work / 3 <= lower_bound(PROJECT)


@pytest.mark.compiler
def test_beside_units_stocks_and_pieces():
    seed = max(range(len(MIXES)), key=lambda at: len(MIXES[at]))
    dense = prepare(combined_project(seed), Settings(schedules=100)).runs[0].arrays
    keys, decode = RNG.integers(0, 40, (4, dense.size), np.int32), jax.jit(serial_pass)
    found, expected = (decode(one, keys, backward=BACKWARD) for one in (with_lists(dense, few=0), dense))
    assert dense.stocks and dense.units and (expected[0].cost < WORST).any()
    jax.tree.map(np.testing.assert_array_equal, found, expected)
