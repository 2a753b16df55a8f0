"""The move: a child is its parent, with one window of time taken from a mate."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import ordinal
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice_pool import Particles
from jpso_jax.search.splice_traits import Traits, is_plain

CUTS = 8  # the times at which a window may begin or end, besides 0 and the makespan
SHORTEST, LONGEST = 0.15, 0.75  # windows, as shares of the makespan
MISMATCH = 0.04  # the cost of work that the parents put on different sides of a cut
JUMP = 2.7  # the largest mutation, in units
CALM = 2.0  # mutations fall by e to this power for each unit by which the parents differ in the window


class Timeline(NamedTuple):
    """Schedules on the child's clock, stretched to the parent's makespan. All are [B, n] float32."""

    starts: Array
    pace: Array  # [B, 1] real periods in one period of this clock
    durations: Array  # in real periods
    weights: Array


def timeline(
    arrays: Arrays, traits: Traits, particles: Particles, backward: Array, length: Array
) -> Timeline:
    starts, modes, makespan, _ = particles.schedules
    durations = arrays.durations_in(modes)
    starts = jnp.where(backward[:, None], makespan[:, None] - starts - durations, starts)
    pace = (jnp.maximum(makespan, 1).astype(jnp.float32) / length)[:, None]
    weights = traits.weights(arrays, modes)
    return Timeline(starts.astype(jnp.float32) / pace, pace, durations.astype(jnp.float32), weights)


def best_window(
    noise: Noise, own: Timeline, mate: Timeline, length: Array, guided: Array
) -> tuple[Array, Array]:
    """From and to, each [B, 1]: where the mate gets most more work done on the scarce resources."""
    rows = len(length)
    shares = (np.arange(CUTS, dtype=np.float32) + noise.uniform((rows, CUTS))) / CUTS
    cuts = (shares * length[:, None])[..., None]

    def done(line: Timeline) -> Array:
        elapsed = (cuts - line.starts[:, None]) * line.pace[:, None]
        return line.weights[..., None, :] * jnp.clip(elapsed, 0, line.durations[..., None, :])

    split = (own.starts[:, None] < cuts) != (mate.starts[:, None] < cuts)
    edges = ((0, 0), (1, 1))
    lead = jnp.pad((done(mate) - done(own)).sum(2), edges)
    mismatch = jnp.pad(jnp.where(split, (own.weights * own.durations)[..., None, :], 0).sum(2), edges)
    shares = jnp.pad(shares, edges) + (np.arange(CUTS + 2) > CUTS)
    gain = (lead - MISMATCH * mismatch)[:, None] - (lead + MISMATCH * mismatch)[..., None]
    gain = jnp.where(guided, gain, 0) + 1e-4 * length[:, None, None] * noise.uniform(gain.shape)
    width = shares[:, None] - shares[..., None]
    gain = jnp.where((width >= SHORTEST) & (width <= LONGEST), gain, -jnp.inf)
    # The pair rides in the gain's last bits, because `max` is much faster than `argmax`.
    ends = np.arange(CUTS + 2, dtype=np.int32)
    best = (ordinal(gain) & ~255 | ends[:, None] << 4 | ends).reshape(rows, -1).max(1)
    pair = jnp.stack([best >> 4 & 15, best & 15], 1)
    window = jnp.take_along_axis(shares, pair, 1, mode="promise_in_bounds") * length[:, None]
    return window[:, :1], window[:, 1:]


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
    count = jnp.maximum(inside.sum(1, keepdims=True, dtype=jnp.float32), 1)
    shifts = jnp.where(inside, own.starts - mate.starts, 0)
    offset = shifts.sum(1, keepdims=True) / count
    novelty = jnp.abs(shifts).sum(1, keepdims=True) / count / traits.unit
    chance = jnp.minimum(mutations * jnp.exp(-CALM * novelty) / count, 1)
    draws = noise.uniform(inside.shape)
    jumps = jnp.where(draws < chance, JUMP * traits.unit * (2 * draws / chance - 1), 0)
    starts = jnp.where(inside, mate.starts + offset + jumps, own.starts)
    if is_plain(arrays):
        return starts
    # A date is met only by an activity that is listed before its rivals, wherever those are.
    leaps = noise.uniform(inside.shape) * arrays.count.astype(jnp.float32) < 0.3
    last = own.starts.max(1, keepdims=True) + traits.unit
    return jnp.where(leaps, last * (1.4 * noise.uniform(inside.shape) - 0.3), starts)


def held_back(noise: Noise, starts: Array) -> Array:
    """Earliest starts [B, n]. With lags, dates or an objective, the best plan may leave room unused."""
    rows = (len(starts), 1)
    share = jnp.where(noise.uniform(rows) < 0.25, 1.5 * noise.uniform(rows) ** 2, 0)
    held = noise.uniform(starts.shape) < share
    return jnp.where(held, lax.round(jnp.clip(starts, 0, 2e9)), 0).astype(jnp.int32)
