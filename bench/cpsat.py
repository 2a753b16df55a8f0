"""CP-SAT as a rival."""

import math

from jpso_jax.model.project import Project
from jpso_jax.prove.exact import Answer, solve_exactly
from jpso_jax.prove.results import FOR_MAKESPAN


def rival(project: Project, seconds: float, workers: int = 1) -> Answer:
    """The shortest schedule that CP-SAT finds with its own defaults. Building the model is not timed.

    With changeovers on one core, those defaults spend the time on relaxations and give schedules up to three
    times as long. It then gets the settings of `--prove`.
    """
    tuned = workers == 1 and any(resource.changeovers for resource in project.resources)
    parameters = {"max_time_in_seconds": seconds, "num_workers": workers}
    parameters |= FOR_MAKESPAN if tuned else {"cp_model_presolve": True}
    return solve_exactly(project, "makespan", seconds=math.inf, parameters=parameters)
