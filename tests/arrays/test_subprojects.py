"""A window of a schedule as a project of its own."""

from functools import partial
from itertools import pairwise

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import INFEASIBLE, cost
from jpso_jax.arrays.passes import Schedules, serial_pass
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.arrays.subprojects.tables import subproject
from jpso_jax.arrays.subprojects.window import Window
from jpso_jax.model.generating.mixed import timed_project

SIZE, ROWS = 32, 8
decoded = jax.jit(serial_pass)


@jax.jit
def cut(arrays, schedule, begin, end):
    window = Window.of(arrays, schedule, begin, end, SIZE)
    return window, subproject(arrays, window, arrays.modes and 0 * arrays.modes.budgets)


def row(schedules, index):
    return jax.tree.map(lambda rows: rows[index], schedules)


def test_any_schedules_of_a_plain_projects_windows_fit_end_to_end():
    rng, project = np.random.default_rng(0), jp.generate(90, seed=1, resource_strength=0.3)
    arrays = build(project, measure(project), validated=True)
    whole = row(decoded(arrays, rng.integers(0, 99, (1, 90), np.int32))[0], 0)
    times = [0, *np.sort(whole.starts)[15::15], whole.makespan + 1]
    parts = [cut(arrays, whole, *map(np.int32, borders)) for borders in pairwise(times)]
    assert sum(own.borders.sum() for _, own in parts) > 10
    keys, backward = rng.integers(0, 99, (ROWS, SIZE), np.int32), np.arange(ROWS) % 2 == 1
    found = [decoded(own, keys, backward=backward)[0] for _, own in parts]
    for index in range(ROWS):
        joined, end = whole, 0
        for (window, _), own in zip(parts, found, strict=True):
            joined = joined._replace(starts=window.put(joined, row(own, index), window.begin - end)[0])
            end += own.makespan[index]
        assert not jp.check(project, joined.starts) and max(project.finishes(joined.starts)) <= end


@jax.jit
def as_it_was_and_decoded(window, own):
    starts, modes = jax.numpy.maximum(window.starts, 0)[None], own.modes and own.modes.affordable[None]
    again = serial_pass(own, starts, modes=modes, not_before=starts)[0]
    return Schedules(starts, modes, window.makespan, cost(own, starts, modes, window.makespan[None])), again


@pytest.mark.parametrize("timing", [["breaks"], ["max_lags"]], ids=str)
def test_a_windows_own_schedule_holds_in_its_subproject(timing):
    features = ["calendars", "releases", "deadlines", "lags", "modes", "budgets"]
    projects = [timed_project(seed, 14, features, timing) for seed in range(60)]
    rng, sizes, held, same = np.random.default_rng(0), covering(map(measure, projects)), 0, 0
    for project in projects:
        arrays = build(project, sizes, kernel="cpu", validated=True)
        modes = rng.integers(0, arrays.modes.counts, (64, 14), np.int32)
        found = jax.device_get(decoded(arrays, rng.integers(0, 99, (64, 14), np.int32), modes=modes)[0])
        if (whole := row(found, found.cost.argmin())).cost >= INFEASIBLE:
            continue
        for borders in pairwise([0, *np.sort(whole.starts)[4::5], whole.makespan + 1]):
            window, own = cut(arrays, whole, *map(np.int32, borders))
            old, again = as_it_was_and_decoded(window, own)
            real = np.arange(SIZE) < own.count
            spans = own.spans(old.starts, old.modes)[0]
            assert own.count == (window.members < 14).sum() and old.cost == old.makespan
            assert (spans == window.spans)[real & ~window.cut.all(0)].all()
            held, same = held + 1, same + (again.cost == old.cost)
    assert held > 30 and same > 0.9 * held  # a piece that ends a window may hold others back


def test_a_window_has_the_working_time_of_the_whole():
    for breaks in ([(5, 7, 7)], [(3, 9), (20, 21)], [(0, 2, 5), (11, 30), (1, 4, 9)]):
        project = jp.Project([jp.Activity("a", (jp.Mode(1),), breaks=breaks)])
        arrays, calendar = build(project, measure(project)), project.timing.calendars[0][0]
        stretches = jax.jit(partial(arrays.breaks.clock(arrays.breaks.calendars).stretches_from, count=40))
        for begin in (0, 4, 6, 12, 95, 1000):
            begins, done = (np.asarray(column, np.int64) for column in stretches(begin))
            worked = [np.clip(time - begins[:-1], 0, np.diff(done)).sum() for time in range(40)]
            assert worked == [calendar.worked(begin + time) - calendar.worked(begin) for time in range(40)]
