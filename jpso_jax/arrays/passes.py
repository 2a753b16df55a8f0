"""Passes over a batch, by the serial scheme in either direction, or by the parallel one."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST, cost
from jpso_jax.arrays.links import places_by
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.rows import constrained, plain_rows, repairing
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.dispatch import place
from jpso_jax.kernels.exact import as_int
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME

SCHEMES = ("serial", "parallel")
MOST_REPAIRS = 200  # passes' worth, for one schedule that a user asks for


@stored_as("kernels.passes.Schedules", "starts modes makespan cost crews")
class Schedules(NamedTuple):
    """A row that was skipped or given up has starts of 0, and WORST as its makespan and cost."""

    starts: Array  # [B, n] on the forward clock, whichever way they were made
    modes: Array | None  # [B, n]
    makespan: Array  # [B]
    cost: Array  # [B] see costs.py
    crews: Array | None = None  # [B, n, words] a bit for each named unit


def serial_pass(
    arrays: Arrays,
    keys: Array,
    *,
    backward: ArrayLike = False,
    modes: Array | None = None,
    active: ArrayLike = True,
    limit: ArrayLike | None = None,
    anchor: ArrayLike | None = None,
    not_before: Array | None = None,
    crews: Array | None = None,
    justifying: ArrayLike = False,
    repairs: ArrayLike = MOST_REPAIRS,
) -> tuple[Schedules, Array]:
    """Decodes keys [B, n], lowest first. Returns the schedules, and how many activities each placed.

    Options are one value or one a row. A row is given up once its makespan must exceed `limit`,
    which holds only where the cost is the makespan of a project that `heeds_limits`. Where
    `arrays.anchored`, a backward row ends by `anchor`. `not_before` [B, n] delays starts, on each
    row's own clock. `justifying` promises that the keys come from `justifying_keys`, which saves time.
    With cycles, a row may place activities again, for up to `repairs` further passes' worth.
    Among named units that are ready, those of the `crews` are taken first.
    """
    count = len(keys)
    if arrays.modes is not None and modes is None:
        modes = jnp.broadcast_to(arrays.modes.affordable, keys.shape)
    if not heeds_limits(arrays):
        limit = None
    if not_before is not None and not arrays.anchored:
        arrays = _unbounded(arrays)
    backward = jnp.broadcast_to(jnp.asarray(backward, bool), (count,))
    limits = jnp.where(active, WORST if limit is None else jnp.maximum(limit, 0), -1)
    limits = jnp.broadcast_to(limits.astype(jnp.int32), (count,))
    if arrays.anchored:
        anchor = jnp.broadcast_to(jnp.clip(WORST if anchor is None else anchor, 0, arrays.horizon), (count,))
    rows, valid = plain_rows(arrays, _whole(keys), backward, limits, modes)
    rows = repairing(constrained(rows, arrays, modes, anchor, not_before, crews), arrays, repairs)
    if limit is not None:
        rows = rows._replace(tails=arrays.network.tails[None])
    if arrays.lags is None:
        rows = rows._replace(in_order=jnp.atleast_1d(justifying).astype(jnp.int32))
    return _decoded(arrays, rows, "serial", modes, anchor, valid)


def parallel_pass(arrays: Arrays, keys: Array, modes: Array | None, active: ArrayLike = True) -> Schedules:
    """Of the eligible activities that can start soonest, the lowest of keys [B, n] is placed next."""
    limits = jnp.broadcast_to(jnp.where(active, WORST, -1).astype(jnp.int32), len(keys))
    places, anchor = jax.vmap(partial(places_by, arrays))(_whole(keys)), jnp.zeros_like(limits)
    rows, valid = plain_rows(arrays, places, jnp.zeros(len(keys), bool), limits, modes)
    return _decoded(arrays, constrained(rows, arrays, modes, anchor), "parallel", modes, anchor, valid)[0]


def check_scheme(scheme: str) -> str:
    if scheme not in SCHEMES:
        raise InputError(f"scheme must be {' or '.join(SCHEMES)}, not {scheme!r}")
    return scheme


def _whole(keys: Array) -> Array:
    return keys.astype(jnp.int32) if jnp.issubdtype(keys.dtype, jnp.integer) else ordinal(keys)


def _decoded(
    arrays: Arrays, rows: Rows, scheme: str, modes: Array | None, anchor: ArrayLike | None, valid: Array
) -> tuple[Schedules, Array]:
    """Places the rows, turns their finishes into starts on the forward clock, and rates those."""
    finishes, placed, crews = place(rows, arrays.shape, scheme)
    backward, spans = rows.backward > 0, rows.durations
    finishes = jnp.where(arrays.real, finishes, 0)
    makespan = finishes.max(1, initial=0)
    ended = placed == arrays.count if rows.loose is None else (finishes >= 0).all(1)
    whole = ended & (makespan <= rows.limits) & valid
    if arrays.breaks is not None:
        clock = arrays.breaks.clock(rows.calendars, backward[:, None], rows.anchors[:, None])
        spans = finishes - clock.start_for(finishes, rows.durations)
    end = jnp.asarray(anchor) if arrays.anchored else makespan
    starts = jnp.where(backward[:, None], end[:, None] - finishes, finishes - spans)
    if rows.loose is not None and not arrays.anchored and arrays.objective is None:
        idle = jnp.where(arrays.real, finishes - spans, WORST).min(1)  # repairs may move everything
        starts, makespan = starts - jnp.where(backward, 0, idle)[:, None], makespan - idle
    starts = jnp.where(arrays.real & whole[:, None], starts, 0)
    if arrays.anchored:
        makespan = (starts + spans).max(1, initial=0)
    costs = jnp.where(whole, cost(arrays, starts, modes, makespan), WORST)
    return Schedules(starts, modes, jnp.where(whole, makespan, WORST), costs, crews), placed


def exact_value(arrays: Arrays, schedule: Schedules) -> int:
    """On the host: one schedule's objective in its whole units, or 0 for a user's that gives floats."""
    return as_int(_digits(arrays, schedule.starts, schedule.modes))


@jax.jit
def _digits(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    return arrays.objective.digits(arrays, starts, modes)


def heeds_limits(arrays: Arrays) -> bool:
    """Whether the tails tell when a pass must exceed a makespan, and that is its cost."""
    lags = arrays.lags is not None and (arrays.cycles is None or arrays.modes is not None)
    return not (lags or arrays.anchored or arrays.objective is not None or arrays.pieces is not None)


def parallel_draft(arrays: Arrays, keys: Array, backward: Array, modes: Array | None, active: Array) -> Array:
    """Finishes [B, n] by the parallel scheme, from keys of 16 bits, on each `active` row's own clock.

    It heeds no dates or lags, and counts a very long plan in coarser periods: this only drafts an order.
    """
    rows, _ = plain_rows(arrays, keys, backward, jnp.where(active, arrays.horizon, -1), modes)
    return jnp.where(arrays.real, place(rows, arrays.shape, "draft").finishes, 0)


def justifying_keys(arrays: Arrays, schedules: Schedules, backward: ArrayLike) -> Array:
    """Latest finish first for a backward pass, and earliest start first for a forward one."""
    finishes = schedules.starts + arrays.spans(schedules.starts, schedules.modes)
    return jnp.where(jnp.asarray(backward)[..., None], -finishes, schedules.starts)


def reaching(arrays: Arrays, starts: Array) -> Arrays:
    """With a horizon that holds a user's schedule, however much idle time that has."""
    if arrays.dates is None:
        return arrays
    beyond = jnp.minimum(starts.max() - arrays.dates.waiting, MAX_TIME - arrays.horizon)
    waiting = arrays.dates.waiting + jnp.maximum(beyond, 0)
    return replace(_unbounded(arrays), dates=arrays.dates._replace(waiting=waiting))


def _unbounded(arrays: Arrays) -> Arrays:
    return replace(arrays, shape=arrays.shape._replace(brief=False))
