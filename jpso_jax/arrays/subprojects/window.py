"""Which activities a window holds, and the way from its schedule back to the whole."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as


@stored_as("arrays.Window", "begin end members starts finishes modes")
class Window(NamedTuple):
    """The time from `begin` to `end` of one schedule. Windows may be stacked on a first axis."""

    begin: Array
    end: Array
    members: Array  # [size] the activities with work in it, in the project's order, and then n
    starts: Array  # [size] on the window's own clock, and so outside it for work that is cut off
    finishes: Array  # [size]
    modes: Array | None  # [size]

    @classmethod
    def of(cls, arrays: Arrays, schedule: Schedules, begin: Array, end: Array, size: int) -> "Window":
        """It must hold no more than `size` activities."""
        starts, order = schedule.starts, arrays.network.order[0]
        finishes = starts + arrays.spans(starts, schedule.modes)
        inside = arrays.real & (begin < end) & (starts < end) & ((starts >= begin) | (finishes > begin))
        members = taken(order, first_true(inside[order], size), arrays.size)
        modes = None if schedule.modes is None else taken(schedule.modes, members)
        return cls(
            begin, end, members, taken(starts - begin, members), taken(finishes - begin, members), modes
        )

    @property
    def length(self) -> Array:
        """[1] in periods."""
        return (self.end - self.begin)[..., None]

    @property
    def cut(self) -> Array:
        """[2, size] whether an activity is cut off at the end, and at the begin."""
        return jnp.stack([self.finishes > self.length, self.starts < 0])

    @property
    def spans(self) -> Array:
        """[size] what is left of each activity."""
        return jnp.minimum(self.finishes, self.length) - jnp.maximum(self.starts, 0)

    @property
    def makespan(self) -> Array:
        return jnp.minimum(self.finishes, self.length).max(-1)

    def put(self, whole: Schedules, own: Schedules, sooner: Array | int = 0) -> tuple[Array, Array | None]:
        """The starts and modes of the `whole`, with the subproject's `own` begun so much `sooner`."""
        members = jnp.where(self.cut[1], len(whole.starts), self.members)  # an earlier window starts those
        starts = jnp.where(self.cut[0], own.makespan[..., None] - self.spans, own.starts)
        starts = whole.starts.at[members].set(starts + (self.begin - sooner)[..., None], mode="drop")
        if whole.modes is None or own.modes is None or self.modes is None:
            return starts, None
        return starts, whole.modes.at[members].set(jnp.where(self.cut[0], self.modes, own.modes), mode="drop")


def taken(table: Array, index: Array, fill: int = 0) -> Array:
    """`table[index]`, and `fill` beyond its end."""
    return jnp.asarray(table).at[index].get(mode="fill", fill_value=fill, wrap_negative_indices=False)


def first_true(flags: Array, size: int) -> Array:
    """[size] where the first flags are set, and then their length. It is `flatnonzero` without a scatter."""
    return jnp.searchsorted(flags.cumsum(dtype=jnp.int32), jnp.arange(1, size + 1, dtype=jnp.int32))
