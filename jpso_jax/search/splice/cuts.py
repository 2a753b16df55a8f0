"""Where a schedule is cut into windows."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.search.noise import Noise

FILL = 0.8  # of its room, what a window should hold at least
# The price of a cut, in parts of that for each activity that crosses it.
PARTS, NOISE, UNFILLED, CYCLE = 16, 32, 64, 64


def cut_times(noise: Noise, arrays: Arrays, schedule: Schedules, count: int, size: int) -> Array:
    """[count + 1] borders, at starts that little work crosses. No window has work of over `size` activities.

    The first window is shorter by chance, so that the borders move from round to round.
    """
    spans = jnp.maximum(arrays.spans(schedule.starts, schedule.modes), 1)
    starts = jnp.where(arrays.real, schedule.starts, WORST)
    finishes = jnp.where(arrays.real, schedule.starts + spans, WORST)
    # A plan that misses its dates may have starts before 0, which no window takes.
    times = jnp.clip(jnp.append(jnp.sort(starts), WORST), 0, schedule.makespan + 1)
    begun, ended = _begun_and_ended(starts, finishes, times)
    prices = PARTS * (begun - ended) + noise.below(NOISE, times.shape)
    if arrays.cycles is not None:  # a maximal lag across a cut would be missed
        heads = arrays.cycles.heads
        hulls = starts.at[heads].min(starts)[heads], finishes.at[heads].max(finishes)[heads]
        prices += CYCLE * (jnp.subtract(*_begun_and_ended(*hulls, times)) - (begun - ended))

    def next_cut(last: Array, room: Array) -> tuple[Array, Array]:
        held = begun - ended[last]
        unfilled = jnp.maximum(room * int(FILL * UNFILLED) - held * UNFILLED, 0)
        offers = jnp.where(times > schedule.makespan, -1, prices + unfilled)
        offers = jnp.where((held <= room) & (times >= times[last]), offers, WORST)
        best = jnp.maximum(lax.argmin(offers, 0, jnp.int32), last)
        return best, times[best]

    rooms = jnp.full(count, size, jnp.int32).at[0].add(-noise.below(size // 2, ()))
    return jnp.pad(lax.scan(next_cut, jnp.int32(0), rooms)[1], (1, 0))


def _begun_and_ended(starts: Array, finishes: Array, times: Array) -> tuple[Array, Array]:
    """How many start before each time, and how many have finished by it."""
    return jnp.searchsorted(jnp.sort(starts), times), jnp.searchsorted(jnp.sort(finishes), times, "right")
