"""The CPU kernel for plain projects with short durations: a profile with an entry for each period.

Each trip looks at a window of 32 periods as a bit mask, and places an activity or moves on, with no
branch. A trip is one long chain of dependent instructions, so several rows advance in one loop.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.ordering import Lists, on_lists
from jpso_jax.kernels.reading import Cursor, Tables
from jpso_jax.kernels.rows import Placed, Rows, guard_bits
from jpso_jax.kernels.scalar import U, apart, count_to, get, put, signed, span, unsigned

WINDOW = 32
STREAMS = 4
MOST_WORDS = 4


class _Stream(NamedTuple):
    position: Array
    end: Array
    resume: Array  # where the last window ended, if the activity did not fit it
    room: tuple[Array, ...]  # for each word, the free capacity in each period
    finishes: Array  # entry n stays 0; entry n + 1 takes the writes of trips that place nothing


def holds(rows: Rows, shape: Shape) -> bool:
    plain = rows.times is None and rows.releases is None and rows.gaps is None
    return (
        plain and shape.longest <= WINDOW // 2 and rows.demands.shape[-1] <= MOST_WORDS * (32 // shape.bits)
    )


def place(rows: Rows, shape: Shape) -> Placed:
    return on_lists(lambda tables, lists: _Kernel(tables, lists, shape).all_rows(), rows, shape)


def _smears(longest: int) -> np.ndarray:
    """For each duration, the four shifts, a byte each, that spread a bit over that many places."""
    reach = np.minimum(1 << np.arange(5), np.maximum(np.arange(longest + 1), 1)[:, None])
    return (np.diff(reach) << 8 * np.arange(4)).sum(1).astype(U)


class _Kernel:
    def __init__(self, tables: Tables, lists: Lists, shape: Shape) -> None:
        self.tables, self.lists, self.shape, self.words = (
            tables,
            lists,
            shape,
            tables.shaped.demands.shape[-1],
        )
        # LLVM vectorises the work on a window only while it cannot see that these are constants.
        self.zero = apart(lambda: lists.queued >> U(31))
        self.bits = apart(lambda: (U(1) << np.arange(WINDOW, dtype=U)) + self.zero)
        self.smears = jnp.asarray(_smears(shape.longest))

    def all_rows(self) -> Placed:
        rows, n, queued = self.tables.rows, self.tables.size, self.lists.queued
        streams = STREAMS if rows >= 2 * STREAMS else 1

        def place_group(group: Array, placed: Placed) -> Placed:
            # The last group is filled up with its last row again.
            places = [lax.min(group * U(streams) + U(s), queued - U(1)) for s in range(streams)]
            members = [apart(get, self.lists.queue, place) for place in places]
            cursors = [self.tables.cursor(row) for row in members]
            ended = lax.while_loop(
                lambda group: sum(s.end - s.position for s in group) > 0,
                lambda group: [self._trip(at, s) for at, s in zip(cursors, group, strict=True)],
                [self._begin(at, spare) for spare, at in enumerate(cursors)],
            )
            for row, at, stream in zip(members, cursors, ended, strict=True):
                finishes = put(placed.finishes, at.keys, signed(stream.finishes[:n]))
                placed = Placed(finishes, put(placed.placed, row, signed(stream.position)))
            return placed

        nothing = Placed(jnp.zeros(rows * n, jnp.int32), jnp.zeros(rows, jnp.int32))
        finishes, placed = count_to(lax.div(queued + U(streams - 1), U(streams)), place_group, nothing)
        return Placed(finishes.reshape(rows, n), placed)

    def _begin(self, at: Cursor, spare: int) -> _Stream:
        """Buffers differ in length by `spare`, or XLA merges them and then copies."""
        n = self.tables.size
        periods = n * self.shape.longest + WINDOW + spare
        full = [get(self.tables.flat.capacities, at.capacities + U(word)) for word in range(self.words)]
        room = tuple(lax.broadcast(word, (periods,)) for word in full)
        return _Stream(U(0), at.length, U(0), room, jnp.zeros(n + 2 + spare, U))

    def _trip(self, at: Cursor, stream: _Stream) -> _Stream:
        flat, (position, end, resume, room, finishes) = self.tables.flat, stream
        j = apart(get, self.lists.activities, at.keys + position)
        duration = unsigned(get(flat.durations, at.durations + j))
        demand = [get(flat.demands, at.demands + j * U(self.words) + U(w)) for w in range(self.words)]
        ready = apart(self._ready, at, j, resume, finishes)
        skip = apart(self._first_fit, room, ready, duration, demand)
        start, fits = ready + skip, (skip + duration <= U(WINDOW)) & (position < end)
        if flat.tails is not None:
            hopeless = signed(start + duration) + get(flat.tails, at.tails + j) > at.limit
            end = lax.select(fits & hopeless, position + U(1), end)
        held = self.bits & lax.select(fits, (U(1) << (duration & U(31))) - U(1), U(0)) != 0
        room = tuple(
            put(word, start, self._window(word, start) - jnp.where(held, need, U(0)))
            for word, need in zip(room, demand, strict=True)
        )
        finishes = put(finishes, lax.select(fits, j, U(self.tables.size + 1)), start + duration)
        return _Stream(position + unsigned(fits), end, lax.select(fits, U(0), start), room, finishes)

    def _ready(self, at: Cursor, j: Array, resume: Array, finishes: Array) -> Array:
        def later(time: Array, i: Array, _: Array) -> Array:
            return lax.max(time, get(finishes, i))

        return self.tables.over_predecessors(at, j, later, resume, known=resume > 0)

    def _window(self, room: Array, begin: Array) -> Array:
        """The two idle operations make the loop too long for LLVM to unroll, so it vectorises it."""
        return (span(room, begin, WINDOW) + self.zero) ^ self.zero

    def _first_fit(
        self, room: tuple[Array, ...], ready: Array, duration: Array, demand: list[Array]
    ) -> Array:
        """How far into the window the first free stretch begins. It may run past the window's end."""
        guard = U(guard_bits(self.shape.bits))
        left: Any = guard
        for word, need in zip(room, demand, strict=True):
            left &= self._window(word, ready) - need
        clashes = lax.reduce(jnp.where(left == guard, U(0), self.bits), U(0), lax.bitwise_or, (0,))
        smears = get(self.smears, duration)
        for byte in range(4):  # afterwards, bit b is set if any of b .. b + duration - 1 was
            clashes |= clashes >> (smears >> U(8 * byte) & U(31))
        return lax.population_count(clashes & ~(clashes + U(1)))
