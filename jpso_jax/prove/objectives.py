"""Each objective's part of the model. A part may overstate a schedule's value, if it can also be exact."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import NamedTuple

from ortools.sat.python import cp_model

from jpso_jax.model.objectives import MAKESPAN, MEAN_DELAY, NPV, TARDINESS, exact
from jpso_jax.model.portfolio import members
from jpso_jax.prove.model import Model, NoModel, Term

TOLERANCE = Fraction(1, 10**9)  # of all the cash, within which present values count as equal
LARGEST = 2**53  # CP-SAT gives its bound as a float
MOST_TANGENTS = 32


class Total(NamedTuple):
    """The value in whole `unit`s. Rounding puts it less than `slack` of them off, or it is exact."""

    units: Term
    unit: Fraction = Fraction(1)
    slack: int = 0


def _total(terms: Sequence[tuple[Fraction | int, Term]], most: int) -> Total:
    """The sum of weights times terms, none of which exceeds `most`."""
    scale = lcm(*(weight.denominator for weight, _ in terms))
    weights = [int(weight * scale) for weight, _ in terms]
    if sum(map(abs, weights)) * max(most, 1) >= LARGEST:
        raise NoModel("the objective has too many digits")
    return Total(cp_model.LinearExpr.weighted_sum([term for _, term in terms], weights), Fraction(1, scale))


def _makespan(model: Model, _: float) -> Total:
    return Total(model.makespan)


def _tardiness(model: Model, _: float) -> Total:
    terms, most = [], max([model.horizon, *(a.due or 0 for a in model.project.activities)])
    for activity, finish in zip(model.project.activities, model.finishes, strict=True):
        for weight, sign in ((activity.weight, 1), (activity.early_weight, -1)):
            if weight and activity.due is not None:
                model.cp.add((off := model.number(most)) >= sign * (finish - activity.due))
                terms.append((exact(weight), off))
    return _total(terms, most)


def _flow_time(model: Model, _: float) -> Total:
    pairs = zip(model.project.activities, model.finishes, strict=True)
    return _total([(exact(a.weight), finish - a.release) for a, finish in pairs], model.horizon)


def _cost(model: Model, _: float) -> Total:
    rows = zip(model.project.activities, model.chosen, strict=True)
    modes = ((a, mode, flag) for a, flags in rows for mode, flag in zip(a.modes, flags, strict=True))
    return _total([(max(-exact(a.cash_in(mode)), 0), flag) for a, mode, flag in modes], 1)


def _npv(model: Model, rate: float) -> Total:
    amounts = [[exact(a.cash_in(mode)) for mode in a.modes] for a in model.project.activities]
    paid = {j: row for j, row in enumerate(amounts) if any(row)}
    if not paid:
        return Total(0)
    # Each amount is off by half a unit. The slack is lost on both sides, for the value and for a tie.
    unit = TOLERANCE * sum(max(max(row), -min(row)) for row in paid.values()) / (5 * len(paid))
    flags, prices = [], []
    for j, row in paid.items():
        for m, units in enumerate(float(amount / unit) for amount in row):
            for finish, flag in model.moments(j, m, "F"):
                flags.append(flag)
                prices.append(round(-units * (1 + rate) ** -finish))
    return Total(cp_model.LinearExpr.weighted_sum(flags, prices), unit, len(paid))


def _holding(model: Model, j: int, m: int) -> Iterator[tuple[range, Term]]:
    """Periods in which an activity may hold its resources in a mode, and whether it does."""
    cp, pieces, periods = model.cp, model.pieces[j], model.periods(j)
    if len(pieces) == 1:
        for start, flag in model.moments(j, m, "S"):
            yield range(start, model.project.finish(j, start, m)), flag
        return
    model.spend(4 * len(pieces) * len(periods))
    for piece in pieces:
        flags = [cp.new_bool_var("") for _ in periods]
        for period, flag in zip(periods, flags, strict=True):
            cp.add(piece.begin <= period).only_enforce_if(flag)
            cp.add(piece.end > period).only_enforce_if(flag)
            yield range(period, period + 1), flag
        cp.add(sum(flags) == piece.length).only_enforce_if(model.chosen[j][m])


def _levelling(model: Model, _: float) -> Total:
    resources, uses = model.project.resources, defaultdict(list)
    for j, activity in enumerate(model.project.activities):
        for m, mode in enumerate(activity.modes):
            if mode.duration and any(count for _skill, count in mode.skill_demands):
                raise NoModel("there is no model of levelling with demands for skills")
            held = [(k, amount) for k, amount in enumerate(mode.demands) if amount and resources[k].renewable]
            for periods, flag in _holding(model, j, m) if held else ():
                model.spend(len(held) * len(periods))
                for (k, amount), period in product(held, periods):
                    uses[k, period].append(amount * flag)
    asked = [a.greatest_demands for a in model.project.activities]
    peaks = [min(resource.peak, sum(amounts)) for resource, *amounts in zip(resources, *asked, strict=True)]
    terms = []
    for (k, _period), amounts in uses.items():
        model.spend(min(peaks[k], MOST_TANGENTS))
        use, square = model.number(peaks[k]), model.number(peaks[k] ** 2)
        model.cp.add(use == sum(amounts))
        if peaks[k] > MOST_TANGENTS:
            model.cp.add_multiplication_equality(square, [use, use])
        for at in range(0, peaks[k], peaks[k] // (MOST_TANGENTS + 1) + 1):  # exact at `at` and `at + 1`
            model.cp.add(square >= (2 * at + 1) * use - at * (at + 1))
        terms.append((Fraction(1, resources[k].scale ** 2), square))
    return _total(terms, max((peaks[k] for k, _period in uses), default=0) ** 2)


def _mean_delay(model: Model, _: float) -> Total:
    terms, projects = [], members(model.project)
    for member in projects:
        finish = model.number(model.horizon)
        for j in member.activities:
            model.cp.add(finish >= model.finishes[j])
        terms.append((Fraction(1, len(projects)), finish - member.release - member.critical_path))
    return _total(terms, model.horizon)


PARTS: dict[str, Callable[[Model, float], Total]] = {  # each also takes the rate
    MAKESPAN: _makespan,
    TARDINESS: _tardiness,
    "flow_time": _flow_time,
    "cost": _cost,
    NPV: _npv,
    "levelling": _levelling,
    MEAN_DELAY: _mean_delay,
}
