"""Durations drawn at random."""

from __future__ import annotations

from numbers import Real

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jpso_jax.model.constraints import pauses, stocks, units
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import as_seed, check_number, plain
from jpso_jax.model.pooling import pooled
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.tasks import owners

DEFAULT_SPREAD = 0.25
UNSERVED = (units.SKILLS, units.CHANGEOVERS, stocks.PRODUCES, pauses.SPLITS)  # an order does not settle these
MOST_SCENARIOS = 1_000_000


def sample_durations(
    project: Project, scenarios: int, *, spread: float | None = None, seed: int | Array = 0
) -> NDArray[np.int64]:
    """Draws durations independently from triangular distributions, to the nearest period.

    Args:
        project: With n activities. One that has an `estimate` varies between its two ends.
        scenarios: The number S of draws, up to 1,000,000.
        spread: The share of its duration by which any other activity varies. By default it is 0.25, or 0
            if any activity has an estimate.
        seed: From 0 to 2³² − 1, or a PRNG key.

    Returns:
        Durations [S, n], or [S, n, m] with several modes.

    Raises:
        InputError: An argument is out of range.

    Example:
        >>> import jpso_jax as jp
        >>> jp.risk.sample_durations(jp.generate(30), 100, spread=0.3).shape
        (100, 30)
    """
    scenarios, spread, seed = plain(scenarios), plain(spread), as_seed(seed)
    check_draws(project, scenarios or 0, spread, seed)
    return drawn(three_points(project, spread), owners(project), np.random.default_rng(seed), scenarios)


def spread_in_use(project: Project, spread: float | None) -> float:
    if spread is not None:
        return spread
    return 0 if any(activity.estimate for activity in project.activities) else DEFAULT_SPREAD


def as_simulated(project: Project) -> Project:
    """In a planner's file, those who have a role form a pool, and summaries have no stocks."""
    return pooled(project) if project.source else project


def check_draws(project: Project, scenarios: int | None, spread: float | None, seed: int) -> None:
    """None stands for a default."""
    served = as_simulated(check_project(project))
    for row, owner in served.uses(lambda row: row.constraint in UNSERVED):
        raise InputError(f"risk does not go with {row.constraint.label}, which {owner.id!r} has")
    check_number("scenarios", 1 if scenarios is None else scenarios, 1, MOST_SCENARIOS)
    check_number("seed", seed, 0, 2**32 - 1)
    if spread is not None and not (isinstance(spread, Real) and 0 <= float(spread) <= 1):
        raise InputError(f"spread must be a share from 0 to 1, such as 0.2, not {spread!r}")


def three_points(project: Project, spread: float | None) -> NDArray[np.float64]:
    """[3, n] or [3, n, m]: the least, the likeliest and the greatest duration."""
    activities, share = project.activities, spread_in_use(project, spread)
    width = max((len(activity.modes) for activity in activities), default=1)
    rows = [[mode.duration for mode in (a.modes + a.modes[:1] * width)[:width]] for a in activities]
    points = np.multiply.outer([1 - share, 1, 1 + share], np.array(rows, np.float64).reshape(-1, width))
    for j, activity in enumerate(activities):
        if activity.estimate is not None:
            points[0, j], points[2, j] = activity.estimate
    return points if width > 1 else points[..., 0]


def drawn(
    points: NDArray[np.float64], tasks: list[int], random: np.random.Generator, count: int
) -> NDArray[np.int64]:
    """Each activity has the luck of its task, so parts stay in proportion.

    By the inverse distribution function: NumPy's own `triangular` refuses a certain duration.
    """
    low, peak, high = points
    below, span = random.random((count, *peak.shape))[:, tasks], high - low
    rising = low + np.sqrt(below * span * (peak - low))
    falling = high - np.sqrt((1 - below) * span * (high - peak))
    return np.rint(np.where(below * span < peak - low, rising, falling)).astype(np.int64)
