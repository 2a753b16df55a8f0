"""Every kernel against the plain version, on random projects of every kind."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jpso_jax import Project, check, generate
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import INFEASIBLE, WORST, overspending
from jpso_jax.arrays.passes import justifying_keys, parallel_draft, serial_pass
from jpso_jax.arrays.sizes import Sizes, bucket, covering, measure
from jpso_jax.kernels.bits import ordinal
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.presolve import presolve
from tests import plain
from tests.kernels.support import KERNELS

ROWS, SIZE = 10, 16
BACKWARD = np.arange(ROWS) % 2 == 1
run, draft = jax.jit(serial_pass), jax.jit(parallel_draft)


@st.composite
def projects(draw, longest, capacity, resources):
    n, k = draw(st.integers(0, SIZE)), draw(st.integers(0, resources))
    capacities = [draw(st.integers(0, capacity)) for _ in range(k)]
    durations = [draw(st.integers(0, longest)) for _ in range(n)]
    demands = [[draw(st.integers(0, c if d else capacity)) for c in capacities] for d in durations]
    rank = draw(st.permutations(range(n)))
    rng, density = np.random.default_rng(draw(st.integers(0, 99))), draw(st.sampled_from([0, 0.1, 0.3, 1]))
    successors = [[j for j in range(n) if rank[i] < rank[j] and rng.random() < density] for i in range(n)]
    return Project.from_arrays(durations, demands, capacities, successors)


def arrays_for(project, kernel, longest=10, capacity=100, resources=4):
    """One shape for all of a test's projects, and so one compilation."""
    sizes = Sizes(SIZE, resources, SIZE**2, SIZE, longest, capacity, 0, 0, 0, False, False)
    return build(project, sizes, kernel=kernel, validated=True)


def random_keys(seed, size=SIZE):
    """Rows with many ties, and rows over the whole range."""
    rng = np.random.default_rng(seed)
    return np.stack([rng.integers(-(2**bits), 2**bits, size) for bits in np.linspace(0, 31, ROWS, dtype=int)])


def expected(project, keys, backward, modes=None, end=None):
    keys = keys[: len(project.activities)]
    return (
        plain.decode_backward(project, keys, modes, end) if backward else plain.decode(project, keys, modes)
    )


@pytest.mark.compiler
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(
    "shape", [(10, 127, 4), (16, 511, 7), (40, 10**9, 3)], ids=["short", "words", "long"]
)
@settings(max_examples=60)
@given(data=st.data(), seed=st.integers(0, 999))
def test_a_pass_is_the_serial_scheme(kernel, shape, data, seed):
    project, keys = data.draw(projects(*shape)), random_keys(seed)
    n = len(project.activities)
    found, placed = jax.device_get(run(arrays_for(project, kernel, *shape), keys, backward=BACKWARD))
    for row in range(ROWS):
        assert found.starts[row, :n].tolist() == expected(project, keys[row], BACKWARD[row]).tolist()
        assert not check(project, found.starts[row, :n])
    assert (placed == n).all() and not found.starts[:, n:].any() and (found.cost == found.makespan).all()


@pytest.mark.compiler
@pytest.mark.parametrize("kernel", KERNELS)
@settings(max_examples=40)
@given(project=projects(10, 127, 4), seed=st.integers(0, 999))
def test_double_justification_is_the_plain_one_and_never_lengthens(kernel, project, seed):
    arrays, n = arrays_for(project, kernel), len(project.activities)
    steps = [run(arrays, random_keys(seed), backward=np.zeros(ROWS, bool))[0]]
    for backward in (np.ones(ROWS, bool), np.zeros(ROWS, bool)):
        steps.append(run(arrays, justifying_keys(arrays, steps[-1], backward), backward=backward)[0])
    first, second, third = jax.device_get(steps)
    assert (third.makespan <= second.makespan).all() and (second.makespan <= first.makespan).all()
    for before, after in zip(first.starts, third.starts, strict=True):
        assert after[:n].tolist() == plain.justify(project, before[:n]).tolist()


@pytest.mark.compiler
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("longest", [10, 40])
@settings(max_examples=30)
@given(data=st.data(), seed=st.integers(0, 999))
def test_a_row_is_given_up_only_beyond_its_limit_and_counts_what_it_placed(kernel, longest, data, seed):
    project, keys, rng = data.draw(projects(longest, 9, 4)), random_keys(seed), np.random.default_rng(seed)
    arrays, n = arrays_for(project, kernel, longest), len(project.activities)
    whole, _ = jax.device_get(run(arrays, keys, backward=BACKWARD))
    limit, active = np.maximum(whole.makespan + rng.integers(-6, 3, ROWS), 0), rng.random(ROWS) < 0.7
    found, placed = jax.device_get(run(arrays, keys, backward=BACKWARD, limit=limit, active=active))
    kept = active & (whole.makespan <= limit)
    assert (found.cost == np.where(kept, whole.cost, WORST)).all()
    assert (found.starts == np.where(kept[:, None], whole.starts, 0)).all()
    for row, way in enumerate(BACKWARD.astype(int)):
        starts = whole.starts[row]
        ends = (whole.makespan[row] - starts if way else starts + arrays.durations) + arrays.network.tails[
            way
        ]
        late = [ends[j] > limit[row] for j in plain.activity_list(project, keys[row, :n], way)]
        assert placed[row] == active[row] * (late.index(True) + 1 if any(late) else n)


@pytest.mark.compiler
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("features", [None, ("lags", "modes")], ids=["everything", "lags"])
def test_calendars_dates_lags_and_modes_follow_the_plain_version(kernel, features):
    presolved = (presolve(mixed_project(seed, features=features), keep_modes=True) for seed in range(80))
    possible = [one.project for one in presolved if one.conflict is None]
    sizes = covering(map(measure, possible))
    for seed, project in enumerate(possible):
        arrays, n = build(project, sizes, kernel=kernel, validated=True), len(project.activities)
        rng, keys = np.random.default_rng(seed), random_keys(seed, sizes.activities)
        modes = rng.integers(0, arrays.modes.counts, keys.shape, np.int32)
        end = rng.integers(project.critical_path, project.horizon + 1, ROWS, np.int32)
        found, _ = jax.device_get(run(arrays, keys, backward=BACKWARD, modes=modes, anchor=end))
        for row, starts in enumerate(found.starts[:, :n]):
            anchor = end[row] if arrays.anchored else None
            assert starts.tolist() == expected(project, keys[row], BACKWARD[row], modes[row], anchor).tolist()
            finishes = starts + arrays.durations[np.arange(n), modes[row, :n]]
            feasible = not check(project, starts, modes[row, :n]) and finishes.max() <= project.horizon
            assert found.cost[row] == finishes.max() if feasible else found.cost[row] >= INFEASIBLE


@pytest.mark.parametrize("kernel", KERNELS)
def test_the_time_unit_changes_nothing(kernel):
    project = generate(40, seed=1)
    scale = 10**9 // project.horizon
    slower = [replace(a, modes=(Mode(a.longest * scale, a.modes[0].demands),)) for a in project.activities]
    starts = []
    for one in (project, Project(slower, project.resources)):
        arrays = build(one, bucket(measure(one)), kernel=kernel, validated=True)
        starts.append(np.asarray(run(arrays, random_keys(0, arrays.size), backward=BACKWARD)[0].starts))
    assert (starts[0] * scale == starts[1]).all()


@pytest.mark.parametrize("kernel", KERNELS[1:])  # the CPU's is the general decoder
@settings(max_examples=40)
@given(project=projects(10, 127, 4), seed=st.integers(0, 999))
def test_a_draft_is_the_parallel_scheme(kernel, project, seed):
    keys, n = np.random.default_rng(seed).integers(0, 20, (ROWS, SIZE), np.int32), len(project.activities)
    finishes = np.asarray(draft(arrays_for(project, kernel), keys, BACKWARD, None, np.arange(ROWS) > 0))
    for row in range(1, ROWS):
        assert finishes[row, :n].tolist() == plain.parallel_finishes(project, keys[row], BACKWARD[row])


def test_the_largest_shape_decodes():
    n, capacity = 10_000, 10**9
    demands = np.random.default_rng(0).integers(0, capacity // 50, (n, 64))
    project = Project.from_arrays([10**5] * n, demands, [capacity] * 64, [[n - 1]] * (n - 1) + [[]])
    arrays = build(project, bucket(measure(project)), validated=True)
    found, _ = run(arrays, np.zeros((2, arrays.size), np.int32), backward=np.array([False, True]))
    assert not any(check(project, starts[:n]) for starts in np.asarray(found.starts))


def test_ordinals_keep_the_order_of_floats():
    rising = np.array([-np.inf, -3e38, -1, -1e-30, 0, 1e-30, 1, 1.0000001, np.inf], np.float32)
    assert (np.diff(np.asarray(ordinal(rising), np.int64)) > 0).all()
    assert ordinal(np.float32(-0.0)) == 0 and ordinal(np.float32("nan")) == INFEASIBLE - 1


@pytest.mark.parametrize(("last", "over"), [(0, 0), (1, 1), (10**9, 10**9)])
def test_overspending_is_exact_at_the_largest_amounts(last, over):
    costs = [10**9 - 7, 7, last]
    activities = [Activity(str(j), (Mode(1, (cost,)), Mode(2, (10**9,)))) for j, cost in enumerate(costs)]
    project = Project(activities, [Resource("money", 10**9, renewable=False)])
    arrays = build(project, measure(project))
    assert overspending(arrays, np.array([[0, 0, 0], [1, 1, 1]])).tolist() == [[over], [2e9]]
