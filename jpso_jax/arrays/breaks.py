"""A project's calendars of breaks."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.working import WorkingClock, clock_of


@stored_as("arrays.timing.Breaks")
class Breaks(NamedTuple):
    """Calendar 0 has no breaks."""

    calendars: Array  # as the durations; -1 where breaks are unknown, since it was built with no duration
    uses: Array  # as the demands: 1 or 0 as they were when built, and -1 for resources without breaks
    unbroken: Array  # [n] 1 if it cannot pause
    patterns: Array  # [calendars, 8] the fields of `Pattern`
    stretches: Array  # [stretches, 2] where each begins, and the work done before it

    def clock(self, calendars: Array, backward: ArrayLike = False, anchor: ArrayLike = 0) -> WorkingClock:
        return clock_of(self.patterns, self.stretches, calendars, backward, anchor)

    def hold_for(self, durations: Array, demands: Array) -> Array:
        """As the durations: false where `replace` has changed whose breaks an activity has."""
        same = ((self.uses < 0) | (self.uses == (demands > 0))).all(-1)
        return (same & (self.calendars >= 0)) | (durations == 0)

    def paces(self) -> Array:
        """As the durations: no fewer periods than a working one takes in the long run."""
        return jnp.asarray(self.patterns)[jnp.maximum(self.calendars, 0), -1]
