"""The free capacity as a linked list of the times at which it changes. Its cost ignores the time unit."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER
from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.scalar import U, get, put, span, unfused
from jpso_jax.kernels.rows import Shape, guard_bits


class Profile(NamedTuple):
    """From `times[node]` until the following node's time, `room[node]` is free."""

    times: Array
    following: Array
    room: Array


class Profiles:
    """The calendar's steps are the first nodes, then one that never comes, then each position's own."""

    def __init__(self, tables: Tables, shape: Shape) -> None:
        self.tables, self.guard = tables, U(guard_bits(shape.bits))
        self.steps, self.words = tables.shaped.capacities.shape[1:]
        self.starts_anywhere = tables.shaped.starts_anywhere
        self.new_nodes = 2 if self.starts_anywhere else 1

    def empty(self, at: Cursor) -> Profile:
        flat, nodes = self.tables.flat, self.steps + 1 + self.new_nodes * self.tables.size
        times = (
            jnp.zeros(1, jnp.int32) if flat.times is None else span(flat.times, at.first.times, self.steps)
        )
        room = span(flat.capacities, at.first.capacities, self.steps * self.words)
        return Profile(
            put(jnp.full(nodes, NEVER), U(0), times),
            lax.iota(U, nodes) + U(1),
            put(jnp.zeros(nodes * self.words, U), U(0), room),
        )

    def own_node(self, position: Array) -> Array:
        """For the finish of the activity at that position. The next one is for its start."""
        return U(self.steps + 1) + position * U(self.new_nodes)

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

    def take(
        self, profile: Profile, position: Array, before: Array, start: Array, finish: Array, demand: Array
    ) -> tuple:
        """Also gives, for the start and for the finish, the node that held it and then its own."""
        first, new = before, self.own_node(position)
        if self.starts_anywhere:
            profile, first = self.split(profile, before, start, new + U(1), jnp.zeros_like(demand))
        profile, last = self.hold(profile, first, finish, demand)
        profile, node = self.split(profile, last, finish, new, demand)
        return profile, before, first, last, node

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
