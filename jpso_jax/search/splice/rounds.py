"""A large project is searched in rounds: cut the best schedule into windows, search each, and join them.

In one swarm of a large project, a child's gain in one place is lost with its harm in another.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import as_float
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.record import Record, when
from jpso_jax.search.splice import windows
from jpso_jax.search.splice.passes import Given
from jpso_jax.search.splice.swarm import Rules, Swarm, generation
from jpso_jax.search.splice.windows import Subproject

LAST_JOIN = 0.96  # of a time budget, so that it is made before the run is cut off
JOIN_PASSES = 3  # kept back from a budget of schedules, likewise
LEAST_PASSES = 8  # for each window; with fewer left, no round begins
SHORTEST, UNTRIED = 1e-6, 1e30  # a round's length, and a rate


class Plan(NamedTuple):
    whole: Rules
    windows: Rules
    turn: Any  # the share of the run that the whole project's swarm gets at a time
    round: Any  # and the windows


@stored_as("search.splice.Round", "by_windows begins ends cost improved_at turn_rate round_rate subprojects")
class Round(NamedTuple):
    """A round of windows, or a turn of the whole project's swarm. Times are shares of the run."""

    by_windows: Array
    begins: Array
    ends: Array
    cost: Array  # the best at its beginning
    improved_at: Array  # likewise
    turn_rate: Array  # how fast the last turn gained
    round_rate: Array  # and the last round
    subprojects: Subproject  # stacked


def opening(plan: Plan, swarm: Swarm, arrays: Arrays) -> Round:
    """The windows are first tried after two turns, since the gain of one from no schedule says nothing."""
    shapes = jax.eval_shape(partial(windows.cut, plan.windows, swarm.seed, arrays), swarm.record.best)
    subprojects = jax.tree.map(lambda leaf: jnp.zeros(leaf.shape, leaf.dtype), shapes)
    zero, best = jnp.float32(0), (swarm.record.best.cost, swarm.record.improved_at)
    return Round(jnp.asarray(False), zero, as_float(plan.turn), *best, zero, as_float(UNTRIED), subprojects)


def step(plan: Plan, state: Swarm, arrays: Arrays) -> Swarm:
    """A generation in each window, or one of the whole project, which may be the join that ends a round."""
    swarm, now, record = state._replace(round=None), state.round, state.record
    progress, passes = record.progress, _passes_for_each(record, arrays)
    # Under a time limit, progress goes back when passes turn out quicker than the first ones.
    ending = (progress >= now.ends) | (passes < 2) | (~now.by_windows & (progress < now.begins))

    def in_windows(state: tuple[Record, Subproject]) -> tuple[Record, Subproject]:
        gone = over(progress - now.begins, jnp.maximum(now.ends - now.begins, SHORTEST))
        return windows.advanced(plan.windows, *state, arrays, gone, passes)

    def as_a_whole(swarm: Swarm) -> Swarm:
        given = Given(now.by_windows, *windows.joined(subprojects, record.best))
        return generation(plan.whole, swarm, arrays, progress, given)

    searching = now.by_windows & ~ending
    record, subprojects = when(searching, in_windows, (record, now.subprojects))
    unchanged = now.by_windows & ending & (record.best.cost == now.cost)
    record = record._replace(improved_at=jnp.where(unchanged, now.improved_at, record.improved_at))
    swarm = when(~searching, as_a_whole, swarm._replace(record=record))
    now = now._replace(subprojects=subprojects)
    return swarm._replace(round=when(ending, partial(_following, plan, swarm, arrays), now))


def _following(plan: Plan, swarm: Swarm, arrays: Arrays, last: Round) -> Round:
    """Whichever gained faster when it last ran, and otherwise each in turn."""
    record, progress = swarm.record, swarm.record.progress
    gain = as_float((last.cost - record.best.cost).astype(jnp.uint32))
    rate = over(gain, jnp.maximum(progress - last.begins, SHORTEST))
    turn_rate = jnp.where(last.by_windows, last.turn_rate, rate)
    round_rate = jnp.where(last.by_windows, rate, last.round_rate)
    ends = _end_of_round(plan, record)
    wanted = jnp.where(turn_rate == round_rate, ~last.by_windows, round_rate > turn_rate)
    wanted &= (last.cost < WORST) & (ends > progress) & (_passes_for_each(record, arrays) >= LEAST_PASSES)
    cut = partial(windows.cut, plan.windows, swarm.seed, arrays, record.best)
    subprojects = when(wanted, lambda _: cut(), last.subprojects)
    # Where much runs at once, or the links are very dense, windows have no room, and are not tried again.
    own = jnp.maximum(subprojects.arrays.count - subprojects.window.cut[1].sum(1, dtype=jnp.int32), 0)
    roomy = 2 * own.sum(dtype=jnp.int32) > arrays.count
    round_rate, wanted = jnp.where(wanted & ~roomy, -1, round_rate), wanted & roomy
    ends, best = jnp.where(wanted, ends, progress + plan.turn), (record.best.cost, record.improved_at)
    return Round(wanted, progress, ends, *best, turn_rate, round_rate, subprojects)


def _passes_for_each(record: Record, arrays: Arrays) -> Array:
    """That every window may make, within the budget."""
    room = windows.window_count(arrays.size) * windows.SIZE
    return (record.budget - record.schedules - JOIN_PASSES) // (room // jnp.maximum(arrays.count, 1) + 1)


def _end_of_round(plan: Plan, record: Record) -> Array:
    """The last one takes what is left. A run that ends on a stall may go on beyond 1."""
    progress, last = record.progress, jnp.where(record.clock < record.progress, 1, jnp.float32(LAST_JOIN))
    return jnp.where((progress < 1) & (progress + times(1.5, plan.round) > 1), last, progress + plan.round)
