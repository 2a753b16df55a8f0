"""The table of what `--objective` and `objective=` can name, beside the makespan."""

from collections.abc import Callable, Sequence

from jpso_jax.model.portfolio import mean_delay
from jpso_jax.model.project import Project

# Each gives the exact value that a result reports, from a checked schedule's finishes. What a search
# minimises is made by the function `(project, size)` of the same name in `jpso_jax/objectives.py`.
OBJECTIVES: dict[str, Callable[[Project, Sequence[int]], float]] = {"mean_delay": mean_delay}
