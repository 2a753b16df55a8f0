"""Choose modes that meet every budget, or prove that none do. This is a knapsack problem."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.bounds.allowance import CALL, Allowance
from jpso_jax.model.bounds.tables import FAR, Flags, Ints, ModeTable

MARGIN = 1 + 1e-9  # a proof in floats must hold by more than any rounding error
ROUNDS, QUICK_ROUNDS = 40, 8
WIDEST = 4096


class Choice(NamedTuple):
    """`rows` has one row for each activity. It is None if there is no choice, or if none was found."""

    rows: Ints | None
    impossible: bool = False


def within_reach(rows: ModeTable, cost: Ints, budget: Ints, usable: Flags) -> Flags:
    """The usable rows that each budget can pay for, if all other activities spend their least."""
    least = rows.least(cost, usable)
    spare = budget - least.sum(axis=1)
    return usable & (cost - least[:, rows.owner] <= spare[:, None]).all(axis=0)


def span_needed(rows: ModeTable, span: int, usable: Flags, allowance: Allowance) -> int:
    """`span`, or more if no choice of modes can do its work in that time and meet the budgets.

    What a resource supplies over the span is taken as one more budget.
    """
    if not allowance.spend(20 * CALL + 10 * (rows.cost.size + rows.demand.size)):
        return span
    cost = np.concatenate([rows.cost, rows.demand * rows.duration])
    budget = np.concatenate([rows.budget, rows.peak * span])
    if not len(budget):
        return span
    choice, weights = _weigh(rows, cost, budget, usable, allowance, QUICK_ROUNDS)
    if not choice.impossible:
        return span
    shortfall = rows.least(weights @ cost, usable).sum() - weights @ budget * MARGIN
    supply = weights[len(rows.budget) :] @ rows.peak
    return span + max(1, math.ceil(shortfall / supply)) if shortfall < supply * FAR else FAR


def _weigh(
    rows: ModeTable, cost: Ints, budget: Ints, usable: Flags, allowance: Allowance, rounds: int
) -> tuple[Choice, NDArray[np.float64]]:
    """Merges the budgets into one, raising the weights of those that the cheapest choice overspends.

    If even the merged budget is overspent, no choice exists. Also returns the tightest weights.
    """
    scale = np.maximum(rows.most(cost, usable).sum(axis=1) - rows.least(cost, usable).sum(axis=1), 1)
    weights = best = 1 / scale
    amounts, barred, tightest = cost.astype(float), np.where(usable, 0, np.inf), -np.inf
    for trip in range(rounds):
        if not allowance.spend(16 * CALL + cost.size + 12 * len(usable)):
            break
        price = weights @ amounts + barred
        chosen = _cheapest(rows, price)
        if price[chosen].sum() > weights @ budget * MARGIN:
            return Choice(None, impossible=True), weights
        excess = cost[:, chosen].sum(axis=1) - budget
        if excess.max() <= 0:
            return Choice(chosen), weights
        if weights @ excess > tightest:
            best, tightest = weights, weights @ excess
        slope = excess / scale
        weights = weights * (1 + 0.8**trip * 0.7 * slope / np.abs(slope).max())
        weights /= weights @ scale / len(scale)
    return Choice(None), best


def _cheapest(rows: ModeTable, price: NDArray[np.float64]) -> Ints:
    cheapest = np.flatnonzero(price == rows.least(price)[rows.owner])
    return cheapest[cheapest.searchsorted(rows.first)]


def choose(rows: ModeTable, usable: Flags, allowance: Allowance) -> Choice:
    """Weighing settles nearly every project. The rest are enumerated, in ever wider beams."""
    if not len(rows.budget):
        return Choice(_cheapest(rows, np.where(usable, rows.duration, np.inf)))
    choice, weights = _weigh(rows, rows.cost, rows.budget, usable, allowance, ROUNDS)
    width = 16
    while choice.rows is None and not choice.impossible and width <= WIDEST:
        states = width * int(usable.sum()) * (len(rows.budget) + 1)
        if not allowance.spend(30 * CALL * len(rows.first) + 30 * states):
            break
        choice = _enumerate(rows, usable, weights, width, allowance)
        width *= 16
    return choice


def _enumerate(
    rows: ModeTable, usable: Flags, weights: NDArray[np.float64], width: int, allowance: Allowance
) -> Choice:
    """Dynamic programming over what is left of each budget. Exact unless the beam overflows."""
    extra = (rows.cost - rows.least(rows.cost, usable)[:, rows.owner]).T
    price = extra @ weights
    cheapest = rows.least(price, usable)
    still_to_pay = np.append(cheapest[:0:-1].cumsum()[::-1], 0)
    left = (rows.budget - rows.least(rows.cost, usable).sum(axis=1))[None]
    options = np.split(np.flatnonzero(usable), usable.cumsum()[rows.first[1:] - 1])
    exact, trail = True, []
    for own, due in zip(options, still_to_pay, strict=True):
        if allowance.seconds < 0:
            return Choice(None)
        left = (left[:, None] - extra[own]).reshape(-1, left.shape[1])
        worth = left @ weights
        kept = np.flatnonzero((left >= 0).all(axis=1) & (worth * MARGIN >= due))
        if not len(kept):
            return Choice(None, impossible=exact)
        # Of states that differ only in the first budget, the richest is enough.
        kept = kept[np.lexsort(left[kept].T)]
        kept = kept[np.append((left[kept[1:], 1:] != left[kept[:-1], 1:]).any(axis=1), True)]
        if len(kept) > width:
            exact, kept = False, kept[np.argsort(-worth[kept], kind="stable")[:width]]
        left = left[kept]
        trail.append(kept.astype(np.int32))
    state, chosen = 0, []
    for own, back in zip(reversed(options), reversed(trail), strict=True):
        state, option = divmod(int(back[state]), len(own))
        chosen.append(own[option])
    return Choice(np.array(chosen[::-1], np.int64))
