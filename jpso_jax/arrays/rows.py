"""From arrays to what the decoders take: plain tables on each row's own clock."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.pieces import mode_of
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.sparse import sparse_rows
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.rows import ABSENT, Rows
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME
from jpso_jax.model.scheduling.stocks import Stocks


def plain_rows(
    arrays: Arrays, keys: Array, backward: Array, limits: Array, modes: Array | None
) -> tuple[Rows, Array]:
    """With none of the optional tables; and whether each row's values allow a schedule."""
    durations, demands, valid = _needs(arrays, modes)
    if arrays.borders is not None:  # what is cut off at either end is listed there
        closing = jnp.where(backward[:, None], arrays.borders[::-1, None], arrays.borders[:, None]) > 0
        last, first = keys.max(1, keepdims=True) + 1, keys.min(1, keepdims=True) - 1
        keys = jnp.where(closing[0], last, jnp.where(closing[1], first, keys))
    count, order, offsets, sources = (table[None] for table in (arrays.count, *arrays.network[:3]))
    way, capacities = backward.astype(jnp.int32), arrays.capacities[None, None]
    return Rows(keys, way, limits, count, order, offsets, sources, durations, demands, capacities), valid


def constrained(
    rows: Rows,
    arrays: Arrays,
    modes: Array | None,
    anchor: ArrayLike | None,
    not_before: Array | None = None,
    wishes: Array | None = None,
) -> Rows:
    """With a table for each constraint that the project has. Where `arrays.anchored`, `anchor` is [R]."""
    backward = rows.backward > 0
    tables: dict[str, Any] = {
        "releases": _releases(arrays, rows.durations, modes, backward, anchor, not_before),
        "gaps": _gaps(arrays, rows.durations),
    }
    tables["times"], tables["capacities"] = _calendar(arrays, backward, anchor)
    shared: dict[str, Any] = {"kinds": arrays.kinds, "flush": arrays.borders}
    if arrays.arcs is not None:
        shared |= {"first_arcs": arrays.arcs.firsts, "arcs": arrays.arcs.table}
    if breaks := arrays.breaks:
        tables |= {"calendars": arrays.calendars_in(modes, rows.durations), "anchors": jnp.asarray(anchor)}
        shared |= {"unbroken": breaks.unbroken, "patterns": breaks.patterns, "stretches": breaks.stretches}
    if arrays.general:
        tables["modes"] = None if modes is None else mode_of(modes)
    if stocks := arrays.stocks:
        made = in_modes(
            stocks.gives - stocks.takes, jnp.zeros(arrays.size, jnp.int32) if modes is None else modes
        )
        opening = stocks.opening + backward[:, None] * made.sum(-2, jnp.int32)
        tables["stocks"] = Stocks(stocks.takes[None], stocks.gives[None], opening)
    if arrays.units is not None:
        shared |= {
            "units": arrays.units._replace(absences=ABSENT),
            "owners": arrays.pieces and arrays.pieces.owners,
        }
        tables["wishes"] = jnp.asarray(arrays.no_crews)[None] if wishes is None else wishes
        tables["absences"] = _absences(arrays, backward, anchor)
    rows = rows._replace(**tables, **jax.tree.map(lambda table: table[None], shared))
    if arrays.sparse is None:
        return rows
    _, levels = _calendar(arrays, jnp.array([False, True]), jnp.zeros(2, jnp.int32))
    return sparse_rows(rows, arrays.sparse, modes, levels)


def repairing(rows: Rows, arrays: Arrays, repairs: ArrayLike) -> Rows:
    """Where there are cycles, a row may spend so many `repairs`, in whole passes, beyond its own."""
    if (cycles := arrays.cycles) is None:
        return rows
    return rows._replace(
        order=cycles.order[None],
        offsets=cycles.offsets[None],
        sources=cycles.sources[None],
        first_loose=cycles.loose.firsts[None],
        loose=cycles.loose.table[None],
        repairs=jnp.atleast_1d(repairs).astype(jnp.int32),
        horizons=(arrays.horizon + (0 if arrays.anchored else cycles.waiting))[None],
    )


def open_row(arrays: Arrays) -> Rows:
    """One forward row without its leading axis, in which the order and the modes are yet to be chosen."""
    times, capacities = _calendar(arrays, jnp.zeros(1, bool), jnp.zeros(1, jnp.int32))
    tables: dict[str, Any] = {"times": None if times is None else times[0], "kinds": arrays.kinds}
    if arrays.units is not None:
        absences = _absences(arrays, jnp.zeros(1, bool), jnp.zeros(1, jnp.int32))
        tables |= {"wishes": arrays.no_crews, "absences": None if absences is None else absences[0]}
    tables |= {"stocks": arrays.stocks, "units": arrays.units}
    if arrays.dates is not None:
        tables["releases"] = arrays.dates.releases
    if arcs := arrays.link_arcs:  # a gap would depend on the modes
        tables |= {"first_arcs": arcs.firsts, "arcs": arcs.table}
    if breaks := arrays.breaks:
        tables |= {"calendars": jnp.maximum(breaks.calendars, 0) * (arrays.durations > 0), "anchors": 0}
        tables |= {"unbroken": breaks.unbroken, "patterns": breaks.patterns, "stretches": breaks.stretches}
    needs = arrays.durations, arrays.needs, capacities[0]
    row = Rows(ABSENT, jnp.int32(0), ABSENT, arrays.count, *arrays.network[:3], *needs, **tables)
    return jax.tree.map(jnp.asarray, row)


def _needs(arrays: Arrays, modes: Array | None) -> tuple[Array, Array, Array]:
    """Durations [L, n] and demands [L, n, k] on which the decoders end, and whether they were valid."""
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
            valid &= in_modes(arrays.breaks.hold_for(arrays.durations, arrays.demands), modes).all(-1)
        if arrays.units is not None and modes is not None:
            valid &= (in_modes(arrays.units.places[..., 0], modes) >= 0).all(-1)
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


def _absences(arrays: Arrays, backward: Array, anchor: ArrayLike | None) -> Array | None:
    """As with a calendar, all units are there beyond the horizon."""
    if arrays.units.absences is None:
        return None
    forward = jnp.minimum(arrays.units.absences, arrays.horizon)
    mirrored = jnp.asarray(anchor)[:, None, None, None] - forward[::-1]
    return jnp.where(backward[:, None, None, None], mirrored, forward) * (forward[0] < forward[1])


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
    if arrays.lags is None or arrays.arcs is not None:
        return None
    lags, targets, from_start, to_finish = arrays.lags
    sources = arrays.network.sources
    durations = jnp.pad(durations, ((0, 0), (0, 1)))
    return jax.vmap(lambda d: lags - from_start * d[sources] - to_finish * d[targets])(durations)
