"""A result against a schedule that was known before."""

from dataclasses import replace

import numpy as np

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, as_number
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.schedule import Schedule


def no_worse(result: Result, problem: Project, known: Schedule | None) -> Result:
    """With the `known` schedule in place of its own, if that is feasible for the `problem`, and better."""
    if known is None or check(problem, *known):
        return result
    analysis, objective = Analysis(problem, *known), None
    if result.minimised != MAKESPAN:
        objective = as_number(OBJECTIVES[result.minimised].value(analysis, result.rate or 0))
    starts, modes = np.array(known[:2], np.int64)
    kept = replace(result, objective=objective, makespan=analysis.makespan, starts=starts, modes=modes)
    if result.value is not None and (result.value, result.makespan) <= (kept.value, kept.makespan):
        return result
    proven = (objective, kept.makespan) == (result.objective_bound, result.lower_bound)
    kept = replace(
        kept,
        units=known.units if problem.roster.units else None,
        pieces=analysis.pieces,
        nearest=None,
        history=(),
    )
    return replace(kept, status="optimal" if proven else "feasible")
