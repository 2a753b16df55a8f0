"""What each mode is worth, in periods of makespan.

A mode costs time on the longest paths, work on scarce resources and a share of the budgets. The
prices of the three come from a relaxation: each activity may mix its modes, and the makespan is a
smooth maximum of the longest path and of each resource's work over its capacity.

The arithmetic is that of `floats`, so that every device finds the same prices.
"""

import math
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.floats import exp2, in_turn, log2, over, times, total
from jpso_jax.search.modes.paths import Arcs, heads_and_tails, sorted_arcs
from jpso_jax.search.modes.work import Workload

ITERATIONS = 24
POWER = 6  # of the norm that stands in for the maximum
NEARLY_CRITICAL = 0.015  # slack, as a share of the makespan, at which an activity counts 1/e as much
TEMPERATURE = 0.1  # the difference in price, in units, at which a mode gets 1/e of the share
STEP = 0.9  # of the budgets' prices
TINY = 1e-12
LEAST_LOAD = 2**-8  # as a share of the greatest bound; the powers of a lesser one count as 0
LOG2_E = math.log2(math.e)


@stored_as("search.modes_prices.Guide", "arcs time_prices prices fines unit length")
class Guide(NamedTuple):
    """Fixed for a run. Tables are float32 [m, n]; a mode that does not exist has an infinite price."""

    arcs: Arcs
    time_prices: Array  # for paths and renewable resources
    prices: Array  # the same, with the budgets
    penalties: Array  # [b] for exceeding a budget by 1
    unit: Array  # one activity's share of the makespan
    length: Array  # the relaxation's makespan


class _Duals(NamedTuple):
    shares: Array  # [m, n] the mix of modes
    flows: Array  # [n] the price of a period of each activity
    rates: Array  # [k] of a period of a whole resource
    multipliers: Array  # [b] of one unit of a budget
    length: Array


def budget_tables(arrays: Arrays) -> tuple[Array, Array]:
    """Costs [b, m, n] and budgets [b], less what must be spent anyway, to spare digits."""
    assert arrays.modes is not None
    costs = jnp.asarray(arrays.modes.costs).T
    least = costs.min(1, keepdims=True)
    return costs - least, arrays.modes.budgets - least.sum((1, 2), dtype=jnp.int32)


def prepare(arrays: Arrays) -> Guide | None:
    """For a search's `init`. None where the project has no modes."""
    if arrays.modes is None:
        return None
    arcs, count = sorted_arcs(arrays), jnp.maximum(arrays.count, 1).astype(jnp.float32)
    durations = jnp.asarray(arrays.durations, jnp.float32).T
    work = Workload.of(arrays)
    costs, budgets = (table.astype(jnp.float32) for table in budget_tables(arrays))
    ranges = jnp.maximum(total(costs.max(1)), 1)  # how far the choice of modes can move each budget
    absent = jnp.where(jnp.arange(len(durations))[:, None] < arrays.modes.counts, jnp.float32(0), jnp.inf)

    def priced(flows: Array, rates: Array, multipliers: Array) -> tuple[Array, Array]:
        time_prices = in_turn(work.priced(rates), absent + times(flows, durations))
        return time_prices, in_turn(times(multipliers[:, None, None], costs), time_prices)

    def iterate(turn: Array, old: _Duals) -> _Duals:
        flows, rates, length = _gradient(arrays, arcs, _mixed(old.shares, durations), work.loads(old.shares))
        weight = over(2, turn + 2)  # averaging, as in Frank-Wolfe, stops the prices swinging
        flows = old.flows + times(weight, flows - old.flows)
        rates = old.rates + times(weight, rates - old.rates)
        shares = _shares(
            times(priced(flows, rates, old.multipliers)[1], over(count, times(TEMPERATURE, length)))
        )
        excess = jnp.clip(over(total(_mixed(shares, costs)) - budgets, ranges), -0.5, 0.5)
        multipliers = jnp.maximum(
            old.multipliers + times(times(STEP, old.multipliers + over(length, ranges)), excess), 0
        )
        return _Duals(shares, flows, rates, multipliers, length)

    zeros = (jnp.zeros(shape, jnp.float32) for shape in (arrays.size, work.size, len(costs), ()))
    duals = lax.fori_loop(0, ITERATIONS, iterate, _Duals(_shares(absent), *zeros))
    time_prices, prices = priced(duals.flows, duals.rates, duals.multipliers)
    if arrays.objective is not None and not arrays.guided:  # a short schedule may not be what it wants
        time_prices, prices = absent, prices - jnp.where(absent == 0, time_prices, 0)
    penalties = duals.multipliers + over(duals.length, ranges)
    return Guide(arcs, time_prices, prices, penalties, over(duals.length, count), duals.length)


def _shares(prices: Array) -> Array:
    """[m, n] the softmax of the negated prices."""
    odds = exp2(times(prices.min(0) - prices, LOG2_E))
    return over(odds, in_turn(odds))


def _mixed(shares: Array, table: Array) -> Array:
    """[..., n] each activity's mean, from a table [..., m, n]."""
    return in_turn(jnp.moveaxis(times(shares, table), -2, 0))


def _gradient(arrays: Arrays, arcs: Arcs, durations: Array, loads: Array) -> tuple[Array, Array, Array]:
    """The smooth makespan's slope in each duration [n] and in each resource's load [k], and its value."""
    heads, tails = heads_and_tails(arrays, arcs, durations[:, None], jnp.zeros(1, jnp.float32))
    through = heads[:, 0] + durations + tails[:, 0]
    bounds = jnp.append(loads, jnp.maximum(through.max(), 1))
    ratios = over(bounds, bounds.max())
    ratios = jnp.where(ratios < LEAST_LOAD, 0, ratios)
    powers = reduce(times, [ratios] * (POWER - 1))
    summed = total(times(powers, ratios))
    norm = exp2(times(log2(summed), 1 / POWER))
    length, slopes = times(bounds.max(), norm), times(powers, over(norm, summed))
    critical = exp2(over(through - through.max(), times(NEARLY_CRITICAL / LOG2_E, length)))
    # Parallel critical paths share one unit of flow, under which the durations sum to the path's length.
    flows = times(critical, over(bounds[-1], jnp.maximum(total(times(critical, durations)), TINY)))
    return times(slopes[-1], jnp.minimum(flows, 1)), slopes[:-1], length
