"""Places one activity. The schemes and the environment differ only in who picks the next."""

from functools import reduce
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import as_words
from jpso_jax.kernels.cpu.sparse import Linked, SparseProfiles
from jpso_jax.kernels.general.lists import listed, with_entry
from jpso_jax.kernels.general.pooled import Pooled
from jpso_jax.kernels.general.sparse import Sparse
from jpso_jax.kernels.general.units import Idle, Named
from jpso_jax.kernels.rows import ABSENT, Rows
from jpso_jax.kernels.working import WorkingClock, clock_of
from jpso_jax.model.constraints.constraint import Kind, Work

Choice = tuple[Array, ...]  # an activity, and its mode where the tables have an axis of modes


class Partial(NamedTuple):
    """What the placed activities leave to the others."""

    earliest: Array  # as the durations: the start that the release and the links from placed ones allow
    states: tuple  # of each kind of resource, the pooled one first
    idle: Idle = cast(Idle, None)  # of the named units
    crews: Array = ABSENT  # [n, words]


class Slot(NamedTuple):
    """Where an activity fits."""

    start: Array
    finish: Array
    crew: Array = ABSENT  # [units] flags


class Decoder:
    """For one row, whose tables have no leading axis. Those of activities may have an axis of modes.

    One that runs `alone` is under no `vmap`. Where all units are named, it can do without the `pooled` kind.
    """

    def __init__(self, row: Rows, widest: int, alone: bool = False, pooled: bool = True) -> None:
        self.row, self.widest, self.alone, self.size = row, widest, alone, len(row.durations)
        pool: Kind = Pooled(row)
        if row.demanded is not None:
            pool = Linked(SparseProfiles(row)) if alone else Sparse(row)
        self.kinds: list[Kind] = [*[pool] * pooled, *filter(None, [row.stocks]), *row.kinds]
        self.named = None if row.units is None else Named(row, alone)

    def empty(self) -> Partial:
        releases = jnp.zeros(self.size, jnp.int32) if self.row.releases is None else self.row.releases
        earliest = jnp.broadcast_to(self._for_each_mode(releases), self.row.durations.shape)
        units = () if self.named is None else (self.named.empty(), jnp.zeros_like(self.row.wishes))
        return Partial(earliest, tuple(kind.empty(jnp) for kind in self.kinds), *units)

    def fit(self, partial: Partial, choice: Choice, latest: Array | int = 0) -> Slot:
        """The first start that the links, the breaks and every kind of resource allow."""
        work, ready, named = self._work(choice), partial.earliest[choice], self.named
        if self.row.flush is not None:  # with the `latest` finish so far
            ready = jnp.maximum(
                ready, self.row.flush[self.row.backward, work.activity] * (latest - work.duration)
            )
        if named is None:
            return Slot(*self._agreed(partial, choice, work, ready))
        openings = named.openings(partial.idle, work, partial.crews)

        def staffed(tried: tuple[Slot, Array]) -> tuple[Slot, Array]:
            start, finish = self._agreed(partial, choice, work, tried[1])
            time, crew = named.earliest(openings, work, start, finish)
            return Slot(start, finish, crew), time

        untried = Slot(ready - 1, ready, jnp.zeros_like(openings.wished)), ready
        return lax.while_loop(lambda tried: tried[1] > tried[0].start, staffed, untried)[0]

    def _agreed(self, partial: Partial, choice: Choice, work: Work, ready: Array) -> tuple[Array, Array]:
        """Asks each kind in turn until all give the same start. Gives the finish too."""

        def ask(time: Array) -> tuple[Array, Array, Array]:
            start, finish, time = self._between_breaks(choice, time)
            states = zip(self.kinds, partial.states, strict=True)
            answers = (kind.earliest(state, work, start, finish, jnp) for kind, state in states)
            return start, finish, reduce(jnp.maximum, answers, time).astype(jnp.int32)

        if self.row.calendars is None and self.row.demanded is None and not self.row.kinds:
            # The pooled kind's first answer is final, and what the stocks allow they allow from then on.
            for kind, state in reversed(list(zip(self.kinds, partial.states, strict=True))):
                ready = kind.earliest(state, work, ready, ready + work.duration, jnp)
            return ready, ready + work.duration
        return lax.while_loop(
            lambda tried: tried[2] > tried[0], lambda tried: ask(tried[2]), (ready - 1, ready, ready)
        )[:2]

    def take(self, partial: Partial, choice: Choice, slot: Slot) -> Partial:
        (start, finish, crew), work = slot, self._work(choice)
        later, _, starts = self.asked(choice[0], start, finish)
        states = zip(self.kinds, partial.states, strict=True)
        taken = Partial(
            self.raised(partial.earliest, later, starts),
            tuple(kind.take(state, work, start, finish, jnp) for kind, state in states),
        )
        if self.named is None:
            return taken
        owner, crew = self.named.owner(work.activity), crew & (work.duration > 0)
        return taken._replace(
            idle=self.named.take(partial.idle, work, start, finish, crew),
            crews=with_entry(partial.crews, owner, partial.crews[owner] | as_words(crew)),
        )

    def raised(self, values: Array, places: Array, least: Array) -> Array:
        """The `values`, no lower than `least` at these `places`. Those from n on are none, and come last."""
        if not self.alone:
            return values.at[places].max(least, mode="drop")
        least = jnp.broadcast_to(least, places.shape)

        def raise_next(state: tuple[Array, Array]) -> tuple[Array, Array]:
            at, values = state
            return at + 1, with_entry(values, places[at], jnp.maximum(values[places[at]], least[at]))

        count = (places < self.size).sum(dtype=jnp.int32)
        return lax.while_loop(lambda state: state[0] < count, raise_next, (jnp.int32(0), values))[1]

    def successors(self, j: Array) -> Array:
        """[widest] those that wait for an activity to be placed, and then n."""
        return self._leaving(self.row.offsets, self.row.sources, j, self.size)

    def asked(self, j: Array, start: Array, finish: Array) -> tuple[Array, Array, Array]:
        """For each link that leaves j: its target or n, the time that it asks for, and the start for that."""
        row = self.row
        if row.arcs is None:
            time = finish if row.gaps is None else finish + self._leaving(row.offsets, row.gaps, j, 0)
            return self.successors(j), time, time
        # On the other direction's clock, starts and finishes have changed places.
        other, own, lag, *calendar = self._leaving(row.first_arcs, row.arcs, j, 0).T
        ends = row.first_arcs[1 - row.backward, j + np.arange(2, dtype=np.int32)]
        exists = np.arange(self.widest, dtype=np.int32) < jnp.diff(ends)
        later, time = jnp.where(exists, other // 2, self.size), jnp.where(own % 2, start, finish)
        time = jnp.maximum(self._clock(*calendar).after(time, lag) if calendar else time + lag, 0)
        point, durations = self._for_each_mode(time), row.durations[later]
        if row.calendars is None:
            for_finish = point - durations
        else:
            for_finish = self._clock(row.calendars[later]).start_for(point, durations)
        return later, time, jnp.where(self._for_each_mode(other % 2), point, for_finish)

    def _leaving(self, offsets: Array, table: Array, j: Array, fill: int) -> Array:
        """What leaves an activity is what reaches it in the other direction."""
        return listed(offsets, table, 1 - self.row.backward, j, self.widest, fill)

    def _work(self, choice: Choice) -> Work:
        row, j = self.row, choice[0]
        mode = choice[1] if choice[1:] else 0 if row.modes is None else row.modes[j]
        return Work(j, mode, row.durations[choice], row.demands[choice], row.backward)

    def _between_breaks(self, choice: Choice, time: Array) -> tuple[Array, Array, Array]:
        """The first start from `time` on and its finish; and that start again, or the next to try."""
        row = self.row
        if row.calendars is None:
            return time, time + row.durations[choice], time
        return self._clock(row.calendars[choice]).attempt(
            time, row.durations[choice], row.unbroken[choice[0]]
        )

    def _clock(self, calendars: Array) -> WorkingClock:
        row = self.row
        return clock_of(row.patterns, row.stretches, calendars, row.backward > 0, row.anchors)

    def _for_each_mode(self, values: Array) -> Array:
        return values if self.row.durations.ndim == 1 else values[:, None]
