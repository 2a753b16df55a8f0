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
from jpso_jax.arrays.given import are_times, given_schedule
from jpso_jax.arrays.objectives.finishes import MeanDelay
from jpso_jax.arrays.objectives.money import PresentValue, discounting
from jpso_jax.arrays.objectives.table import BY_NAME
from jpso_jax.arrays.objectives.total import Total, Wishes
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import stored_dataclass
from jpso_jax.arrays.tables import INVALID, NO_DATE, ProjectTables
from jpso_jax.kernels.bits import int_product
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_number, plain
from jpso_jax.model.portfolio import members
from jpso_jax.model.project import Project, check_project
from jpso_jax.pure import decode, makespan
from jpso_jax.pure.schedules import without_deadlines

__all__ = [
    "cost",
    "expected_makespan",
    "flow_time",
    "levelling",
    "makespan",
    "mean_delay",
    "npv",
    "quantile_makespan",
    "tardiness",
    "weighted_tardiness",
]

tardiness, flow_time, cost, levelling = map(BY_NAME.get, ("tardiness", "flow_time", "cost", "levelling"))


def npv(rate: float | Array) -> PresentValue:
    """Makes an objective: minus the net present value of the activities' cash.

    Args:
        rate: The interest for each period, from 0 to 1. It may be traced.

    Returns:
        A callable pytree `f(arrays, starts, modes)`, which gives a float32; infinity for INVALID starts.

    Raises:
        InputError: The rate is out of range.
    """
    if isinstance(rate, jax.core.Tracer):
        return discounting(numbers(rate, "rate", ()))
    return discounting(float(check_number("rate", rate, 0, 1, whole=False)))


def weighted_tardiness(due: ArrayLike, weights: ArrayLike | None = None) -> GivenTardiness:
    """Makes an objective: the weighted sum of the periods by which activities finish late.

    It takes these tables in place of the project's own, which `tardiness` reads.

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
    due, weights = (
        integers(table, "due") if jnp.issubdtype(table.dtype, jnp.integer) else jnp.asarray(table, "float32")
        for table in (due, weights)
    )
    return GivenTardiness(due.clip(-INVALID, INVALID), weights)


def mean_delay(project: Project, size: int | None = None) -> MeanDelay:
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
    return MeanDelay(owners, due, np.float32(1 / max(len(found), 1)))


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


@stored_dataclass
@dataclass(frozen=True)
class GivenTardiness(Total):
    """With due dates and weights that may be traced, and need not be whole."""

    due: Array
    weights: Array

    def padded(self, size: int) -> GivenTardiness:
        return jax.tree.map(lambda table: jnp.pad(table, (0, size - len(table))), self)

    def _tables(self, arrays: ProjectTables) -> tuple[Array, Array, Array]:
        """The due dates rounded down, the fractions that this drops, and the weights."""
        due = numbers(self.due, "due", (arrays.size,))
        whole = jnp.floor(due).astype(jnp.int32)
        return whole, (due - whole).astype(jnp.float32), jnp.where(arrays.real, self.weights, 0)

    def unit(self, arrays: ProjectTables) -> Array:
        """1 where all is whole. Otherwise a power of two, of which the greatest weight has 28 bits."""
        _, fractions, weights = self._tables(arrays)
        most = jnp.abs(weights).max(initial=2**-60).astype(jnp.float32)
        whole = (fractions == 0).all() & (weights % 1 == 0).all() & (most <= INVALID)
        return jnp.where(whole, 1, ((most.view(jnp.int32) >> 23) - 28 << 23).view(jnp.float32))

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        due, fractions, weights = self._tables(arrays)
        late, unit = jnp.clip(finishes - due, 0, INVALID), self.unit(arrays)
        parts = jnp.where(unit == 1, weights.astype(jnp.int32), int_product(weights, 1 / unit))
        return jnp.stack([parts, -int_product(parts, fractions)]), jnp.stack([late, jnp.minimum(late, 1)])

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        due, _, weights = self._tables(arrays)
        dated = (weights > 0) & (due < INVALID)
        return Wishes(jnp.int32(0), jnp.where(dated, jnp.maximum(due, 0), NO_DATE), dated * weights)

    def __call__(self, arrays: ProjectTables, starts: ArrayLike, modes: ArrayLike | None = None) -> Array:
        """In floats, and so differentiable in the weights and dates."""
        starts, modes, valid = given_schedule(arrays, starts, modes)
        late = starts + arrays.spans(starts, modes) - numbers(self.due, "due", starts.shape)
        total = jnp.where(arrays.real, self.weights * jnp.maximum(late.astype("float32"), 0), 0).sum()
        return jnp.where(valid, total, jnp.inf)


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
