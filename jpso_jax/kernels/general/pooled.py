"""Renewable resources, as the sorted times at which the free capacity changes.

The size depends on the number of activities, and not on the unit of time.
"""

from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.kernels.bits import NEVER, WORD, next_true
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.constraints.constraint import Work


class Profile(NamedTuple):
    """From each time until the next, so much is free. Times rise and may repeat; spare ones never come."""

    times: Array  # [P]
    free: Array  # [k, P]


class Pooled(NamedTuple):
    """The kind of resource that every project has."""

    row: Rows

    def empty(self, xp: ModuleType) -> Profile:
        row = self.row
        times = jnp.zeros(1, jnp.int32) if row.times is None else row.times
        spans = len(times) - 1 + len(row.durations) * (1 + row.starts_anywhere)
        spare = (0, spans + -spans % WORD + 1 - len(times))
        return Profile(
            jnp.pad(times, spare, constant_values=NEVER), jnp.pad(row.capacities.T, ((0, 0), spare), "edge")
        )

    def earliest(self, profile: Profile, work: Work, start: Array, finish: Array, xp: ModuleType) -> Array:
        """The first time from which there is room for the duration, and until `finish`."""
        times, free = profile
        starts = jnp.maximum(times[:-1], start)  # the last time is spare while anything is left to place
        lacking = jnp.zeros(len(starts), bool)
        for room, demand in zip(free[:, :-1], work.demands, strict=True):
            lacking |= room < demand
        passed = start if self.row.times is None else starts  # only a calendar has empty steps of their own
        next_lack = next_true(lacking & (times[1:] > passed))
        until = times.at[next_lack].get(mode="clip", wrap_negative_indices=False)
        ends = starts + work.duration
        if self.row.calendars is not None:
            ends = jnp.maximum(ends, finish)
        return jnp.where(ends <= until, starts, times[-1]).min()

    def take(self, profile: Profile, work: Work, start: Array, finish: Array, xp: ModuleType) -> Profile:
        times, free = _split(_split(profile, start) if self.row.starts_anywhere else profile, finish)
        return Profile(times, free - jnp.where((start <= times) & (times < finish), work.demands[:, None], 0))


def _split(profile: Profile, time: Array) -> Profile:
    """With `time` among the times, in place of a spare one."""
    times, free = profile
    times_before, free_before = jnp.pad(times[:-1], (1, 0)), jnp.pad(free[:, :-1], ((0, 0), (1, 0)))
    stays = times <= time
    return Profile(
        jnp.where(stays, times, jnp.maximum(times_before, time)), jnp.where(stays, free, free_before)
    )
