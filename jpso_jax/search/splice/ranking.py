"""How particles are ranked where their cost would leave the swarm without a slope to follow.

Only the swarm goes by these ranks. The record keeps the best schedule by its cost.
"""

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import INFEASIBLE, WORST, cost, violation
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import NO_DATE, in_modes
from jpso_jax.kernels.bits import as_float, int_product
from jpso_jax.kernels.floats import inverse, over, times
from jpso_jax.search.record import Record
from jpso_jax.search.splice.particles import COST
from jpso_jax.search.splice.traits import Traits, is_plain

MOST_SOFT = 64  # activities; a larger plan would seldom find its way back to the dates
VIOLATION_PENALTY = 0.9  # the price of missing a date by a period, or a budget by one
BELOW_TARGET = 0.6  # the worth of a period below the target, at first
ABOVE_TARGET = 0.9  # in units: the further price of not reaching the target, at last
END = 0.3  # in units: how near to a schedule's end an activity counts as holding it there
LEAST_WEIGHT = 0.1  # an activity that needs no resource holds the end too
MOST = 2**30  # no rank is further from 0
PARTS = 2**10  # of a period, where the horizon leaves room


def has_soft_dates(arrays: Arrays) -> bool:
    """Whether particles may miss dates and budgets, at a price."""
    return arrays.anchored and arrays.objective is None and arrays.cycles is None and arrays.size <= MOST_SOFT


def pins_first(arrays: Arrays, keys: Array) -> Array:
    """A pinned activity takes its place as soon as the links allow, before any other can."""
    assert arrays.dates is not None
    if arrays.units is not None:  # they remember too few gaps for that
        return keys
    return jnp.where(arrays.dates.pins < NO_DATE, -MOST, keys)


def target(record: Record) -> Array:
    """The makespan that would be a gain."""
    return jnp.where(record.best.cost < INFEASIBLE, record.best.makespan - 1, WORST)


def ranked(arrays: Arrays, traits: Traits, record: Record, schedules: Schedules) -> Schedules:
    """With ranks in place of their costs: lower is better, and WORST stays WORST."""
    with_modes = is_plain(arrays) and arrays.modes is not None
    if not (with_modes or has_soft_dates(arrays)):
        return schedules
    parts = jnp.minimum(PARTS, 1 << jnp.maximum(lax.clz(arrays.horizon) - 4, 0))
    if with_modes:  # below 0, so that in a state which holds plain costs, those give way
        crowding = int_product(_crowding_at_the_end(arrays, traits, schedules), parts)
        ranks, known = schedules.makespan * parts + crowding - MOST, schedules.cost < INFEASIBLE
    else:
        costs = cost(arrays, *schedules[:3])  # anew, since a particle holds only its rank
        periods = _with_penalties(traits, record, schedules._replace(cost=costs))
        ranks, known = jnp.clip(times(periods, parts), -MOST, MOST).astype(jnp.int32), schedules.cost < WORST
    return schedules._replace(cost=jnp.where(known, ranks, schedules.cost))


def reranked(
    arrays: Arrays, traits: Traits, record: Record, table: Array, slots: Array, particles: Schedules
) -> Array:
    """The table, with the `particles` in these `slots` ranked anew: penalties change as the run goes on."""
    if not has_soft_dates(arrays):
        return table
    return table.at[slots, COST].set(ranked(arrays, traits, record, particles).cost)


def _with_penalties(traits: Traits, record: Record, schedules: Schedules) -> Array:
    """In periods. Between calendars and dates, a shorter plan is often reached only by way of late ones.

    Length below the target counts ever less, so the run ends in a search for any plan that meets it.
    """
    gone = jnp.minimum(record.progress, 1)
    longer = as_float(schedules.makespan - jnp.minimum(target(record), record.best.makespan))
    return times(VIOLATION_PENALTY, violation(schedules.cost)) + jnp.where(
        schedules.makespan > target(record),
        longer + times(ABOVE_TARGET, traits.unit, gone),
        times(BELOW_TARGET, 1 - gone, longer),
    )


def _crowding_at_the_end(arrays: Arrays, traits: Traits, schedules: Schedules) -> Array:
    """From 0 to below 1: how much would have to move for the schedule to shorten, at its emptier end.

    A change of mode seldom gains a whole period, so this is how its worth shows.
    """
    starts, modes, makespan = schedules[:3]
    per_period = inverse(times(END, traits.unit))
    weights = times(in_modes(traits.weights, modes) + LEAST_WEIGHT, PARTS, arrays.real)

    def crowd(distances: Array) -> Array:
        nearness = jnp.maximum(1 - times(distances, per_period), 0)
        return int_product(times(nearness, nearness), weights).sum(1, dtype=jnp.int32)

    least = jnp.minimum(crowd(starts), crowd(makespan[:, None] - starts - arrays.durations_in(modes)))
    return over(least, least + PARTS)
