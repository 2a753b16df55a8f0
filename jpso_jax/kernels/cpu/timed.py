"""The CPU kernel for breaks and cycles: that of breakpoints.py, with placements that can be undone."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.breakpoints import Kernel, Profile
from jpso_jax.kernels.cpu.ordering import on_lists
from jpso_jax.kernels.cpu.reading import Cursor
from jpso_jax.kernels.cpu.scalar import U, get, line, put, signed, span, unfused, unsigned
from jpso_jax.kernels.rows import DIRECTED, UNPLACED, Placed, Rows, Shape, Timing
from jpso_jax.kernels.working import Pattern, WorkingClock


class _Row(NamedTuple):
    at: Cursor
    within: Timing  # where the row begins in each of these tables
    backward: Array


class _Pass(NamedTuple):
    position: Array
    end: Array
    placed: Array
    profile: Profile
    points: Array  # each activity's start and finish, their nodes, its position, and the nodes before them
    least: Array  # for each activity: the least start and finish that its loose arcs have asked for
    setbacks: Array  # how often each activity has undone others


NODES, POSITION, BEFORE, WIDTH = 2, 4, 5, 8  # in an activity's part of `points`


def place(rows: Rows, shape: Shape) -> Placed:
    return on_lists(lambda tables, lists: _Kernel(tables, lists, shape).all_rows(), rows, shape)


def _slot(point: Array) -> Array:
    return (unsigned(point) >> U(1)) * U(WIDTH) + (unsigned(point) & U(1))


class _Kernel(Kernel):
    @property
    def timing(self) -> Timing:
        assert self.tables.shaped.timing is not None
        return self.tables.shaped.timing

    def one_row(self, at: Cursor, index: Array) -> tuple[Array, Array]:
        n, row = self.tables.size, _Row(at, *unfused(self._locate, index))
        points, least = jnp.full((n + 1) * WIDTH, UNPLACED), jnp.zeros(2 * n + 1, jnp.int32)
        begun = _Pass(U(0), at.length, U(0), self.calendar(at), points, least, jnp.zeros(n, jnp.int32))
        ended = lax.while_loop(lambda s: s.position < s.end, lambda s: self._place(row, s), begun)
        return ended.points[1 : n * WIDTH : WIDTH], ended.placed

    def _locate(self, row: Array) -> tuple[Timing, Array]:
        way, count = get(self.tables.flat.backward, row), self.tables.rows
        places = {
            name: line(table, row, count, unsigned(way) if name in DIRECTED else None)
            for name, table in self.timing._asdict().items()
            if table is not None
        }
        return Timing(**places), way > 0

    def _read(self, row: _Row, table: str, index: Array | int = 0) -> Array:
        return get(getattr(self.tables.flat.timing, table), getattr(row.within, table) + jnp.uint32(index))

    def _clock(self, row: _Row, calendar: Array) -> WorkingClock:
        fields = len(Pattern._fields)
        pattern = Pattern(*(self._read(row, "patterns", calendar * fields + at) for at in range(fields)))
        stretches, anchor = self.timing.stretches.shape[1], self._read(row, "anchors")
        return WorkingClock(
            pattern, lambda at: self._read(row, "stretches", at), stretches, row.backward, anchor
        )

    def _arc(self, row: _Row, table: str, arc: Array) -> list[Array]:
        """The other point, the own one, the lag, and maybe a calendar."""
        width = getattr(self.timing, table).shape[-1]
        return [self._read(row, table, arc * width + column) for column in range(width)]

    def _after(self, row: _Row, time: Array, lag: Array, *calendar: Array) -> Array:
        return self._clock(row, *calendar).after(time, lag) if calendar else time + lag

    def _place(self, row: _Row, state: _Pass) -> _Pass:
        flat, at, position = self.tables.flat, row.at, state.position
        j, duration, demand = unfused(self._activity, at, position)
        start, finish, before = self._fit(row, state, j, duration, demand)
        new = U(self.steps + 1) + position * U(2)
        profile, first = self.split(state.profile, before, start, new + U(1), jnp.zeros_like(demand))
        profile, last = self.hold(profile, first, finish, demand)
        profile, node = self.split(profile, last, finish, new, demand)
        points = state.points
        for column, value in enumerate((start, finish, first, node, position, before, last)):
            points = put(points, j * U(WIDTH) + U(column), signed(value))
        position, end = position + U(1), state.end
        if flat.tails is not None:
            end = lax.select(finish > at.limit - get(flat.tails, at.tails + j), U(0), end)
        state = _Pass(position, end, state.placed + U(1), profile, points, state.least, state.setbacks)
        return state if flat.timing.loose is None else self._repaired(row, state, j, start, finish)

    def _activity(self, at: Cursor, position: Array) -> tuple[Array, Array, Array]:
        flat, j = self.tables.flat, get(self.lists.activities, at.keys + position)
        demand = span(flat.demands, at.demands + j * U(self.words), self.words)
        return j, get(flat.durations, at.durations + j), demand

    def _ready(self, row: _Row, points: Array, least: Array, j: Array) -> tuple[Array, Array, Array]:
        """The least start and finish, and a node no later than that start."""

        def visit(arc: Array, start: Array, finish: Array, latest: Array, source: Array) -> tuple:
            other, own, *lag = self._arc(row, "arcs", arc)
            time = get(points, _slot(other))
            asked = lax.select(time < 0, np.int32(0), self._after(row, time, *lag))
            nearer = (own & 1 == 0) & (time > latest) & (time <= asked)
            return (
                arc + 1,
                lax.max(start, asked * (~own & 1)),
                lax.max(finish, asked * (own & 1)),
                lax.select(nearer, time, latest),
                lax.select(nearer, _slot(other), source),
            )

        def begin() -> tuple:
            release = lax.max(get(self.tables.flat.releases, row.at.releases + j), get(least, U(2) * j))
            first, end = (self._read(row, "first_arcs", j + U(side)) for side in (0, 1))
            return end, (first, release, get(least, U(2) * j + U(1)), np.int32(0), U(0))

        end, begun = unfused(begin)
        _, start, finish, latest, source = lax.while_loop(
            lambda state: state[0] < end, lambda state: unfused(visit, *state), begun
        )
        node = unfused(lambda: lax.select(latest > 0, unsigned(get(points, source + U(NODES))), U(0)))
        return start, finish, node

    def _fit(self, row: _Row, state: _Pass, j: Array, duration: Array, demand: Array) -> tuple[Array, ...]:
        """The start, the finish, and the node that holds the start."""
        ready, finish, node = self._ready(row, state.points, state.least, j)
        if self.tables.flat.timing.calendars is None:
            start, node = self.first_fit(
                state.profile, lax.max(ready, finish - duration), node, duration, demand
            )
            return start, start + duration, node

        def clock() -> WorkingClock:
            return self._clock(row, self._read(row, "calendars", j))

        def attempt(tried: tuple) -> tuple:
            _, _, node, time = tried
            start, finish, time = unfused(
                lambda: clock().attempt(time, duration, self._read(row, "unbroken", j))
            )
            time, node = self.first_fit(state.profile, time, node, duration, demand, finish)
            return start, finish, node, time

        ready = unfused(lambda: lax.max(ready, clock().start_for(finish, duration)))
        return lax.while_loop(lambda s: s[0] != s[3], attempt, (UNPLACED, finish, node, ready))[:3]

    def _repaired(self, row: _Row, state: _Pass, j: Array, start: Array, finish: Array) -> _Pass:
        """Asks later times of the activities that j has left behind, and goes back to the first of them."""

        def missed(arc: Array, back: Array, least: Array) -> tuple:
            other, own, *lag = self._arc(row, "loose", arc)
            asked = self._after(row, lax.select(own & 1 == 0, start, finish), *lag)
            time, position = (
                get(state.points, _slot(other)),
                get(state.points, _slot(other & ~1) + U(POSITION)),
            )
            late = (time >= 0) & (asked > time) & (asked <= self._read(row, "horizons"))
            raised = lax.max(get(least, unsigned(other)), lax.select(late, asked, np.int32(0)))
            return unsigned(other), raised, lax.select(late, lax.min(back, unsigned(position)), back)

        def visit(found: tuple) -> tuple:
            point, raised, back = unfused(missed, *found)
            return found[0] + 1, back, put(found[2], point, raised)

        def decided(back: Array) -> tuple[Array, Array]:
            setbacks = get(state.setbacks, j)
            repairs = self._read(row, "repairs")
            goes = (back < state.position) & (state.end > 0) & (setbacks < repairs)
            goes &= state.placed - back <= unsigned(repairs) * row.at.length
            return lax.select(goes, back, state.position), setbacks + goes

        first, end = unfused(lambda: [self._read(row, "first_loose", j + U(side)) for side in (0, 1)])
        _, back, least = lax.while_loop(lambda s: s[0] < end, visit, (first, state.position, state.least))
        back, setbacks = unfused(decided, back)
        profile, points = self._undone(row.at, state, back)
        return _Pass(back, state.end, state.placed, profile, points, least, put(state.setbacks, j, setbacks))

    def _undone(self, at: Cursor, state: _Pass, back: Array) -> tuple[Profile, Array]:
        """Without the activities from position `back` on. A single loop would copy the links each trip."""

        def recalled(position: Array, points: Array, *columns: int) -> tuple:
            j, _, demand = self._activity(at, position - U(1))
            return j * U(WIDTH), -demand, *(get(points, j * U(WIDTH) + U(column)) for column in columns)

        def give_back(position: Array, room: Array) -> tuple[Array, Array]:
            _, freed, finish, first = unfused(lambda: recalled(position, state.points, 1, NODES))
            profile, _ = self.hold(state.profile._replace(room=room), unsigned(first), finish, freed)
            return position - U(1), profile.room

        def unlink(position: Array, following: Array, points: Array) -> tuple[Array, Array, Array]:
            # Each new node still knows what followed before it came, even one that was not needed.
            own, _, before, last = unfused(lambda: recalled(position, points, BEFORE, BEFORE + 1))
            new = U(self.steps - 1) + position * U(2)
            for node, added in ((last, new), (before, new + U(1))):
                following = put(following, unsigned(node), unfused(get, following, added))
            return position - U(1), following, put(points, own, jnp.full(2, UNPLACED))

        def back_over(body: Callable[..., tuple], *buffers: Array) -> tuple:
            return lax.while_loop(lambda s: s[0] > back, lambda s: body(*s), buffers)

        position, room = back_over(give_back, state.position, state.profile.room)
        # It is the same position, but tells XLA that the first loop comes first.
        position = lax.max(state.position, position)
        _, following, points = back_over(unlink, position, state.profile.following, state.points)
        return Profile(state.profile.times, following, room), points
