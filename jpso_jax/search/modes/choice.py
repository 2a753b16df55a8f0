"""Choosing modes before a pass: mutation, repair of budgets and improvement, led by prices.

Nothing here places an activity or looks at a resource profile. A mode is only ever tried by a whole
pass of the decoder, which counts as a schedule.
"""

from math import isqrt, log
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jpso_jax.arrays.pieces import length_of, mode_of, with_lengths
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import lowest_index
from jpso_jax.kernels.floats import exp2, log2, over, times, total
from jpso_jax.search.modes.lengths import with_varied_lengths
from jpso_jax.search.modes.paths import heads_and_tails
from jpso_jax.search.modes.prices import Guide, budget_tables
from jpso_jax.search.modes.work import Workload
from jpso_jax.search.noise import Noise

MUTATIONS, GUIDED_MUTATIONS = 0.15, 0.3  # activities a row, for the makespan and for our other objectives
UNPRICED_MUTATIONS = 0.7  # with a user's objective, nothing else tries a mode
TIME_HALVINGS = 4  # up to so many give time's share in the prices of an objective that has its own
PATH_MARGIN = 0.015  # paths should be this much shorter than the parent's makespan
LATE = 3.0  # the further price of a period past that makespan, or past a deadline
PENALTY, LAST_PENALTY = 5.0, 30.0  # the guide's rise to the first multiple; the last move must repair
OVERWORK = 0.7  # the price of a period of work on a resource, beyond the parent's on its busiest
BALANCED = 2  # resources; each costs a move as much time as a budget does
WORK_PARTS = 2**16  # work is counted in these parts of the relaxation's makespan
# Noise on the prices, in units. The last two are divided by the number of activities with a choice,
# since a large project offers many more bad moves.
SAMPLING_NOISE, MUTATION_NOISE, MOVE_NOISE = 0.4, 26.0, 6.5
NOISE_RANGE = 1.2  # each row scales MOVE_NOISE by up to e to this power, either way


class _Limits(NamedTuple):
    """Sums over the chosen modes that each row is penalised for exceeding."""

    amounts: Array  # [k, m, n]
    most: Array  # [k, B]
    penalties: Array  # [k, B]
    strict: Array  # [k] a budget, which must be repaired


class _Choice(NamedTuple):
    """Modes, with what follows from them. Keeping that up is cheaper than finding it for each move."""

    modes: Array  # [n, B]
    prices: Array  # [n, B]; minus infinity where no other mode may be chosen
    spent: Array  # [k, n, B]
    excess: Array  # [k, B]


def vary(
    noise: Noise,
    arrays: Arrays,
    guide: Guide | None,
    modes: Array | None,
    makespan: Array,
    fresh: ArrayLike = False,
    parents: Array | None = None,
) -> Array | None:
    """Modes [B, n] near the given ones, to beat schedules of `makespan` [B]. None stays None.

    `fresh` rows are drawn anew from the prices. A row may come out over budget, which its cost will
    show. So that one row surely does not, row 0, if fresh, is the choice that presolve found affordable.
    `parents` [B, n] are the modes of those schedules, if they are not the given ones.
    """
    if arrays.modes is None or guide is None or modes is None:
        return None
    fresh = jnp.broadcast_to(jnp.asarray(fresh, bool), (len(modes),))
    if arrays.pieces is None:
        return _by_prices(noise, arrays, guide, modes, makespan, fresh, parents)
    if arrays.durations.shape[1] > 1:
        own, parents = jax.tree.map(mode_of, (modes, parents))
        chosen = mode_of(_by_prices(noise, arrays, guide, own, makespan, fresh, parents))
        modes = with_lengths(chosen[:, arrays.pieces.owners], length_of(modes))
    return with_varied_lengths(noise, arrays, modes, fresh)


def _by_prices(
    noise: Noise,
    arrays: Arrays,
    guide: Guide,
    modes: Array,
    makespan: Array,
    fresh: Array,
    parents: Array | None,
) -> Array:
    assert arrays.modes is not None
    rows, n = modes.shape
    flexible = jnp.maximum((arrays.modes.counts > 1).sum(), 1).astype(jnp.float32)
    draws = times(times(guide.unit, -log(2)), log2(1 - noise.uniform((len(guide.prices), n, rows))))

    mutations = MUTATIONS if arrays.objective is None else UNPRICED_MUTATIONS
    all_prices, time_prices = guide.prices[..., None], guide.time_prices[..., None]
    if arrays.guided:
        mutations = GUIDED_MUTATIONS
        if (own := arrays.objective.mode_prices(arrays)) is not None:  # only deadlines are in a hurry then
            all_prices, time_prices = _blended(noise, guide, own, flexible, rows)
            makespan = jnp.broadcast_to(arrays.horizon, rows)
    mutated = noise.uniform((n, rows)) < over(mutations, flexible)
    mutated &= ~fresh & (arrays.modes.counts > 1)[:, None]
    spread = jnp.where(fresh, SAMPLING_NOISE, over(MUTATION_NOISE, flexible))
    offers = all_prices - times(draws, spread)
    current = jnp.arange(len(offers), dtype=jnp.int32)[:, None, None] == modes.T
    drawn, _ = lowest_index(jnp.where(mutated & current, jnp.inf, offers))
    chosen = jnp.where(mutated | fresh, drawn, modes.T)

    scale = exp2(times(NOISE_RANGE / log(2), 2 * noise.uniform((rows,)) - 1))
    limits = _budget_limits(arrays, guide, rows)
    prices = time_prices - times(draws, times(over(MOVE_NOISE, flexible), scale))
    if arrays.objective is None or arrays.guided:
        end = jnp.where(fresh, guide.length, jnp.minimum(makespan, arrays.horizon).astype(jnp.float32))
        prices += _overruns(arrays, guide, chosen, end)
    if arrays.objective is None:
        work = _work_limits(arrays, guide, (modes if parents is None else parents).T, fresh)
        limits = _Limits(*map(jnp.concatenate, zip(limits, work, strict=True)))
    varied = _moved(limits, chosen, prices, mutated, noise.below(_move_count(n) + 1, (rows,))).T
    return jnp.where(fresh[0] & (jnp.arange(rows) == 0)[:, None], arrays.modes.affordable, varied)


def _blended(noise: Noise, guide: Guide, own: Array, flexible: Array, rows: int) -> tuple[Array, Array]:
    """Prices [m, n, B], with the budgets and without, from an objective's `own` [n, m] and from time's.

    What time is worth depends on the deadline, so each row draws its own share for it.
    """
    own = (own - own.min(1, keepdims=True)).T
    own = times(over(own, jnp.maximum(total(own.max(0)), 1)), guide.unit, flexible)[..., None]
    share = exp2(times(-TIME_HALVINGS, noise.uniform((rows,))))
    own = times(1 - share, own)
    return own + times(share, guide.prices[..., None]), own + times(share, guide.time_prices[..., None])


def _move_count(activities: int) -> int:
    """A splice upsets a budget by a sum of random terms, which grows as the root of their number."""
    return 3 if activities <= 64 else 2 + isqrt(activities) // 3


def _of_chosen(table: Array, chosen: Array) -> Array:
    """[n, B], from a table [m, n, B] or [m, n, 1]."""
    if len(table) > 4:
        return jnp.take_along_axis(table, chosen[None], 0)[0]
    values = table[0]
    for mode in range(1, len(table)):
        values = jnp.where(chosen == mode, table[mode], values)
    return jnp.broadcast_to(values, chosen.shape)


def _spent(amounts: Array, chosen: Array) -> Array:
    """[k, n, B], from amounts [k, m, n]."""
    return jax.vmap(_of_chosen, (0, None))(amounts[..., None], chosen)


def _overruns(arrays: Arrays, guide: Guide, chosen: Array, end: Array) -> Array:
    """[m, n, B] the price of each mode for taking its longest path near or past the end, or a deadline."""
    durations = jnp.asarray(arrays.durations, jnp.float32).T[..., None]
    heads, tails = heads_and_tails(arrays, guide.arcs, _of_chosen(durations, chosen), end)
    late = heads + durations + tails - end
    return jnp.maximum(late + times(PATH_MARGIN, end), 0) + times(LATE, jnp.maximum(late, 0))


def _budget_limits(arrays: Arrays, guide: Guide, rows: int) -> _Limits:
    """In coarser amounts for any budget whose costs could add up to more than 30 bits."""
    costs, budgets = budget_tables(arrays)
    bits = 15 + 32 - lax.clz(((costs.max(1) >> 15) + 1).sum(1, dtype=jnp.int32))
    shifts = jnp.maximum(bits - 30, 0)
    most, penalties = (
        jnp.tile(one[:, None], rows) for one in (budgets >> shifts, times(guide.penalties, 1 << shifts))
    )
    return _Limits(costs >> shifts[:, None, None], most, penalties, jnp.ones(len(costs), bool))


def _work_limits(arrays: Arrays, guide: Guide, parents: Array, fresh: Array) -> _Limits:
    """Fixed prices cannot keep the resources in balance: work must not pile up on one of them."""
    table = Workload.of(arrays)
    work = jnp.minimum(times(table.amounts, over(WORK_PARTS, guide.length)), 2 * WORK_PARTS).astype(jnp.int32)
    work = table.on_busiest(work, guide.prices == guide.prices.min(0), BALANCED)
    totals = _spent(work, parents).sum(1, dtype=jnp.int32)
    most = jnp.broadcast_to(totals.max(0, initial=0), totals.shape)
    penalties = jnp.where(fresh, 0, times(OVERWORK / WORK_PARTS, guide.length))
    return _Limits(work, most, jnp.broadcast_to(penalties, most.shape), jnp.zeros(len(work), bool))


def _moved(limits: _Limits, chosen: Array, prices: Array, locked: Array, free_moves: Array) -> Array:
    """Makes the best change of one mode, repeatedly. After `free_moves`, a row only repairs budgets."""
    _, n, rows = prices.shape
    moves = _move_count(n)
    strict, each_row = limits.strict[:, None], jnp.arange(rows, dtype=jnp.int32)

    def penalised(change: Array, limit: tuple[Array, ...]) -> tuple[Array, None]:
        amounts, spent, excess, penalty = limit
        added = jnp.maximum(amounts - spent + jnp.minimum(excess, 0), -jnp.maximum(excess, 0))
        return change + times(penalty, added), None

    def move(turn: Array, now: _Choice) -> _Choice:
        urgency = times(PENALTY / moves, jnp.where(turn == moves - 1, LAST_PENALTY, 1), turn + 1)
        penalties = times(limits.penalties, jnp.where(strict, urgency, 1))
        each_limit = limits.amounts[..., None], now.spent, now.excess, penalties
        change, _ = lax.scan(penalised, prices - now.prices, each_limit, unroll=4)
        best, gains = lowest_index(change.reshape(-1, rows))
        mode, activity = lax.div(best, jnp.int32(n)), lax.rem(best, jnp.int32(n))
        wanted = gains & ((strict & (now.excess > 0)).any(0) | (turn < free_moves))
        spent, at = limits.amounts[:, mode, activity], (jnp.where(wanted, activity, n), each_row)
        return _Choice(
            now.modes.at[at].set(mode, mode="drop"),
            now.prices.at[at].set(prices[mode, activity, each_row], mode="drop"),
            now.spent.at[:, at[0], at[1]].set(spent, mode="drop"),
            now.excess
            + jnp.where(wanted, spent - limits.amounts[:, now.modes[activity, each_row], activity], 0),
        )

    spent, own = _spent(limits.amounts, chosen), jnp.where(locked, -jnp.inf, _of_chosen(prices, chosen))
    first = _Choice(chosen, own, spent, spent.sum(1, dtype=jnp.int32) - limits.most)
    return lax.fori_loop(0, moves, move, first).modes
