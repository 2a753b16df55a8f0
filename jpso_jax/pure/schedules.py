"""Making, tightening and measuring one schedule."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.costs import INFEASIBLE, WORST, missed_periods, overspending, shortages
from jpso_jax.arrays.given import are_times, given_crews, given_modes, given_schedule, known_modes
from jpso_jax.arrays.holds import justifying_limits
from jpso_jax.arrays.keys import given_keys, kernel_keys
from jpso_jax.arrays.objectives.own import ObjectiveFunction
from jpso_jax.arrays.passes import (
    Schedules,
    check_scheme,
    justifying_keys,
    parallel_pass,
    reaching,
    serial_pass,
)
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.tables import INVALID, NO_DATE, in_modes
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.search.record import choose


def decode(
    arrays: Arrays,
    keys: ArrayLike,
    modes: ArrayLike | None = None,
    *,
    strict: bool = True,
    scheme: str = "serial",
    with_crews: bool = False,
) -> Any:  # noqa: ANN401
    """Makes a schedule: by falling key, each activity starts as early as it fits.

    Args:
        arrays: One project of n activities, from `to_arrays`. Use `jax.vmap` for a batch.
        keys: Priorities [n], highest first. NaN counts as minus infinity, and ties follow `project.order`.
            In the serial scheme, a key above an ancestor's is lowered to it.
        modes: [n] from 0. They are needed where an activity has several.
        strict: Whether a schedule that misses a date, a maximal lag, a budget or a stock counts as none.
        scheme: "serial", or "parallel" to choose only among the activities that can start soonest.
            Only the serial scheme places activities again to keep a maximal lag.
        with_crews: Whether to give the crews too, for `to_schedule`. They are None unless units are named.

    Returns:
        Start times, int32 [n], and if asked the crews. Without a schedule, all are INVALID, which is 2³⁰.

    Raises:
        InputError: A shape or a type is wrong. This is raised when tracing.

    Example:
        >>> import jpso_jax as jp
        >>> arrays = jp.to_arrays(jp.Project.from_arrays([3, 2], [[2], [3]], [4], [[], []]))
        >>> starts = jp.decode(arrays, [0.1, 0.9])
        >>> starts.tolist(), int(jp.makespan(arrays, starts))
        ([2, 0], 5)
    """
    keys, modes = given_keys(keys, check_arrays(arrays).size), given_modes(arrays, modes)
    refused = INFEASIBLE if strict else WORST
    found = _decode(replace(arrays, objective=None), keys, modes, refused, scheme=check_scheme(scheme))
    return found if with_crews else found[0]


def justify(
    arrays: Arrays,
    starts: ArrayLike,
    modes: ArrayLike | None = None,
    *,
    objective: ObjectiveFunction | str | None = None,
    crews: ArrayLike | None = None,
) -> Any:  # noqa: ANN401
    """Tightens a schedule by double justification: every activity as late as it fits, and then as early.

    Args:
        arrays: One project of n activities, from `to_arrays`. Use `jax.vmap` for a batch.
        starts: Integer start times [n]. If they are not feasible, they give only their order.
        modes: [n] from 0. They are needed where an activity has several.
        objective: What must not get worse, in place of the arrays' own; see `run`.
        crews: The schedule's, from `decode` or `run`. They are needed where units are named.

    Returns:
        Start times, int32 [n], that are feasible or all INVALID; with `crews`, those and the new crews.
        A feasible schedule never gets worse.

    Raises:
        InputError: A shape or a type is wrong. This is raised when tracing.
    """
    starts, modes = integers(starts, "starts", (check_arrays(arrays).size,)), given_modes(arrays, modes)
    if crews is None and arrays.units is not None:
        raise InputError("crews must be given where units are named; decode gives them with with_crews=True")
    arrays = arrays if objective is None else arrays.replace(objective=objective)
    found = _justify(arrays, starts, modes, given_crews(arrays, crews))
    return found[0] if crews is None else found


def makespan(arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
    """Measures a schedule. Precedences and renewable resources are not looked at: `check` does that.

    Args:
        arrays: One project of n activities, from `to_arrays`. Use `jax.vmap` for a batch.
        starts: Integer start times [n].
        modes: [n] from 0. They are needed where an activity has several.

    Returns:
        The latest finish, as an int32. It is INVALID if they are, or miss a date, a budget or a stock.

    Raises:
        InputError: A shape or a type is wrong. This is raised when tracing.
    """
    starts, modes = integers(starts, "starts", (check_arrays(arrays).size,)), given_modes(arrays, modes)
    return _makespan(replace(arrays, objective=None), starts, modes)


makespan.is_makespan = True  # type: ignore[attr-defined]


def with_default_modes(arrays: Arrays, modes: ArrayLike | None) -> tuple[Arrays, Array]:
    """For describing a project, where no objective matters and modes may be left out."""
    if not check_arrays(arrays).size:
        raise InputError("arrays has no activities")
    chosen = arrays.default_modes if modes is None else integers(modes, "modes", (arrays.size,))
    return replace(arrays, objective=None), chosen


def without_deadlines(arrays: Arrays) -> Arrays:
    """For simulations, in which work may be late. A pinned start is then only a release date."""
    if arrays.dates is None:
        return arrays
    never = jnp.full_like(arrays.dates.pins, NO_DATE)
    return replace(arrays, dates=arrays.dates._replace(deadlines=never, pins=never))


@partial(on_each_device, static=("scheme",))
def _decode(arrays: Arrays, keys: Array, modes: Array | None, refused: int, *, scheme: str) -> tuple:
    if not arrays.size:
        return jnp.zeros(0, jnp.int32), None
    modes, known = known_modes(arrays, modes)
    keys, modes = kernel_keys(keys)[None], jax.tree.map(jnp.atleast_2d, modes)
    found = (
        serial_pass(arrays, keys, modes=modes)[0]
        if scheme == "serial"
        else parallel_pass(arrays, keys, modes)
    )
    return jnp.where(known & (found.cost[0] < refused), found.starts[0], INVALID), _first(found.crews)


@on_each_device
def _justify(arrays: Arrays, starts: Array, modes: Array | None, crews: Array | None) -> tuple:
    if not arrays.size:
        return starts, crews
    starts, modes, valid = given_schedule(arrays, starts, modes)
    times = starts[None]
    arrays, worst = reaching(arrays, times), jnp.full(1, WORST, jnp.int32)
    given = Schedules(
        times, jax.tree.map(jnp.atleast_2d, modes), worst, worst, None if crews is None else crews[None]
    )
    # Where justifying can worsen, turn 0 rates the given schedule: held to its starts, it decodes to itself.
    may_worsen = arrays.anchored or arrays.lags is not None or arrays.objective is not None or arrays.general

    def one_pass(turn: Array, carry: tuple[Schedules, Schedules]) -> tuple[Schedules, Schedules]:
        last, kept = carry
        anchor, held = justifying_limits(arrays, last, turn == 1)
        found, _ = serial_pass(
            arrays,
            justifying_keys(arrays, last, turn == 1),
            backward=turn == 1,
            modes=given.modes,
            crews=last.crews,
            anchor=anchor,
            not_before=jnp.where(turn == 0, times, 0 if held is None else held) if may_worsen else None,
        )
        return found, choose(
            jnp.where(turn == 1, found.cost < kept.cost, found.cost <= kept.cost), found, kept
        )

    _, kept = lax.fori_loop(0 if may_worsen else 1, 3, one_pass, (given, given))
    valid &= (kept.cost[0] < INFEASIBLE) & (kept.makespan[0] < INVALID)
    return jnp.where(valid, kept.starts[0], INVALID), _first(kept.crews)


def _first(crews: Array | None) -> Array | None:
    return None if crews is None else crews[0]


@on_each_device
def _makespan(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    modes, valid = known_modes(arrays, modes)
    durations, valid = arrays.spans(starts, modes), valid & are_times(arrays, starts)
    finishes = jnp.where(arrays.real, starts + durations, 0)
    faults = (durations < 0) | (durations >= INVALID)
    if arrays.dates is not None:
        releases, deadlines, pins = arrays.dates[:3]
        faults |= (starts < releases) | (starts > pins) | (finishes > deadlines)
    if arrays.calendar is not None:  # work for which a resource has left for good
        stranded = (arrays.demands_in(modes) > arrays.levels[-1]).any(-1) & (durations > 0)
        faults |= stranded & (finishes > arrays.calendar.times[-1])
    if breaks := arrays.breaks:
        work = arrays.durations_in(modes)
        faults |= (breaks.clock(arrays.calendars_in(modes, work)).after(starts, 1) != starts + 1) | (work < 0)
        faults |= ~in_modes(breaks.hold_for(arrays.durations, arrays.demands), modes)
    valid &= ~(missed_periods(arrays, starts, modes) > 0).any()
    if modes is not None:
        valid &= ~(overspending(arrays, modes) > 0).any()
    if arrays.stocks is not None:
        valid &= ~(shortages(arrays, starts, modes) > 0).any()
    valid &= ~(faults & arrays.real).any()
    return jnp.where(valid, jnp.minimum(finishes.max(initial=0), INVALID), INVALID)
