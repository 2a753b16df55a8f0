"""The windows of a small plan with dates lose no schedule that meets the target, and admit no other."""

from itertools import product

import jax
import numpy as np

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.model.generating.mixed import FEATURES, mixed_project
from jpso_jax.model.presolve import presolve
from jpso_jax.search.splice.narrowing import narrower, widest, with_windows
from jpso_jax.search.splice.ranking import dated_for


@jax.jit
def windows_by(arrays, end):
    record = jp.Record.empty(arrays)
    record = record._replace(best=record.best._replace(makespan=end + 1, cost=end + 1), clock=0.5)
    return jax.lax.fori_loop(0, 8, lambda _, windows: narrower(arrays, record, windows), widest(arrays))


@jax.jit
def decoded(arrays, windows, keys, modes, backward, anchor):
    narrowed = dated_for(with_windows(arrays, windows), modes)
    return serial_pass(narrowed, keys, modes=modes, backward=backward, anchor=anchor)[0]


def test_windows_keep_every_schedule_by_the_target_and_admit_no_broken_one():
    presolved = (presolve(mixed_project(seed, 8, FEATURES)) for seed in range(80))
    projects = [one.project for one in presolved if one.conflict is None]
    sizes, rng, kept, admitted = covering(map(measure, projects)), np.random.default_rng(0), 0, 0
    for project in projects:
        arrays = build(project, sizes, validated=True)
        keys, backward = rng.random((64, 8), np.float32), rng.random(64) < 0.5
        modes = rng.integers(0, arrays.modes.counts, (64, 8), np.int32)
        free = jax.device_get(decoded(arrays, widest(arrays), keys, modes, backward, 30))
        if not (feasible := free.cost == free.makespan).any():
            continue
        for end in (free.makespan[feasible].min(), free.makespan[feasible].max()):
            windows = jax.device_get(windows_by(arrays, end))
            assert windows.finishes.max() <= end
            for row, j in product(np.flatnonzero(feasible & (free.makespan <= end)), range(8)):
                start, mode, kept = free.starts[row, j], modes[row, j], kept + 1
                assert (
                    windows.starts[j, mode] <= start <= windows.finishes[j, mode] - arrays.durations[j, mode]
                )
            found = jax.device_get(decoded(arrays, windows, keys, modes, backward, 30))
            for row in np.flatnonzero(found.cost == found.makespan):
                assert not jp.check(project, found.starts[row], modes[row])
                admitted += 1
    assert kept > 1000 and admitted > 200


def test_a_target_sends_work_before_a_gap_and_rules_out_its_predecessors_slow_mode():
    crane = jp.Resource("crane", 1, changes=((6, 0), (10, 1)))
    first = jp.Activity("first", (jp.Mode(2, (0,)), jp.Mode(5, (0,))))
    lift = jp.Activity("lift", (jp.Mode(3, (1,)),), (jp.Link(0),))
    windows = windows_by(jp.to_arrays(jp.Project([first, lift], [crane])), np.int32(12))
    assert windows.finishes.tolist() == [[3, -1], [6, 6]] and windows.starts[1, 0] == 2
