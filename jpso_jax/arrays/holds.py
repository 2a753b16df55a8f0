"""Justifying without undoing a goal: an activity moves only as far as that costs it nothing."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import NO_DATE


def anchors(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    """[B] where a backward pass sets out: at the end of `starts` [B, n], or later if waiting pays."""
    finishes = starts + arrays.spans(starts, modes)
    wished = jnp.maximum(arrays.objective.wishes(arrays, finishes, modes).first, finishes)
    latest = NO_DATE if arrays.dates is None else jnp.maximum(arrays.dates.deadlines, finishes)
    return jnp.minimum(jnp.where(arrays.real, jnp.minimum(wished, latest), 0).max(1), arrays.horizon)


def holds(arrays: Arrays, starts: Array, modes: Array | None, backward: Array, anchor: Array) -> Array:
    """`not_before` [B, n] for a pass that justifies `starts`. `backward` and `anchor` are [B]."""
    durations, finishes = arrays.durations_in(modes), starts + arrays.spans(starts, modes)
    first, last, _ = arrays.objective.wishes(arrays, finishes, modes)
    first = jnp.minimum(first, finishes)
    soonest = first - durations
    if arrays.breaks is not None:
        soonest = arrays.breaks.clock(arrays.calendars_in(modes, durations)).start_for(first, durations)
    forward = jnp.where(first == finishes, starts, soonest)
    return jnp.where(backward[:, None], anchor[:, None] - jnp.maximum(last, finishes), forward)


def may_move(arrays: Arrays, starts: Array, modes: Array | None, backward: Array) -> Array:
    """[B] whether justifying would leave any work free to move."""
    spans = arrays.spans(starts, modes)
    first, last, _ = arrays.objective.wishes(arrays, starts + spans, modes)
    return ((spans > 0) & jnp.where(backward[:, None], starts + spans < last, starts + spans > first)).any(1)


def justifying_limits(
    arrays: Arrays, schedules: Schedules, backward: ArrayLike
) -> tuple[Array, Array | None]:
    """The `anchor` and `not_before` of a pass that justifies the `schedules`."""
    if not arrays.guided:
        return schedules.makespan, None
    anchor = anchors(arrays, starts := schedules.starts, schedules.modes)
    return anchor, holds(arrays, starts, schedules.modes, jnp.broadcast_to(backward, anchor.shape), anchor)
