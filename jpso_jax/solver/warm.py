"""A user's schedule or keys, as the point from which a search sets out."""

from dataclasses import dataclass
from typing import Any, cast

import jax
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import numbers
from jpso_jax.arrays.keys import given_swarm, kernel_keys
from jpso_jax.arrays.pieces import mode_of
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.schedules import as_tables
from jpso_jax.kernels.bits import WORD
from jpso_jax.model.arguments import WholeNumbers, whole_numbers
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.pieces import in_pieces
from jpso_jax.model.presolve import Presolved
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Pieces, Schedule, chosen_modes, resolved
from jpso_jax.search.loop import Start


@dataclass(frozen=True)
class WarmStart:
    """A schedule that no longer fits the project still gives its order."""

    order: Any  # [n] lowest first, or [S, n] for a first swarm
    not_before: Any  # [n]
    modes: Any  # like the order, or [n], or None
    units: Crews | None = None
    pieces: Pieces | None = None

    @classmethod
    def from_schedule(
        cls,
        project: Project,
        starts: WholeNumbers,
        modes: WholeNumbers | None = None,
        units: Crews | None = None,
        pieces: Pieces | None = None,
    ) -> "WarmStart":
        times = [min(max(time, 0), MAX_TIME) for time in whole_numbers(starts, "start")]
        if len(times) != (count := len(project.activities)):
            raise InputError(f"start must have one number for each of the {count} activities")
        given = resolved(project, times, modes, units or [()] * count, pieces)
        return cls(times, times, modes, given.units, given.pieces)

    @classmethod
    def from_source(cls, project: Project) -> "WarmStart | None":
        """A planner's file comes with a schedule that is no worse than its own, and keeps its pins."""
        if project.source is None:
            return None
        times = [project.source.first.get(activity.id, 0) for activity in project.activities]
        crews = [project.source.units.get(activity.id, ()) for activity in project.activities]
        return cls(times, times, None, crews if project.roster.units else None)

    @classmethod
    def from_keys(cls, project: Project, keys: ArrayLike, modes: WholeNumbers | None = None) -> "WarmStart":
        try:
            values = np.asarray(keys, np.float64)
        except (TypeError, ValueError):
            raise InputError("keys must be numbers, one for each activity") from None
        given = given_swarm(values, count := len(project.activities))
        if modes is not None:
            one_each = numbers(modes, "modes").ndim > 1
            for row in np.asarray(numbers(modes, "modes", given.shape)) if one_each else [modes]:
                chosen_modes(project, row)
        return cls(kernel_keys(given), [0] * count, modes)

    @property
    def schedule(self) -> Schedule | None:
        """None for keys."""
        if self.order is not self.not_before:
            return None
        modes = [0] * len(self.order) if self.modes is None else list(map(int, self.modes))
        return Schedule(self.order, modes, self.units or [()] * len(modes), self.pieces)

    def for_arrays(self, presolved: Presolved, arrays: Arrays) -> Start:
        def padded(values: ArrayLike, axis: int = -1) -> Array:
            table = np.asarray(values, np.int32)
            widths = [(0, 0)] * table.ndim
            widths[axis] = 0, arrays.size - table.shape[axis]
            return cast(Array, np.pad(table, widths))

        project, order, not_before, crews = presolved.project, self.order, self.not_before, None
        count, modes = len(project.activities), None if arrays.modes is None else arrays.modes.affordable
        if modes is not None and self.modes is not None:
            modes = padded(np.apply_along_axis(presolved.reduced_modes, -1, self.modes))
        if self.schedule is None:  # keys, which each piece has from its activity
            order = np.asarray(order)[..., in_pieces(project).owners]
            modes = modes if arrays.pieces is None else jax.device_get(arrays.fitted(cast(Array, modes)))
        else:
            chosen = [0] * count if modes is None else mode_of(modes[:count]).tolist()
            words = 0 if arrays.units is None else len(arrays.units.worth) // WORD
            order, chosen, crews = as_tables(project, Schedule(order, chosen, self.units, self.pieces), words)
            not_before, modes = order, None if modes is None else padded(chosen)
        keys = padded(order)
        modes = jax.tree.map(lambda chosen: np.broadcast_to(chosen, keys.shape).copy(), modes)
        return Start(keys, padded(not_before), modes, None if crews is None else padded(crews, 0))
