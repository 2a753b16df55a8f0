"""The accelerator kernel against the CPU's, and what it lowers to for CUDA and TPU."""

from functools import cache, partial

import jax
import numpy as np
import pytest

from jpso_jax import Project, generate
from jpso_jax.kernels import dispatch
from jpso_jax.kernels.build import build
from jpso_jax.kernels.lanes import kernel
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.sizes import covering, measure
from tests.mixed_projects import mixed_project

LAYOUTS = pytest.mark.parametrize("layout", [kernel.WIDE, kernel.CACHED], ids=["wide", "cached"])
NO_LIMIT = 2**31 - 1


@cache
def compiled(layout, shape):
    """Without a layout, the CPU kernel."""
    if layout is None:
        return jax.jit(partial(dispatch.place, shape=shape._replace(kernel="cpu", horizon=0)))
    return jax.jit(partial(kernel.place_as, layout, shape=shape))


def rows_of(projects, each, seed, sizes=None):
    """`each` rows a project, in random directions, with keys from all equal to the whole range."""
    sizes, rng = sizes or covering(map(measure, projects)), np.random.default_rng(seed)
    arrays = jax.tree.map(lambda *x: np.stack(x), *(build(p, sizes, sealed=True) for p in projects))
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


def assert_identical(layout, rows, shape):
    """Returns what the CPU kernel placed."""
    rows = jax.tree.map(np.int32, rows)
    found, expected = (jax.device_get(compiled(one, shape)(rows)) for one in (layout, None))
    np.testing.assert_array_equal(found.placed, expected.placed)
    count = np.repeat(rows.count, len(rows.keys) // len(rows.count))
    whole = (expected.placed == count)[:, None] & (np.arange(rows.keys.shape[1]) < count[:, None])
    assert whole.any()
    np.testing.assert_array_equal(found.finishes[whole], expected.finishes[whole])
    return expected._replace(finishes=np.where(whole, expected.finishes, 0))


def small_projects():
    projects = [mixed_project(seed, activities=seed % 19, features=()) for seed in range(40)]
    sizes = covering(map(measure, projects))
    return [projects[first : first + 5] for first in range(0, 40, 5)], sizes._replace(activities=20)


@LAYOUTS
@pytest.mark.parametrize("horizon", [0, 32], ids=["breakpoints", "periods"])
def test_many_projects_with_limits_and_skipped_rows(layout, horizon):
    groups, sizes = small_projects()
    longest, cut = [], 0
    for seed, projects in enumerate(groups):
        (rows, shape), rng = rows_of(projects, 9, seed, sizes), np.random.default_rng(seed)
        shape = shape._replace(horizon=horizon)
        makespans = assert_identical(layout, rows, shape).finishes.max(1)
        limits = np.where(rng.random(45) < 0.2, -1, makespans + rng.integers(-4, 3, 45))
        placed = assert_identical(layout, rows._replace(limits=limits), shape).placed
        cut += ((placed > 0) & (placed < np.repeat(rows.count, 9))).sum()
        longest.append(makespans.max())
    assert cut > 20 and min(longest) <= 32 < max(longest)


@LAYOUTS
@pytest.mark.parametrize("calendars", [False, True], ids=["periods", "calendars"])
def test_releases_gaps_and_calendars_with_tables_shared_in_every_way(layout, calendars):
    groups, sizes = small_projects()
    for seed, projects in enumerate(groups):
        (rows, shape), rng = rows_of(projects, 8, seed, sizes), np.random.default_rng(seed)
        durations = np.repeat(rows.durations, 2, 0)
        gaps = rng.integers(-8, 5, (20, *rows.sources.shape[1:]))
        rows = rows._replace(
            durations=np.where(durations > 0, rng.integers(1, 11, durations.shape), 0),
            releases=np.maximum(rng.integers(-60, 30, (1, sizes.activities)), 0),
            gaps=np.where(np.repeat(rows.sources, 4, 0) < sizes.activities, gaps, 0),
            tails=None,
        )
        if calendars:  # the last step is repeated, as padding repeats it
            times = np.cumsum(rng.integers(1, 12, (40, 7)) * [0, 1, 1, 1, 1, 1, 0], 1)
            peaks = np.repeat(rows.capacities, 8, 0)
            levels = np.concatenate([rng.integers(0, peaks + 3, (40, 5, sizes.resources)), peaks, peaks], 1)
            rows = rows._replace(times=times, capacities=levels)
        assert_identical(layout, rows, shape._replace(horizon=80))


@LAYOUTS
def test_periods_hold_the_longest_durations_in_several_words(layout):
    rng = np.random.default_rng(0)
    successors = [range(j + 1, 30)[5::12] for j in range(30)]
    projects = [
        Project.from_arrays(rng.integers(0, 17, 30), rng.integers(0, 300, (30, 7)), [511] * 7, successors)
        for _ in range(4)
    ]
    rows, shape = rows_of(projects, 16, seed=0)
    assert (shape.longest, shape.bits, shape.widest) == (16, 10, 3)
    assert assert_identical(layout, rows, shape._replace(horizon=256)).finishes.max() <= 256


@LAYOUTS
def test_the_largest_amounts_and_times_and_any_number_of_predecessors(layout):
    rng, n = np.random.default_rng(0), 300
    demands = rng.integers(0, 10**9 // 8, (n, 64))
    successors = [[n - 1]] * (n - 1) + [[]]
    project = Project.from_arrays(rng.integers(0, 6 * 10**6, n), demands, [10**9] * 64, successors)
    rows, shape = rows_of([project], 3, seed=0)
    rows = rows._replace(releases=rng.integers(9 * 10**8, 10**9, (3, n)))
    assert assert_identical(layout, rows, shape).finishes.max() > 10**9


def test_a_single_row_without_resources():
    rows, shape = rows_of([generate(20, 0, seed=1)], 1, seed=0)
    assert_identical(kernel.CACHED, rows, shape._replace(horizon=64))
