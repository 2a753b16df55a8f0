"""What a step needs besides its plain tables where there are breaks or cycles. It undoes nothing."""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import INVALID
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.working import WorkingClock

Choice = tuple[Array, ...]  # an activity, and its mode where the tables have an axis of modes


def _clock(arrays: Arrays, choice: Choice) -> WorkingClock:
    assert arrays.breaks is not None
    return arrays.breaks.clock(
        jnp.maximum(arrays.breaks.calendars, 0)[choice] * (arrays.durations[choice] > 0)
    )


def between_breaks(arrays: Arrays, choice: Choice, times: Array) -> tuple[Array, Array]:
    """The first start from each of the `times` on that the breaks allow, and its finish."""
    assert arrays.breaks is not None
    clock = _clock(arrays, choice)
    duration, unbroken = arrays.durations[choice], arrays.breaks.unbroken[choice[0]]
    return lax.while_loop(
        lambda tried: (tried[0] != tried[2]).any(),
        lambda tried: clock.attempt(tried[2], duration, unbroken),
        (times - 1, times, times),
    )[:2]


def heeded(arrays: Arrays, starts: Array, modes: Array | None) -> tuple[Array, Array]:
    """The earliest starts, [n] or [n, m], that placed activities leave; and whether they keep all arcs."""
    assert arrays.timed is not None
    placed, (source, target, *lag) = starts < INVALID, arrays.timed.arcs.table[0].T
    starts = jnp.where(placed, starts, 0)
    times = jnp.stack([starts, starts + arrays.spans(starts, modes)], 1)
    asked = jnp.where(placed[source // 2], arrays.timed.after(times.ravel()[source], *lag), 0)
    least = jnp.zeros(times.size, jnp.int32).at[target].max(asked).reshape(times.shape)
    kept, choice = (least <= times).all(1), tuple(jnp.indices(arrays.durations.shape, jnp.int32))
    start, finish = least[choice[0], 0], least[choice[0], 1]
    if arrays.dates is not None:
        start = jnp.maximum(start, arrays.dates.releases[choice[0]])
    if arrays.breaks is None:
        for_finish = finish - arrays.durations
    else:
        for_finish = _clock(arrays, choice).start_for(finish, arrays.durations)
        kept &= (times[:, 1] - starts == arrays.durations_in(modes)) | (arrays.breaks.unbroken == 0)
    return jnp.maximum(start, for_finish), (kept | ~placed).all()
