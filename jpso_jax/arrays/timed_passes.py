"""What a pass needs besides its plain tables where there are breaks or cycles."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.tables import ProjectTables, in_modes
from jpso_jax.kernels.rows import Rows, Timing

MOST_REPAIRS = 200  # passes' worth, for one schedule that a user asks for


def with_timing(
    rows: Rows, arrays: ProjectTables, modes: Array | None, anchor: ArrayLike | None, repairs: ArrayLike
) -> Rows:
    """A row may spend so many `repairs`, in whole passes, beyond its own."""
    assert arrays.timed is not None
    (firsts, table), breaks, cycles = arrays.timed
    timing = Timing(firsts[None], table[None])
    if breaks is not None:
        timing = timing._replace(
            calendars=arrays.calendars_in(modes, rows.durations),
            unbroken=breaks.unbroken[None],
            anchors=jnp.asarray(anchor),
            patterns=breaks.patterns[None],
            stretches=breaks.stretches[None],
        )
    if cycles is not None:
        timing = timing._replace(
            first_loose=cycles.loose.firsts[None],
            loose=cycles.loose.table[None],
            repairs=jnp.atleast_1d(repairs).astype(jnp.int32),
            horizons=(arrays.horizon + (0 if arrays.anchored else cycles.waiting))[None],
        )
        rows = rows._replace(
            order=cycles.order[None], offsets=cycles.offsets[None], sources=cycles.sources[None]
        )
    releases = jnp.zeros((1, arrays.size), jnp.int32) if rows.releases is None else rows.releases
    return rows._replace(releases=releases, timing=timing)


def own_spans(arrays: ProjectTables, rows: Rows, finishes: Array) -> Array:
    """[B, n] from start to finish, for finishes on each row's own clock."""
    if arrays.breaks is None or rows.timing is None:
        return rows.durations
    clock = arrays.breaks.clock(
        rows.timing.calendars, rows.backward[:, None] > 0, rows.timing.anchors[:, None]
    )
    return finishes - clock.start_for(finishes, rows.durations)


def breaks_are_known(arrays: ProjectTables, modes: Array | None) -> Array:
    """[...] false if `replace` has changed whose breaks an activity has."""
    assert arrays.breaks is not None
    return in_modes(arrays.breaks.hold_for(arrays.durations, arrays.demands), modes).all(-1)


def missed_timing(arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
    """[..., any] by how many periods loose arcs are missed, and work that cannot pause does so."""
    assert arrays.timed is not None
    spans, missed = arrays.spans(starts, modes), []
    if arrays.breaks is not None:
        missed.append(arrays.breaks.unbroken * (spans - arrays.durations_in(modes)))
    if arrays.cycles is not None:
        source, target, *lag = arrays.cycles.doubtful.T
        times = jnp.stack([starts, starts + spans], -1).reshape(*starts.shape[:-1], -1)
        first, second = (jnp.take(times, points, -1, mode="clip") for points in (source, target))
        asked = arrays.timed.after(first, *lag)
        missed.append(jnp.where(asked > second, asked - second, 0))
    return jnp.concatenate(missed, -1)


def keeps_timing(arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
    """Whether starts [n] keep to the breaks and the loose arcs."""
    kept = ~(missed_timing(arrays, starts, modes) > 0).any()
    if arrays.breaks is None:
        return kept
    durations = arrays.durations_in(modes)
    working = arrays.breaks.clock(arrays.calendars_in(modes, durations)).after(starts, 1) == starts + 1
    return kept & working.all() & (durations >= 0).all() & breaks_are_known(arrays, modes)
