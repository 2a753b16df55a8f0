"""A whole search as one JAX function."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.arguments import check_key, integers
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.keys import given_keys, kernel_keys
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import from_ordinal
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.pure.schedules import INVALID, given_modes, known_modes
from jpso_jax.search.loop import Run, Start, advance, begin
from jpso_jax.search.protocol import check_state, with_record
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
    state: Any = None  # only from a run with `until`


def run(
    search: Any,
    key: Array,
    arrays: Arrays,
    schedules: int | None = None,
    *,
    objective: Any = None,
    start: Any = None,
    keys: Any = None,
    modes: Any = None,
    until: Any = None,
    state: Any = None,
) -> Best:
    """The best that `search` finds in `schedules` passes, or sooner if it meets the critical path.

    It sets out from start times `start` or from `keys`, with their `modes`, if given. With `until`,
    it pauses after so many schedules; the same call with the result's `state` goes on from there.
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
        keys, modes = given_keys(keys, arrays.size), given_modes(arrays, modes)
    elif modes is not None:
        raise InputError("modes belong to a warm start, and need start or keys")
    if state is not None:
        check_state(state, arrays)
    until = None if until is None else integers(until, "until", ())
    return _run(plan, (start, keys, modes), until, state)


def best(state: Any, arrays: Arrays) -> Best:
    """The best schedule in a state from `init` and `step`."""
    return _best(check_state(state, check_arrays(arrays)).record, arrays)


@on_each_device
def _run(plan: Run, warm: tuple, until: Array | None, state: Any) -> Best:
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
    """The critical path. With both lags and modes, the shortest modes need not give the shortest path."""
    if arrays.objective is not None or (arrays.lags is not None and arrays.modes is not None):
        return jnp.int32(-WORST)
    shortest = arrays.durations if arrays.modes is None else arrays.durations.min(1)
    return (shortest + arrays.network.tails[0]).max()


def _start(arrays: Arrays, starts: Array | None, keys: Array | None, modes: Array | None) -> Start | None:
    modes, _ = known_modes(arrays, modes)
    if starts is not None:
        return Start(starts, jnp.where(arrays.real & (starts < INVALID), starts, 0), modes)
    return None if keys is None else Start(kernel_keys(keys), jnp.zeros(arrays.size, jnp.int32), modes)


def _resumed(plan: Run, state: Any) -> Any:
    def layout(tree: Any) -> tuple:
        return jax.tree.structure(tree), [leaf.shape for leaf in jax.tree.leaves(tree)]

    if layout(state) != layout(jax.eval_shape(begin, plan)):
        raise InputError("state is from another search or budget; go on with the same search and schedules")
    return with_record(state, state.record.with_budget(plan.arrays, plan.goal.budget))


@on_each_device
def _best(record: Record, arrays: Arrays) -> Best:
    starts, modes, length, cost = record.best
    found = (cost < INFEASIBLE) & (length < INVALID)
    value = length.astype(jnp.float32) if arrays.objective is None else from_ordinal(cost)
    return Best(
        starts=jnp.where(found, starts, INVALID),
        makespan=jnp.where(found, length, INVALID),
        schedules=record.schedules,
        modes=jnp.zeros_like(starts) if modes is None else modes,
        objective=jnp.where(found, value, jnp.inf),
    )
