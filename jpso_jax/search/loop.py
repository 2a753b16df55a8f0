"""The loop that runs every search. It can be cut into pieces without changing the result."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import INFEASIBLE
from jpso_jax.arrays.passes import reaching
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.floats import over, times
from jpso_jax.model.errors import InputError
from jpso_jax.search.protocol import Search, State, seeded, with_record
from jpso_jax.search.record import MAX_SCHEDULES, Record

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

    keys: Array  # [n] lowest first, or [S, n] for a first swarm
    not_before: Array  # [n]; a swarm has no use for it
    modes: Array | None  # like the keys
    crews: Array | None = None  # [n, words]; a swarm has none


class Run(NamedTuple):
    """Everything that a run depends on."""

    search: Search
    key: Any
    arrays: Arrays
    goal: Goal
    start: Start | None = None


class Trail(NamedTuple):
    """The improvements during one `advance`, and how it ended."""

    length: Array
    points: Array  # [TRAIL + 1, 2] schedules and cost; the spare row takes the writes of other steps
    steps: Array
    idle: Array  # steps since the last pass
    finished: Array


def begin(run: Run) -> State:
    state = run.search.init(run.key, run.arrays)
    if not isinstance(getattr(state, "record", None), Record):
        raise InputError("a search's state needs a field `record`, made by Record.empty(arrays)")
    record = state.record.with_budget(run.arrays, run.goal.budget)
    if run.start is not None and run.start.keys.ndim > 1:
        record, swarm = record.decode(run.arrays, run.start.keys, modes=run.start.modes)
        return seeded(run.search, with_record(state, record), run.arrays, swarm)
    if run.start is not None:
        keys, not_before, modes, crews = run.start
        record, _ = record.decode(
            reaching(run.arrays, not_before),
            jnp.stack([keys, keys]),
            not_before=jnp.stack([not_before, jnp.zeros_like(not_before)]),
            modes=None if modes is None else jnp.stack([modes, modes]),
            crews=None if crews is None else jnp.stack([crews, crews]),
        )
    return with_record(state, record)


def advance(
    run: Run,
    state: State,
    until: ArrayLike,
    clock: ArrayLike = 0.0,
    steps: ArrayLike = MAX_SCHEDULES,
    idle: ArrayLike = 0,
) -> tuple[State, Trail]:
    """Steps until the run is finished, `until` schedules are spent or `steps` are made.

    A finished state stays as it is. `clock` is the share of a time budget that has gone, and `idle` comes
    from the last trail.
    """

    def goes_on(carry: tuple[State, Trail]) -> Array:
        state, trail = carry
        return ~trail.finished & (state.record.schedules < until) & (trail.steps < steps)

    def step(carry: tuple[State, Trail]) -> tuple[State, Trail]:
        before, trail = carry
        state = _paced_step(run, before)
        return state, _extended(trail, before.record, state.record, run.goal)

    return lax.while_loop(goes_on, step, _resumed(run, state, clock, idle))


def advance_rows(
    runs: Run, states: State, clocks: Array, steps: ArrayLike, idle: Array
) -> tuple[State, Trail]:
    """`advance` for stacked runs, which all make `steps` steps unless all are finished.

    `vmap(advance)` would hold finished rows still by selecting over every swarm in every step. Here they
    step on with nothing left to spend, and only their record is kept: the rest of such a state is spoilt.
    A row whose `idle` is IDLE_STEPS counts as finished, and so as empty.
    """

    def goes_on(carry: tuple[State, Trail]) -> Array:
        return ~carry[1].finished.all() & (carry[1].steps[0] < steps)

    def step(run: Run, before: State, trail: Trail) -> tuple[State, Trail]:
        def if_finished(first: Record, second: Record) -> Record:
            return jax.tree.map(lambda a, b: jnp.where(trail.finished, a, b), first, second)

        old = before.record
        spent = old._replace(passes=old.budget, placed=jnp.zeros_like(old.placed))
        state = _paced_step(run, with_record(before, if_finished(spent, old)))
        new = if_finished(old, state.record)
        return with_record(state, new), _extended(trail, old, new, run.goal)

    return lax.while_loop(
        goes_on, lambda carry: jax.vmap(step)(runs, *carry), jax.vmap(_resumed)(runs, states, clocks, idle)
    )


def _resumed(run: Run, state: State, clock: ArrayLike, idle: ArrayLike) -> tuple[State, Trail]:
    record = state.record._replace(clock=jnp.asarray(clock, jnp.float32))
    zero, idle = jnp.int32(0), jnp.asarray(idle, jnp.int32)
    trail = Trail(zero, jnp.zeros((TRAIL + 1, 2), jnp.int32), zero, idle, is_finished(record, run.goal, idle))
    return with_record(state, record), trail


def is_finished(record: Record, goal: Goal, idle: Array | int) -> Array:
    stalled = (record.schedules - record.improved_at >= goal.stall) | (idle >= IDLE_STEPS)
    return (record.schedules >= record.budget) | (record.best.cost <= goal.cost) | stalled


def _paced_step(run: Run, state: State) -> State:
    old = state.record
    paced = over(old.passes, times(STALLS_IN_A_RUN, run.goal.stall))
    state = run.search.step(with_record(state, old._replace(clock=jnp.maximum(old.clock, paced))), run.arrays)
    return with_record(state, state.record._replace(clock=old.clock))


def _extended(trail: Trail, old: Record, new: Record, goal: Goal) -> Trail:
    """After one step. A full trail keeps its newest point in its last place."""
    improved = (new.best.cost < old.best.cost) & (new.best.cost < INFEASIBLE)
    place = jnp.where(improved, jnp.minimum(trail.length, TRAIL - 1), TRAIL)
    point = jnp.stack([new.improved_at, new.best.cost])
    idle = jnp.where((new.passes == old.passes) & (new.placed == old.placed), trail.idle + 1, 0)
    return Trail(
        length=jnp.minimum(trail.length + improved, TRAIL),
        points=lax.dynamic_update_index_in_dim(trail.points, point, place, 0),
        steps=trail.steps + 1,
        idle=idle,
        finished=is_finished(new, goal, idle),
    )
