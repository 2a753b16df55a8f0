"""From a window to its arrays."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.breaks import Breaks
from jpso_jax.arrays.changes import retimed
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.sparse import busiest
from jpso_jax.arrays.subprojects.links import Links
from jpso_jax.arrays.subprojects.window import Window, taken
from jpso_jax.arrays.tables import NO_DATE, Calendar, Dates, Modes, in_modes
from jpso_jax.kernels.rows import Shape

MOST_STEPS, MOST_STRETCHES = 128, 64  # of capacities, and of each calendar's work; the last goes on for ever


def window_shape(shape: Shape, size: int) -> Shape:
    return shape._replace(widest=min(shape.widest, size))


def subproject(arrays: Arrays, window: Window, spare: Array | None) -> Arrays:
    """It may spend `spare` [b] more of the budgets than the window does. Where it lacks room, it is empty."""
    members, shape = window.members, window_shape(arrays.shape, len(window.members))
    links, whole, through = Links(arrays, window, shape.widest), ~window.cut.any(0), window.cut.all(0)
    demands = taken(arrays.demands, members)
    # A piece keeps its mode, and knows no breaks. Work that lasts all through only lowers the capacities.
    spans, present = jnp.where(through, 0, window.spans), in_modes(demands, window.modes)
    held = _where(through, present, 0).sum(0, dtype=jnp.int32)
    if arrays.modes is not None:
        spans, present = spans[:, None], present[:, None]
    network, lags = links.network()
    own = Arrays(
        durations=_where(whole, taken(arrays.durations, members), spans),
        demands=_where(whole, demands, present),
        capacities=jnp.maximum(arrays.capacities - held, 0),
        count=links.count,
        network=network,
        shape=shape,
        lags=lags,
        dates=arrays.dates and _dates(arrays.dates, window),
        calendar=arrays.calendar and _calendar(arrays.calendar.times, arrays.levels - held, window),
        modes=arrays.modes and _modes(arrays.modes, window, whole, spare),
        arcs=arrays.arcs and links.arcs(arrays.arcs),
        breaks=arrays.breaks and _breaks(arrays.breaks, window, whole),
        cycles=arrays.cycles and links.cycles(arrays.cycles),
        borders=(window.cut & ~through).astype(jnp.int32),
    )
    own = retimed(busiest(replace(own, demands=jnp.minimum(own.demands, own.peaks))))
    return replace(own, count=jnp.where(links.fit & _stays_brief(own, window), own.count, 0))


def _stays_brief(own: Arrays, window: Window) -> Array | bool:
    if not (own.shape.brief and own.anchored):
        return True
    lags = jnp.zeros(own.size, jnp.int32)
    if own.lags is not None:
        lags = lags.at[own.lags.targets[0]].max(own.lags.lags[0])
    return window.length[0] + lags.sum(dtype=jnp.int32) <= own.size * own.shape.longest


def _modes(modes: Modes, window: Window, whole: Array, spare: Array | None) -> Modes:
    assert window.modes is not None and spare is not None
    costs, chosen = _where(whole, taken(modes.costs, window.members), 0), whole * window.modes
    budgets = in_modes(costs, chosen).sum(0, dtype=jnp.int32) + spare
    return Modes(jnp.where(whole, taken(modes.counts, window.members, 1), 1), costs, budgets, chosen)


def _dates(dates: Dates, window: Window) -> Dates:
    """With no tails yet."""

    def latest(times: Array, cut: Array) -> Array:
        times = taken(times, window.members, NO_DATE)
        return jnp.where(cut | (times == NO_DATE), NO_DATE, jnp.maximum(times - window.begin, 0))

    releases = jnp.maximum(taken(dates.releases, window.members) - window.begin, 0)
    deadlines, pins = latest(dates.deadlines, window.cut[0]), latest(dates.pins, window.cut[1])
    return Dates(releases, deadlines, pins, window.length[0], jnp.zeros_like(releases))


def _calendar(times: Array, levels: Array, window: Window) -> Calendar:
    first, last = ((times <= time).sum(dtype=jnp.int32) - 1 for time in (window.begin, window.end))
    steps = jnp.minimum(first + jnp.arange(min(len(times), MOST_STEPS), dtype=jnp.int32), last)
    return Calendar(jnp.maximum(times[steps] - window.begin, 0), jnp.maximum(levels[steps], 0))


def _breaks(breaks: Breaks, window: Window, whole: Array) -> Breaks:
    count = len(breaks.patterns)
    calendars = jnp.arange(count, dtype=jnp.int32)
    begins, done = breaks.clock(calendars[:, None]).stretches_from(window.begin, MOST_STRETCHES)
    kept = (begins <= window.length) & (jnp.arange(MOST_STRETCHES) < MOST_STRETCHES - 1)
    firsts = MOST_STRETCHES * calendars
    never_repeating = jnp.broadcast_to(jnp.int32([NO_DATE, 1, 1, NO_DATE, NO_DATE, 1]), (count, 6))
    return Breaks(
        calendars=_where(whole, taken(breaks.calendars, window.members), 0),
        uses=jnp.full((len(whole), *breaks.uses.shape[1:]), -1, jnp.int32),
        unbroken=whole * taken(breaks.unbroken, window.members),
        patterns=jnp.column_stack([firsts, firsts + kept.sum(1, dtype=jnp.int32), never_repeating]),
        stretches=jnp.where(kept[..., None], jnp.stack([begins, done], -1), NO_DATE).reshape(-1, 2),
    )


def _where(activities: Array, first: Array, second: Array | int) -> Array:
    """For tables with further axes."""
    return jnp.where(activities.reshape(-1, *[1] * (first.ndim - 1)), first, second)
