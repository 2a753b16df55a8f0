"""Objectives for `solve`, `run` and `justify`. Each is called as `f(arrays, starts, modes)`.

They are pytrees, so new due dates, weights or scenarios need no new compilation.
"""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.arguments import integers, numbers
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.model.errors import InputError
from jpso_jax.pure.schedules import (
    INVALID,
    are_times,
    decode,
    given_modes,
    known_modes,
    makespan,
    without_deadlines,
)

__all__ = ["expected_makespan", "makespan", "quantile_makespan", "weighted_tardiness"]


def weighted_tardiness(due: Any, weights: Any = None) -> "_Tardiness":
    """The sum of `weights` [n] times the periods by which activities finish after `due` [n]."""
    due = numbers(due, "due")
    if due.ndim != 1:
        raise InputError(f"due must have one date for each activity, not shape {list(due.shape)}")
    weights = jnp.ones(due.shape) if weights is None else numbers(weights, "weights", due.shape)
    whole = jnp.issubdtype(due.dtype, jnp.integer)
    due = integers(due, "due") if whole else jnp.asarray(due, "float32")
    return _Tardiness(due.clip(-INVALID, INVALID), jnp.asarray(weights, "float32"))


def expected_makespan(durations: Any) -> "_OverScenarios":
    """The mean makespan when the schedule's order is decoded with each row of `durations` [S, n]."""
    return _OverScenarios(_scenarios(durations), None)


def quantile_makespan(durations: Any, quantile: Any = 0.8) -> "_OverScenarios":
    """The least makespan that this share of the scenarios `durations` [S, n] keep to."""
    share = numbers(quantile, "quantile", ())
    if isinstance(quantile, Real) and not 0 < share <= 1:
        raise InputError(f"quantile must be above 0 and at most 1, not {quantile!r}")
    return _OverScenarios(_scenarios(durations), jnp.asarray(share, "float32"))


def _scenarios(durations: Any) -> Array:
    durations = integers(durations, "durations")
    if durations.ndim < 2 or not len(durations):
        raise InputError(f"durations must have a row for each scenario, not shape {list(durations.shape)}")
    return durations


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _Tardiness:
    due: Array
    weights: Array

    def __call__(self, arrays: Arrays, starts: Any, modes: Any = None) -> Array:
        starts = integers(starts, "starts", (check_arrays(arrays).size,))
        modes, known = known_modes(arrays, given_modes(arrays, modes))
        due = numbers(self.due, "due", starts.shape)
        late = (starts + arrays.durations_in(modes) - due).astype("float32")
        total = jnp.where(arrays.real, self.weights * jnp.maximum(late, 0), 0).sum()
        return jnp.where(known & are_times(arrays, starts), total, jnp.inf)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class _OverScenarios:
    durations: Array
    quantile: Array | None

    @property
    def passes(self) -> int:
        return len(self.durations)

    def __call__(self, arrays: Arrays, starts: Any, modes: Any = None) -> Array:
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
