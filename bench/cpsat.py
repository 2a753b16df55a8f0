"""CP-SAT as a rival."""

import math

from jpso_jax.model.project import Project
from jpso_jax.prove.exact import Answer, solve_exactly


def rival(project: Project, seconds: float, workers: int = 1) -> Answer:
    """The shortest schedule that CP-SAT finds with its own defaults. Building the model is not timed."""
    parameters = {"max_time_in_seconds": seconds, "num_workers": workers, "cp_model_presolve": True}
    return solve_exactly(project, "makespan", seconds=math.inf, parameters=parameters)
