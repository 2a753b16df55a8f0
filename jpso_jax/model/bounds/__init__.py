"""Lower bounds on the makespan: first by direct reasoning, then by refuting ever later ends."""

import math
from collections.abc import Callable

import numpy as np

from jpso_jax.model.bounds.allowance import Allowance
from jpso_jax.model.bounds.branching import Branching
from jpso_jax.model.bounds.budgets import span_needed
from jpso_jax.model.bounds.relaxation import common_clock, least_work, on_busiest, relaxed
from jpso_jax.model.bounds.tables import FAR, Tables
from jpso_jax.model.bounds.windows import Rules, Windows
from jpso_jax.model.network.breaks import ALWAYS
from jpso_jax.model.pieces import in_periods
from jpso_jax.model.pooling import pooled
from jpso_jax.model.project import Project

LEAST_WORK, MOST_WORK = 1.5e6, 1e9
SHORT_RUN = 5000 * 100  # activities placed; a run up to this long gets the least work


def lower_bound(
    project: Project, effort: int = 5000, upper: int | None = None, seconds: float = math.inf
) -> int:
    """No schedule is shorter than this. `effort` is the run's budget in schedules.

    `upper` is the makespan of a known schedule, if there is one: no work is spent beyond it.
    After `seconds`, only what needs no search is still done.
    """
    upper = project.horizon if upper is None else upper
    if project.critical_path >= upper or not project.activities:
        return project.critical_path
    if project.has_splits:
        finest = in_periods(project)
        bound = lower_bound(finest, effort, upper, seconds) if finest else _work_bound(pooled(project))
        return max(min(bound, upper), project.critical_path)
    if not project.has_bounds:
        return project.critical_path
    project = pooled(project)
    if project.has_breaks:
        bounds, clocks = [project.critical_path], dict.fromkeys([ALWAYS, common_clock(project)])
        for clock in clocks:
            work = lower_bound(relaxed(project, clock), effort, clock.worked(upper), seconds / len(clocks))
            bounds.append(clock.finish(0, work))
        return max(bounds)
    tables = Tables(on_busiest(project))
    if not tables.covers(tables.fits):
        return project.critical_path
    # Further work pays ever less, so its share of the run falls as the run grows.
    work = LEAST_WORK * max(effort * len(project.activities) / SHORT_RUN, 1) ** 0.75
    rules = Rules(tables, Allowance(int(min(work, MOST_WORK)), seconds))
    last = upper // tables.unit
    windows = rules.widest.until(last)
    if tables.calendars or tables.due.min() < FAR:
        # What calendars and dates rule out holds for every end, so it is worked out once.
        windows = rules.narrow(windows) or windows
    bound = _direct_bound(rules, windows)
    while tables.has_choice and bound < last:
        was, bound = bound, span_needed(tables, bound, windows.usable, rules.allowance)
        if bound == was:
            break
    bound = min(bound, last)
    bound = _first_unrefuted(lambda end: rules.narrow(windows.until(end)) is None, bound, last)
    branching = Branching(rules)
    bound = _first_unrefuted(lambda end: branching.refutes(windows.until(end)), bound, last)
    return bound * tables.unit


def _work_bound(project: Project) -> int:
    """How long the busiest resource needs for its work, however that is cut into pieces."""
    work, resources = least_work(project), project.resources
    return max((-(-work[k] // r.peak) for k, r in enumerate(resources) if r.renewable and r.peak), default=0)


def _direct_bound(rules: Rules, windows: Windows) -> int:
    """The critical path, plus the delay that energetic reasoning finds when all must end by then."""
    tables, (start, _, usable) = rules.tables, windows
    start, finish = rules.paths.follow(start, np.zeros_like(start), usable)
    end = int(tables.least(start + tables.duration, usable).max())
    rules.allowance.spend(rules.paths.work + rules.energy.work)
    return end + rules.energy.delay(start, finish + end, usable)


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
