"""Shows a user's objective the project as it was given, whatever the search works on."""

from dataclasses import replace
from typing import Any

import jax
import numpy as np

from jpso_jax.arrays.objective import Objective, as_objective
from jpso_jax.model.presolve import Presolved
from jpso_jax.model.project import Project
from jpso_jax.objectives import mean_delay
from jpso_jax.pure import to_arrays
from jpso_jax.solver.settings import MEAN_DELAY, Settings


def for_solver(settings: Settings, project: Project, presolved: Presolved, size: int) -> Objective | None:
    if settings.objective is None:
        return None
    if settings.objective == MEAN_DELAY:  # padded as the search's arrays are, so that a batch compiles once
        return as_objective(mean_delay(project, size))
    own = to_arrays(project, kernel=settings.kernel)
    kept: Any = None
    if own.modes is not None:
        width = own.durations.shape[1]
        kept = np.array([[*row, *[row[0]] * (width - len(row))] for row in presolved.kept], np.int32)
    return jax.tree.map(np.asarray, replace(settings.objective, own=own, kept=kept))
