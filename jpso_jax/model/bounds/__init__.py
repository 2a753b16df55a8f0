"""Lower bounds on the makespan."""

from jpso_jax.model.project import Project


def lower_bound(project: Project, effort: int = 5000) -> int:
    """No schedule is shorter than this. `effort` is the run's budget in schedules."""
    bound = project.critical_path
    for k, resource in enumerate(project.resources):
        if resource.renewable and resource.peak:
            work = sum(min(m.duration * m.demands[k] for m in a.modes) for a in project.activities)
            bound = max(bound, -(-work // resource.peak))
    return bound
