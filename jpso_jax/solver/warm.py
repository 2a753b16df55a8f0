"""A user's schedule or keys, as the point from which a search sets out."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from jpso_jax.arrays.keys import given_keys, kernel_keys
from jpso_jax.arrays.project import Arrays
from jpso_jax.model.checker import chosen_modes
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.presolve import Presolved
from jpso_jax.model.project import Project, whole_numbers
from jpso_jax.search.loop import Start


@dataclass(frozen=True)
class WarmStart:
    """A schedule that no longer fits the project still gives its order."""

    order: Any  # [n] lowest first
    not_before: Any  # [n]
    modes: Any  # [n] or None

    @classmethod
    def from_schedule(cls, project: Project, starts: Any, modes: Any = None) -> "WarmStart":
        times = [min(max(time, 0), MAX_TIME) for time in whole_numbers(starts, "start")]
        _check_length(project, "start", len(times))
        chosen_modes(project, modes)
        return cls(times, times, modes)

    @classmethod
    def from_keys(cls, project: Project, keys: Any) -> "WarmStart":
        try:
            values = np.asarray(keys, np.float64)
        except (TypeError, ValueError):
            raise InputError("keys must be numbers, one for each activity") from None
        _check_length(project, "keys", len(values) if values.ndim == 1 else -1)
        return cls(kernel_keys(given_keys(values, len(values))), [0] * len(values), None)

    def for_arrays(self, presolved: Presolved, arrays: Arrays) -> Start:
        def padded(values: Any) -> Any:
            return np.pad(np.asarray(values, np.int32), (0, arrays.size - len(values)))

        modes = None
        if arrays.modes is not None:
            modes = (
                arrays.modes.affordable if self.modes is None else padded(presolved.reduced_modes(self.modes))
            )
        return Start(padded(self.order), padded(self.not_before), modes)


def _check_length(project: Project, argument: str, length: int) -> None:
    if length != len(project.activities):
        raise InputError(
            f"{argument} must have one number for each of the {len(project.activities)} activities"
        )
