"""The move: a child is its parent, with one window of time taken from a mate.

Times are in ticks on the child's own clock, on which each of the two schedules lasts SPAN.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.kernels.arrays import Arrays, in_modes
from jpso_jax.kernels.passes import Schedules
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice_traits import Traits, is_plain, real, row_sums, scaled

STEP = 2**14  # windows begin and end on these
SPAN = 255 * STEP
CUTS = 8  # the times at which a window may begin or end, besides 0 and SPAN
SHORTEST, LONGEST = 0.19, 0.62  # windows, as shares of SPAN
MISMATCH = 0.035  # the cost of work that parent and mate put on different sides of a cut
TOLL = 0.007  # the cost of a window's length, as a share of the scarce resources
OVERLAP = 0.5  # an activity that has done less than this share of its work when a window begins is in it
JUMP = (
    2.4  # the largest mutation in units, where the makespan is the critical path; it grows with their ratio
)
CALM = 8.0  # mutations halve this often for each unit by which parent and mate differ in the window


class Timeline(NamedTuple):
    starts: Array  # [B, n]
    durations: Array  # [B, n]
    weights: Array  # [B, n] or [n]
    pace: Array  # [B, 1] ticks in a period

    @classmethod
    def of(cls, schedules: Schedules, arrays: Arrays, traits: Traits, backward: Array) -> "Timeline":
        starts, modes, makespan, _ = schedules
        durations, pace = arrays.durations_in(modes), SPAN / real(jnp.maximum(makespan, 1))[:, None]
        starts = jnp.where(backward[:, None], makespan[:, None] - starts - durations, starts)
        return cls(scaled(starts, pace), scaled(durations, pace), in_modes(traits.weights, modes), pace)


def best_window(noise: Noise, own: Timeline, mate: Timeline, guided: bool) -> tuple[Array, Array]:
    """From and to, each [B, 1]: where the mate is furthest ahead in work on the scarce resources."""
    rows, steps = len(own.starts), np.arange(-1, CUTS + 1, dtype=np.int32) * (256 // CUTS)
    cuts = jnp.clip(steps + noise.below(256 // CUTS, (rows, CUTS + 2)), 0, 255)
    begins, ends = cuts[..., None], cuts[:, None]
    gain = noise.below(2**10, (rows, CUTS + 2, CUTS + 2))
    if guided:
        lead, mismatch = _lead_and_mismatch(own, mate, STEP * begins)
        gain += (lead - mismatch)[:, None] - (lead + mismatch)[..., None] - (ends - begins) * int(TOLL * STEP)
    allowed = (ends - begins >= int(SHORTEST * 255)) & (ends - begins <= int(LONGEST * 255))
    # The window rides in the gain's last bits, because `max` is much faster than `argmax`.
    best = jnp.where(allowed, gain >> 8 << 16 | begins << 8 | ends, -(2**31)).max((1, 2))[:, None]
    return STEP * (best >> 8 & 255), STEP * (best & 255)


def _lead_and_mismatch(own: Timeline, mate: Timeline, cuts: Array) -> tuple[Array, Array]:
    """At each cut: how much more work the mate has done, and the cost of cutting there."""

    def done(line: Timeline, rate: Array) -> Array:
        elapsed = jnp.clip(cuts - line.starts[:, None], 0, line.durations[:, None])
        return scaled(elapsed, (line.weights * rate)[..., None, :])

    split = (own.starts[:, None] < cuts) != (mate.starts[:, None] < cuts)
    costs = scaled(own.durations, MISMATCH * own.weights)[:, None]
    return row_sums(done(mate, own.pace / mate.pace) - done(own, real(1)), jnp.where(split, costs, 0))


def within(window: tuple[Array, Array], line: Timeline) -> Array:
    """[B, n] which activities belong to the window."""
    return (line.starts + scaled(line.durations, OVERLAP) >= window[0]) & (line.starts <= window[1])


def spliced(
    noise: Noise,
    arrays: Arrays,
    traits: Traits,
    own: Timeline,
    mate: Timeline,
    inside: Array,
    mutations: Array,
) -> Array:
    """[B, n] the child's wished starts. It mutates most where the mate brings least that is new."""
    shifts = jnp.where(inside, jnp.abs(own.starts - mate.starts) >> 6, 0)
    count, shift = (total[:, None] for total in row_sums(inside.astype(jnp.int32), shifts))
    share = 1 / real(jnp.maximum(count, 1))
    halvings = jnp.minimum(scaled(shift, share * (64 * CALM) / (traits.unit * own.pace)), 16)
    bits = noise.bits(inside.shape).astype(jnp.int32)
    mutated = bits & 0xFFFF < scaled(share, mutations * 2**16) >> halvings
    jumps = jnp.where(mutated, scaled(bits >> 16, traits.unit / traits.path * (JUMP * SPAN / 2**15)), 0)
    starts = jnp.where(inside, mate.starts + jumps, own.starts)
    if is_plain(arrays):
        return starts
    # A date is met only by an activity that is listed before its rivals, wherever those are.
    leaps = noise.uniform(inside.shape) * real(arrays.count) < 0.3
    return jnp.where(leaps, scaled(bits >> 16, 0.7 * SPAN / 2**15) + int(0.4 * SPAN), starts)


def held_back(noise: Noise, starts: Array, pace: Array) -> Array:
    """Earliest starts [B, n], in periods. With lags, dates or an objective, waiting can pay."""
    draws = noise.uniform((len(starts), 1))
    held = noise.uniform(starts.shape) < jnp.where(draws < 0.25, 24 * draws * draws, 0)
    return jnp.where(held, scaled(starts + scaled(pace, 0.5), 1 / pace), 0)
