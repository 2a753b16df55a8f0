"""Many projects at once: inputs, engines for cores and devices, and the results file."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from jpso_jax.batch.tasks import Task
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result

if TYPE_CHECKING:
    from jpso_jax.solver import Settings


def solve_all(projects: Sequence[Project], settings: "Settings") -> list[Result]:
    """Results in order, each as `solve_one` would give it. The first failure is raised."""
    from jpso_jax.batch.engine import solve_tasks

    results = {}
    with closing(solve_tasks(Task(project, settings, i) for i, project in enumerate(projects))) as answers:
        for task, answer in answers:
            if isinstance(answer, InputError):
                raise InputError(f"projects[{task.tag}]: {answer}") from None
            if isinstance(answer, Exception):
                raise answer
            results[task.tag] = answer
    return [results[i] for i in range(len(projects))]
