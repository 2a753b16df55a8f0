"""The CPU kernel for any project: the profile is a linked list of the times at which it changes.

Its cost does not depend on the time unit. Each finish remembers its node, so the search for a
successor's start begins there.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.ordering import Lists, on_lists
from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.scalar import U, count_to, get, put, signed, span, unfused
from jpso_jax.kernels.rows import Placed, Rows, Shape, guard_bits

NEVER = np.int32(2**31 - 1)


class Profile(NamedTuple):
    """From `times[node]` until the following node's time, `room[node]` is free."""

    times: Array
    following: Array
    room: Array


class _Pass(NamedTuple):
    position: Array
    end: Array
    profile: Profile
    finishes: Array
    nodes: Array  # the node at each activity's finish


def place(rows: Rows, shape: Shape) -> Placed:
    return on_lists(lambda tables, lists: Kernel(tables, lists, shape).all_rows(), rows, shape)


class Kernel:
    """The calendar's steps are the first nodes, then one that never comes, then each activity's own."""

    def __init__(self, tables: Tables, lists: Lists, shape: Shape) -> None:
        self.tables, self.lists, self.guard, rows = tables, lists, U(guard_bits(shape.bits)), tables.shaped
        self.steps, self.words = rows.capacities.shape[1:]
        self.starts_anywhere = rows.starts_anywhere
        self.new_nodes = 2 if self.starts_anywhere else 1

    def all_rows(self) -> Placed:
        rows, n = self.tables.rows, self.tables.size

        def place_row(place: Array, placed: Placed) -> Placed:
            row = unfused(get, self.lists.queue, place)
            at = self.tables.cursor(row)
            finishes, count = self.one_row(at, row)
            return Placed(put(placed.finishes, at.keys, finishes), put(placed.placed, row, signed(count)))

        nothing = Placed(jnp.zeros(rows * n, jnp.int32), jnp.zeros(rows, jnp.int32))
        finishes, placed = count_to(self.lists.queued, place_row, nothing)
        return Placed(finishes.reshape(rows, n), placed)

    def one_row(self, at: Cursor, index: Array) -> tuple[Array, Array]:
        """The finishes, and how many activities were placed."""
        n = self.tables.size
        begun = _Pass(U(0), at.length, self.calendar(at), jnp.zeros(n + 1, jnp.int32), jnp.zeros(n + 1, U))
        ended = lax.while_loop(lambda s: s.position < s.end, lambda s: self._place_next(at, s), begun)
        return ended.finishes[:n], ended.position

    def calendar(self, at: Cursor) -> Profile:
        flat, nodes = self.tables.flat, self.steps + 1 + self.new_nodes * self.tables.size
        times = jnp.zeros(1, jnp.int32) if flat.times is None else span(flat.times, at.times, self.steps)
        room = span(flat.capacities, at.capacities, self.steps * self.words)
        return Profile(
            put(jnp.full(nodes, NEVER), U(0), times),
            lax.iota(U, nodes) + U(1),
            put(jnp.zeros(nodes * self.words, U), U(0), room),
        )

    def _place_next(self, at: Cursor, state: _Pass) -> _Pass:
        j, ready, node, duration, demand = unfused(
            self._next, at, state.position, state.finishes, state.nodes
        )
        start, node = self.first_fit(state.profile, ready, node, duration, demand)
        profile, finish = state.profile, start + duration
        new = U(self.steps + 1) + state.position * U(self.new_nodes)
        if self.starts_anywhere:
            profile, node = self.split(profile, node, start, new + U(1), jnp.zeros_like(demand))
        profile, last = self.hold(profile, node, finish, demand)
        profile, node = self.split(profile, last, finish, new, demand)
        position, end = state.position + U(1), state.end
        if self.tables.flat.tails is not None:
            end = lax.select(finish > at.limit - get(self.tables.flat.tails, at.tails + j), position, end)
        return _Pass(position, end, profile, put(state.finishes, j, finish), put(state.nodes, j, node))

    def _next(self, at: Cursor, position: Array, finishes: Array, nodes: Array) -> tuple:
        """The next activity, when it is ready, a node no later than that, and what it needs."""
        flat = self.tables.flat
        j = get(self.lists.activities, at.keys + position)

        def visit(latest: tuple[Array, Array], i: Array, arc: Array) -> tuple[Array, Array]:
            time, source = get(finishes, i), i
            if flat.gaps is not None:
                gap = get(flat.gaps, at.gaps + arc)
                time, source = time + gap, lax.select(gap < 0, U(self.tables.size), i)
            return lax.max(time, latest[0]), lax.select(time > latest[0], source, latest[1])

        release: Any = np.int32(0) if flat.releases is None else get(flat.releases, at.releases + j)
        ready, source = self.tables.over_predecessors(at, j, visit, (release, U(self.tables.size)))
        demand = span(flat.demands, at.demands + j * U(self.words), self.words)
        return j, ready, get(nodes, source), get(flat.durations, at.durations + j), demand

    def _room(self, room: Array, node: Array) -> Array:
        return span(room, node * U(self.words), self.words)

    def first_fit(
        self,
        profile: Profile,
        ready: Array,
        node: Array,
        duration: Array,
        demand: Array,
        end: Array | None = None,
    ) -> tuple:
        """The start, and the node that holds it. The room must last for the duration, and until `end`."""

        def look(start: Array, first: Array, node: Array, _: Array) -> tuple:
            following = get(profile.following, node)
            until = get(profile.times, following)
            left = self._room(profile.room, node) - demand
            passed = lax.reduce(left, self.guard, lax.bitwise_and, (0,)) & self.guard != self.guard
            if self.starts_anywhere:
                passed |= until <= start
            start = lax.select(passed, lax.max(start, until), start)
            return start, lax.select(passed, following, first), following, until

        def too_short(state: tuple) -> Array:
            return state[3] < (state[0] + duration if end is None else lax.max(state[0] + duration, end))

        begun = (ready, node, node, unfused(get, profile.times, node))
        return lax.while_loop(too_short, lambda s: unfused(look, *s), begun)[:2]

    def hold(self, profile: Profile, node: Array, finish: Array, demand: Array) -> tuple[Profile, Array]:
        """Takes the demand from `node` on. Returns the last node that begins no later than the finish."""

        def take(state: tuple) -> tuple:
            room, _, node = state
            left = self._room(room, node) - demand
            return put(room, node * U(self.words), left), node, unfused(get, profile.following, node)

        def before_finish(state: tuple) -> Array:
            return get(profile.times, state[2]) < finish

        room, last, after = lax.while_loop(before_finish, take, (profile.room, node, node))
        last = unfused(lambda: lax.select(get(profile.times, after) == finish, after, last))
        return profile._replace(room=room), last

    def split(self, profile: Profile, node: Array, time: Array, new: Array, freed: Array) -> tuple:
        """A node at `time`: `node` if it begins there, or else `new` after it, with `freed` more room."""

        def plan() -> tuple:
            following, begins = get(profile.following, node), get(profile.times, node)
            room, needed = self._room(profile.room, node) + freed, begins < time
            links = lax.select(needed, new, following), lax.select(needed, new, node)
            return lax.max(begins, time), following, room, *links

        # Each write depends on these reads, so XLA knows their order and needs no copy.
        since, following, room, link, found = unfused(plan)
        return Profile(
            put(profile.times, new, since),
            put(put(profile.following, new, following), node, link),
            put(profile.room, new * U(self.words), room),
        ), found
