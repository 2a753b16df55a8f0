"""The tables for breaks and cycles. Point 2j is the start of activity j, and 2j + 1 its finish."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.working import Pattern, WorkingClock


@stored_as("arrays.timing.Arcs")
class Arcs(NamedTuple):
    """On each direction's own clock, activity j has `table[way, firsts[way, j] : firsts[way, j + 1]]`."""

    firsts: Array  # [2, n + 1]
    table: Array  # [2, arcs, 3]: the other point, its own, the lag; and a calendar, if any lag has one


@stored_as("arrays.timing.Breaks")
class Breaks(NamedTuple):
    """Calendar 0 has no breaks."""

    calendars: Array  # as the durations; -1 where breaks are unknown, since it was built with no duration
    uses: Array  # as the demands: 1 or 0 as they were when built, and -1 for resources without breaks
    unbroken: Array  # [n] 1 if it cannot pause
    patterns: Array  # [calendars, 8] the fields of `Pattern`
    stretches: Array  # [stretches, 2] where each begins, and the work done before it

    def clock(self, calendars: Array, backward: ArrayLike = False, anchor: ArrayLike = 0) -> WorkingClock:
        pattern = Pattern(*(jnp.asarray(column)[calendars] for column in self.patterns.T))
        flat = jnp.ravel(self.stretches)
        return WorkingClock(
            pattern,
            lambda at: flat.at[at].get(mode="promise_in_bounds", wrap_negative_indices=False),
            len(self.stretches),
            backward,
            anchor,
        )

    def hold_for(self, durations: Array, demands: Array) -> Array:
        """As the durations: false where `replace` has changed whose breaks an activity has."""
        same = ((self.uses < 0) | (self.uses == (demands > 0))).all(-1)
        return (same & (self.calendars >= 0)) | (durations == 0)

    def paces(self) -> Array:
        """As the durations: no fewer periods than a working one takes in the long run."""
        return jnp.asarray(self.patterns)[jnp.maximum(self.calendars, 0), -1]


@stored_as("arrays.timing.Cycles")
class Cycles(NamedTuple):
    """Lists keep to the arcs that lead, as in a `Network`. The others are loose, and may need repair."""

    order: Array  # [2, n]
    offsets: Array  # [2, n + 1]
    sources: Array  # [2, arcs]
    loose: Arcs  # those that leave each activity
    doubtful: (
        Array  # [arcs, 3 or 4] those loose in either direction: source, target, lag, on the forward clock
    )
    heads: Array  # [n] one activity that stands for all on common cycles
    pattern: (
        Array  # [n] starts that give each cycle a time of its own, in which it fits if presolve found how
    )
    waiting: Array  # [] the horizon less the sum of durations


@stored_as("arrays.timing.Timed")
class Timed(NamedTuple):
    arcs: Arcs  # those that lead to each activity
    breaks: Breaks | None
    cycles: Cycles | None

    def after(self, time: Array, lag: Array, *calendar: Array) -> Array:
        """On the forward clock, for the last columns of a table of arcs."""
        return self.breaks.clock(*calendar).after(time, lag) if self.breaks and calendar else time + lag
