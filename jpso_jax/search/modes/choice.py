"""Choosing modes before a pass: mutation, repair of budgets and improvement, led by prices.

Nothing here places an activity or looks at a resource profile. A mode is only ever tried by a whole
pass of the decoder, which counts as a schedule.
"""

from math import isqrt, log

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import lowest_index
from jpso_jax.kernels.floats import exp2, log2, over, times
from jpso_jax.search.modes.paths import heads_and_tails
from jpso_jax.search.modes.prices import Guide, budget_tables
from jpso_jax.search.noise import Noise

MUTATIONS = 0.7  # activities a row
AMBITION = 0.03  # paths should be this much shorter than the parent's makespan
LATE = 3.0  # the further price of a period past that makespan, or past a deadline
FINE, LAST_FINE = 1.5, 30.0  # scale the guide's fines: more with each move, and the last must repair
# Noise on the prices, in units. The last two are divided by the number of activities with a choice,
# since a large project offers many more bad moves.
SAMPLING_NOISE, MUTATION_NOISE, MOVE_NOISE = 0.4, 26.0, 6.5
NOISE_RANGE = 1.2  # each row scales MOVE_NOISE by up to e to this power, either way


def vary(
    noise: Noise,
    arrays: Arrays,
    guide: Guide | None,
    modes: Array | None,
    makespan: Array,
    fresh: ArrayLike = False,
) -> Array | None:
    """Modes [B, n] near the given ones, whose schedules took `makespan` [B]. None stays None.

    `fresh` rows are drawn anew from the prices. A row may come out over budget, which its cost will
    show. So that one row surely does not, row 0, if fresh, is the choice that presolve found affordable.
    """
    if arrays.modes is None or guide is None or modes is None:
        return None
    rows, n = modes.shape
    fresh = jnp.broadcast_to(jnp.asarray(fresh, bool), (rows,))
    flexible = jnp.maximum((arrays.modes.counts > 1).sum(), 1).astype(jnp.float32)
    luck = times(times(guide.unit, -log(2)), log2(1 - noise.uniform((len(guide.prices), n, rows))))

    mutated = noise.uniform((n, rows)) < over(MUTATIONS, flexible)
    mutated &= ~fresh & (arrays.modes.counts > 1)[:, None]
    boldness = jnp.where(fresh, SAMPLING_NOISE, over(MUTATION_NOISE, flexible))
    offers = guide.prices[..., None] - times(luck, boldness)
    current = jnp.arange(len(offers), dtype=jnp.int32)[:, None, None] == modes.T
    drawn, _ = lowest_index(jnp.where(mutated & current, jnp.inf, offers))
    chosen = jnp.where(mutated | fresh, drawn, modes.T)

    heat = exp2(times(NOISE_RANGE / log(2), 2 * noise.uniform((rows,)) - 1))
    prices = guide.time_prices[..., None] - times(luck, times(over(MOVE_NOISE, flexible), heat))
    if arrays.objective is None:
        end = jnp.where(fresh, guide.length, jnp.minimum(makespan, arrays.horizon).astype(jnp.float32))
        prices += _overruns(arrays, guide, chosen, end)
    varied = _moved(arrays, guide, chosen, prices, mutated, noise.below(_move_count(n) + 1, (rows,))).T
    return jnp.where(fresh[0] & (jnp.arange(rows) == 0)[:, None], arrays.modes.affordable, varied)


def _move_count(activities: int) -> int:
    """A splice upsets a budget by a sum of random terms, which grows as the root of their number."""
    return max(3, isqrt(activities) // 3)


def _of_chosen(table: Array, chosen: Array) -> Array:
    """[n, B], from a table [m, n, B] or [m, n, 1]."""
    if len(table) > 4:
        return jnp.take_along_axis(table, chosen[None], 0)[0]
    values = table[0]
    for mode in range(1, len(table)):
        values = jnp.where(chosen == mode, table[mode], values)
    return jnp.broadcast_to(values, chosen.shape)


def _overruns(arrays: Arrays, guide: Guide, chosen: Array, end: Array) -> Array:
    """[m, n, B] the price of each mode for taking its longest path near or past the end, or a deadline."""
    durations = jnp.asarray(arrays.durations, jnp.float32).T[..., None]
    heads, tails = heads_and_tails(arrays, guide.arcs, _of_chosen(durations, chosen), end)
    late = heads + durations + tails - end
    return jnp.maximum(late + times(AMBITION, end), 0) + times(LATE, jnp.maximum(late, 0))


def _summable(costs: Array, budgets: Array, fines: Array) -> tuple[Array, Array, Array]:
    """In coarser amounts for any budget whose costs could add up to more than 30 bits."""
    most = ((costs.max(1) >> 15) + 1).sum(1, dtype=jnp.int32)
    bits = 15 + 32 - lax.clz(most)
    shifts = jnp.maximum(bits - 30, 0)
    return costs >> shifts[:, None, None], budgets >> shifts, times(fines, 1 << shifts)


def _moved(
    arrays: Arrays, guide: Guide, chosen: Array, prices: Array, locked: Array, free_moves: Array
) -> Array:
    """Makes the best change of one mode, repeatedly. After `free_moves`, a row only repairs budgets."""
    costs, budgets, fines = _summable(*budget_tables(arrays), guide.fines)
    _, n, rows = prices.shape
    moves = _move_count(n)

    def move(turn: Array, chosen: Array) -> Array:
        urgency = times(jnp.where(turn == moves - 1, LAST_FINE * FINE, FINE), turn + 1)

        def fined(state: tuple[Array, Array], budget: tuple[Array, ...]) -> tuple[tuple[Array, Array], None]:
            (change, overspent), (cost, limit, fine) = state, budget
            spent = _of_chosen(cost, chosen)
            excess = spent.sum(0, dtype=jnp.int32) - limit
            added = jnp.maximum(excess + (cost - spent), 0) - jnp.maximum(excess, 0)
            return (change + times(times(urgency, fine), added), overspent | (excess > 0)), None

        unfined = prices - _of_chosen(prices, chosen), jnp.zeros(rows, bool)
        (change, overspent), _ = lax.scan(fined, unfined, (costs[..., None], budgets, fines), unroll=2)
        best, gains = lowest_index(jnp.where(locked, 0, change).reshape(-1, rows))
        mode, activity = lax.div(best, jnp.int32(n)), lax.rem(best, jnp.int32(n))
        wanted = gains & (overspent | (turn < free_moves))
        return jnp.where(wanted & (jnp.arange(n, dtype=jnp.int32)[:, None] == activity), mode, chosen)

    return lax.fori_loop(0, moves, move, chosen)
