"""Working time on a row's own clock, as model/network/breaks.py has it on the host."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.bits import NEVER


class Pattern(NamedTuple):
    """One calendar. Its stretches are `first` to `last`, of which the last is one that never comes."""

    first: Array
    last: Array
    since: Array  # the stretches repeat from then on; never, if this is the greatest int32
    cycle: Array
    work: Array  # in a cycle
    worked: Array  # before `since`
    longest: Array  # of the stretches in a cycle
    pace: Array  # no fewer periods than a working one takes in the long run


class WorkingClock(NamedTuple):
    """For scalars, or for arrays that broadcast. A backward clock counts down from `anchor`."""

    pattern: Pattern
    read: Callable[[Array], Array]  # at 2i where stretch i begins, and at 2i + 1 the work done before it
    backward: ArrayLike = False
    anchor: ArrayLike = 0

    def worked(self, time: Array) -> Array:
        """Working periods before a time, from some fixed time on."""
        pattern, time = self.pattern, jnp.where(self.backward, self.anchor - time, time)
        rounds = jnp.where(time > pattern.since, time - pattern.since, 0) // pattern.cycle
        time -= rounds * pattern.cycle
        at = self._stretch(time, 0)
        done = jnp.minimum(self.read(at + 1) + (time - self.read(at)), self.read(at + 3))
        return jnp.where(self.backward, -1, 1) * (rounds * pattern.work + done)

    def period(self, index: Array) -> tuple[Array, Array]:
        """The working period with that index, and how many of its stretch come before it."""
        pattern, index = self.pattern, jnp.where(self.backward, ~index, index)
        rounds = jnp.where(index > pattern.worked, index - pattern.worked, 0) // pattern.work
        index -= rounds * pattern.work
        at = self._stretch(index, 1)
        into = index - self.read(at + 1)
        time = rounds * pattern.cycle + self.read(at) + into
        return (
            jnp.where(self.backward, self.anchor + ~time, time),
            jnp.where(self.backward, self.read(at + 3) + ~index, into),
        )

    def _stretch(self, value: Array, column: int) -> Array:
        """Twice the index of the last stretch with no more than `value` in that column, or of the first."""
        first, last = self.pattern.first, self.pattern.last

        def halve(state: tuple[Array, Array]) -> tuple[Array, Array]:
            at, step = state
            further = jnp.minimum(at + step, last)
            return jnp.where(self.read(2 * further + column) <= value, further, at), step >> 1

        step = 1 << 31 - lax.clz(jnp.max(last - first, initial=0) | 1)
        return 2 * lax.while_loop(lambda state: state[1] > 0, halve, (first + 0 * value, step))[0]

    def stretches_from(self, time: Array, count: int) -> tuple[Array, Array]:
        """[..., count] as in the table, with its repeats, for a forward clock that shows 0 at `time`."""
        pattern, repeats = self.pattern, self.pattern.since < NEVER
        before = self._stretch(pattern.since, 0) // 2  # the last one that does not repeat
        each = jnp.maximum(self._stretch(pattern.since + repeats * pattern.cycle, 0) // 2 - before, 1)
        rounds = jnp.where(time > pattern.since, time - pattern.since, 0) // pattern.cycle
        present = self._stretch(time - rounds * pattern.cycle, 0) // 2 + rounds * each
        number = present + lax.iota(jnp.int32, count)
        rounds = repeats * jnp.maximum(number - before - 1, 0) // each
        at = 2 * jnp.minimum(number - rounds * each, pattern.last)
        begins = self.read(at) - time + rounds * pattern.cycle
        done = self.read(at + 1) - self.worked(time) + rounds * pattern.work
        return jnp.maximum(begins, 0), jnp.maximum(done, 0)

    def after(self, time: Array, lag: Array | int) -> Array:
        """The first time that lies `lag` working periods after `time`. From a start, that is the finish."""
        return self.period(self.worked(time) + lag - 1)[0] + 1

    def start_for(self, finish: Array, duration: Array) -> Array:
        """The first start that finishes at `finish` or later."""
        return self.period(self.worked(finish - 1) - duration + 1)[0]

    def attempt(self, time: Array, duration: Array, unbroken: Array) -> tuple[Array, Array, Array]:
        """The first start from `time` on and its finish; and that start again, or the next to try.

        Work that must be `unbroken`, and that no later stretch can hold, pauses all the same.
        """
        index = self.worked(time)
        (start, _), (last, into) = self.period(index), self.period(index + duration - 1)
        hopeless = (
            ~jnp.asarray(self.backward) & (duration > self.pattern.longest) & (start >= self.pattern.since)
        )
        broken = (unbroken > 0) & (last - start >= duration) & ~hopeless
        return start, last + 1, jnp.where(broken, last - into, start)


def clock_of(
    patterns: Array, stretches: Array, calendars: Array, backward: ArrayLike = False, anchor: ArrayLike = 0
) -> WorkingClock:
    """For `calendars` of any shape, from the tables [calendars, 8] and [stretches, 2] of one project."""
    pattern, flat = Pattern(*(jnp.asarray(column)[calendars] for column in patterns.T)), jnp.ravel(stretches)

    def read(at: Array) -> Array:
        return flat.at[at].get(mode="promise_in_bounds", wrap_negative_indices=False)

    return WorkingClock(pattern, read, backward, anchor)
