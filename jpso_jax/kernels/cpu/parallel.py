"""The parallel scheme on a CPU: each trip starts or ends one activity.

Only activities that are ready or running can be next. They stand together in a short list, which a trip
reads in vectors, so its time follows the network's width and not its size.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.scalar import (
    U,
    as_one_function,
    count_to,
    get,
    put,
    round_length,
    signed,
    span,
    unfused,
    unsigned,
)
from jpso_jax.kernels.cpu.vectors import vectorised
from jpso_jax.kernels.rows import LEAST_LINKS, Placed, Rows, Shape, guard_bits, packed

# An event is its kind, then its key or finish, then its activity, in one word. The lowest happens next.
# Kind 0 is a running activity whose finish has come.
STARTABLE, RUNNING, BLOCKED = (U(kind << 29) for kind in (1, 2, 3))
VECTOR = 32


class _Open(NamedTuple):
    """The activities that are ready or running, in no order. Entries beyond `length` mean nothing."""

    length: Array
    events: Array
    needs: tuple[Array, ...]  # for each word, what an entry needs to start; 0 once it runs
    places: Array  # each activity's entry
    waiting: Array  # each activity's unfinished predecessors


def place_in_parallel(rows: Rows, shape: Shape) -> Placed:
    """Skipped rows cost next to nothing."""
    bits = shape.bits if shape.validated else 32
    most = max(len(rows.offsets), len(rows.sources))
    offsets, sources = (jnp.repeat(table, most // len(table), 0) for table in (rows.offsets, rows.sources))
    links = jnp.pad(jnp.cumsum(sources < rows.keys.shape[1], 2, jnp.int32), ((0, 0), (0, 0), (1, 0)))
    # The parallel scheme has no tails, so their table carries the numbers of predecessors.
    rows = rows._replace(tails=jnp.diff(jnp.take_along_axis(links, offsets, 2, mode="clip")))
    return as_one_function(
        lambda rows: _Kernel(Tables(rows, shape.widest), bits).all_rows(), packed(rows, bits)
    )


class _Kernel:
    def __init__(self, tables: Tables, bits: int) -> None:
        self.tables, self.flat, self.guard = tables, tables.flat, U(guard_bits(bits))
        self.words, self.index_bits = tables.shaped.demands.shape[-1], (tables.size - 1).bit_length()

    def all_rows(self) -> Placed:
        rows, n = self.tables.rows, self.tables.size

        def place_row(row: Array, placed: Placed) -> Placed:
            at = self.tables.cursor(row)
            at = at._replace(length=lax.select(at.limit < 0, U(0), at.length))
            finishes = put(placed.finishes, at.first.keys, signed(self._finishes(row, at)[:n]))
            return Placed(finishes, put(placed.placed, row, signed(at.length)))

        nothing = Placed(jnp.zeros(rows * n, jnp.int32), jnp.zeros(rows, jnp.int32))
        finishes, placed, _ = count_to(U(rows), place_row, nothing)
        return Placed(finishes.reshape(rows, n), placed)

    def _finishes(self, row: Array, at: Cursor) -> Array:
        flat, n, bits = self.flat, self.tables.size, U(self.index_bits)
        period, after = unsigned(at.limit >> 28 - self.index_bits) + U(1), self.tables.turned(row, at)

        def trip(_: Array, state: tuple[_Open, Array, Array, Array]) -> tuple[_Open, Array, Array, Array]:
            listed, finishes, room, now = state
            event = self._next_event(listed, room, now)

            def plan() -> tuple:
                j, starts = event & U((1 << self.index_bits) - 1), event >> U(29) == STARTABLE >> U(29)
                duration = lax.div(
                    unsigned(get(flat.durations, at.first.durations + j)) + period - U(1), period
                )
                finish = lax.select(starts, now + duration, get(finishes, j))
                demand, last = self.tables.activity(at, j)[1], listed.length - U(1)
                # A start keeps its entry. An end leaves it to the last one.
                entry = lax.select(starts, RUNNING | finish << bits | j, get(listed.events, last))
                needs = tuple(lax.select(starts, U(0), get(word, last)) for word in listed.needs)
                free = jnp.where(starts, room - demand, room + demand)
                return j, starts, finish, get(listed.places, j), entry, needs, free

            j, starts, finish, place, entry, needs, free = unfused(plan)
            listed = self._written(listed, place, entry, needs)._replace(
                length=listed.length - unsigned(~starts)
            )
            listed = self._released(at, after, listed, j, ~starts)
            return listed, put(finishes, j, finish), free, lax.select(starts, now, finish)

        size = round_length(n + VECTOR)
        # The fills differ, or XLA would merge the buffers. The filler index n waits for ever.
        events, places, finishes, *needs = (jnp.full(size, fill, U) for fill in range(3 + self.words))
        waiting = put(jnp.full(size, 2**31, U), U(0), unsigned(span(flat.tails, at.first.tails, n)))
        listed = _Open(U(0), events, tuple(needs), places, waiting)
        listed = count_to(at.length, lambda j, listed: self._offered(at, listed, j, U(0)), listed)
        room = span(flat.capacities, at.first.capacities, self.words)
        return count_to(U(2) * at.length, trip, (listed, finishes, room, U(0)))[1]

    def _next_event(self, listed: _Open, room: Array, now: Array) -> Array:
        def lowest(first: Array, event: Array) -> Array:
            events = span(listed.events, first, VECTOR)
            left = (room[word] - span(needs, first, VECTOR) for word, needs in enumerate(listed.needs))
            fits = reduce(lax.bitwise_and, left) & self.guard == self.guard
            ended = events - RUNNING < now + U(1) << U(self.index_bits)
            events = jnp.where(ended, events - RUNNING, events)
            events = jnp.where(fits & (lax.iota(U, VECTOR) + first < listed.length), events, BLOCKED)
            return lax.min(event, lax.reduce(vectorised(events), BLOCKED, lax.min, (0,)))

        def further(state: tuple[Array, Array]) -> tuple[Array, Array]:
            return state[0] + U(VECTOR), unfused(lowest, *state)

        return lax.while_loop(lambda s: s[0] < listed.length, further, further((U(0), BLOCKED)))[1]

    def _released(self, at: Cursor, after: Cursor, listed: _Open, j: Array, ends: Array) -> _Open:
        """If the activity `ends`, its successors wait for one less."""
        flat, filler = self.flat, U(self.tables.size)
        if self.tables.widest == LEAST_LINKS:  # with no loop, no branch has to guess whether it ends
            links = unfused(
                lambda: unsigned(span(flat.sources, after.first.sources + j * U(LEAST_LINKS), LEAST_LINKS))
            )
            for link in range(LEAST_LINKS):
                listed = self._offered(at, listed, lax.select(ends, links[link], filler), U(1))
            return listed
        first, end = (unfused(get, flat.offsets, after.first.offsets + j + U(side)) for side in (0, 1))

        def release(arc: Array, listed: _Open) -> _Open:
            successor = unfused(get, flat.sources, after.first.sources + unsigned(first) + arc)
            return self._offered(at, listed, unsigned(successor), U(1))

        return count_to(lax.select(ends, unsigned(end - first), U(0)), release, listed)

    def _offered(self, at: Cursor, listed: _Open, j: Array, finished: Array) -> _Open:
        """Writes the entry in any case, which needs no branch, and keeps it if the activity is ready."""

        def plan() -> tuple:
            real = lax.min(j, U(self.tables.size - 1))
            key, demand = (
                unsigned(get(self.flat.keys, at.first.keys + real)),
                self.tables.activity(at, real)[1],
            )
            needs = tuple(demand[word] for word in range(self.words))
            return get(listed.waiting, j) - finished, STARTABLE | key << U(self.index_bits) | real, needs

        waiting, event, needs = unfused(plan)
        return self._written(listed, listed.length, event, needs, j)._replace(
            length=listed.length + unsigned(waiting == 0), waiting=put(listed.waiting, j, waiting)
        )

    def _written(
        self, listed: _Open, place: Array, event: Array, needs: tuple, j: Array | None = None
    ) -> _Open:
        j = event & U((1 << self.index_bits) - 1) if j is None else j
        return listed._replace(
            events=put(listed.events, place, event),
            needs=jax.tree.map(lambda word, need: put(word, place, need), listed.needs, needs),
            places=put(listed.places, j, place),
        )
