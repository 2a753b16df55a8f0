"""A project as a pytree."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from jpso_jax.arrays.changes import with_tables
from jpso_jax.arrays.given import check_tables
from jpso_jax.arrays.objectives.levelling import Levelling
from jpso_jax.arrays.objectives.table import as_objective
from jpso_jax.arrays.stored import store_dataclass
from jpso_jax.arrays.tables import ProjectTables
from jpso_jax.kernels.rows import Shape
from jpso_jax.model.errors import InputError

TABLES = ("durations", "demands", "capacities")


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Arrays(ProjectTables):
    """A project as a pytree, from `to_arrays` or `stack`. Other fields than these are internal.

    The n activities are in the project's order. Padding follows, takes no time and starts at 0. A stack has
    one more axis in front.

    Attributes:
        durations: int32 [n], or [n, m] with modes or budgets.
        demands: int32 [n, k], or [n, m, k], for the k renewable resources.
        capacities: int32 [k]. With a calendar, each holds until its first change.
        network: Its `tails` [2, n] are the longest paths after each activity, and before it.
    """

    def replace(self, **changes: object) -> Self:
        """Makes a copy with other values, which may be traced. New numbers need no new compilation.

        Args:
            **changes: Integer `durations`, `demands` or `capacities` of the same shape, or an `objective`.

        Returns:
            The new arrays. With values that allow no schedule, such as negative ones, they decode to INVALID.

        Raises:
            InputError: A name is another, or a shape or a type is wrong.
        """
        if unknown := [name for name in changes if name not in (*TABLES, "objective")]:
            raise InputError(f"replace takes {', '.join(TABLES)} and objective, not {unknown[0]}")
        for name in changes.keys() & set(TABLES):
            if self.pieces is not None if name == "durations" else self.units is not None:
                held = "interruptions" if name == "durations" else "skills or changeovers"
                raise InputError(
                    f"with {held}, replace takes no {name}; change the project, and call to_arrays"
                )
        arrays = self
        if "objective" in changes:
            arrays = replace(self, objective=as_objective(changes.pop("objective")))
            if isinstance(arrays.objective, Levelling) and self.units is not None:
                raise InputError("in the pure functions, levelling does not go with named units")
        return with_tables(arrays, **changes) if changes else arrays

    def __len__(self) -> int:
        """How many projects a stack holds."""
        if not jnp.ndim(self.count):
            raise TypeError("arrays holds one project, and not a stack; arrays.size counts its activities")
        return len(self.count)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: ArrayLike | slice | list[int]) -> Self:
        """One project of a stack, or several for a slice or an array. The index may be traced."""
        places = np.arange(len(self))
        chosen = index if isinstance(index, jax.core.Tracer) else places[cast(np.ndarray, index)]
        return jax.tree.map(lambda table: jnp.asarray(table)[chosen], self)


store_dataclass(Arrays, "Arrays", lambda static: (Shape(*static[0]),))


def check_arrays(arrays: object, stacked: bool = False) -> Arrays:
    return cast(Arrays, check_tables(arrays, stacked))
