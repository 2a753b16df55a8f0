"""The first particles: noisy latest-finish keys, drafted by the parallel scheme."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.arrays import Arrays, in_modes
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice_traits import Traits, is_plain, real, scaled

# Each row draws its own strength of these two, up to two and four times more or less.
NOISE = 20.0  # in critical paths, divided by the number of activities
HEAVY_FIRST = 12.0  # in units
STRENGTHS = np.geomspace(1 / 4, 4, 16, dtype=np.float32)
SHORT_FIRST = 0.5  # in the activity's own durations
KEY_BITS = 16  # keys are from 0 to below 2 to this power
MOST_DRAFTED = 1024  # activities; a draft's time grows with their square
ENDED, STARTABLE, RUNNING, BLOCKED = (rank << 29 for rank in range(4))


def sampled_keys(noise: Noise, arrays: Arrays, traits: Traits, backward: Array, modes: Array | None) -> Array:
    """[B, n]: the longest tail first, and among similar ones the heavy and the short."""
    urgency = jnp.where(backward[:, None], arrays.urgency[1], arrays.urgency[0])
    noisy, heavy = jnp.asarray(STRENGTHS)[noise.below(len(STRENGTHS), (2, len(backward), 1))]
    spread = jnp.minimum(jnp.sqrt(noisy) * (NOISE / real(jnp.maximum(arrays.count, 1))), 3)
    pace = 2**KEY_BITS / 32 / traits.path
    draws = noise.uniform(urgency.shape)
    keys = (
        scaled(draws, 2**KEY_BITS / 32 * spread)
        - scaled(urgency, pace)
        - scaled(in_modes(traits.weights, modes), heavy * (HEAVY_FIRST * traits.unit * pace))
        + scaled(arrays.durations_in(modes), SHORT_FIRST * pace)
    )
    if is_plain(arrays):
        return jnp.clip(keys + 2 ** (KEY_BITS - 1), 0, 2**KEY_BITS - 1)
    # Tails know nothing of calendars or objectives, so some rows ignore them.
    return jnp.where(noise.uniform((len(keys), 1)) < 0.3, scaled(draws, 2**KEY_BITS), keys)


def parallel_finishes(arrays: Arrays, keys: Array, backward: Array, modes: Array | None) -> Array:
    """[B, n] on each row's own clock: whenever an activity ends, whatever fits starts, lowest key first.

    This only drafts an order for the serial scheme, so very long plans are counted in coarser periods.
    Each trip starts or ends one activity in every row.
    """
    rows, n = keys.shape
    bits = (n - 1).bit_length()
    index, row = np.arange(n, dtype=np.int32), np.arange(rows, dtype=np.int32)
    period = (arrays.horizon >> 28 - bits) + 1
    exact = jnp.broadcast_to(arrays.durations_in(modes), keys.shape)
    durations = lax.div(exact + period - 1, period)
    demands = jnp.where(exact[:, None] > 0, jnp.swapaxes(arrays.demands_in(modes), -1, -2), 0)
    follows, way = _links(arrays), backward.astype(jnp.int32)

    def trip(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        # `waiting` counts unfinished predecessors, and is -1 for a running activity and less after that.
        waiting, finishes, room, now = state
        startable = waiting == 0
        for k in range(room.shape[1]):
            startable &= demands[:, k] <= room[:, k, None]
        ending = jnp.where(finishes <= now[:, None], ENDED, RUNNING | finishes << bits)
        turn = jnp.where(waiting == -1, ending, jnp.where(startable, STARTABLE | keys << bits, BLOCKED))
        first, now = _next_event(turn | index, jnp.where(waiting == -1, finishes, 2**31 - 1), now)
        j, starts = first & (1 << bits) - 1, (first >> 29 == STARTABLE >> 29)[:, None]
        chosen = (index == j[:, None]) & (first < BLOCKED)[:, None]
        freed = jnp.where(starts, 0, _taken(follows, way, j))
        needs = _taken(jnp.swapaxes(demands, 1, 2), row, j)
        return (
            waiting - chosen - freed,
            jnp.where(chosen & starts, now[:, None] + durations, finishes),
            room + jnp.where(starts, -needs, needs),
            now,
        )

    before = follows.sum(2, dtype=jnp.int32)
    waiting = jnp.where(arrays.real, jnp.where(backward[:, None], before[0], before[1]), -2)
    room = jnp.broadcast_to(arrays.capacities, demands.shape[:2])
    return lax.fori_loop(0, 2 * n, trip, (waiting, jnp.zeros_like(waiting), room, jnp.zeros_like(way)))[1]


def _next_event(turns: Array, ends: Array, now: Array) -> tuple[Array, Array]:
    """The lowest turn of each row, and its time: when nothing else can happen, the next end."""
    top = np.int32(2**31 - 1)
    first, end = lax.reduce((turns, ends), (top, top), lambda a, b: tuple(map(lax.min, a, b)), (1,))
    return first, jnp.where(first >= RUNNING, end, now)


def _taken(table: Array, first: ArrayLike, second: Array) -> Array:
    return table.at[first, second].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _links(arrays: Arrays) -> Array:
    """[2, n, n] 1 where, in that direction, the column's activity directly follows the row's."""
    offsets, sources, n = arrays.network.offsets[0], arrays.network.sources[0], arrays.size
    entries = np.arange(len(sources), dtype=np.int32)
    targets = (offsets[1:] <= entries[:, None]).sum(1, dtype=jnp.int32)
    forward = jnp.zeros((n, n), jnp.int8).at[sources, targets].set(1, mode="drop")
    return jnp.stack([forward, forward.T])
