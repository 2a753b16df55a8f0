"""From a search's costs to the values of the objective that it minimised."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jpso_jax.arrays.costs import INFEASIBLE
from jpso_jax.arrays.passes import Schedules, exact_value
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import from_ordinal
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.objectives import COST, OBJECTIVES, as_number
from jpso_jax.model.result import ObjectiveImprovement, Result
from jpso_jax.solver.job import Job
from jpso_jax.solver.progress import Gain

EXACT_COSTS = 2**22  # units


def with_values(job: Job, best: Schedules, result: Result, gains: Sequence[Gain]) -> Result:
    """The `result`, which has a checked schedule, with its objective, a bound on that, and its history."""
    assert result.schedule is not None
    arrays, rate = job.runs[0].arrays, job.settings.rate or 0
    unit = float(arrays.objective.unit(arrays)) if arrays.guided else None
    value = _value(int(best.cost), unit)
    if row := OBJECTIVES.get(job.settings.minimised):
        value = as_number(row.value(Analysis(job.problem, *result.schedule), rate))
        bound = as_number(row.bound(job.presolved.project, rate))  # without modes that no schedule can use
        result = replace(result, objective_bound=min(bound, value))
    elif best.cost >= INFEASIBLE:
        return result
    elif unit not in (None, 1):  # the search has rounded its weights
        value = as_number(float(_called(arrays, best)))
    elif abs(value) >= EXACT_COSTS:
        value = exact_value(arrays, best) or value
    base = value - _value(int(best.cost), unit) if job.settings.minimised == COST else 0
    history: list[ObjectiveImprovement] = []
    for spent, seconds, cost in [*gains, Gain(result.schedules, result.seconds, int(best.cost))]:
        seen = value if cost == best.cost else max(as_number(_value(cost, unit) + base), value)
        if not history or seen < history[-1].objective:
            history.append(ObjectiveImprovement(spent, seconds, seen))
    return replace(result, objective=value, history=tuple(history))


def _value(cost: int, unit: float | None) -> float:
    """To the 24 bits that a cost has. Our own objectives add up to half a `unit` for the makespan."""
    bits: Any = np.int32(cost)
    value = float(from_ordinal(bits))
    return as_number(math.floor(value / unit + 0.25) * unit if unit and math.isfinite(value) else value)


@jax.jit
def _called(arrays: Arrays, schedule: Schedules) -> jax.Array:
    return arrays.objective(arrays, schedule.starts, schedule.modes)
