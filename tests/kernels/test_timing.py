"""Breaks and cycles: the CPU kernel against the plain version and the checker, and the others against it."""

from dataclasses import replace
from functools import cache

import jax
import numpy as np
import pytest

from jpso_jax import Activity, Link, Mode, Project, check
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.passes import justifying_keys, serial_pass
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.model.generating.mixed import timed_project
from tests import plain
from tests.kernels.support import KERNELS

ROWS, REPAIRS = 8, 4
BACKWARD = np.arange(ROWS) % 2 == 1
KINDS = {
    "everything": [timed_project(seed) for seed in range(60)],
    "cycles": [timed_project(seed, 3 + 2 * seed, ["lags"], ["max_lags"]) for seed in range(20)],
}


@jax.jit
def passes(arrays, keys, modes, backward, limits, anchor, repairs):
    options = {"backward": backward, "modes": modes, "limit": limits, "anchor": anchor, "repairs": repairs}
    return serial_pass(arrays, keys, active=limits > 0, **options)


@cache
def cases(kind):
    sizes, rng, found = covering(map(measure, KINDS[kind])), np.random.default_rng(0), []
    for project in KINDS[kind]:
        keys, modes = (
            rng.integers(0, 40, (ROWS, sizes.activities), np.int32),
            np.zeros((ROWS, sizes.activities), np.int32),
        )
        for j, activity in enumerate(project.activities):
            peak = project.resources[0].peak
            modes[:, j] = rng.choice(
                [m for m, mode in enumerate(activity.modes) if mode.demands[0] <= peak], ROWS
            )
        arrays = build(project, sizes, kernel="cpu", validated=True)
        limits = np.int32([WORST] * (ROWS - 3) + [0] + [2 * project.critical_path] * 2)
        found.append((project, arrays, keys, modes if sizes.modes else None, limits))
    return found


def decoded(arrays, keys, modes, limits, backward=BACKWARD, anchor=None, repairs=REPAIRS):
    anchor = np.full(ROWS, WORST, np.int32) if anchor is None else anchor
    return jax.device_get(passes(arrays, keys, modes, backward, limits, anchor, repairs))


@pytest.mark.parametrize("kind", KINDS)
def test_the_cpu_kernel_follows_the_plain_version_and_its_costs_the_checker(kind):
    feasible = repaired = 0
    for project, arrays, keys, modes, limits in cases(kind):
        n, (found, placed) = len(project.activities), decoded(arrays, keys, modes, limits)
        assert placed.max() <= (1 + REPAIRS) * n and not placed[limits == 0].any()
        for row in np.flatnonzero(found.cost < WORST):
            starts, chosen = found.starts[row, :n], [0] * n if modes is None else modes[row, :n]
            faults, end = check(project, starts, chosen), max(project.finishes(starts, chosen))
            assert (found.cost[row] < INFEASIBLE) == (not faults and end <= project.horizon), faults
            assert found.makespan[row] == max(end, 0)
            feasible, repaired = feasible + (not faults), repaired + (not faults and placed[row] > n)
            if not BACKWARD[row]:
                expected, count = plain.decode_timed(project, keys[row], chosen, REPAIRS)
                idle = 0 if arrays.anchored else min(expected)
                assert ((starts + idle).tolist(), placed[row]) == (expected, count)
    assert feasible > 30 and repaired > 10


@pytest.mark.parametrize("backward", [False, True])
def test_with_cycles_justifying_never_lengthens_a_schedule(backward):
    kept = 0
    for _, arrays, keys, _, _ in cases("cycles"):
        free, way = np.full(ROWS, WORST, np.int32), np.full(ROWS, backward)
        first, _ = decoded(arrays, keys, None, free, repairs=50)
        second, _ = decoded(
            arrays, np.asarray(justifying_keys(arrays, first, way)), None, free, way, repairs=50
        )
        both = (first.cost < INFEASIBLE) & (second.cost < INFEASIBLE)
        assert (second.makespan <= first.makespan)[both].all()
        kept += both.sum()
    assert kept > 30


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("kernel", KERNELS[1:])
def test_the_kernels_agree(kernel, kind):
    for _, arrays, *rows in cases(kind)[:25]:
        other = replace(arrays, shape=arrays.shape._replace(kernel=kernel))
        jax.tree.map(np.testing.assert_array_equal, decoded(other, *rows), decoded(arrays, *rows))


@pytest.mark.parametrize("kernel", KERNELS[1:])
def test_a_milestone_may_be_linked_to_itself(kernel):
    links = Link(0), Link(0, "SS"), Link(1, lag=-3)
    project = Project([Activity("a", (Mode(2),)), Activity("b", (Mode(0),), predecessors=links)])
    arrays = build(project, measure(project), kernel=kernel, validated=True)
    assert jax.jit(serial_pass)(arrays, np.zeros((1, 2), np.int32))[0].starts.tolist() == [[0, 2]]
