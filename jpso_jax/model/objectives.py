"""The table of what `--objective` and `objective=` can name, beside the makespan.

These are the exact values that results report. What a search minimises is in `arrays/objectives/`.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Mode
from jpso_jax.model.portfolio import mean_delay
from jpso_jax.model.project import Project

MAKESPAN, MEAN_DELAY, TARDINESS, COST, NPV = "makespan", "mean_delay", "tardiness", "cost", "npv"
Number = Fraction | int | float
Price = Callable[[Activity, Mode, int, float], Number]  # of an activity, by its mode, finish and the rate


class Objective(NamedTuple):
    """Lower is better, and ties go to the shorter schedule. Both functions also take the rate."""

    value: Callable[[Analysis, float], Number]
    bound: Callable[[Project, float], Number]  # no schedule has less
    waits: Callable[[Activity, Mode], bool] = lambda *_: False  # whether a later start may be better
    needs_deadline: bool = False  # otherwise what waits would never start


def default_objective(project: Project) -> str:
    return TARDINESS if any(activity.due is not None for activity in project.activities) else MAKESPAN


def check_served(objective: str, project: Project) -> None:
    """Refuses an objective that does not go with the project. Any other name stands for a user's function."""
    if objective == "levelling" and any(m.skill_demands for a in project.activities for m in a.modes):
        raise InputError("levelling does not go with demands for skills; demand the resources themselves")
    if objective not in (MAKESPAN, *OBJECTIVES) and project.has_splits:
        raise InputError(
            "an objective that is a function does not go with splits; it would not see the pieces"
        )
    # A table's column of costs is not read unless it is named, and then all would seem to cost nothing.
    if objective in (COST, NPV) and not any(a.cash_in(m) for a in project.activities for m in a.modes):
        raise InputError(
            f"the objective {objective} counts cash, and no activity has any; "
            "name a table's column as in --column Cost=cost"
        )


def exact(amount: float) -> Fraction | int:
    """As it is written, so that 0.1 is a tenth."""
    return amount if isinstance(amount, int) else Fraction(repr(amount))


def as_number(value: Number) -> float:
    """A whole value stays whole, however large."""
    return int(value) if value % 1 == 0 else float(value)


def _tardiness(activity: Activity, _: Mode, finish: int, __: float) -> Number:
    if activity.due is None:
        return 0
    return abs(finish - activity.due) * exact(
        activity.weight if finish > activity.due else activity.early_weight
    )


def _flow_time(activity: Activity, _: Mode, finish: int, __: float) -> Number:
    return exact(activity.weight) * (finish - activity.release)


def _cost(activity: Activity, mode: Mode, _: int, __: float) -> Number:
    return max(-exact(activity.cash_in(mode)), 0)


def _discounted(activity: Activity, mode: Mode, finish: int, rate: float) -> Number:
    return -exact(activity.cash_in(mode)) * (math.exp(-finish * math.log1p(rate)) if rate else 1)


def _summed(price: Price, waits: Callable[[Activity, Mode], bool] = lambda *_: False) -> Objective:
    """A sum over the activities. Each price is least at the earliest or latest finish, or at the due date."""

    def value(schedule: Analysis, rate: float) -> Number:
        rows = zip(schedule.project.activities, schedule.modes, schedule.finishes, strict=True)
        return sum(price(*row, rate) for row in rows)

    def least(activity: Activity, earliest: int, rate: float) -> Number:
        finishes = earliest, max(earliest, activity.due or 0), max(earliest, activity.deadline or 10**12)
        return min(price(activity, mode, finish, rate) for mode in activity.modes for finish in finishes)

    def bound(project: Project, rate: float) -> Number:
        return sum(
            least(*pair, rate) for pair in zip(project.activities, project.earliest_times[1], strict=True)
        )

    return Objective(value, bound, waits)


def _squared_use(schedule: Analysis, _: float) -> Number:
    return sum(
        Fraction(_squares(usage.periods, usage.used), usage.resource.scale**2)
        for usage in schedule.usages.values()
    )


def _squares(periods: Sequence[int], used: Sequence[int]) -> int:
    return sum(
        (end - begin) * amount**2 for (begin, end), amount in zip(pairwise(periods), used, strict=False)
    )


def _least_squared_use(project: Project, _: float) -> Number:
    """As if no two activities overlapped."""
    scales = {k: resource.scale for k, resource in enumerate(project.resources) if resource.renewable}

    def alone(mode: Mode) -> Number:
        return mode.duration * sum(
            Fraction(amount, scales[k]) ** 2 for k, amount in mode.demanded if k in scales
        )

    return sum(min(map(alone, activity.modes)) for activity in project.activities)


OBJECTIVES = {
    TARDINESS: _summed(
        _tardiness, lambda activity, _: activity.due is not None and activity.early_weight > 0
    ),
    "flow_time": _summed(_flow_time),
    COST: _summed(_cost),
    NPV: _summed(_discounted, lambda activity, mode: activity.cash_in(mode) < 0)._replace(
        needs_deadline=True
    ),
    "levelling": Objective(
        _squared_use, _least_squared_use, lambda _, mode: bool(mode.duration and any(mode.demands)), True
    ),
    MEAN_DELAY: Objective(lambda schedule, _: mean_delay(schedule.project, schedule.finishes), lambda *_: 0),
}
