import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.keys import given_keys, kernel_keys
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Mode, Resource
from tests import plain
from tests.pure.support import ONE_KERNEL, PROJECT, N, changed, compilations, finishes

ARRAYS = jp.to_arrays(PROJECT)
DURATIONS, CAPACITIES = np.asarray(ARRAYS.durations), np.asarray(ARRAYS.capacities)
KEYS = np.random.default_rng(0).random((30, N), np.float32)


def test_decode_is_the_serial_scheme():
    for keys in KEYS:
        starts = jp.decode(ARRAYS, keys)
        assert starts.dtype == np.int32 and starts.tolist() == plain.decode(PROJECT, -keys).tolist()
        assert jp.makespan(ARRAYS, starts) == finishes(PROJECT, starts).max()


def test_ties_infinities_and_nan_follow_the_documented_rule():
    odd = np.array([np.nan, -np.inf, np.inf, 0.0, -0.0, 1e-44, -1e-44, 1], np.float32)
    for keys in np.random.default_rng(1).choice(odd, (50, N)):
        expected = plain.decode(PROJECT, -np.where(np.isnan(keys), -np.inf, keys).astype(float))
        assert jp.decode(ARRAYS, keys).tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("dtype", "rising"),
    [
        ("float64", [-np.inf, -1e300, -1e-320, 0, 1e-320, 1, 1 + 2**-52, 1e300, np.inf]),
        ("int64", [-(2**63), -(2**40), 0, 2**62, 2**62 + 1]),
        ("uint64", [0, 2**63, 2**64 - 1]),
        ("uint32", [0, 1, 2**31, 2**32 - 1]),
        ("int32", [-(2**31), 0, 2**24, 2**24 + 1, 2**31 - 1]),
        ("uint8", [0, 128, 255]),
        ("float16", [-np.inf, -1, 0, 1.001]),
        ("float64", np.arange(300) * 2.0**-50 + 1),
    ],
)
def test_no_two_keys_are_merged(dtype, rising):
    keys = np.array(rising, dtype)
    assert (np.diff(np.asarray(kernel_keys(given_keys(keys, len(keys))), np.int64)) < 0).all()
    with jax.enable_x64():
        assert (np.diff(np.asarray(jax.jit(kernel_keys)(keys), np.int64)) < 0).all()


def test_values_that_outgrow_the_arrays_give_the_right_answer_without_compiling():
    jp.decode(ARRAYS.replace(durations=DURATIONS), KEYS[0])
    for durations, capacities in [
        (DURATIONS + 1, CAPACITIES + 1),
        (DURATIONS * 7, CAPACITIES),
        (DURATIONS, CAPACITIES + 128),
        (DURATIONS * (np.arange(N) % 2), CAPACITIES * 10**7),
    ]:
        with compilations() as compiled:
            starts = jp.decode(ARRAYS.replace(durations=durations, capacities=capacities), KEYS[0])
        assert starts.tolist() == plain.decode(changed(PROJECT, durations, capacities), -KEYS[0]).tolist()
        assert not compiled


@pytest.mark.parametrize(
    "change",
    [
        {"capacities": CAPACITIES * 0},
        {"capacities": -CAPACITIES},
        {"capacities": CAPACITIES.astype(np.int64) + 2**32},
        {"durations": DURATIONS - 5},
        {"durations": DURATIONS * 10**8},
        {"durations": DURATIONS.astype(np.int64) + 2**32},
        {"demands": np.asarray(ARRAYS.demands) + 100},
    ],
)
def test_impossible_values_give_invalid_all_the_way(change):
    arrays = ARRAYS.replace(**change)
    starts = jp.decode(arrays, KEYS[0])
    assert (starts == jp.INVALID).all() and jp.makespan(arrays, starts) == jp.INVALID
    assert (jp.justify(ARRAYS, starts) == jp.INVALID).all()
    assert (jp.justify(arrays, jp.decode(ARRAYS, KEYS[0])) == jp.INVALID).all()


def test_justify_is_double_justification():
    gains = 0
    for keys in KEYS:
        starts = np.asarray(jp.decode(ARRAYS, keys))
        tight = jp.justify(ARRAYS, starts)
        assert tight.tolist() == plain.justify(PROJECT, starts).tolist()
        gains += jp.makespan(ARRAYS, tight) < jp.makespan(ARRAYS, starts)
    assert gains and not jp.check(PROJECT, jp.justify(ARRAYS, np.zeros(N, int)))


def test_every_constraint_in_a_padded_stack():
    projects = [mixed_project(seed) for seed in range(120)]
    arrays, rng = jp.stack(projects, **ONE_KERNEL), np.random.default_rng(2)
    keys = rng.random((len(projects), 6, arrays.size), np.float32)
    modes = rng.integers(0, np.asarray(arrays.modes.counts)[:, None], keys.shape)
    modes[:, :3] = np.asarray(arrays.default_modes)[:, None]

    def everything(arrays, keys, modes):
        loose = jp.decode(arrays, keys, modes, strict=False)
        tight = jp.justify(arrays, loose, modes)
        return loose, jp.makespan(arrays, loose, modes), tight, jp.makespan(arrays, tight, modes)

    found = jax.device_get(jax.jit(jax.vmap(jax.vmap(everything, (None, 0, 0))))(arrays, keys, modes))
    kinds = {"feasible": 0, "late": 0, "impossible": 0}
    for p, row in np.ndindex(keys.shape[:2]):
        project, n = projects[p], len(projects[p].activities)
        (loose, length, tight, shorter), chosen = (part[p, row] for part in found), modes[p, row, :n]
        if shorter != jp.INVALID:
            assert not jp.check(project, tight[:n], chosen) and not tight[n:].any()
            assert shorter == finishes(project, tight[:n], chosen).max()
        if loose[0] == jp.INVALID:
            needs = [a.modes[m] for a, m in zip(project.activities, chosen, strict=True)]
            assert any(m.duration and m.demands[0] > project.resources[0].peak for m in needs)
            kinds["impossible"] += 1
        elif jp.check(project, loose[:n], chosen):
            assert length == jp.INVALID
            kinds["late"] += 1
        else:
            assert loose[:n].tolist() == plain.decode(project, -keys[p, row, :n], chosen).tolist()
            assert shorter <= length == finishes(project, loose[:n], chosen).max()
            kinds["feasible"] += 1
    assert min(kinds.values()) > 10, kinds


def test_a_missed_deadline_or_an_unknown_mode_is_invalid():
    quick, slow = Mode(2, (1,)), Mode(3, (1,))
    tasks = (Activity("a", (quick, slow)), Activity("b", (quick,), deadline=3))
    arrays = jp.to_arrays(jp.Project(tasks, (Resource("crew", 1),)), **ONE_KERNEL)
    assert jp.decode(arrays, [0.0, 1.0], [1, 0]).tolist() == [2, 0]
    assert jp.decode(arrays, [1.0, 0.0], [1, 0]).tolist() == [jp.INVALID] * 2
    assert jp.decode(arrays, [1.0, 0.0], [1, 0], strict=False).tolist() == [0, 3]
    assert jp.decode(arrays, [0.0, 1.0], [0, 1]).tolist() == [jp.INVALID] * 2
    assert jp.makespan(arrays, [500, 0], [1, 0]) == 503
    assert jp.makespan(arrays, [0, 3], [1, 0]) == jp.makespan(arrays, [-1, 0], [1, 0]) == jp.INVALID
    with pytest.raises(jp.InputError, match="modes must be given"):
        jp.decode(arrays, [0.0, 1.0])


def test_replace_gives_the_tails_of_the_changed_project():
    projects = [mixed_project(seed, 9, ("lags", "deadlines", "pins")) for seed in range(20)]
    durations = np.random.default_rng(3).integers(0, 9, (len(projects), 9))
    arrays = jax.device_get(jp.stack(projects).replace(durations=durations))
    sizes = covering(map(measure, projects))
    for p, project in enumerate(projects):
        expected = build(changed(project, durations[p]), sizes)
        assert arrays.network.tails[p].tolist() == expected.network.tails.tolist()
        assert arrays.dates.tails[p].tolist() == expected.dates.tails.tolist()


def test_the_accelerator_kernel_takes_a_stack_with_outgrown_durations():
    projects = [PROJECT, jp.generate(N, seed=1, density=3)]
    arrays = jp.stack(projects, kernel="accelerator")
    for factor in (1, 1000):
        starts = jax.vmap(jp.decode)(arrays.replace(durations=arrays.durations * factor), KEYS[:2])
        for project, keys, found in zip(projects, KEYS, starts.tolist(), strict=False):
            assert found == (plain.decode(project, -keys) * factor).tolist()


def test_projects_without_activities_or_resources():
    empty = jp.to_arrays(jp.Project(())).replace(durations=[])
    assert jp.makespan(empty, jp.justify(empty, jp.decode(empty, []))) == 0
    assert jp.run(jp.JPSO(), jax.random.key(0), empty).makespan == 0
    with pytest.raises(jp.InputError, match="arrays has no activities"):
        jp.Splice().init(jax.random.key(0), empty)
    chain = jp.to_arrays(jp.Project.from_arrays([2, 3], [], [], [[1], []]), **ONE_KERNEL)
    assert jp.decode(chain, [0.0, 1.0]).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jp.decode(PROJECT, KEYS[0]), "arrays must come from to_arrays"),
        (lambda: jp.decode(ARRAYS, KEYS[0, 1:]), r"keys must have shape \[12\], not \[11\]$"),
        (lambda: jp.decode(ARRAYS, KEYS), "keys must have shape .* use jax.vmap"),
        (lambda: jp.decode(ARRAYS, KEYS[0] > 0), "keys must be an array of numbers, not bool"),
        (lambda: jp.decode(ARRAYS, None), "keys must be an array of numbers"),
        (lambda: jp.decode(ARRAYS, jax.random.key(0)), "keys must be an array of numbers"),
        (lambda: jp.decode(jp.stack([PROJECT]), KEYS[0]), "arrays holds a stack"),
        (lambda: jp.makespan(ARRAYS, KEYS[0]), "starts must be integers"),
        (lambda: jp.justify(ARRAYS, [0]), "starts must have shape"),
        (lambda: jax.jit(lambda d: ARRAYS.replace(durations=d))(KEYS[0]), "durations must be integers"),
        (lambda: ARRAYS.replace(capacities=3), r"capacities must have shape \[4\]"),
        (lambda: ARRAYS.replace(duration=DURATIONS), "not duration$"),
        (lambda: jp.to_arrays("house.csv"), "project must be a Project"),
        (lambda: jp.to_arrays(PROJECT, max_duration=3), "max_duration must be"),
        (lambda: jp.to_arrays(PROJECT, kernel="gpu"), "kernel must be"),
        (lambda: jp.stack([]), "at least one"),
        (lambda: jp.stack(PROJECT), "projects must be a list"),
        (lambda: jp.stack([PROJECT, ARRAYS]), r"projects\[1\]"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(jp.InputError, match=message):
        call()
