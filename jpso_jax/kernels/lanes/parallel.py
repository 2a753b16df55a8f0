"""The parallel scheme: one trip starts or ends one activity in every row."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.rows import Placed, Rows, Shape

# An event is its kind, then its key or finish, then its activity, in one word. The lowest happens next.
ENDED, STARTABLE, RUNNING, BLOCKED = (kind << 29 for kind in range(4))
NEVER = np.int32(2**31 - 1)


def place_in_parallel(rows: Rows, shape: Shape) -> Placed:
    """Skipped rows run too."""
    return Placed(_finishes(rows), jnp.where(rows.limits < 0, 0, _each_row(rows, rows.count)))


def _finishes(rows: Rows) -> Array:
    count, n = rows.keys.shape
    bits = (n - 1).bit_length()
    index, row = np.arange(n, dtype=np.int32), np.arange(count, dtype=np.int32)
    period = (jnp.maximum(rows.limits, 0)[:, None] >> 28 - bits) + 1
    durations = lax.div(_each_row(rows, rows.durations) + period - 1, jnp.broadcast_to(period, (count, n)))
    demands = _each_row(rows, rows.demands)
    by_resource = jnp.swapaxes(demands, 1, 2)
    networks = max(len(rows.offsets), len(rows.sources))
    offsets, sources = (jnp.repeat(t[:, 0], networks // len(t), 0) for t in (rows.offsets, rows.sources))
    follows = lax.collapse(jax.vmap(_links)(offsets, sources), 0, 2)
    network = 2 * (row // (count // networks))

    def trip(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        # `waiting` counts unfinished predecessors, and is -1 for a running activity and less after that.
        waiting, finishes, room, now = state
        startable = waiting == 0
        for k in range(room.shape[1]):
            startable &= by_resource[:, k] <= room[:, k, None]
        ending = jnp.where(finishes <= now[:, None], ENDED, RUNNING | finishes << bits)
        events = jnp.where(
            waiting == -1, ending, jnp.where(startable, STARTABLE | rows.keys << bits, BLOCKED)
        )
        first, now = _next_event(events | index, jnp.where(waiting == -1, finishes, NEVER), now)
        j, starts = first & (1 << bits) - 1, (first >> 29 == STARTABLE >> 29)[:, None]
        chosen = (index == j[:, None]) & (first < BLOCKED)[:, None]
        freed, needs = (
            jnp.where(starts, 0, _taken(follows, network + rows.backward, j)),
            _taken(demands, row, j),
        )
        return (
            waiting - chosen - freed,
            jnp.where(chosen & starts, now[:, None] + durations, finishes),
            room + jnp.where(starts, -needs, needs),
            now,
        )

    before = follows.sum(2, dtype=jnp.int32)[network + 1 - rows.backward]
    waiting = jnp.where(index < _each_row(rows, rows.count)[:, None], before, -2)
    begun = waiting, jnp.zeros_like(waiting), _each_row(rows, rows.capacities[:, 0]), jnp.zeros_like(row)
    return lax.fori_loop(0, 2 * n, trip, begun)[1]


def _each_row(rows: Rows, table: Array) -> Array:
    return jnp.repeat(table, len(rows.keys) // len(table), 0)


def _next_event(events: Array, ends: Array, now: Array) -> tuple[Array, Array]:
    """The lowest event of each row, and its time: when nothing else can happen, the next end."""
    first, end = lax.reduce((events, ends), (NEVER, NEVER), lambda a, b: tuple(map(lax.min, a, b)), (1,))
    return first, jnp.where(first >= RUNNING, end, now)


def _taken(table: Array, first: Array | np.ndarray, second: Array) -> Array:
    return table.at[first, second].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _links(offsets: Array, sources: Array) -> Array:
    """[2, n, n] 1 where, in that direction, the column's activity directly follows the row's."""
    n, arcs = len(offsets) - 1, np.arange(len(sources), dtype=np.int32)
    targets = (offsets[1:] <= arcs[:, None]).sum(1, dtype=jnp.int32)
    forward = jnp.zeros((n, n), jnp.int8).at[sources, targets].set(1, mode="drop")
    return jnp.stack([forward, forward.T])
