"""What each mode is worth, in periods of makespan.

A mode costs time on the longest paths, work on scarce resources and a share of the budgets. The
prices of the three come from a relaxation: each activity may mix its modes, and the makespan is a
smooth maximum of the longest path and of each resource's work over its capacity.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.search.modes_paths import Arcs, heads_and_tails, sorted_arcs

ITERATIONS = 24
POWER = 6  # of the norm that stands in for the maximum
NEARLY_CRITICAL = 0.015  # slack, as a share of the makespan, at which an activity counts 1/e as much
BLUR = 0.1  # the difference in price, in units, at which a mode gets 1/e of the share
STEP = 0.9  # of the budgets' prices
TINY = 1e-12


class Guide(NamedTuple):
    """Fixed for a run. Tables are float32 [m, n]; a mode that does not exist has an infinite price."""

    arcs: Arcs
    time_prices: Array  # for paths and renewable resources
    prices: Array  # the same, with the budgets
    fines: Array  # [b] for exceeding a budget by 1
    unit: Array  # one activity's share of the makespan
    length: Array  # the relaxation's makespan


class _Duals(NamedTuple):
    shares: Array  # [m, n] the mix of modes
    flows: Array  # [n] the price of a period of each activity
    rates: Array  # [k] of a period of a whole resource
    tolls: Array  # [b] of one unit of a budget
    length: Array


def budget_tables(arrays: Arrays) -> tuple[Array, Array]:
    """Costs [b, m, n] and budgets [b], less what must be spent anyway, to spare float32 digits."""
    assert arrays.modes is not None
    costs = jnp.asarray(arrays.modes.costs).T
    least = costs.min(1, keepdims=True)
    return (costs - least).astype(jnp.float32), (arrays.modes.budgets - least.sum((1, 2))).astype(jnp.float32)


def prepare(arrays: Arrays) -> Guide | None:
    """For a search's `init`. None where the project has no modes."""
    if arrays.modes is None:
        return None
    arcs, count = sorted_arcs(arrays), jnp.maximum(arrays.count, 1).astype(jnp.float32)
    durations = jnp.asarray(arrays.durations, jnp.float32).T
    work = (
        durations
        * (jnp.asarray(arrays.demands, jnp.float32) / jnp.maximum(arrays.peaks, 1).astype(jnp.float32)).T
    )
    costs, budgets = budget_tables(arrays)
    stakes = jnp.maximum(costs.max(1).sum(1), 1)  # how far the choice of modes can move each budget
    absent = jnp.where(jnp.arange(len(durations))[:, None] < arrays.modes.counts, jnp.float32(0), jnp.inf)

    def priced(flows: Array, rates: Array, tolls: Array) -> tuple[Array, Array]:
        time_prices = absent + flows * durations + (rates[:, None, None] * work).sum(0)
        return time_prices, time_prices + (tolls[:, None, None] * costs).sum(0)

    def iterate(turn: Array, old: _Duals) -> _Duals:
        flows, rates, length = _gradient(
            arrays, arcs, (old.shares * durations).sum(0), (old.shares * work).sum((1, 2))
        )
        weight = 2 / (turn.astype(jnp.float32) + 2)  # averaging, as in Frank-Wolfe, stops the prices swinging
        flows, rates = old.flows + weight * (flows - old.flows), old.rates + weight * (rates - old.rates)
        shares = jax.nn.softmax(priced(flows, rates, old.tolls)[1] * (-count / (BLUR * length)), axis=0)
        excess = jnp.clip(((shares * costs).sum((1, 2)) - budgets) / stakes, -0.5, 0.5)
        tolls = jnp.maximum(old.tolls + STEP * (old.tolls + length / stakes) * excess, 0)
        return _Duals(shares, flows, rates, tolls, length)

    zeros = (jnp.zeros(shape, jnp.float32) for shape in (arrays.size, len(work), len(costs), ()))
    duals = lax.fori_loop(0, ITERATIONS, iterate, _Duals(jax.nn.softmax(-absent, axis=0), *zeros))
    time_prices, prices = priced(duals.flows, duals.rates, duals.tolls)
    if arrays.objective is not None:  # a short schedule may not be what it wants
        time_prices, prices = absent, prices - jnp.where(absent == 0, time_prices, 0)
    return Guide(
        arcs, time_prices, prices, duals.tolls + duals.length / stakes, duals.length / count, duals.length
    )


def _gradient(arrays: Arrays, arcs: Arcs, durations: Array, loads: Array) -> tuple[Array, Array, Array]:
    """The smooth makespan's slope in each duration [n] and in each resource's load [k], and its value."""
    heads, tails = heads_and_tails(arrays, arcs, durations[:, None], jnp.zeros(1, jnp.float32))
    through = heads[:, 0] + durations + tails[:, 0]
    bounds = jnp.append(loads, jnp.maximum(through.max(), 1))
    length = bounds.max() * ((bounds / bounds.max()) ** POWER).sum() ** (1 / POWER)
    slopes = (bounds / length) ** (POWER - 1)
    critical = jnp.exp((through - through.max()) / (NEARLY_CRITICAL * length))
    # Parallel critical paths share one unit of flow, under which the durations sum to the path's length.
    flows = jnp.minimum(critical * bounds[-1] / jnp.maximum((critical * durations).sum(), TINY), 1)
    return slopes[-1] * flows, slopes[:-1], length
