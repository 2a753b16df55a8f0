"""What counts as a shop, the moves of critical operations, and the walks that make them."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.model.parts import plain_link
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.critical import Shop, best_move


def shop_of(jobs, machines):
    """A job is a list of operations, and each maps the machines that can do it to its duration there."""
    activities = []
    for job in jobs:
        for step, operation in enumerate(job):
            modes = (jp.Mode(d, tuple(int(k == m) for k in range(machines))) for m, d in operation.items())
            links = (plain_link(len(activities) - 1),) if step else ()
            activities.append(jp.Activity(str(len(activities)), tuple(modes), links))
    return jp.Project(tuple(activities), tuple(jp.Resource(f"M{k}", 1) for k in range(machines)))


TWO_JOBS = shop_of([[{0: 5}, {1: 1}], [{0: 1}, {1: 5, 2: 4}]], 3)


def with_first(**changes):
    return replace(
        TWO_JOBS, activities=(replace(TWO_JOBS.activities[0], **changes), *TWO_JOBS.activities[1:])
    )


@pytest.mark.parametrize(
    "other",
    [
        with_first(modes=(jp.Mode(5, (1, 1, 0)),)),
        with_first(release=1),
        shop_of([[{0: 5, 1: 1}], [{0: 1, 1: 5}]], 2),
        with_first(splits=1),
        replace(TWO_JOBS, resources=(jp.Resource("M0", 2), *TWO_JOBS.resources[1:])),
    ],
)
def test_only_machines_make_a_shop(other):
    assert measure(TWO_JOBS).shop and not measure(other).shop
    assert not covering(map(measure, [TWO_JOBS, other])).shop


def test_the_best_move_is_taken_unless_it_is_tabu():
    """The long job goes first, which takes 11. A swap gives 7, and the third machine 10."""
    arrays = jax.device_put(build(TWO_JOBS, measure(TWO_JOBS)))
    finishes, modes = np.int32([[5, 6, 6, 11], [11, 6, 6, 5]]), np.zeros(4, np.int32)

    def moved(tabu):
        noise, given = Noise(np.uint32([1, 2])), jax.device_put((finishes, np.int32(1), modes))
        return best_move(noise, arrays, Shop.of(arrays), 1.0, *given, tabu)

    moves = jax.jit(jax.vmap(moved))(np.array([[0, 1, 0, 1], [1, 1, 1, 0]], bool))
    swap, transfer = (jax.tree.map(lambda rows, row=row: np.asarray(rows)[row], moves) for row in (0, 1))
    assert (swap.keys[2] < swap.keys[0]) != swap.backward
    assert swap.touched.tolist() == [1, 0, 1, 0] and not swap.modes.any()
    assert transfer.modes.tolist() == transfer.touched.tolist() == [0, 0, 0, 1]


def test_walks_come_near_the_load_of_a_flexible_shop():
    """Splices alone end over 10 % above it."""
    rng = np.random.default_rng(0)
    durations = rng.integers(1, 100, (12, 8)).tolist()
    jobs = [[dict.fromkeys(rng.permutation(8)[:3].tolist(), length) for length in job] for job in durations]
    result = jp.solve(shop_of(jobs, 8), schedules=5001)
    assert result.schedules == 5001 and result.makespan <= 1.05 * np.sum(durations) / 8


def test_a_move_heeds_the_changeovers():
    """With 9 between the jobs on the first machine, a swap would take 16."""
    machine = replace(TWO_JOBS.resources[0], changeovers=(("2", "0", 9),))
    project = replace(TWO_JOBS, resources=(machine, *TWO_JOBS.resources[1:]))
    arrays = jax.device_put(build(project, measure(project)))
    given = jax.device_put((np.int32([[5, 6, 6, 11], [11, 6, 6, 5]]), np.int32(1), np.zeros(4, np.int32)))
    choose = jax.jit(
        lambda tabu: best_move(Noise(np.uint32([1, 2])), arrays, Shop.of(arrays), 1.0, *given, tabu)
    )
    assert arrays.shape.shop and choose(np.array([0, 1, 0, 0], bool)).modes.tolist() == [0, 0, 0, 1]
