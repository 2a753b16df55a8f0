"""The move: a child is its parent, with one window of time taken from a mate.

Times are in ticks on the child's own clock, on which each of the two schedules lasts SPAN.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, best_pair, int_product, row_sums
from jpso_jax.kernels.dispatch import computed_once
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.traits import Traits

STEP, LAST_STEP = 2**14, 255  # windows begin and end on whole steps of so many ticks
SPAN = LAST_STEP * STEP
CUTS = 8  # the times at which a window may begin or end, besides 0 and SPAN
SHORTEST, LONGEST = 0.16, 0.53  # windows, as shares of SPAN
MISMATCH = 0.035  # the cost of work that parent and mate put on different sides of a cut
LENGTH_PENALTY = 0.007  # on a window, as a share of the scarce resources
TIE_NOISE = 2**10  # on a window's gain, in ticks of work
OVERLAP = 0.5  # an activity that has done less than this share of its work when a window begins is in it
OVERHANG = 0.3  # in a cleared window, so much of an activity must be done when the window ends


class Timeline(NamedTuple):
    starts: Array  # [B, n]
    durations: Array  # [B, n]
    weights: Array  # [B, n] or [n]
    pace: Array  # [B, 1] ticks in a period

    @classmethod
    def of(cls, schedules: Schedules, arrays: Arrays, traits: Traits, backward: Array) -> "Timeline":
        starts, modes, makespan = schedules[:3]
        durations, pace = arrays.spans(starts, modes), over(SPAN, jnp.maximum(makespan, 1))[:, None]
        starts = jnp.where(backward[:, None], makespan[:, None] - starts - durations, starts)
        ticks = computed_once(lambda: (int_product(starts, pace), int_product(durations, pace)), arrays.shape)
        return cls(*ticks, in_modes(traits.weights, modes), pace)


def choose_window(
    noise: Noise, own: Timeline, mate: Timeline, guided: bool, scale: float = 1
) -> tuple[Array, Array]:
    """From and to, each [B, 1]: where the mate is furthest ahead in work on the scarce resources."""
    rows, gap = len(own.starts), (LAST_STEP + 1) // CUTS
    drawn = gap * np.arange(-1, CUTS + 1, dtype=np.int32) + noise.below(gap, (rows, CUTS + 2))
    cuts = jnp.clip(drawn, 0, LAST_STEP)
    begins, ends = cuts[..., None], cuts[:, None]
    gain, length = noise.below(TIE_NOISE, (rows, CUTS + 2, CUTS + 2)), ends - begins
    if guided:
        lead, mismatch = _lead_and_mismatch(own, mate, STEP * begins)
        gain += (
            (lead - mismatch)[:, None] - (lead + mismatch)[..., None] - length * int(LENGTH_PENALTY * STEP)
        )
    allowed = (length >= int(scale * SHORTEST * LAST_STEP)) & (length <= int(scale * LONGEST * LAST_STEP))
    begin, end = best_pair(gain, allowed, begins, ends)
    return STEP * begin[:, None], STEP * end[:, None]


def _lead_and_mismatch(own: Timeline, mate: Timeline, cuts: Array) -> tuple[Array, Array]:
    """At each cut: how much more work the mate has done, and the cost of cutting there."""

    def done(line: Timeline, rate: Array) -> Array:
        elapsed = jnp.clip(cuts - line.starts[:, None], 0, line.durations[:, None])
        return int_product(elapsed, times(line.weights, rate)[..., None, :])

    split = (own.starts[:, None] < cuts) != (mate.starts[:, None] < cuts)
    costs = int_product(own.durations, times(MISMATCH, own.weights))[:, None]
    lead = done(mate, over(own.pace, mate.pace)) - done(own, as_float(1))
    return row_sums(lead, jnp.where(split, costs, 0))


def within(window: tuple[Array, Array], line: Timeline, clearing: bool) -> Array:
    """[B, n] which activities belong to the window."""
    settled = line.starts + int_product(line.durations, OVERHANG) if clearing else line.starts
    return (line.starts + int_product(line.durations, OVERLAP) >= window[0]) & (settled <= window[1])


def cleared(window: tuple[Array, Array], own: Timeline, mate: Timeline) -> Timeline:
    """What the parent does in the window and the mate after it would break up the packing. It waits."""
    intrudes = (own.starts > window[0]) & (own.starts < window[1]) & (mate.starts > window[1])
    return own._replace(starts=jnp.where(intrudes, window[1], own.starts))
