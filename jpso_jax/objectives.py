"""Objectives for `solve`, `run` and `justify`. Each is called as `f(arrays, starts, modes)`.

They are pytrees, so new due dates, weights or scenarios need no new compilation.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers, numbers
from jpso_jax.arrays.costs import excess
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import plain
from jpso_jax.model.portfolio import members
from jpso_jax.model.project import Project, check_project
from jpso_jax.pure import INVALID, decode, makespan
from jpso_jax.pure.schedules import are_times, given_modes, known_modes, without_deadlines

__all__ = ["expected_makespan", "makespan", "mean_delay", "quantile_makespan", "weighted_tardiness"]


def weighted_tardiness(due: ArrayLike, weights: ArrayLike | None = None) -> _Tardiness:
    """Makes an objective: the weighted sum of the periods by which activities finish late.

    Args:
        due: [n] the period by which each activity should finish.
        weights: [n] the price of each period beyond that, by default 1.

    Returns:
        A callable pytree `f(arrays, starts, modes)`, which gives a float32; infinity for INVALID starts.

    Raises:
        InputError: They are not numbers, or not one for each activity.
    """
    due = numbers(due, "due")
    if due.ndim != 1:
        raise InputError(f"due must have one date for each activity, not shape {list(due.shape)}")
    weights = jnp.ones(due.shape) if weights is None else numbers(weights, "weights", due.shape)
    whole = jnp.issubdtype(due.dtype, jnp.integer)
    due = integers(due, "due") if whole else jnp.asarray(due, "float32")
    return _Tardiness(due.clip(-INVALID, INVALID), jnp.asarray(weights, "float32"))


def mean_delay(project: Project, size: int | None = None) -> _MeanDelay:
    """The mean over a portfolio's projects of the finish, less the release, less the own critical path.

    `solve` and `solve_many` also take it by name, as `objective="mean_delay"`.

    Args:
        project: The plan. Activities that name no `project` do not count, unless none names one.
        size: The activities of the arrays with their padding, if they have any.

    Returns:
        The objective, for this plan's arrays.

    Raises:
        InputError: `size` is less than the number of activities.

    Example:
        >>> import jpso_jax as jp
        >>> north, south = (jp.Activity(name, (jp.Mode(4),), project=name) for name in ("north", "south"))
        >>> plan = jp.Project((north, south))
        >>> float(jp.objectives.mean_delay(plan)(jp.to_arrays(plan), [0, 3]))
        1.5
    """
    count, found = len(check_project(project).activities), members(project)
    size = count if size is None else plain(size)
    if not isinstance(size, Integral) or size < count:
        raise InputError(f"size must be a whole number, and at least the {count} activities, not {size!r}")
    owners, due = np.zeros(size, np.int32), np.full(size, INVALID, np.int32)
    for number, member in enumerate(found):
        owners[list(member.activities)] = number
        due[list(member.activities)] = member.release + member.critical_path
    return _MeanDelay(owners, due, np.float32(1 / max(len(found), 1)))


def expected_makespan(durations: ArrayLike) -> _OverScenarios:
    """Makes an objective: the mean makespan when the schedule's order is decoded in each scenario.

    Args:
        durations: S scenarios, as integers [S, n], or [S, n, m] with modes. Each costs a pass of the budget.

    Returns:
        A callable pytree `f(arrays, starts, modes)`, which gives a float32; infinity for no schedule.

    Raises:
        InputError: The durations are not integers, or have no row for each scenario.
    """
    return _OverScenarios(_scenarios(durations), None)


def quantile_makespan(durations: ArrayLike, quantile: float | Array = 0.8) -> _OverScenarios:
    """Makes an objective: the least makespan that a share of the scenarios keep to.

    Args:
        durations: S scenarios, as integers [S, n], or [S, n, m] with modes. Each costs a pass of the budget.
        quantile: That share, above 0 and at most 1.

    Returns:
        A callable pytree `f(arrays, starts, modes)`, which gives a float32.

    Raises:
        InputError: The quantile is out of range, or the durations are not integers in rows.
    """
    share = numbers(quantile, "quantile", ())
    if isinstance(quantile, Real) and not 0 < share <= 1:
        raise InputError(f"quantile must be above 0 and at most 1, not {quantile!r}")
    return _OverScenarios(_scenarios(durations), jnp.asarray(share, "float32"))


def _scenarios(durations: ArrayLike) -> Array:
    durations = integers(durations, "durations")
    if durations.ndim < 2 or not len(durations):
        raise InputError(f"durations must have a row for each scenario, not shape {list(durations.shape)}")
    return durations


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _Tardiness:
    due: Array
    weights: Array

    def __call__(self, arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
        starts = integers(starts, "starts", (check_arrays(arrays).size,))
        modes, known = known_modes(arrays, given_modes(arrays, modes))
        due = numbers(self.due, "due", starts.shape)
        late = (starts + arrays.spans(starts, modes) - due).astype("float32")
        total = jnp.where(arrays.real, self.weights * jnp.maximum(late, 0), 0).sum()
        return jnp.where(known & are_times(arrays, starts), total, jnp.inf)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _MeanDelay:
    owners: np.ndarray  # [n] each activity's project
    due: np.ndarray  # [n] when that project would end alone; never, for an activity of none
    share: np.float32  # [] one project's, of the mean

    def __call__(self, arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
        starts = integers(starts, "starts", (check_arrays(arrays).size,))
        if jnp.shape(self.due) != starts.shape:
            raise InputError(f"these arrays need mean_delay(project, size={arrays.size})")
        modes, known = known_modes(arrays, given_modes(arrays, modes))
        delays = jnp.zeros_like(starts).at[self.owners].max(starts + arrays.spans(starts, modes) - self.due)
        mean = excess(delays, 0, axis=-1) * self.share
        return jnp.where(known & are_times(arrays, starts), mean, jnp.inf)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _OverScenarios:
    durations: Array
    quantile: Array | None

    @property
    def passes(self) -> int:
        return len(self.durations)

    def __call__(self, arrays: Arrays, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
        starts = integers(starts, "starts", (check_arrays(arrays).size,))

        def length(durations: Array) -> Array:
            scenario = without_deadlines(arrays).replace(durations=durations)
            return makespan(scenario, decode(scenario, -starts, modes), modes)

        lengths = jax.vmap(length)(self.durations)
        lengths = jnp.where(
            (lengths < INVALID) & are_times(arrays, starts), lengths.astype("float32"), jnp.inf
        )
        if self.quantile is None:
            return lengths.mean()
        # The margin keeps 0.8 of 10 at the eighth, although float32 holds 0.8 a little too high.
        rank = jnp.ceil(self.quantile * self.passes * (1 - 2e-7)).astype(jnp.int32)
        return jnp.sort(lengths)[jnp.clip(rank - 1, 0, self.passes - 1)]
