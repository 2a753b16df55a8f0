"""Projects written out in tests, and what CP-SAT proves about the seeded ones."""

from dataclasses import replace
from functools import cache

from jpso_jax.model.generating.mixed import FEATURES as FEATURES
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project


def task(name, duration, *demands, after=(), **fields):
    """A single-mode activity, for projects written out in tests. `after` holds indices or links."""
    links = tuple(link if isinstance(link, Link) else Link(link) for link in after)
    return Activity(name, (Mode(duration, demands),), links, **fields)


def choice(name, *modes, after=(), **fields):
    """Like `task`, with modes given as (duration, demand, ...)."""
    alternatives = tuple(Mode(duration, tuple(demands)) for duration, *demands in modes)
    return replace(task(name, 0, after=after, **fields), modes=alternatives)


def scaled(project, time=1, amount=1):
    """The same project in smaller units of time and of amounts."""

    def date(value):
        return None if value is None else value * time

    activities = [
        replace(
            a,
            modes=tuple(Mode(m.duration * time, tuple(d * amount for d in m.demands)) for m in a.modes),
            predecessors=tuple(replace(link, lag=link.lag * time) for link in a.predecessors),
            release=a.release * time,
            deadline=date(a.deadline),
            start=date(a.start),
        )
        for a in project.activities
    ]
    resources = [
        Resource(r.id, r.capacity * amount, r.renewable, tuple((t * time, c * amount) for t, c in r.changes))
        for r in project.resources
    ]
    return Project(activities, resources, project.name)


@cache
def truth(seed):
    """What CP-SAT proves about `mixed_project(seed)`."""
    from jpso_jax.prove.exact import solve_exactly

    result = solve_exactly(mixed_project(seed), seconds=60)
    assert result.status in ("optimal", "infeasible")
    return result
