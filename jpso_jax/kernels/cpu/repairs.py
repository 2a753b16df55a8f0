"""Cycles on a CPU: an activity that misses a loose arc undoes the placements since that arc's target."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.cpu.ordering import Lists
from jpso_jax.kernels.cpu.profile import Profile
from jpso_jax.kernels.cpu.reading import Cursor, Tables
from jpso_jax.kernels.cpu.records import (
    BEFORE_FINISH,
    BEFORE_START,
    FINISH,
    POSITION,
    START,
    START_NODE,
    WIDTH,
    column_of,
)
from jpso_jax.kernels.cpu.scalar import U, get, put, unfused, unsigned
from jpso_jax.kernels.cpu.sparse import Chains
from jpso_jax.kernels.rows import UNPLACED


class Asked(NamedTuple):
    placed: Array  # placements so far
    least: Array  # for each point, the time that its loose arcs have asked for
    setbacks: Array  # how often each activity has undone others

    def of(self, j: Array) -> tuple[Array, Array]:
        """The least start and finish."""
        return get(self.least, U(2) * j), get(self.least, U(2) * j + U(1))


class Repairs(NamedTuple):
    tables: Tables
    lists: Lists
    profiles: Any  # `Profiles` or `SparseProfiles`

    def nothing(self) -> Asked:
        n = self.tables.size
        return Asked(U(0), jnp.zeros(2 * n + 1, jnp.int32), jnp.zeros(n, jnp.int32))

    def decided(
        self,
        at: Cursor,
        asked: Asked,
        records: Array,
        j: Array,
        start: Array,
        finish: Array,
        position: Array,
        going: Array,
    ) -> tuple[Array, Asked]:
        """Asks later times of the activities that j has left behind. Returns the position to go on from."""
        tables, placed = self.tables, asked.placed + U(1)

        def missed(arc: Array, back: Array, least: Array) -> tuple:
            other, own, *lag = tables.arc(at, "loose", arc)
            wanted = tables.after(at, lax.select(own & 1 == 0, start, finish), *lag)
            time, listed = get(records, column_of(other)), get(records, column_of(other | 1) + U(POSITION))
            late = (time >= 0) & (wanted > time) & (wanted <= tables.read(at, "horizons"))
            raised = lax.max(get(least, unsigned(other)), lax.select(late, wanted, np.int32(0)))
            return unsigned(other), raised, lax.select(late, lax.min(back, unsigned(listed)), back)

        def visit(found: tuple) -> tuple:
            point, raised, back = unfused(missed, *found)
            return found[0] + 1, back, put(found[2], point, raised)

        def allowed(back: Array) -> tuple[Array, Array]:
            setbacks, repairs = get(asked.setbacks, j), tables.read(at, "repairs")
            goes = (back < position) & going & (setbacks < repairs)
            goes &= placed - back <= unsigned(repairs) * at.length
            return lax.select(goes, back, position), setbacks + goes

        first, end = unfused(lambda: [tables.read(at, "first_loose", j + U(side)) for side in (0, 1)])
        _, back, least = lax.while_loop(lambda s: s[0] < end, visit, (first, position, asked.least))
        back, setbacks = unfused(allowed, back)
        return back, Asked(placed, least, put(asked.setbacks, j, setbacks))

    def undone(
        self, at: Cursor, profile: Profile, records: Array, end: Array, back: Array
    ) -> tuple[Profile, Array]:
        """Without the positions from `back` to `end`. A single loop would copy the links each trip."""

        def recalled(position: Array, records: Array, *columns: int) -> tuple:
            j = get(self.lists.activities, at.first.keys + position - U(1))
            noted = (get(records, j * U(WIDTH) + U(column)) for column in columns)
            return j * U(WIDTH), self.tables.activity(at, j)[1], *noted

        def give_back(position: Array, room: Array) -> tuple[Array, Array]:
            _, demand, finish, first = unfused(lambda: recalled(position, records, FINISH, START_NODE))
            held, _ = self.profiles.hold(profile._replace(room=room), unsigned(first), finish, -demand)
            return position - U(1), held.room

        def unlink(position: Array, following: Array, records: Array) -> tuple[Array, Array, Array]:
            # Each new node still knows what followed before it came, even one that was not needed.
            own, _, before, last = unfused(lambda: recalled(position, records, BEFORE_START, BEFORE_FINISH))
            new = self.profiles.own_node(position - U(1))
            for node, added in ((last, new), (before, new + U(1))):
                following = put(following, unsigned(node), unfused(get, following, added))
            return position - U(1), following, put(records, own, jnp.full(START_NODE + 1, UNPLACED))

        def back_over(body: Callable[..., tuple], *buffers: Array | tuple) -> tuple:
            return lax.while_loop(lambda s: s[0] > back, lambda s: body(*s), buffers)

        def take_back(position: Array, chains: Chains, records: Array) -> tuple[Array, Chains, Array]:
            own, demand, start, finish = unfused(lambda: recalled(position, records, START, FINISH))
            chains = self.profiles.give_back(chains, start, finish, demand)
            return position - U(1), chains, put(records, own, jnp.full(START_NODE + 1, UNPLACED))

        if self.tables.flat.demanded is not None:
            return back_over(take_back, end, profile, records)[1:]
        position, room = back_over(give_back, end, profile.room)
        # It is the same position, but tells XLA that the first loop comes first.
        _, following, records = back_over(unlink, lax.max(end, position), profile.following, records)
        return Profile(profile.times, following, room), records
