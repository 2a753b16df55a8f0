"""The serial scheme with breaks and cycles: one trip places one activity in every lane that is not done."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.lanes.block import Block, along
from jpso_jax.kernels.lanes.profile import Profile
from jpso_jax.kernels.rows import UNPLACED, Placed
from jpso_jax.kernels.working import Pattern, WorkingClock


class _Pass(NamedTuple):
    position: Array
    end: Array
    placed: Array
    profile: Profile
    times: Array  # [2n, lanes] of each point
    least: Array  # [2n, lanes] what loose arcs have asked for
    setbacks: Array  # [n, lanes] how often each activity has undone others


class TimedBlock:
    """Decodes `lists` [n, lanes]."""

    def __init__(self, block: Block, lists: Array, guard: np.uint32) -> None:
        assert block.rows.timing is not None
        self.block, self.rows, self.timing, self.lists, self.guard = (
            block,
            block.rows,
            block.rows.timing,
            lists,
            guard,
        )
        self.count, self.demands = block.read(self.rows.count), block.whole(self.rows.demands)
        self.lanes, self.positions = lax.iota(jnp.int32, block.lanes), jnp.argsort(lists, 0).astype(jnp.int32)

    def placed(self) -> Placed:
        def step(state: _Pass) -> _Pass:
            going = state.position < state.end
            return jax.tree.map(lambda new, old: jnp.where(going, new, old), self._place(state, going), state)

        zeros, points = (
            jnp.zeros_like(self.count),
            jnp.zeros((2 * self.block.size, len(self.lanes)), jnp.int32),
        )
        end = jnp.where(self.block.read(self.rows.limits) < 0, 0, self.count)
        begun = _Pass(zeros, end, zeros, Profile.empty(self.block), points + UNPLACED, points, points[::2])
        ended = lax.while_loop(lambda state: (state.position < state.end).any(), step, begun)
        return Placed(ended.times[1::2].T, ended.placed)

    def _clock(self, calendar: Array) -> WorkingClock:
        read, timing, fields = self.block.read, self.timing, len(Pattern._fields)
        pattern = Pattern(*(read(timing.patterns, calendar * fields + at) for at in range(fields)))
        backward, anchor = self.block.way > 0, read(timing.anchors)
        return WorkingClock(
            pattern, lambda at: read(timing.stretches, at), timing.stretches.shape[1], backward, anchor
        )

    def _arcs(self, firsts: Array, table: Array, j: Array) -> list[Array]:
        """[widest, lanes] whether each exists, its other point, its own, its lag, and maybe a calendar."""
        first, end = (self.block.read(firsts, j + side, directed=True) for side in (0, 1))
        arcs, width = first + lax.broadcasted_iota(jnp.int32, (self.block.widest, 1), 0), table.shape[-1]
        begins = jnp.where(arcs < end, arcs, 0) * width
        return [arcs < end, *(self.block.read(table, begins + at, directed=True) for at in range(width))]

    def _after(self, time: Array, lag: Array, *calendar: Array) -> Array:
        return self._clock(*calendar).after(time, lag) if calendar else time + lag

    def _place(self, state: _Pass, going: Array) -> _Pass:
        read, rows = self.block.read, self.rows
        j = along(self.lists, jnp.minimum(state.position, self.block.size - 1))
        demand = jnp.where(going, self.demands[j, :, self.lanes].T, np.uint32(0))
        start, finish = self._fit(state, j, jnp.where(going, read(rows.durations, j), 0), demand, going)
        end = state.end
        if rows.tails is not None:
            end = jnp.where(finish > read(rows.limits) - read(rows.tails, j, directed=True), 0, end)
        times = state.times.at[2 * j, self.lanes].set(start).at[2 * j + 1, self.lanes].set(finish)
        profile = state.profile.hold(rows, start, finish, demand)
        state = _Pass(state.position + 1, end, state.placed + 1, profile, times, state.least, state.setbacks)
        return state if self.timing.loose is None else self._repaired(state, j, going)

    def _fit(
        self, state: _Pass, j: Array, duration: Array, demand: Array, going: Array
    ) -> tuple[Array, Array]:
        read, timing = self.block.read, self.timing
        exists, other, own, *lag = self._arcs(timing.first_arcs, timing.arcs, j)
        time = along(state.times, other)
        asked = jnp.where(exists & (time >= 0), self._after(time, *lag), 0)
        ready, finish = (
            jnp.maximum(jnp.where(own & 1 == end, asked, 0).max(0), along(state.least, 2 * j + end))
            for end in (0, 1)
        )
        assert self.rows.releases is not None
        ready = jnp.maximum(ready, read(self.rows.releases, j))
        if timing.calendars is None:
            start = state.profile.first_fit(
                jnp.maximum(ready, finish - duration), duration, demand, self.guard
            )
            return start, start + duration
        clock = self._clock(jnp.where(going, read(timing.calendars, j), 0))

        def attempt(tried: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            start, finish, time = clock.attempt(tried[2], duration, read(timing.unbroken, j))
            return start, finish, state.profile.first_fit(time, duration, demand, self.guard, finish)

        begun = jnp.full_like(ready, UNPLACED), finish, jnp.maximum(ready, clock.start_for(finish, duration))
        return lax.while_loop(lambda tried: (going & (tried[0] != tried[2])).any(), attempt, begun)[:2]

    def _repaired(self, state: _Pass, j: Array, going: Array) -> _Pass:
        """Asks later times of the activities that j has left behind, and goes back to the first of them."""
        read, timing = self.block.read, self.timing
        exists, other, own, *lag = self._arcs(timing.first_loose, timing.loose, j)
        time, asked = along(state.times, other), self._after(along(state.times, own), *lag)
        late = exists & (time >= 0) & (asked > time) & (asked <= read(timing.horizons))
        back = jnp.where(late, along(self.positions, other >> 1), state.position).min(0)
        goes = going & late.any(0) & (state.end > 0) & (along(state.setbacks, j) < read(timing.repairs))
        goes &= state.placed - back <= read(timing.repairs) * self.count
        position = jnp.where(goes, back, state.position)
        times = jnp.where(jnp.repeat(self.positions, 2, 0) < position, state.times, UNPLACED)
        return state._replace(
            position=position,
            profile=lax.cond(goes.any(), lambda: Profile.holding(self.block, times), lambda: state.profile),
            times=times,
            least=state.least.at[other, self.lanes].max(jnp.where(late, asked, 0)),
            setbacks=state.setbacks.at[j, self.lanes].add(goes),
        )
