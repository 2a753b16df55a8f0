"""The serial scheme as an environment: a policy chooses the next activity, and it is placed.

>>> import jpso_jax as jp
>>> arrays = jp.from_tables([3, 2], [[2], [3]], [4], senders=[], receivers=[])
>>> state = jp.env.step(jp.env.reset(arrays), arrays, 1)
>>> state = jp.env.step(state, arrays, 0)
>>> state.starts.tolist(), int(state.makespan), bool(state.done)
([2, 0], 5, True)
"""

from __future__ import annotations

from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.tables import INVALID
from jpso_jax.env.steps import State, first_state, placed, runnable, start_of
from jpso_jax.kernels.general.placing import Choice
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError

__all__ = ["State", "next_starts", "reset", "step"]


def reset(arrays: Arrays) -> State:
    """The state in which nothing is placed.

    Args:
        arrays: One project's. If their values allow no schedule, the state is done, and not feasible.

    Raises:
        InputError: An activity has splits.
    """
    if check_arrays(arrays).pieces is not None:
        raise InputError("the environment does not go with splits; a step places a whole activity")
    return _reset(replace(arrays, objective=None))


def step(state: State, arrays: Arrays, activity: ArrayLike, mode: ArrayLike | None = None) -> State:
    """Places an activity as `decode` would: as early as its links, its dates and the resources allow.

    A missed date, or an overdrawn budget or stock, makes the state infeasible, and the episode goes on. So
    does a missed maximal lag: unlike `decode`, a step never moves what is placed.

    Args:
        state: From `reset` or `step`.
        arrays: The same as there.
        activity: Its index. Unless it is eligible, the step changes nothing.
        mode: From 0, and needed where the project has a choice. One that does not exist, or that exceeds
            a capacity, changes nothing either.

    Raises:
        InputError: An argument has the wrong shape or type, or `mode` is missing.
    """
    arrays = _checked(state, arrays)
    if mode is None and arrays.modes is not None and arrays.durations.shape[1] > 1:
        raise InputError("mode must be given where activities have several; state.affordable shows them")
    choice = integers(activity, "activity", ()), integers(0 if mode is None else mode, "mode", ())
    return _step(state, arrays, *choice) if arrays.size else state


def next_starts(state: State, arrays: Arrays) -> Array:
    """Where each choice would start if it came next. Unlike `state.earliest`, this heeds the resources.

    Args:
        state: From `reset` or `step`.
        arrays: The same as there.

    Returns:
        [n], or [n, m] with modes; `INVALID` for a choice that would change nothing.
    """
    arrays = _checked(state, arrays)
    return _next_starts(state, arrays) if arrays.size else state.earliest


def _checked(state: State, arrays: Arrays) -> Arrays:
    check_arrays(arrays)
    if not isinstance(state, State):
        raise InputError(f"state must come from env.reset or env.step, not be a {type(state).__name__}")
    if (state.earliest.shape, len(state.free)) != (arrays.durations.shape, len(arrays.capacities)):
        hint = "; use jax.vmap for a batch" if state.starts.ndim > 1 else ""
        raise InputError(
            f"state was made for other arrays: its starts have shape {list(state.starts.shape)}{hint}"
        )
    return replace(arrays, objective=None)


_reset = on_each_device(first_state)


@on_each_device
def _step(state: State, arrays: Arrays, activity: Array, mode: Array) -> State:
    j = jnp.clip(activity, 0, arrays.size - 1)
    m = jnp.clip(mode, 0, 0 if arrays.modes is None else arrays.durations.shape[1] - 1)
    choice: Choice = (j,) if arrays.modes is None else (j, m)
    allowed = (j == activity) & (m == mode) & _open_choices(state, arrays)[choice]
    return placed(state, arrays, choice, allowed)


@on_each_device
def _next_starts(state: State, arrays: Arrays) -> Array:
    choices = tuple(index.ravel() for index in jnp.indices(arrays.durations.shape, jnp.int32))
    starts = jax.vmap(start_of, (None, None, 0))(state, arrays, choices)
    return jnp.where(_open_choices(state, arrays), starts.reshape(arrays.durations.shape), INVALID)


def _open_choices(state: State, arrays: Arrays) -> Array:
    return state.eligible if arrays.modes is None else state.eligible[:, None] & runnable(arrays)
