"""The CPU decoder for any dates, lags, breaks and durations: one row after another, on a linked profile.

Each finish remembers its node, so the search for a successor's start begins there.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.ordering import Lists, on_lists
from jpso_jax.kernels.cpu.profile import Profile, Profiles
from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.records import FINISH, FINISH_NODE, WIDTH, column_of
from jpso_jax.kernels.cpu.repairs import Asked, Repairs
from jpso_jax.kernels.cpu.scalar import U, count_to, get, put, signed, unfused, unsigned
from jpso_jax.kernels.cpu.sparse import Chains, SparseProfiles
from jpso_jax.kernels.rows import UNPLACED, Placed, Rows, Shape


class _Pass(NamedTuple):
    position: Array
    end: Array
    profile: Profile
    records: Array
    asked: Asked | None  # with cycles
    latest: Array  # finish so far


def place(rows: Rows, shape: Shape) -> Placed:
    return on_lists(lambda tables, lists: _Kernel(tables, lists, shape).all_rows(), rows, shape)


class _Kernel:
    def __init__(self, tables: Tables, lists: Lists, shape: Shape) -> None:
        self.tables, self.flat, self.lists = tables, tables.flat, lists
        self.profiles: Any = (
            Profiles(tables, shape) if self.flat.demanded is None else SparseProfiles(tables.shaped)
        )
        self.repairs = None if self.flat.loose is None else Repairs(tables, lists, self.profiles)
        self.width = FINISH_NODE + 1 if self.flat.arcs is None else WIDTH

    def all_rows(self) -> Placed:
        rows, n = self.tables.rows, self.tables.size

        def place_row(place: Array, placed: Placed) -> Placed:
            row = unfused(get, self.lists.queue, place)
            at = self.tables.cursor(row)
            finishes, count = self._one_row(at)
            return Placed(
                put(placed.finishes, at.first.keys, finishes), put(placed.placed, row, signed(count))
            )

        nothing = Placed(jnp.zeros(rows * n, jnp.int32), jnp.zeros(rows, jnp.int32))
        finishes, placed, _ = count_to(self.lists.queued, place_row, nothing)
        return Placed(finishes.reshape(rows, n), placed)

    def _one_row(self, at: Cursor) -> tuple[Array, Array]:
        """The finishes, and how many placements they took."""
        n = self.tables.size
        records = jnp.full((n + 1) * self.width, np.int32(0) if self.flat.arcs is None else UNPLACED)
        asked = self.repairs.nothing() if self.repairs else None
        begun = _Pass(U(0), at.length, self.profiles.empty(at), records, asked, jnp.int32(0))
        ended = lax.while_loop(lambda s: s.position < s.end, lambda s: self._place_next(at, s), begun)
        placed = ended.position if ended.asked is None else ended.asked.placed
        return ended.records[FINISH : n * self.width : self.width], placed

    def _place_next(self, at: Cursor, state: _Pass) -> _Pass:
        profile, position = state.profile, state.position
        j, duration, demand, ready, node = self._next(at, state)
        if self.flat.flush is not None:
            ready = unfused(
                lambda: lax.max(ready, self.tables.read(at, "flush", j) * (state.latest - duration))
            )
        near = profile.recent if isinstance(profile, Chains) else node
        start, finish, near = self._fit(at, profile, j, ready, near, duration, demand)
        profile, before, first, last, node = self.profiles.take(
            profile, position, near, start, finish, demand
        )
        records, noted = state.records, (finish, node, start, first, position, before, last)
        for column, value in enumerate(noted[: self.width]):
            records = put(records, j * U(self.width) + U(column), signed(value))
        position, end = position + U(1), state.end
        latest = state.latest if self.flat.flush is None else lax.max(state.latest, finish)
        if self.flat.tails is not None:
            end = lax.select(finish > at.limit - self.tables.read(at, "tails", j), U(0), end)
        if not self.repairs or state.asked is None:
            return _Pass(position, end, profile, records, None, latest)
        back, asked = self.repairs.decided(at, state.asked, records, j, start, finish, position, end > 0)
        return _Pass(back, end, *self.repairs.undone(at, profile, records, position, back), asked, latest)

    def _next(self, at: Cursor, state: _Pass) -> tuple:
        """The next activity, what it needs, when it is ready, and a node no later than that."""

        def listed() -> tuple[Array, Array, Array]:
            j = get(self.lists.activities, at.first.keys + state.position)
            return j, *self.tables.activity(at, j)

        def linked() -> tuple:
            j, duration, demand = listed()
            return j, duration, demand, *self._after_gaps(at, state.records, j)

        if self.flat.arcs is None:
            return unfused(linked)
        j, duration, demand = unfused(listed)
        return j, duration, demand, *self._after_arcs(at, state, j, duration)

    def _after_gaps(self, at: Cursor, records: Array, j: Array) -> tuple[Array, Array]:
        filler, width = U(self.tables.size), U(self.width)

        def visit(latest: tuple[Array, Array], i: Array, link: Array) -> tuple[Array, Array]:
            time, source = get(records, i * width + U(FINISH)), i
            if self.flat.gaps is not None:
                gap = self.tables.read(at, "gaps", link)
                time, source = time + gap, lax.select(gap < 0, filler, i)
            return lax.max(time, latest[0]), lax.select(time > latest[0], source, latest[1])

        ready, source = self.tables.over_predecessors(at, j, visit, (self._release(at, j), filler))
        return ready, unsigned(get(records, source * width + U(FINISH_NODE)))

    def _after_arcs(self, at: Cursor, state: _Pass, j: Array, duration: Array) -> tuple[Array, Array]:
        tables, records = self.tables, state.records

        def visit(arc: Array, start: Array, finish: Array, latest: Array, source: Array) -> tuple:
            other, own, *lag = tables.arc(at, "arcs", arc)
            time = get(records, column_of(other))
            asked = lax.select(time < 0, np.int32(0), tables.after(at, time, *lag))
            nearer = (own & 1 == 0) & (time > latest) & (time <= asked)
            return (
                arc + 1,
                lax.max(start, asked * (~own & 1)),
                lax.max(finish, asked * (own & 1)),
                lax.select(nearer, time, latest),
                lax.select(nearer, column_of(other), source),
            )

        def begin() -> tuple:
            start, finish = state.asked.of(j) if state.asked else (np.int32(0), np.int32(0))
            first, end = (tables.read(at, "first_arcs", j + U(side)) for side in (0, 1))
            return end, (first, lax.max(self._release(at, j), start), finish, np.int32(0), U(0))

        def ready() -> tuple[Array, Array]:
            for_finish = finish - duration
            if self.flat.calendars is not None:
                clock = tables.clock(at, tables.read(at, "calendars", j))
                for_finish = lax.cond(finish > 0, lambda: clock.start_for(finish, duration), lambda: start)
            return lax.max(start, for_finish), lax.select(
                latest > 0, unsigned(get(records, source + U(1))), U(0)
            )

        end, begun = unfused(begin)
        _, start, finish, latest, source = lax.while_loop(
            lambda state: state[0] < end, lambda state: unfused(visit, *state), begun
        )
        return unfused(ready)

    def _release(self, at: Cursor, j: Array) -> Any:  # noqa: ANN401
        return np.int32(0) if self.flat.releases is None else self.tables.read(at, "releases", j)

    def _fit(
        self,
        at: Cursor,
        profile: Profile,
        j: Array,
        ready: Array,
        node: Array,
        duration: Array,
        demand: Array,
    ) -> tuple[Array, ...]:
        """The start, the finish, and the node that holds the start."""
        tables = self.tables
        if self.flat.calendars is None:
            start, node = self.profiles.first_fit(profile, ready, node, duration, demand)
            return start, start + duration, node

        def between_breaks(time: Array) -> tuple[Array, Array, Array]:
            clock = tables.clock(at, tables.read(at, "calendars", j))
            return clock.attempt(time, duration, tables.read(at, "unbroken", j))

        def attempt(tried: tuple) -> tuple:
            start, finish, time = unfused(between_breaks, tried[3])
            time, node = self.profiles.first_fit(profile, time, tried[2], duration, demand, finish)
            return start, finish, node, time

        # Looking for room costs less than reading the clock, and so comes first.
        ready, node = self.profiles.first_fit(profile, ready, node, duration, demand)
        return lax.while_loop(lambda s: s[0] != s[3], attempt, (UNPLACED, UNPLACED, node, ready))[:3]
