"""The first particles: noisy latest-finish keys, drafted by the parallel scheme."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice_traits import Traits, is_plain

NOISE = 18.0  # in critical paths, divided by the number of activities
HEAVY_FIRST = 3.0  # in units
MOST_DRAFTED = 1024  # activities; a draft's time grows with their square
NEVER = 2**31 - 1


def sampled_keys(noise: Noise, arrays: Arrays, traits: Traits, backward: Array, modes: Array | None) -> Array:
    """[B, n] float32 in periods: the longest tail first, and among similar ones the heaviest."""
    forward_tails, backward_tails = jnp.asarray(arrays.network.tails, jnp.float32)
    tails = jnp.where(backward[:, None], backward_tails, forward_tails)
    path = backward_tails.max() + traits.unit
    spread = NOISE * path / jnp.maximum(arrays.count, 1).astype(jnp.float32)
    keys = (
        spread * noise.uniform(tails.shape)
        - tails
        - HEAVY_FIRST * traits.unit * traits.weights(arrays, modes)
    )
    if is_plain(arrays):
        return keys
    # Tails know nothing of calendars or objectives, so some rows ignore them.
    return jnp.where(noise.uniform((len(keys), 1)) < 0.3, path * noise.uniform(keys.shape), keys)


def parallel_finishes(
    arrays: Arrays, keys: Array, backward: Array, modes: Array | None, wanted: Array
) -> Array:
    """[B, n] on each row's own clock: whenever an activity ends, whatever fits starts, lowest key first.

    This only drafts an order for the serial scheme, so very long plans are rounded to coarser periods.
    Each trip starts or ends one activity in every row. No trip is made unless `wanted`.
    """
    rows, n = keys.shape
    index_bits = (n - 1).bit_length()
    index, row = jnp.arange(n, dtype=jnp.int32), jnp.arange(rows, dtype=jnp.int32)
    most = 2 ** (28 - index_bits)
    tick = lax.div(arrays.horizon, jnp.int32(most)) + 1
    exact = jnp.broadcast_to(arrays.durations_in(modes), keys.shape)
    durations = lax.div(exact + tick - 1, tick)
    demands = jnp.where(exact[..., None] > 0, arrays.demands_in(modes), 0)
    columns = [demands[..., k] for k in range(demands.shape[-1])]
    low, high = keys.min(1, keepdims=True), keys.max(1, keepdims=True)
    ranks = ((keys - low) / jnp.maximum(high - low, 1e-9) * most).astype(jnp.int32)
    way = backward.astype(jnp.int32)
    follows = _links(arrays)

    def trip(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        # `waiting` counts unfinished predecessors, and is -1 for a running and -2 for an ended activity.
        waiting, finishes, room, now = state
        startable = waiting == 0
        for k, column in enumerate(columns):
            startable &= column <= room[:, k, None]
        # What has ended comes first, then what can start, and then the next end.
        ending = jnp.where(finishes <= now[:, None], 0, 2 << 29 | finishes << index_bits)
        urgency = jnp.where(startable, 1 << 29 | ranks << index_bits, jnp.where(waiting == -1, ending, NEVER))
        first = (urgency | index).min(1)
        j, starts = first & (1 << index_bits) - 1, (first >> 29 == 1)[:, None]
        now = jnp.where(first >> 29 == 2, (first & (1 << 29) - 1) >> index_bits, now)
        chosen = index == j[:, None]
        freed = jnp.where(starts, 0, follows.at[way, j].get(mode="clip"))
        needs = demands.at[row, j].get(mode="clip")
        return (
            waiting - chosen - freed,
            jnp.where(chosen & starts, now[:, None] + durations, finishes),
            room + jnp.where(starts, -needs, needs),
            now,
        )

    waiting = jnp.where(arrays.real, follows.sum(1, dtype=jnp.int32)[way], -2)
    room = jnp.broadcast_to(arrays.capacities, (rows, len(columns)))
    state = (waiting, jnp.zeros_like(waiting), room, jnp.zeros_like(way))
    return lax.fori_loop(0, jnp.where(wanted, 2 * arrays.count, 0), trip, state)[1] * tick


def _links(arrays: Arrays) -> Array:
    """[2, n, n] 1 where, in that direction, the column's activity directly follows the row's."""
    offsets, sources, n = arrays.network.offsets[0], arrays.network.sources[0], arrays.size
    entries = jnp.arange(len(sources), dtype=jnp.int32)
    targets = jnp.searchsorted(offsets, entries, side="right", method="compare_all") - 1
    forward = jnp.zeros((n, n), jnp.int8).at[sources, targets].set(1, mode="drop")
    return jnp.stack([forward, forward.T])
