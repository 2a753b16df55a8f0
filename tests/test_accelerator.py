"""The accelerator kernel against the CPU's, and what it lowers to for CUDA and TPU."""

import re
from dataclasses import replace
from functools import cache, partial

import jax
import numpy as np
import pytest
from jax.extend.mlir import ir
from jax.interpreters import mlir

from jpso_jax import Project, generate, read, solve
from jpso_jax.kernels import dispatch
from jpso_jax.kernels.build import build
from jpso_jax.kernels.lanes import guess_horizon, kernel
from jpso_jax.kernels.lanes.layout import CACHED, WIDE
from jpso_jax.kernels.rows import Rows
from jpso_jax.kernels.sizes import covering, measure
from jpso_jax.search.loop import advance, begin
from jpso_jax.search.table import SEARCHES
from jpso_jax.solver import Settings, prepare
from tests.mixed_projects import mixed_project
from tests.support import ROOT, shared_path

LAYOUTS = pytest.mark.parametrize("layout", [WIDE, CACHED._replace(lanes=32)], ids=["wide", "cached"])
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
    np.testing.assert_array_equal(found.finishes[whole], expected.finishes[whole])
    return expected._replace(finishes=np.where(whole, expected.finishes, 0))


def small_projects():
    projects = [mixed_project(seed, activities=seed % 19, features=()) for seed in range(40)]
    sizes = covering(map(measure, projects))
    return [projects[first : first + 5] for first in range(0, 40, 5)], sizes._replace(activities=20)


@LAYOUTS
def test_many_projects_with_limits_and_skipped_rows(layout):
    groups, sizes = small_projects()
    cut = 0
    for seed, projects in enumerate(groups):
        (rows, shape), rng = rows_of(projects, 9, seed, sizes), np.random.default_rng(seed)
        shape = shape._replace(horizon=46)
        makespans = assert_identical(layout, rows, shape).finishes.max(1)
        limits = np.where(rng.random(45) < 0.2, -1, makespans + rng.integers(-4, 3, 45))
        placed = assert_identical(layout, rows._replace(limits=limits), shape).placed
        cut += ((placed > 0) & (placed < np.repeat(rows.count, 9))).sum()
    assert cut > 20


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
    for bits in (10, 16, 32) if layout is WIDE else (10,):
        assert assert_identical(layout, rows, shape._replace(horizon=256, bits=bits)).finishes.max() <= 256


@LAYOUTS
def test_the_largest_amounts_and_times_and_any_number_of_predecessors(layout):
    rng, n = np.random.default_rng(0), 300
    demands = rng.integers(0, 10**9 // 8, (n, 64))
    successors = [[n - 1]] * (n - 1) + [[]]
    project = Project.from_arrays(rng.integers(0, 6 * 10**6, n), demands, [10**9] * 64, successors)
    rows, shape = rows_of([project], 3, seed=0)
    rows = rows._replace(releases=rng.integers(9 * 10**8, 10**9, (3, n)))
    assert assert_identical(layout, rows, shape).finishes.max() > 10**9


@LAYOUTS
def test_a_wrong_horizon_changes_nothing(layout):
    """Each row is decoded alone, so that no other row's overrun can hide its own."""
    rows, shape = rows_of([generate(12, 2, seed=3)], 1, seed=0)
    shape, makespans = shape._replace(horizon=23), set()
    for seed in range(200):
        rng = np.random.default_rng(seed)
        durations = rng.integers(1, 2 + seed % 10, rows.durations.shape)
        one = rows._replace(keys=rng.integers(0, 99, rows.keys.shape), durations=durations)
        makespans.add(assert_identical(layout, one, shape).finishes.max())
        assert_identical(layout, one._replace(limits=rng.integers(15, 40, 1)), shape)
    assert {22, 23, 24} < makespans and max(makespans) > 2 * 23


def test_full_blocks_compile_where_xla_would_use_several_threads():
    rows, shape = rows_of([generate(120, seed=0)], 256, seed=0)
    assert_identical(CACHED, rows, shape._replace(horizon=416))


def test_a_whole_search_is_the_same_on_both_kernels():
    project = generate(30, seed=1)
    assert guess_horizon(project)
    first, second = (solve(project, search="jpso", schedules=500, kernel=k) for k in ("cpu", "accelerator"))
    assert first.starts.tolist() == second.starts.tolist() and first.schedules == second.schedules > 400


def test_the_horizon_is_guessed_only_where_periods_will_be_used():
    project = generate(60, seed=0)
    shapes = {name: prepare(project, Settings(kernel=name)).runs[0].arrays.shape for name in dispatch.KERNELS}
    assert shapes["cpu"].horizon == 0 and shapes["accelerator"].horizon > project.critical_path
    assert measure(project).widest <= shapes["accelerator"].widest < shapes["cpu"].widest
    assert bool(shapes["auto"].horizon) == (jax.default_backend() != "cpu")
    calendar = replace(project.resources[0], changes=((3, 0), (5, project.resources[0].capacity)))
    assert guess_horizon(Project(project.activities, (calendar, *project.resources[1:]))) == 0
    assert guess_horizon(Project.from_arrays([17], [], [], [[]])) == 0
    assert guess_horizon(Project.from_arrays([16] * 50, [[1]] * 50, [1], [[]] * 50)) == 0
    assert guess_horizon(Project.from_arrays([], [], [], [])) == 69
    assert {guess_horizon(mixed_project(seed)) for seed in range(100)} <= {0, 69, 92}


def test_j120_needs_three_horizons():
    paths = sorted(shared_path("data", "j120").glob("*.sm"))
    assert {guess_horizon(read(path)) for path in paths} == {161, 253, 414}


def whole_solver(runs):
    return jax.vmap(lambda run: advance(run, begin(run), 10**6))(runs)[0].record.best.starts


def lowered_solver(project, **settings):
    """For CUDA and TPU: its text, and the source file of each loop whose end depends on data."""
    runs = prepare(project, Settings(islands=3, **settings)).runs
    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *runs)
    text = jax.export.export(jax.jit(whole_solver), platforms=["cuda", "tpu"])(stacked).mlir_module()
    with mlir.make_ir_context():
        module = ir.Module.parse(text)
        loops = [op for op in operations(module.operation) if op.name == "stablehlo.while"]
        places = (str(loop.location) for loop in loops if not has_fixed_trips(loop))
        return module.operation.get_asm(enable_debug_info=False), {
            re.search(r"(\w+/\w+)\.py", place)[1] for place in places
        }


def operations(parent):
    for child in (op.operation for region in parent.regions for block in region for op in block):
        yield child
        yield from operations(child)


def has_fixed_trips(loop):
    """Whether it runs while a counter is below a constant, and the counter's start and step are constants."""

    def made_by(value, name):
        return isinstance(value.owner, ir.Operation | ir.OpView) and value.owner.name == f"stablehlo.{name}"

    test, body = (region.blocks[0] for region in loop.regions)
    verdict = list(test)[-1].operands[0]
    if not made_by(verdict, "compare") or verdict.owner.operands[0] not in list(test.arguments):
        return False
    counter, end = verdict.owner.operands
    index = list(test.arguments).index(counter)
    following = list(body)[-1].operands[index]
    return (
        made_by(following, "add")
        and following.owner.operands[0] == body.arguments[index]
        and all(
            made_by(value, "constant") for value in (loop.operands[index], following.owner.operands[1], end)
        )
    )


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("example", ["house.csv", "bridge.json"])
def test_on_accelerators_decoding_has_no_callback_and_no_data_dependent_loop(search, example):
    text, open_ended = lowered_solver(read(ROOT / "examples" / example), search=search)
    assert "search/loop" in open_ended
    assert not any(file.startswith(("kernels/", "lanes/", "search/record")) for file in open_ended)
    assert not any(word in text for word in ("callback", "stablehlo.send", "stablehlo.outfeed", "xla_cpu"))


def test_the_loops_of_the_cpu_kernel_would_be_noticed():
    _, open_ended = lowered_solver(generate(30, seed=0), search="jpso", kernel="cpu")
    assert any(file.startswith("kernels/") for file in open_ended)
