"""Choosing modes before a pass: mutation, repair of budgets and improvement, led by prices.

Nothing here places an activity or looks at a resource profile. A mode is only ever tried by a whole
pass of the decoder, which counts as a schedule.
"""

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.costs import overspending
from jpso_jax.search.modes_paths import heads_and_tails
from jpso_jax.search.modes_prices import Guide, budget_tables, prepare
from jpso_jax.search.noise import Noise

__all__ = ["Guide", "prepare", "vary"]

MUTATIONS = 0.7  # activities a row
MOVES = 3
AMBITION = 0.03  # paths should be this much shorter than the parent's makespan
FINE = 1.5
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

    `fresh` rows are drawn anew from the prices. Other rows may come out over budget, which their
    cost will show; row 0, if fresh, keeps within the budgets whenever presolve found a way to.
    """
    if arrays.modes is None or guide is None or modes is None:
        return None
    rows, n = modes.shape
    fresh = jnp.broadcast_to(jnp.asarray(fresh, bool), (rows,))
    flexible = jnp.maximum((arrays.modes.counts > 1).sum(), 1).astype(jnp.float32)
    luck = -guide.unit * jnp.log(1 - noise.uniform((len(guide.prices), n, rows)))

    mutated = ~fresh & (noise.uniform((n, rows)) * flexible < MUTATIONS) & (arrays.modes.counts > 1)[:, None]
    offers = guide.prices[..., None] - luck * jnp.where(fresh, SAMPLING_NOISE, MUTATION_NOISE / flexible)
    drawn = jnp.where(mutated & _is_chosen(modes.T, len(offers)), jnp.inf, offers).argmin(0)
    chosen = jnp.where(mutated | fresh, drawn.astype(jnp.int32), modes.T)

    heat = MOVE_NOISE / flexible * jnp.exp(NOISE_RANGE * (2 * noise.uniform((rows,)) - 1))
    prices = guide.time_prices[..., None] - luck * heat
    if arrays.objective is None:
        target = jnp.where(fresh, guide.length, jnp.minimum(makespan, arrays.horizon).astype(jnp.float32))
        prices += _overruns(arrays, guide, chosen, (1 - AMBITION) * target)
    varied = _moved(arrays, guide, chosen, prices, mutated, noise.below(MOVES + 1, (rows,))).T

    known = arrays.modes.affordable
    over = overspending(arrays, jnp.stack([varied[0], known])).any(1)
    return varied.at[0].set(jnp.where(fresh[0] & over[0] & ~over[1], known, varied[0]))


def _is_chosen(chosen: Array, width: int) -> Array:
    """[m, n, B], for modes [n, B]."""
    return jnp.arange(width, dtype=jnp.int32)[:, None, None] == chosen


def _of_chosen(table: Array, chosen: Array) -> Array:
    """[n, B], from a table [m, n, B] or [m, n, 1]."""
    if len(table) > 4:
        return jnp.take_along_axis(table, chosen[None], 0)[0]
    values = table[0]
    for mode in range(1, len(table)):
        values = jnp.where(chosen == mode, table[mode], values)
    return jnp.broadcast_to(values, chosen.shape)


def _overruns(arrays: Arrays, guide: Guide, chosen: Array, target: Array) -> Array:
    """[m, n, B] by how much each mode would take its longest path past the target, or past a deadline."""
    durations = jnp.asarray(arrays.durations, jnp.float32).T[..., None]
    heads, tails = heads_and_tails(arrays, guide.arcs, _of_chosen(durations, chosen), target)
    return jnp.maximum(heads + durations + tails - target, 0)


def _moved(
    arrays: Arrays, guide: Guide, chosen: Array, prices: Array, locked: Array, free_moves: Array
) -> Array:
    """Makes the best change of one mode, MOVES times. After its `free_moves`, a row only repairs budgets."""
    costs, budgets = budget_tables(arrays)
    _, n, rows = prices.shape

    def move(turn: Array, chosen: Array) -> Array:
        change = prices - _of_chosen(prices, chosen)
        over = jnp.zeros(rows, bool)
        for cost, budget, fine in zip(costs[..., None], budgets, guide.fines, strict=True):
            spent = _of_chosen(cost, chosen)
            excess = spent.sum(0) - budget
            added = jnp.maximum(excess + (cost - spent), 0) - jnp.maximum(excess, 0)
            change += FINE * (turn + 1).astype(jnp.float32) * fine * added  # the last moves must repair
            over |= excess > 0
        change = jnp.where(locked, 0, change).reshape(-1, rows)
        best = change.argmin(0).astype(jnp.int32)
        wanted = (change.min(0) < 0) & (over | (turn < free_moves))
        return jnp.where(wanted & (jnp.arange(n, dtype=jnp.int32)[:, None] == best % n), best // n, chosen)

    return lax.fori_loop(0, MOVES, move, chosen)
