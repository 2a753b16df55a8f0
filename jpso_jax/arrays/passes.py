"""Passes over a batch, in either direction: serial with every constraint, and parallel for drafts."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.costs import WORST, cost
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import in_modes
from jpso_jax.arrays.timed_passes import MOST_REPAIRS, breaks_are_known, own_spans, with_timing
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.dispatch import place
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME


@stored_as("kernels.passes.Schedules", "starts modes makespan cost")
class Schedules(NamedTuple):
    """A row that was skipped or given up has starts of 0, and WORST as its makespan and cost."""

    starts: Array  # [B, n] on the forward clock, whichever way they were made
    modes: Array | None  # [B, n]
    makespan: Array  # [B]
    cost: Array  # [B] see costs.py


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
    justifying: ArrayLike = False,
    repairs: ArrayLike = MOST_REPAIRS,
) -> tuple[Schedules, Array]:
    """Decodes keys [B, n], lowest first. Returns the schedules, and how many activities each placed.

    Options are one value or one a row. A row is given up once its makespan must exceed `limit`,
    which holds only where the cost is the makespan of a project that `heeds_limits`. Where
    `arrays.anchored`, a backward row ends by `anchor`. `not_before` [B, n] delays starts, on each
    row's own clock. `justifying` promises that the keys come from `justifying_keys`, which saves time.
    With cycles, a row may place activities again, for up to `repairs` further passes' worth.
    """
    rows = len(keys)
    if arrays.modes is not None and modes is None:
        modes = jnp.broadcast_to(arrays.modes.affordable, keys.shape)
    if not heeds_limits(arrays):
        limit = None
    backward = jnp.broadcast_to(jnp.asarray(backward, bool), (rows,))
    limits = jnp.where(active, WORST if limit is None else jnp.maximum(limit, 0), -1)
    limits = jnp.broadcast_to(limits.astype(jnp.int32), (rows,))
    durations, demands, valid = _needs(arrays, modes)
    if arrays.anchored:
        anchor = jnp.broadcast_to(jnp.clip(WORST if anchor is None else anchor, 0, arrays.horizon), (rows,))
    times, capacities = _calendar(arrays, backward, anchor)
    keys = keys.astype(jnp.int32) if jnp.issubdtype(keys.dtype, jnp.integer) else ordinal(keys)
    constrained = _rows(arrays, keys, backward, limits, durations, demands, capacities)._replace(
        times=times,
        releases=_releases(arrays, durations, modes, backward, anchor, not_before),
        gaps=_gaps(arrays, durations),
        tails=None if limit is None else arrays.network.tails[None],
        in_order=None if arrays.lags is not None else jnp.atleast_1d(justifying).astype(jnp.int32),
    )
    if arrays.timed is not None:
        constrained = with_timing(constrained, arrays, modes, anchor, repairs)
    finishes, placed = place(constrained, arrays.shape)
    finishes = jnp.where(arrays.real, finishes, 0)
    makespan = finishes.max(1, initial=0)
    ended = placed == arrays.count if arrays.timed is None else (finishes >= 0).all(1)
    whole, durations = ended & (makespan <= limits) & valid, own_spans(arrays, constrained, finishes)
    end = jnp.asarray(anchor) if arrays.anchored else makespan
    starts = jnp.where(backward[:, None], end[:, None] - finishes, finishes - durations)
    if arrays.cycles is not None and not arrays.anchored and arrays.objective is None:
        idle = jnp.where(arrays.real, finishes - durations, WORST).min(1)  # repairs may move everything
        starts, makespan = starts - jnp.where(backward, 0, idle)[:, None], makespan - idle
    starts = jnp.where(arrays.real & whole[:, None], starts, 0)
    if arrays.anchored:
        makespan = (starts + durations).max(1, initial=0)
    costs = jnp.where(whole, cost(arrays, starts, modes, makespan), WORST)
    return Schedules(starts, modes, jnp.where(whole, makespan, WORST), costs), placed


def heeds_limits(arrays: Arrays) -> bool:
    """Whether the tails tell when a pass must exceed a makespan, and that is its cost."""
    lags = arrays.lags is not None and (arrays.cycles is None or arrays.modes is not None)
    return not (lags or arrays.anchored or arrays.objective is not None)


def parallel_draft(arrays: Arrays, keys: Array, backward: Array, modes: Array | None, active: Array) -> Array:
    """Finishes [B, n] by the parallel scheme, from keys of 16 bits, on each `active` row's own clock.

    It heeds no dates or lags, and counts a very long plan in coarser periods: this only drafts an order.
    """
    durations, demands, _ = _needs(arrays, modes)
    limits = jnp.where(active, arrays.horizon, -1)
    rows = _rows(arrays, keys, backward, limits, durations, demands, arrays.capacities[None, None])
    return jnp.where(arrays.real, place(rows, arrays.shape, "parallel").finishes, 0)


def justifying_keys(arrays: Arrays, schedules: Schedules, backward: ArrayLike) -> Array:
    """Latest finish first for a backward pass, and earliest start first for a forward one."""
    finishes = schedules.starts + arrays.spans(schedules.starts, schedules.modes)
    return jnp.where(jnp.asarray(backward)[..., None], -finishes, schedules.starts)


def reaching(arrays: Arrays, starts: Array) -> Arrays:
    """With a horizon that holds a user's schedule, however much idle time that has."""
    if arrays.dates is None:
        return arrays
    beyond = jnp.minimum(starts.max() - arrays.dates.waiting, MAX_TIME - arrays.horizon)
    return replace(arrays, dates=arrays.dates._replace(waiting=arrays.dates.waiting + jnp.maximum(beyond, 0)))


def _rows(arrays: Arrays, keys: Array, backward: Array, limits: Array, *needs: Array) -> Rows:
    """`needs` are the durations, demands and capacities."""
    way, (durations, demands, capacities) = backward.astype(jnp.int32), needs
    count, order, offsets, sources = (table[None] for table in (arrays.count, *arrays.network[:3]))
    return Rows(keys, way, limits, count, order, offsets, sources, durations, demands, capacities)


def _needs(arrays: Arrays, modes: Array | None) -> tuple[Array, Array, Array]:
    """Durations [L, n] and demands [L, n, k] on which the kernels end, and whether they were valid."""
    durations, demands = arrays.durations_in(modes), arrays.demands_in(modes)
    if modes is None:
        durations, demands = durations[None], demands[None]
    valid = jnp.asarray(True)
    if not arrays.shape.validated:
        durations = jnp.where(arrays.real, durations, 0)
        work = durations.astype(jnp.float32)
        if arrays.breaks is not None:
            work *= in_modes(arrays.breaks.paces(), modes)
        total = work.sum(1) + (0 if arrays.dates is None else arrays.dates.waiting)
        timely = (durations >= 0).all(1) & (total <= 1.001 * MAX_TIME)
        # Resources first: under a `vmap` over durations, that part is then shared by all rows.
        fitting = (((demands >= 0) & (demands <= arrays.peaks)).all(2) | (durations == 0)).all(1)
        valid = timely & fitting & ((arrays.capacities >= 0) & (arrays.capacities <= MAX_AMOUNT)).all()
        if arrays.breaks is not None:
            valid &= breaks_are_known(arrays, modes)
        durations = jnp.where(valid[:, None], durations, 0)
    return durations, jnp.where(durations[..., None] > 0, demands, 0), valid


def _calendar(arrays: Arrays, backward: Array, anchor: ArrayLike | None) -> tuple[Array | None, Array]:
    """Beyond the horizon, and before time 0, everything is available; using that counts as lateness."""
    levels = jnp.clip(arrays.levels, 0, MAX_AMOUNT)
    if arrays.calendar is None:
        return None, levels[None]
    times, peaks = arrays.calendar.times, levels.max(0, keepdims=True)
    mirrored = jnp.pad(jnp.maximum(jnp.asarray(anchor)[:, None] - times[::-1], 0), ((0, 0), (1, 0)))
    both = jnp.concatenate([levels[::-1], peaks]), jnp.concatenate([levels, peaks])
    return (
        jnp.where(backward[:, None], mirrored, jnp.append(times, arrays.horizon)),
        jnp.where(backward[:, None, None], *both),
    )


def _releases(
    arrays: Arrays,
    durations: Array,
    modes: Array | None,
    backward: Array,
    anchor: ArrayLike | None,
    not_before: Array | None,
) -> Array | None:
    if not_before is not None:
        last = arrays.horizon if arrays.anchored else MAX_TIME
        not_before = jnp.clip(jnp.where(arrays.real, not_before, 0), 0, last).astype(jnp.int32)
    if arrays.dates is None:
        return not_before
    end = jnp.asarray(anchor)[:, None]
    if arrays.breaks is not None:
        durations = arrays.spans(jnp.minimum(arrays.dates.pins, end), modes)
    latest = jnp.minimum(arrays.dates.deadlines, jnp.minimum(arrays.dates.pins, end) + durations)
    releases = jnp.where(backward[:, None], jnp.maximum(end - latest, 0), arrays.dates.releases)
    return releases if not_before is None else jnp.maximum(releases, not_before)


def _gaps(arrays: Arrays, durations: Array) -> Array | None:
    if arrays.lags is None or arrays.timed is not None:
        return None
    lags, targets, from_start, to_finish = arrays.lags
    sources = arrays.network.sources
    durations = jnp.pad(durations, ((0, 0), (0, 1)))
    return jax.vmap(lambda d: lags - from_start * d[sources] - to_finish * d[targets])(durations)
