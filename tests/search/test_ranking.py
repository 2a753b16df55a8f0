"""The ranks by which the swarm goes, where they differ from costs."""

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.costs import INFEASIBLE, WORST, cost
from jpso_jax.arrays.passes import Schedules
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.ranking import ranked
from jpso_jax.search.splice.traits import Traits


@jax.jit
def ranks(arrays, starts, modes, progress):
    """The first row is the best so far, and the last one was given up."""
    makespans = (starts + arrays.durations_in(modes)).max(1)
    schedules = Schedules(starts, modes, makespans, cost(arrays, starts, modes, makespans).at[-1].set(WORST))
    record = jp.Record.empty(arrays).offer(jax.tree.map(lambda rows: rows[0], schedules))
    traits = Traits.of(arrays, Noise(np.zeros(2, np.uint32)))
    return ranked(arrays, traits, record._replace(clock=progress), schedules).cost


@pytest.mark.parametrize("scale", [1, 10**4])
def test_of_equal_makespans_the_one_that_fewer_activities_hold_ranks_first(scale):
    modes = jp.Mode(4 * scale, (1,)), jp.Mode(5 * scale, (0,))
    project = jp.Project([jp.Activity(name, modes) for name in "abc"], [jp.Resource("cash", 2, False)])
    chosen = np.array([[1, 0, 0], [1, 1, 1], [1, 1, 1], [0, 0, 0], [1, 1, 1]], np.int32)
    starts = np.zeros_like(chosen)
    starts[2, 0] = 1
    one, three, longer, overspent, none = ranks(jp.to_arrays(project), starts, chosen, 0.0)
    assert one < three < longer < INFEASIBLE <= overspent < none == WORST


def test_a_late_plan_may_lead_at_first_but_not_at_last():
    others = [jp.Activity(name, (jp.Mode(2),)) for name in "bcde"]
    arrays = jp.to_arrays(jp.Project([jp.Activity("a", (jp.Mode(2),), deadline=3), *others]))
    starts = np.pad(np.array([[0, 8], [2, 2], [0, 7], [0, 0]], np.int32), ((0, 0), (0, 3)))
    best, short_but_late, on_target, none = ranks(arrays, starts, None, 0.0)
    assert short_but_late < on_target < best < none == WORST
    best, short_but_late, on_target, _ = ranks(arrays, starts, None, 1.0)
    assert on_target < short_but_late < best
