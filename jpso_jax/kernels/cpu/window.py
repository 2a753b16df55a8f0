"""The CPU decoder for short durations, without breaks or cycles: a profile with an entry for each period.

Each trip looks at a window of 32 periods as a bit mask, and places an activity or moves on, with no
branch. A trip is one long chain of dependent instructions, so a group of rows takes each stage together:
reads row by row, and the arithmetic in one vector.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.cpu.ordering import Lists, on_lists
from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.scalar import (
    U,
    count_to,
    get,
    on_one_thread,
    put,
    round_length,
    signed,
    span,
    unfused,
    unsigned,
)
from jpso_jax.kernels.cpu.vectors import in_vectors, vectorised
from jpso_jax.kernels.rows import LEAST_LINKS, Placed, Rows, Shape, guard_bits

WINDOW, LONGEST = 32, 16
GROUP = 16
MOST_WORDS = 4
WAITING = 4  # in a brief project, a row ends by so many times n times the longest duration
RUNNING = np.where(np.arange(LONGEST) < np.arange(32)[:, None], ~U(0), U(0)).ravel()  # by duration and period


def holds(rows: Rows, shape: Shape) -> bool:
    bounded = rows.arcs is None and rows.demanded is None and (shape.brief or not _waits(rows))
    return bounded and shape.longest <= LONGEST and rows.demands.shape[-1] <= MOST_WORDS * (32 // shape.bits)


def _waits(rows: Rows) -> bool:
    return any(table is not None for table in (rows.times, rows.releases, rows.gaps))


def place(rows: Rows, shape: Shape) -> Placed:
    count, n = rows.keys.shape

    def all_rows(tables: Tables, lists: Lists) -> Placed:
        first, placed = U(0), Placed(jnp.zeros(count * n, jnp.int32), jnp.zeros(count, jnp.int32))
        for size, spare in _group_sizes(count):
            first, placed = _Kernel(tables, lists, shape, size).place_groups(first, spare, placed)
        return Placed(placed.finishes.reshape(count, n), placed.placed)

    return on_lists(all_rows, rows, shape)


def _group_sizes(rows: int) -> list[tuple[int, int]]:
    """Each size, with how many rows it leaves to the next. Every size adds to the time of compiling."""
    half = GROUP // 2
    if rows <= half:
        return [(rows, 0)]
    return [(GROUP, half), (half, 0)] if 0 < rows % GROUP <= half else [(GROUP, 0)]


class _Group(NamedTuple):
    position: Array  # [rows]
    end: Array  # [rows]
    resume: Array  # [rows] where the last window ended, if the activity did not fit it
    latest: Array  # [rows] finish so far
    used: tuple[Array, ...]  # for each word, the inverted free capacity: adding too much sets a guard bit
    finishes: Array  # a row's entry n stays 0, and n + 1 takes the writes of trips that place nothing


class _Strips(NamedTuple):
    """One buffer with a strip for each row. It is so long that a masked index needs no clamp."""

    rows: int
    length: int

    @property
    def mask(self) -> int:
        return round_length(self.length) - 1

    def empty(self, spare: int = 0) -> Array:
        """Buffers must differ in length by `spare`, or XLA merges them and then copies."""
        return jnp.zeros((self.rows - 1) * self.length + self.mask + WINDOW + spare, U)

    def at(self, row: Array, index: Array) -> Array:
        return row * U(self.length) + (index & U(self.mask))


class _Kernel:
    def __init__(self, tables: Tables, lists: Lists, shape: Shape, rows: int) -> None:
        self.tables, self.lists, self.guard = tables, lists, U(guard_bits(shape.bits))
        self.rows, self.words = rows, tables.shaped.demands.shape[-1]
        self.periods = _Strips(
            self.rows, tables.size * shape.longest * (WAITING if _waits(tables.shaped) else 1) + WINDOW
        )
        self.activities = _Strips(self.rows, tables.size + 2)

    def place_groups(self, first: Array, spare: int, placed: Placed) -> tuple[Array, Placed]:
        """From the queue's `first` row on, until no more than `spare` are left."""
        used = tuple(self.periods.empty(1 + word) for word in range(self.words))
        first, (placed, _) = lax.while_loop(
            lambda state: state[0] + U(spare) < self.lists.queued,
            lambda state: (state[0] + U(self.rows), self._place_group(*state)),
            (first, (placed, used)),
        )
        return first, placed

    def _place_group(self, first: Array, state: tuple[Placed, tuple]) -> tuple[Placed, tuple]:
        """The last group is filled up with its last row again."""
        places = lax.min(first + lax.iota(U, self.rows), self.lists.queued - U(1))
        members = on_one_thread(jax.vmap(lambda place: get(self.lists.queue, place)), places)
        at, zeros = self.tables.cursors(members), jnp.zeros(self.rows, U)
        group = lax.while_loop(
            lambda group: _union(vectorised(group.position ^ group.end)) > 0,
            lambda group: self._trip(at, group),
            _Group(zeros, at.length, zeros, zeros, self._cleared(at, state[1]), self.activities.empty()),
        )

        def keep(row: Array, placed: Placed) -> Placed:
            finishes = signed(span(group.finishes, self.activities.at(row, U(0)), self.tables.size))
            return Placed(
                put(placed.finishes, get(at.first.keys, row), vectorised(finishes)),
                put(placed.placed, get(members, row), signed(get(group.position, row))),
            )

        return count_to(U(self.rows), lambda *state: unfused(keep, *state), state[0]), group.used

    def _cleared(self, at: Cursor, used: tuple[Array, ...]) -> tuple[Array, ...]:
        flat, steps = self.tables.flat, self.tables.shaped.capacities.shape[1]

        def filled(
            used: tuple[Array, ...], row: Array, step: Array, time: Array, length: int
        ) -> tuple[Array, ...]:
            free = ~span(flat.capacities, get(at.first.capacities, row) + step * U(self.words), self.words)
            return tuple(
                put(periods, self.periods.at(row, time), lax.broadcast(free[word], (length,)))
                for word, periods in enumerate(used)
            )

        def clear(row: Array, used: tuple[Array, ...]) -> tuple[Array, ...]:
            def begins(step: Array) -> Array:
                return unsigned(get(flat.times, get(at.first.times, row) + lax.min(step, U(steps - 1))))

            def follow_calendar(state: tuple) -> tuple:
                """Writes a window's length, of which the next step overwrites what is too much."""
                step, time, used = state
                end = begins(step + U(1))
                following = step + unsigned(time + U(WINDOW) >= end), lax.min(time + U(WINDOW), end)
                return *following, filled(used, row, step, time, WINDOW)

            used = filled(used, row, U(steps - 1), U(0), self.periods.length)
            if flat.times is None:
                return used
            return lax.while_loop(lambda state: state[0] < U(steps), follow_calendar, (U(0), U(0), used))[2]

        return count_to(U(self.rows), clear, used)

    def _trip(self, at: Cursor, group: _Group) -> _Group:
        flat, shaped = self.tables.flat, self.tables.shaped
        position, end, resume, latest, used, finishes = group
        j = _read(self.lists.activities, position, at.first.keys)
        duration = _read(flat.durations, j, at.first.durations if len(shaped.durations) > 1 else None)
        first = at.first.demands if len(shaped.demands) > 1 else None
        demand = [_read(flat.demands, j, first, self.words, word) for word in range(self.words)]
        ready = on_one_thread(self._ready, at, j, resume, finishes)
        if flat.flush is not None:
            flush = _read(flat.flush, j, at.first.flush)
            ready = in_vectors(lambda: lax.max(ready, flush * (lax.max(latest, duration) - duration)))
        skip = in_vectors(_first_gap, on_one_thread(self._clashes, used, ready, demand), duration)

        def if_fits(value: ArrayLike, otherwise: ArrayLike) -> Array:
            return jnp.where((skip + duration <= U(WINDOW)) & (position < end), value, otherwise)

        start, held = in_vectors(lambda: ready + skip), in_vectors(lambda: if_fits(duration, U(0)))
        slot = in_vectors(lambda: if_fits(j, U(self.tables.size + 1)))
        resume, reached = (
            in_vectors(lambda: if_fits(U(0), start)),
            in_vectors(lambda: if_fits(position + U(1), position)),
        )
        if flat.flush is not None:
            latest = in_vectors(lambda: if_fits(lax.max(latest, start + duration), latest))
        if flat.tails is not None:
            tail, limit = _read(flat.tails, j, at.first.tails), unsigned(at.limit)
            end = in_vectors(lambda: if_fits(jnp.where(start + duration + tail > limit, reached, end), end))

        def hold(periods: Array, need: Array, row: Array) -> Array:
            first = self.periods.at(row, get(start, row))
            running = span(jnp.asarray(RUNNING), (get(held, row) & U(31)) * U(LONGEST), LONGEST)
            return put(periods, first, vectorised(span(periods, first, LONGEST) + (running & get(need, row))))

        @jax.jit  # to be traced once
        def settle(used: tuple[Array, ...], finishes: Array, row: Array) -> tuple[tuple[Array, ...], Array]:
            used = tuple(
                unfused(hold, periods, need, row) for periods, need in zip(used, demand, strict=True)
            )
            return used, put(
                finishes, self.activities.at(row, get(slot, row)), get(start, row) + get(held, row)
            )

        for row in range(self.rows):  # unrolled, so that each row's strips lie at constant offsets
            used, finishes = settle(used, finishes, U(row))
        return _Group(reached, end, resume, latest, used, finishes)

    def _ready(self, at: Cursor, j: Array, resume: Array, finishes: Array) -> Array:
        flat = self.tables.flat

        def of(row: Array, at: Cursor, j: Array, resume: Array) -> Array:
            def later(time: Array, i: Array, link: Array) -> Array:
                gap = 0 if flat.gaps is None else self.tables.read(at, "gaps", link)
                return lax.max(time, signed(get(finishes, self.activities.at(row, i))) + gap)

            release = 0 if flat.releases is None else self.tables.read(at, "releases", j)
            time = jnp.maximum(signed(resume), release)
            return unsigned(self.tables.over_predecessors(at, j, later, time, known=resume > 0))

        def one_by_one(row: Array, ready: Array) -> Array:
            return put(ready, row, of(row, *jax.tree.map(lambda rows: get(rows, row), (at, j, resume))))

        if self.tables.widest > LEAST_LINKS:  # together, all would wait for the longest list
            return count_to(U(self.rows), one_by_one, jnp.zeros(self.rows, U))
        return jax.vmap(of)(lax.iota(U, self.rows), at, j, resume)

    def _clashes(self, used: tuple[Array, ...], ready: Array, demand: list[Array]) -> Array:
        """A bit for each period of the window in which the demand does not fit."""

        def with_demand(first: Array, demand: list[Array]) -> Array:
            sums = (span(periods, first, WINDOW) + need for periods, need in zip(used, demand, strict=True))
            return reduce(lax.bitwise_or, sums)

        sums = jax.vmap(with_demand)(self.periods.at(lax.iota(U, self.rows), ready), demand)
        bits = vectorised(U(1) << lax.broadcasted_iota(U, sums.shape, 1))
        return _union(jnp.where(sums & self.guard == 0, U(0), bits))


def _read(table: Array, index: Array, first: Array | None, width: int = 1, column: int = 0) -> Array:
    """Each row's own entry. Its part of the table begins at `first`, unless all rows share the whole."""

    def entry(index: Array, first: Array | None) -> Array:
        return unsigned(get(table, index * U(width) + U(column) + (U(0) if first is None else first)))

    return on_one_thread(jax.vmap(entry), index, first)


def _union(bits: Array) -> Array:
    return lax.reduce(bits, U(0), lax.bitwise_or, (bits.ndim - 1,))


def _first_gap(clashes: Array, duration: Array) -> Array:
    """How far into the window the first free stretch begins. It may run past the window's end."""
    for run in (1, 2, 4, 8):  # afterwards, bit b is set if any of b .. b + duration - 1 was
        clashes |= clashes >> unsigned(jnp.clip(signed(duration) - run, 0, run))
    return lax.population_count(clashes & ~(clashes + U(1)))
