"""The general decoder and the CUDA kernel against the CPU's, on all that the contract of `place` allows."""

from functools import cache, partial

import jax
import numpy as np
import pytest

from jpso_jax import Project, generate
from jpso_jax.arrays.build import build
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.kernels import dispatch
from jpso_jax.kernels.cpu import window
from jpso_jax.kernels.cuda import source
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.generating.mixed import mixed_project
from tests.kernels.support import KERNELS

pytestmark = pytest.mark.parametrize("kernel", KERNELS[1:])
NO_LIMIT = 2**31 - 1


@cache
def compiled(kernel, shape, scheme):
    device = jax.devices("cuda" if kernel == "cuda" else "cpu")[0]
    place = jax.jit(partial(dispatch.place, shape=shape._replace(kernel=kernel), scheme=scheme))
    return lambda rows: jax.device_get(place(jax.device_put(rows, device)))


def rows_of(projects, each, seed, sizes=None):
    """`each` rows a project, in random directions, with keys from all equal to the whole range."""
    sizes, rng = sizes or covering(map(measure, projects)), np.random.default_rng(seed)
    arrays = jax.tree.map(lambda *x: np.stack(x), *(build(p, sizes, validated=True) for p in projects))
    count, network = each * len(projects), arrays.network
    keys = rng.integers(-(2**31), 2**31, (count, sizes.activities)) >> rng.integers(0, 33, (count, 1))
    keys[0], keys[-1] = NO_LIMIT, -NO_LIMIT - 1
    rows = Rows(
        *(keys, rng.integers(0, 2, count), np.full(count, NO_LIMIT), arrays.count),
        *(network.order, network.offsets, network.sources, arrays.durations),
        *(np.where(arrays.durations[..., None] > 0, arrays.demands, 0), arrays.capacities[:, None]),
        *(None, None, None, network.tails),
    )
    return rows, arrays.shape


def assert_identical(kernel, rows, shape, scheme="serial"):
    """Returns what the CPU kernel placed."""
    rows = jax.tree.map(np.int32, rows)
    found, expected = (compiled(one, shape, scheme)(rows) for one in (kernel, "cpu"))
    np.testing.assert_array_equal(found.placed, expected.placed)
    count = np.repeat(rows.count, len(rows.keys) // len(rows.count))
    whole = (expected.placed == count)[:, None] & (np.arange(rows.keys.shape[1]) < count[:, None])
    np.testing.assert_array_equal(found.finishes[whole], expected.finishes[whole])
    return expected._replace(finishes=np.where(whole, expected.finishes, 0))


def random_gaps(rows, rng, low, high, each=1):
    """A link has the same gap in both directions."""
    offsets, sources = (np.repeat(table, each, 0) for table in (rows.offsets, rows.sources))
    n, gaps = rows.keys.shape[1], np.zeros_like(sources)
    for own, firsts, (before, after) in zip(gaps, offsets, sources, strict=True):
        table = np.pad(rng.integers(low, high, (n, n)), (0, 1))
        later, earlier = (np.searchsorted(way[1:], np.arange(len(before)), "right") for way in firsts)
        own[:] = table[before, later], table[earlier, after]
    return gaps


def small_projects():
    projects = [mixed_project(seed, activities=seed % 19, features=()) for seed in range(40)]
    sizes = covering(map(measure, projects))
    return [projects[first : first + 5] for first in range(0, 40, 5)], sizes._replace(activities=20)


def test_many_projects_with_limits_and_skipped_rows(kernel):
    groups, sizes = small_projects()
    cut = 0
    for seed, projects in enumerate(groups):
        (rows, shape), rng = rows_of(projects, 9, seed, sizes), np.random.default_rng(seed)
        makespans = assert_identical(kernel, rows, shape).finishes.max(1)
        limits = np.where(rng.random(45) < 0.2, -1, makespans + rng.integers(-4, 3, 45))
        placed = assert_identical(kernel, rows._replace(limits=limits), shape).placed
        cut += ((placed > 0) & (placed < np.repeat(rows.count, 9))).sum()
    assert cut > 20


@pytest.mark.parametrize("calendars", [False, True], ids=["periods", "calendars"])
def test_releases_gaps_and_calendars_with_tables_shared_in_every_way(kernel, calendars):
    groups, sizes = small_projects()
    for seed, projects in enumerate(groups):
        (rows, shape), rng = rows_of(projects, 8, seed, sizes), np.random.default_rng(seed)
        durations = np.repeat(rows.durations, 2, 0)
        rows = rows._replace(
            durations=np.where(durations > 0, rng.integers(1, 11, durations.shape), 0),
            releases=np.maximum(rng.integers(-60, 30, (1, sizes.activities)), 0),
            gaps=random_gaps(rows, rng, -8, 5, each=4),
            tails=None,
        )
        if calendars:  # the last step is repeated, as padding repeats it
            times = np.cumsum(rng.integers(1, 12, (40, 7)) * [0, 1, 1, 1, 1, 1, 0], 1)
            peaks = np.repeat(rows.capacities, 8, 0)
            levels = np.concatenate([rng.integers(0, peaks + 3, (40, 5, sizes.resources)), peaks, peaks], 1)
            rows = rows._replace(times=times, capacities=levels)
        assert_identical(kernel, rows, shape)
        if kernel == "accelerator":  # the CPU's other decoder too
            brief = shape._replace(brief=True)
            assert window.holds(rows, brief) and not window.holds(rows, shape)
            assert_identical(kernel, rows, brief)


@pytest.mark.parametrize("longest", [10, 10**9])
def test_flush_activities_finish_no_sooner_than_those_before_them(kernel, longest):
    rows, shape = rows_of([generate(30, seed=0, resource_strength=0.5)], 16, seed=0)
    flush = np.random.default_rng(0).random((1, 2, 30)) < 0.3
    free = assert_identical(kernel, rows, shape := shape._replace(longest=longest)).finishes
    assert (assert_identical(kernel, rows._replace(flush=flush), shape).finishes != free).any()


def test_periods_hold_the_longest_durations_in_several_words(kernel):
    rng = np.random.default_rng(0)
    successors = [range(j + 1, 30)[5::12] for j in range(30)]
    projects = [
        Project.from_arrays(rng.integers(0, 17, 30), rng.integers(0, 300, (30, 7)), [511] * 7, successors)
        for _ in range(4)
    ]
    rows, shape = rows_of(projects, 16, seed=0)
    assert (shape.longest, shape.bits, shape.widest) == (16, 10, 3)
    assert assert_identical(kernel, rows, shape).finishes.max() <= 256


def test_the_largest_amounts_and_times_and_any_number_of_predecessors(kernel):
    rng, n = np.random.default_rng(0), 300
    demands = rng.integers(0, 10**9 // 8, (n, 64))
    successors = [[n - 1]] * (n - 1) + [[]]
    project = Project.from_arrays(rng.integers(0, 6 * 10**6, n), demands, [10**9] * 64, successors)
    rows, shape = rows_of([project], 3, seed=0)
    rows = rows._replace(releases=rng.integers(9 * 10**8, 10**9, (3, n)))
    assert assert_identical(kernel, rows, shape).finishes.max() > 10**9


def test_schedules_on_either_side_of_the_last_period(kernel):
    rng, n = np.random.default_rng(0), 70
    network = [range(j + 1, n)[3::29] for j in range(n)]
    rows, shape = rows_of([Project.from_arrays([16] * n, rng.integers(1, 4, (n, 2)), [4, 4], network)], 90, 0)
    rows = rows._replace(durations=rng.integers(1, np.linspace(9, 17, 90, dtype=int)[:, None], (90, n)))
    makespans, periods = assert_identical(kernel, rows, shape).finishes.max(1), source.PERIODS_AN_ACTIVITY * n
    assert f"PERIODS {periods}\n" in source.serial(rows, shape).text
    assert (makespans < periods).sum() > 10 and (makespans > periods + 32).sum() > 10
    assert_identical(kernel, rows._replace(limits=makespans + rng.integers(-30, 3, 90)), shape)


def test_a_search_from_the_first_period_to_beyond_the_last(kernel):
    rows, shape = rows_of([Project.from_arrays([16] * 70, [[3, 3]] * 70, [4, 4], [[]] * 70)], 90, 0)
    assert (
        assert_identical(kernel, rows._replace(durations=np.full((90, 70), 16)), shape).finishes.max() == 1120
    )


def test_many_predecessors_with_lags_among_the_next_activities(kernel):
    rows, shape = rows_of([generate(80, seed=0, density=6)], 6, seed=0)
    gaps = random_gaps(rows, np.random.default_rng(0), -9, 9)
    assert shape.widest > 8
    assert_identical(kernel, rows._replace(gaps=gaps, tails=None), shape)


def test_drafts_of_many_projects_in_coarse_periods(kernel):
    projects = [generate(40, seed=seed, resource_strength=0.1) for seed in range(3)]
    rows, shape = rows_of(projects, 4, seed=0)
    rng = np.random.default_rng(0)
    durations = np.repeat(rows.durations, 4, 0) * rng.integers(1, 10**6, (12, 1))
    limits = np.where(np.arange(12) == 5, -1, durations.sum(1))
    rows = rows._replace(
        keys=rng.integers(0, 2**16, rows.keys.shape), durations=durations, limits=limits, tails=None
    )
    found = assert_identical(kernel, rows, shape, "draft")
    assert 0 < found.finishes.max() < 2**23 < limits.max() and found.placed[5] == 0
