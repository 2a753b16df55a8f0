"""The loop that runs every search. It can be cut into pieces without changing the result."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import INFEASIBLE
from jpso_jax.kernels.passes import reaching
from jpso_jax.model.errors import InputError
from jpso_jax.search.protocol import Search, with_record
from jpso_jax.search.record import Record

TRAIL = 64
STALLS_IN_A_RUN = 4  # a run that ends on a stall is paced as if it took this many times as long
IDLE_STEPS = 1000  # a search that makes no pass for so long has nothing left to try


class Goal(NamedTuple):
    """A run ends with its budget of schedules, at this cost, or after `stall` schedules with no gain."""

    budget: Any
    cost: Any
    stall: Any


class Start(NamedTuple):
    """A warm start. With its own starts as `not_before`, a feasible schedule decodes to itself."""

    keys: Array  # [n] lowest first
    not_before: Array  # [n]
    modes: Array | None  # [n]


class Run(NamedTuple):
    """Everything that a run depends on."""

    search: Search
    key: Array
    arrays: Arrays
    goal: Goal
    start: Start | None = None


class Trail(NamedTuple):
    """The improvements during one `advance`, and how it ended."""

    length: Array
    points: Array  # [TRAIL, 2] schedules and makespan
    finished: Array


def begin(run: Run) -> Any:
    state = run.search.init(run.key, run.arrays)
    if not isinstance(getattr(state, "record", None), Record):
        raise InputError("a search's state needs a field `record`, made by Record.empty(arrays)")
    record = state.record.with_budget(run.arrays, run.goal.budget)
    if run.start is not None:
        keys, not_before, modes = run.start
        record, _ = record.decode(
            reaching(run.arrays, not_before),
            jnp.stack([keys, keys]),
            not_before=jnp.stack([not_before, jnp.zeros_like(not_before)]),
            modes=None if modes is None else jnp.stack([modes, modes]),
        )
    return with_record(state, record)


def finished(record: Record, goal: Goal) -> Array:
    stalled = record.schedules - record.improved_at >= goal.stall
    return (record.schedules >= record.budget) | (record.best.cost <= goal.cost) | stalled


def advance(run: Run, state: Any, until: ArrayLike, clock: ArrayLike = 0.0) -> tuple[Any, Trail]:
    """Steps until the run is finished or `until` schedules are spent. A finished state stays as it is."""

    def goes_on(carry: tuple) -> Array:
        state, _, _, idle = carry
        return ~finished(state.record, run.goal) & (state.record.schedules < until) & (idle < IDLE_STEPS)

    def step(carry: tuple) -> tuple:
        before, length, points, idle = carry
        old = before.record
        paced = old.passes.astype(jnp.float32) / STALLS_IN_A_RUN / jnp.asarray(run.goal.stall, jnp.float32)
        state = run.search.step(
            with_record(before, old._replace(clock=jnp.maximum(old.clock, paced))), run.arrays
        )
        new = state.record._replace(clock=old.clock)
        state = with_record(state, new)
        point = jnp.stack([new.improved_at, new.best.makespan])
        # A full trail keeps its newest point in its last place; the spare row takes the other writes.
        improved = (new.best.cost < old.best.cost) & (new.best.cost < INFEASIBLE)
        points = lax.dynamic_update_index_in_dim(
            points, point, jnp.where(improved, jnp.minimum(length, TRAIL - 1), TRAIL), 0
        )
        rested = (new.passes == old.passes) & (new.placed == old.placed)
        return state, jnp.minimum(length + improved, TRAIL), points, jnp.where(rested, idle + 1, 0)

    state = with_record(state, state.record._replace(clock=jnp.asarray(clock, jnp.float32)))
    zero = jnp.int32(0)
    carry = (state, zero, jnp.zeros((TRAIL + 1, 2), jnp.int32), zero)
    state, length, points, idle = lax.while_loop(goes_on, step, carry)
    return state, Trail(length, points[:TRAIL], finished(state.record, run.goal) | (idle >= IDLE_STEPS))
