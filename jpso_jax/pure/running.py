"""A whole search as one JAX function."""

from __future__ import annotations

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import check_key, integers
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.given import given_crews, given_modes, known_modes
from jpso_jax.arrays.keys import given_swarm, kernel_keys
from jpso_jax.arrays.objectives.own import ObjectiveFunction
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import named_leaves, stored_as
from jpso_jax.arrays.tables import INVALID
from jpso_jax.kernels.bits import from_ordinal
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.pure.saving import as_stored
from jpso_jax.search.loop import Run, Start, advance, begin
from jpso_jax.search.protocol import Search, State, check_state, with_record
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.search.setup import default_schedules, new_run, whole_number


@stored_as("pure.running.Best")
class Best(NamedTuple):
    """Starts and makespan are INVALID, and the objective infinite, until a feasible schedule is found."""

    starts: Array  # [n]
    makespan: Array
    schedules: Array  # spent
    modes: Array  # [n] from 0
    objective: Array  # float32; the makespan, where no other was given
    state: State | None = None  # only from a run with `until`
    crews: Array | None = None  # [n, words], where units are named


def run(
    search: Search | str | None,
    key: Array,
    arrays: Arrays,
    schedules: int | None = None,
    *,
    objective: ObjectiveFunction | str | None = None,
    start: ArrayLike | None = None,
    keys: ArrayLike | None = None,
    modes: ArrayLike | None = None,
    crews: ArrayLike | None = None,
    until: int | Array | None = None,
    state: State | None = None,
) -> Best:
    """Runs a whole search as one JAX function, for use under `jit`, `vmap` and `shard_map`.

    It ends with its budget, or on meeting the critical path. Unlike `solve`, it has no presolve, no islands
    and no checker.

    Args:
        search: An object such as `Splice()`, its name, or None for the default.
        key: One PRNG key, typed or raw.
        arrays: One project of n activities, from `to_arrays`. Use `jax.vmap` for a batch.
        schedules: The budget in passes, by default 5,000. It sizes the search, so it cannot be traced.
        objective: What to minimise in place of the arrays' own: one of `objectives`, the name of one that
            takes no argument, or a function as for `solve`.
        start: Start times [n] to set out from.
        keys: Priorities [n], highest first, to set out from instead. Many, [S, n], are the first swarm,
            and their passes count.
        modes: The modes [n], from 0, that go with either; for a swarm, [n] or [S, n].
        crews: Those that go with `start`, where units are named.
        until: Pause after the step that reaches so many schedules, and return the state too.
        state: Go on from a paused run, with the same search, arrays, objective and `schedules`.

    Returns:
        A named tuple of `starts` [n], `makespan`, the `schedules` spent, `modes` [n] and `objective`; with
        `until`, `state`; and where units are named, `crews`. Starts and makespan are INVALID if no feasible
        schedule was found.

    Raises:
        InputError: A shape or a type is wrong, the budget is too small for one step, or the state is
            from another search.

    Example:
        >>> import jax
        >>> import jpso_jax as jp
        >>> project = jp.read("examples/house.csv")
        >>> found = jp.run(jp.Splice(), jax.random.key(0), jp.to_arrays(project), schedules=5000)
        >>> int(found.makespan), jp.check(project, found.starts)
        (41, [])
    """
    key, arrays = check_key(key), check_arrays(arrays)
    if objective is not None:
        arrays = arrays.replace(objective=objective)
    given = default_schedules(arrays.objective) if schedules is None else schedules
    plan = new_run(search, key, arrays, whole_number("schedules", given, 1, MAX_SCHEDULES))
    if sum(given is not None for given in (start, keys, state)) > 1:
        raise InputError("give only one of start, keys and state")
    if start is not None:
        start, modes = integers(start, "start", (arrays.size,)), given_modes(arrays, modes)
    elif keys is not None:
        keys = given_swarm(keys, arrays.size)
        own_modes = modes is not None and integers(modes, "modes").ndim > 1
        modes = integers(modes, "modes", keys.shape) if own_modes else given_modes(arrays, modes)
    elif modes is not None:
        raise InputError("modes belong to a warm start, and need start or keys")
    if state is not None:
        check_state(state, arrays)
    until = None if until is None else integers(until, "until", ())
    return _run(plan, (start, keys, modes, given_crews(arrays, crews)), until, state)


def best(state: State, arrays: Arrays) -> Best:
    """Reads the best schedule out of a search's state.

    Args:
        state: From a search's `init` or `step`, or from a paused `run`.
        arrays: Those that the state was made for.

    Returns:
        The named tuple that `run` gives, without a state.

    Raises:
        InputError: The state has no record, or was made for arrays of another shape.
    """
    return _best(check_state(state, check_arrays(arrays)).record, arrays)


@on_each_device
def _run(plan: Run, warm: tuple, until: Array | None, state: State | None) -> Best:
    arrays = plan.arrays
    if not arrays.size:
        return _of_nothing(arrays)
    plan = plan._replace(goal=plan.goal._replace(cost=_least_cost(arrays)), start=_start(arrays, *warm))
    state = begin(plan) if state is None else _resumed(plan, state)
    state, _ = advance(plan, state, MAX_SCHEDULES if until is None else until)
    return _best(state.record, arrays)._replace(state=None if until is None else state)


def _of_nothing(arrays: Arrays) -> Best:
    nothing, zero = jnp.zeros(0, jnp.int32), jnp.int32(0)
    value = zero if arrays.objective is None else arrays.objective(arrays, nothing, None)
    return Best(nothing, zero, zero, nothing, value.astype(jnp.float32))


def _least_cost(arrays: Arrays) -> Array:
    """The critical path. With lags, the shortest modes, or no pauses, need not give the shortest path."""
    varies = arrays.modes is not None or arrays.breaks is not None
    if arrays.objective is not None or (arrays.lags is not None and varies):
        return jnp.int32(-WORST)
    if arrays.pieces is not None:  # its tails are those of even pieces
        return jnp.int32(0)
    shortest = arrays.durations if arrays.modes is None else arrays.durations.min(1)
    return (shortest + arrays.network.tails[0]).max()


def _start(
    arrays: Arrays, starts: Array | None, keys: Array | None, modes: Array | None, crews: Array | None
) -> Start | None:
    modes, _ = known_modes(arrays, modes)
    if starts is not None:
        return Start(starts, jnp.where(arrays.real & (starts < INVALID), starts, 0), modes, crews)
    if keys is None:
        return None
    modes = None if modes is None else jnp.broadcast_to(modes, keys.shape)
    return Start(kernel_keys(keys), jnp.zeros(arrays.size, jnp.int32), modes)


def _resumed(plan: Run, state: State) -> State:
    def layout(tree: State) -> tuple:
        return jax.tree.structure(tree), [leaf.shape for leaf in jax.tree.leaves(tree)]

    begun = as_stored(jax.eval_shape(begin, plan), named_leaves(state, "state"))
    if layout(state) != layout(begun):
        raise InputError("state is from another search or budget; go on with the same search and schedules")
    return with_record(state, state.record.with_budget(plan.arrays, plan.goal.budget))


@on_each_device
def _best(record: Record, arrays: Arrays) -> Best:
    starts, modes, length, cost, crews = record.best
    found = (cost < INFEASIBLE) & (length < INVALID)
    value = length.astype(jnp.float32) if arrays.objective is None else from_ordinal(cost)
    if arrays.guided:
        value = arrays.objective(arrays, starts, modes)
    return Best(
        starts=jnp.where(found, starts, INVALID),
        makespan=jnp.where(found, length, INVALID),
        schedules=record.schedules,
        modes=jnp.zeros_like(starts) if modes is None else modes,
        objective=jnp.where(found, value, jnp.inf),
        crews=crews,
    )
