"""Lower bounds on the makespan: first by direct reasoning, then by refuting ever later ends."""

from collections.abc import Callable

import numpy as np

from jpso_jax.model.bounds.allowance import Allowance
from jpso_jax.model.bounds.branching import Branching
from jpso_jax.model.bounds.tables import Tables
from jpso_jax.model.bounds.windows import Rules
from jpso_jax.model.project import Project

WORK_PER_PLACEMENT = 3  # the search takes over ten times as long to place an activity
LEAST_WORK, MOST_WORK = 1.5e6, 2e9


def lower_bound(project: Project, effort: int = 5000, upper: int | None = None) -> int:
    """No schedule is shorter than this. `effort` is the run's budget in schedules.

    `upper` is the makespan of a known schedule, if there is one: no work is spent beyond it.
    """
    upper = project.horizon if upper is None else upper
    if project.critical_path >= upper:
        return project.critical_path
    tables = Tables(project)
    if not tables.covers(tables.fits):
        return project.critical_path
    work = WORK_PER_PLACEMENT * effort * len(project.activities)
    rules = Rules(tables, Allowance(min(max(work, LEAST_WORK), MOST_WORK)))
    last = upper // tables.unit
    bound = min(_direct_bound(rules), last)
    bound = _first_unrefuted(lambda end: rules.narrow(rules.widest.until(end)) is None, bound, last)
    branching = Branching(rules)
    bound = _first_unrefuted(lambda end: branching.refutes(rules.widest.until(end)), bound, last)
    return bound * tables.unit


def _direct_bound(rules: Rules) -> int:
    """The critical path, plus the delay that energetic reasoning finds when all must end by then."""
    tables = rules.tables
    start, finish = rules.paths.follow(tables.release, np.zeros_like(tables.release), tables.fits)
    end = int(tables.least(start + tables.duration, tables.fits).max())
    rules.allowance.spend(rules.paths.work + rules.energy.work)
    return end + rules.energy.delay(start, finish + end, tables.fits)


def _first_unrefuted(refutes: Callable[[int], bool], low: int, high: int) -> int:
    """Gallops up from `low`, then bisects. Steps scale with the bound, so the time unit hardly matters."""
    step = max(1, low // 128)
    while low < high:
        end = min(low + step - 1, (low + high - 1) // 2)
        if refutes(end):
            low, step = end + 1, 2 * step
        else:
            high = end
    return low
