"""The move: a child is its parent, with one window of time taken from a mate.

Times are in ticks on the child's own clock, on which each of the two schedules lasts SPAN.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, best_pair, halved, int_product, row_sums
from jpso_jax.kernels.dispatch import computed_once
from jpso_jax.kernels.floats import inverse, over, times
from jpso_jax.search.noise import DIE, SWING, Noise
from jpso_jax.search.splice.traits import Traits

STEP, LAST_STEP = 2**14, 255  # windows begin and end on whole steps of so many ticks
SPAN = LAST_STEP * STEP
CUTS = 8  # the times at which a window may begin or end, besides 0 and SPAN
SHORTEST, LONGEST = 0.19, 0.62  # windows, as shares of SPAN, at a scale of 1
MISMATCH = 0.035  # the cost of work that parent and mate put on different sides of a cut
CLEARED_MISMATCH = 0.025  # the same where the window is cleared, which mends most of it
TOLL = 0.007  # the cost of a window's length, as a share of the scarce resources
OVERLAP = 0.5  # an activity that has done less than this share of its work when a window begins is in it
OVERHANG = 0.3  # in a cleared window, so much of an activity must be done when the window ends
LUCK = 2**10  # in ticks of work: the noise on a window's gain
JUMP = 2.4  # the largest mutation in units; it grows with the makespan's ratio to the critical path
CALM = 8.0  # mutations halve this often for each unit by which parent and mate differ in the window
MOST_HALVINGS = 16  # then none is left
COARSE = 6  # shifts are halved so often, so that their sum fits 32 bits


class Timeline(NamedTuple):
    starts: Array  # [B, n]
    durations: Array  # [B, n]
    weights: Array  # [B, n] or [n]
    pace: Array  # [B, 1] ticks in a period

    @classmethod
    def of(cls, schedules: Schedules, arrays: Arrays, traits: Traits, backward: Array) -> "Timeline":
        starts, modes, makespan, _ = schedules
        durations, pace = arrays.spans(starts, modes), over(SPAN, jnp.maximum(makespan, 1))[:, None]
        starts = jnp.where(backward[:, None], makespan[:, None] - starts - durations, starts)
        ticks = computed_once(lambda: (int_product(starts, pace), int_product(durations, pace)), arrays.shape)
        return cls(*ticks, in_modes(traits.weights, modes), pace)


def choose_window(
    noise: Noise, own: Timeline, mate: Timeline, guided: bool, scale: ArrayLike = 1, cleared: bool = False
) -> tuple[Array, Array]:
    """From and to, each [B, 1]: where the mate is furthest ahead in work on the scarce resources."""
    rows, gap = len(own.starts), (LAST_STEP + 1) // CUTS
    drawn = gap * np.arange(-1, CUTS + 1, dtype=np.int32) + noise.below(gap, (rows, CUTS + 2))
    cuts = jnp.clip(drawn, 0, LAST_STEP)
    begins, ends = cuts[..., None], cuts[:, None]
    gain, length = noise.below(LUCK, (rows, CUTS + 2, CUTS + 2)), ends - begins
    if guided:
        lead, mismatch = _lead_and_mismatch(
            own, mate, STEP * begins, CLEARED_MISMATCH if cleared else MISMATCH
        )
        gain += (lead - mismatch)[:, None] - (lead + mismatch)[..., None] - length * int(TOLL * STEP)
    least, most = (int_product(scale, share * LAST_STEP) for share in (SHORTEST, LONGEST))
    allowed = (length >= least) & (length <= most)
    begin, end = best_pair(gain, allowed, begins, ends)
    return STEP * begin[:, None], STEP * end[:, None]


def _lead_and_mismatch(own: Timeline, mate: Timeline, cuts: Array, price: float) -> tuple[Array, Array]:
    """At each cut: how much more work the mate has done, and the cost of cutting there."""

    def done(line: Timeline, rate: Array) -> Array:
        elapsed = jnp.clip(cuts - line.starts[:, None], 0, line.durations[:, None])
        return int_product(elapsed, times(line.weights, rate)[..., None, :])

    split = (own.starts[:, None] < cuts) != (mate.starts[:, None] < cuts)
    costs = int_product(own.durations, times(price, own.weights))[:, None]
    return row_sums(
        done(mate, over(own.pace, mate.pace)) - done(own, as_float(1)), jnp.where(split, costs, 0)
    )


def within(window: tuple[Array, Array], line: Timeline, cleared: bool = False) -> Array:
    """[B, n] which activities belong to the window."""
    settled = line.starts + int_product(line.durations, OVERHANG) if cleared else line.starts
    return (line.starts + int_product(line.durations, OVERLAP) >= window[0]) & (settled <= window[1])


def cleared_of_intruders(window: tuple[Array, Array], own: Timeline, mate: Timeline) -> Timeline:
    """What the parent does in the window and the mate after it would break up the packing. It waits."""
    intrudes = (own.starts > window[0]) & (own.starts < window[1]) & (mate.starts > window[1])
    return own._replace(starts=jnp.where(intrudes, window[1], own.starts))


def splice(
    noise: Noise, traits: Traits, own: Timeline, mate: Timeline, inside: Array, mutations: Array
) -> Array:
    """[B, n] the child's wished starts. It mutates most where the mate brings least that is new."""
    shifts = jnp.where(inside, halved(jnp.abs(own.starts - mate.starts), COARSE), 0)
    count, shift = (total[:, None] for total in row_sums(inside.astype(jnp.int32), shifts))
    share = inverse(jnp.maximum(count, 1))
    halvings = int_product(shift, over(times(share, 2**COARSE * CALM), times(traits.unit, own.pace)))
    die, swing = noise.die_and_swing(inside.shape)
    mutated = die < halved(int_product(share, times(mutations, DIE)), jnp.minimum(halvings, MOST_HALVINGS))
    jumps = jnp.where(
        mutated, int_product(swing, over(times(traits.unit, JUMP * SPAN / SWING), traits.path)), 0
    )
    return jnp.where(inside, mate.starts + jumps, own.starts)
