"""The free capacity over time, for one schedule that is built step by step.

From `times[p]` until the next time, `free[:, p]` is free. Times rise, and equal times have equal
capacities. So the size depends on the number of activities, and not on the unit of time.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.costs import INVALID
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import WORD, next_true
from jpso_jax.model.limits import MAX_AMOUNT

Profile = tuple[Array, Array]  # times [P], of which the spare ones are INVALID, and free [k, P]


def starts_anywhere(arrays: Arrays) -> bool:
    """Otherwise every start is 0 or a finish, and so one of the times already."""
    return arrays.dates is not None or arrays.lags is not None


def empty_profile(arrays: Arrays) -> Profile:
    """As in a pass, each resource offers its most from the horizon on; using that counts as lateness."""
    levels, times = jnp.clip(arrays.levels, 0, MAX_AMOUNT), jnp.zeros(1, jnp.int32)
    if arrays.calendar is not None:
        times = jnp.append(arrays.calendar.times, arrays.horizon)
        levels = jnp.concatenate([levels, levels.max(0, keepdims=True)])
    spans = len(times) - 1 + arrays.size * (1 + starts_anywhere(arrays))
    spare = (0, spans + -spans % WORD + 1 - len(times))
    return jnp.pad(times, spare, constant_values=INVALID), jnp.pad(levels.T, ((0, 0), spare), "edge")


def first_fit(profile: Profile, ready: Array, demand: Array, finish_of: Callable[[Array], Array]) -> Array:
    """The earliest start from `ready` on, at which `demand` [k] is free until the finish."""
    times, free = profile
    lacking = jnp.zeros(len(times) - 1, bool)  # the last time is spare while anything is left to place
    for row, amount in zip(free[:, :-1], demand, strict=True):
        lacking |= row < amount
    starts, next_lack = jnp.maximum(times[:-1], ready), next_true(lacking & (times[1:] > ready))
    until = times.at[next_lack].get(mode="clip", wrap_negative_indices=False)
    return jnp.where(finish_of(starts) <= until, starts, INVALID).min()


def split(profile: Profile, time: Array) -> Profile:
    """With `time` among the times, in place of a spare one."""
    times, free = profile
    times_before, free_before = jnp.pad(times[:-1], (1, 0)), jnp.pad(free[:, :-1], ((0, 0), (1, 0)))
    stays = times <= time
    return jnp.where(stays, times, jnp.maximum(times_before, time)), jnp.where(stays, free, free_before)


def hold(profile: Profile, start: Array, finish: Array, demand: Array) -> Profile:
    """Takes `demand` between two of the times."""
    times, free = profile
    return times, free - jnp.where((start <= times) & (times < finish), demand[:, None], 0)
