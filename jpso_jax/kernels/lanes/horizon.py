"""Fits the kernel's shape to a project, on the host. Above all, guesses how long its schedules will be."""

import jax
import numpy as np

from jpso_jax.kernels.arrays import Shape
from jpso_jax.kernels.lanes.periods import LONGEST
from jpso_jax.kernels.sizes import measure
from jpso_jax.model.project import Project

# The short ones are whole spans, for durations up to 10.
HORIZONS = (69, 92, 161, 253, 414, 672, 1088, 1760, 2848, 4608)  # few, since each is a compilation
WIDTHS = (8, 32)  # of the longest list of predecessors
PERIODS_AN_ACTIVITY = 4  # with more, breakpoints are less work
MARGIN = 1.25  # over one random schedule. An overrun costs far more than spare periods do


def tightened(shape: Shape, project: Project) -> Shape:
    """Lanes pay for every period and predecessor allowed for. The CPU kernels do not, and share more."""
    if shape.kernel == "cpu" or (shape.kernel == "auto" and jax.default_backend() == "cpu"):
        return shape
    links = measure(project).widest
    widest = next((width for width in WIDTHS if links <= width), shape.widest)
    return shape._replace(horizon=guess_horizon(project), widest=min(widest, shape.widest))


def guess_horizon(project: Project) -> int:
    """For `Shape.horizon`: 0 where breakpoints must serve. A wrong guess costs time and nothing else."""
    if any(r.changes for r in project.resources) or any(a.longest > LONGEST for a in project.activities):
        return 0
    useful = [h for h in HORIZONS if h <= PERIODS_AN_ACTIVITY * max(len(project.activities), 32)]
    makespan = _random_makespan(project, useful[-1])
    if makespan > useful[-1]:
        return 0
    return next((horizon for horizon in useful if MARGIN * makespan <= horizon), useful[-1])


def _random_makespan(project: Project, most: int) -> int:
    """Of one serial pass in the longest modes, with every link finish to start. It stops beyond `most`."""
    renewable = [k for k, resource in enumerate(project.resources) if resource.renewable]
    capacities = np.array([project.resources[k].capacity for k in renewable], np.int32)[:, None]
    room = np.repeat(capacities, most + LONGEST, 1)
    finishes, makespan = [0] * len(project.activities), 0
    for j in _random_list(project):
        activity = project.activities[j]
        mode = max(activity.modes, key=lambda mode: mode.duration)
        demand = np.minimum(np.array(mode.demands, np.int32)[renewable, None], capacities)
        after = (finishes[link.predecessor] + link.lag for link in activity.predecessors)
        ready = max(activity.release, activity.start or 0, *after)
        if ready > most:
            return ready
        fits = (room[:, ready : max(ready, makespan) + mode.duration] >= demand).all(0)
        start = ready + fits.tobytes().index(b"\1" * mode.duration)
        finishes[j] = start + mode.duration
        room[:, start : finishes[j]] -= demand
        makespan = max(makespan, finishes[j])
        if makespan > most:
            break
    return makespan


def _random_list(project: Project) -> list[int]:
    keys = np.random.default_rng(0).random(len(project.activities)).tolist()
    for j in project.order:
        keys[j] = max([keys[j], *(keys[link.predecessor] for link in project.activities[j].predecessors)])
    return sorted(project.order, key=keys.__getitem__)
