"""The projects of mixed.py with named units, stocks, interruptions and shifts as well."""

import random
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import accumulate, count, product

from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.mixed import FEATURES, TIMING, timed_project
from jpso_jax.model.parts import Activity, Resource
from jpso_jax.model.project import Project

_DATES = ("releases", "deadlines", "pins")
_ALL = ("skills", "changeovers", "stocks", "splits", "shifts", *FEATURES, *TIMING)
# Each mix of features is a compilation, so there are few.
MIXES = (
    ("skills", "changeovers", "modes", "calendars", *_DATES),
    ("stocks", "splits", "lags", "modes", "budgets"),
    ("skills", "splits", "breaks", "calendars", *_DATES),
    ("changeovers", "stocks", "lags", "max_lags", *_DATES),
    ("skills", "changeovers", "stocks", "shifts", "lags", "modes"),
    ("changeovers", "splits", "shifts", "lags", *_DATES),
    ("skills", "stocks", "splits", "calendars", "lags", "max_lags"),
    tuple(feature for feature in _ALL if feature != "max_lags"),
    tuple(feature for feature in _ALL if feature != "breaks"),
    _ALL,
)
SKILLS, FAMILIES = ("weld", "fit", "wire"), ("red", "green", "blue")
# What a project must have of a feature. Its dates are left to chance, but for a release.
_FIELDS = {
    "skills": "skill_demands",
    "changeovers": "changeovers",
    "stocks": "produces",
    "splits": "splits",
    "shifts": "changes_every",
    "calendars": "changes",
    "releases": "release",
    "lags": "lag",
    "max_lags": "max_lag",
    "breaks": "breaks",
}


def combined_project(seed: int, activities: int | None = None) -> Project:
    """Of 6 to 10 activities, with every feature of `MIXES[seed % len(MIXES)]`. Most have a schedule."""
    features, rng = MIXES[seed % len(MIXES)], random.Random(f"combined {seed}")
    wanted = {_FIELDS[feature] for feature in features if feature in _FIELDS}
    drawn = _drawn(rng, activities or rng.randint(6, 10), features)
    project = next(one for one in drawn if wanted <= {field.name for field, _ in one.uses(bool)})
    return replace(project, name=f"combined{seed}")


def _drawn(rng: random.Random, size: int, features: Collection[str]) -> Iterator[Project]:
    steps = {
        "shifts": _with_shifts,
        "skills": _with_skills,
        "changeovers": _with_changeovers,
        "stocks": _with_stocks,
        "splits": _with_splits,
    }
    while True:
        try:
            project = timed_project(rng.getrandbits(32), size, {*features} & {*FEATURES}, features)
            project = _with_later_dates(rng, project)
            for feature, step in steps.items():
                project = step(rng, project) if feature in features else project
        except InputError:  # work that fits between no two breaks, or that nobody can staff
            continue
        yield project


def _with_later_dates(rng: random.Random, project: Project) -> Project:
    """So many constraints lengthen a project, and hardly any would keep its dates. Nobody leaves for good."""
    size, tasks = len(project.activities), []
    for task in project.activities:
        deadline = None if task.deadline is None else 2 * task.deadline + size
        start = None if task.start is None or rng.random() < 0.6 else 2 * task.start
        links = tuple(
            link if link.max_lag is None else replace(link, max_lag=link.max_lag + rng.randint(2, 10))
            for link in task.predecessors
        )
        tasks.append(replace(task, deadline=deadline, start=start, predecessors=links))
    staying = (replace(r, changes=r.changes[: len(r.changes) // 2 * 2]) for r in project.resources)
    return replace(project, activities=tuple(tasks), resources=tuple(staying))


def _added(project: Project, resource: Resource, demands: Iterator[int]) -> Project:
    """With one more resource, and its demands in the order of all modes."""
    tasks = (
        replace(task, modes=tuple(replace(m, demands=(*m.demands, next(demands))) for m in task.modes))
        for task in project.activities
    )
    return replace(project, activities=tuple(tasks), resources=(*project.resources, resource))


def _with_shifts(rng: random.Random, project: Project) -> Project:
    """A crew that is short for a part of each round, in the rhythm of any breaks."""
    rounds = [one[2] for resource in project.resources for one in resource.breaks if len(one) == 3]
    every = rounds[0] if rounds else rng.randint(8, 12)
    size, first = rng.randint(2, 3), rng.randint(0, every)
    changes = (first, rng.randrange(size)), (first + rng.randint(1, every - 6), size)
    demands = (rng.randint(1, size) * (rng.random() < 0.5) for _ in count())
    return _added(project, Resource("shift", size, changes=changes, changes_every=every), demands)


def _with_skills(rng: random.Random, project: Project) -> Project:
    """Three groups whose skills overlap. They share a crew's breaks, and some of them have its calendar."""
    breaks = project.resources[0].breaks
    for at, skill in enumerate(SKILLS):
        size, skills = rng.randint(1, 2), dict.fromkeys((skill, rng.choice(SKILLS)))
        like = rng.choice([resource for resource in project.resources if resource.renewable])
        group = Resource(f"P{at}", size, breaks=breaks, skills=tuple(skills))
        if like.changes and rng.random() < 0.4:
            changes = tuple((t, size - (capacity < like.capacity)) for t, capacity in like.changes)
            group = replace(group, changes=changes, changes_every=like.changes_every)
        project = _added(project, group, (int(rng.random() < 0.06) for _ in count()))

    def staffed(task: Activity) -> Activity:
        modes = []
        for mode in task.modes:
            skills = rng.sample(SKILLS, rng.choice([0, 1, 1, 1, 2]))
            mode = replace(mode, skill_demands=tuple((skill, rng.choice([1, 1, 2])) for skill in skills))
            fewer = replace(mode, skill_demands=tuple((skill, 1) for skill in skills[:1]))
            modes.append(mode if project.roster.can_staff(mode) else fewer)
        return replace(task, modes=tuple(modes))

    return replace(project, activities=tuple(map(staffed, project.activities)))


def _with_changeovers(rng: random.Random, project: Project) -> Project:
    """On a machine or two, and on some who have skills. A detour may be quicker than the direct way."""
    tasks = tuple(replace(t, family=rng.choice(FAMILIES) * (rng.random() < 0.8)) for t in project.activities)
    families = dict.fromkeys(task.family or task.id for task in tasks)

    def matrix() -> tuple[tuple[str, str, int], ...]:
        pairs = product(families, repeat=2)
        return tuple((a, b, rng.randint(1, 4)) for a, b in pairs if rng.random() < (0.15 if a == b else 0.75))

    resources = tuple(
        replace(r, changeovers=matrix()) if r.skills and rng.random() < 0.4 else r for r in project.resources
    )
    size = rng.randint(1, 2)
    demands = (rng.choice([1, 1, size]) * (rng.random() < 0.55) for _ in count())
    project = replace(project, activities=tasks, resources=resources)
    return _added(project, Resource("machine", size, changeovers=matrix()), demands)


def _with_stocks(rng: random.Random, project: Project) -> Project:
    """Each has little more at first than one order of the activities needs, in their dearest modes."""
    for name in ("steel", "space")[: rng.randint(1, 2)]:
        tasks, taken = list(project.activities), []
        for j, task in enumerate(tasks):
            amount = rng.randint(1, 5) * (rng.random() < 0.55)
            taken.append([amount and max(amount + rng.randint(-1, 1), 0) for _ in task.modes])
            if rng.random() < (0.25 if amount else 0.75):
                tasks[j] = replace(task, produces=(*task.produces, (name, rng.randint(2, 6))))
        starts = project.earliest_times[0]
        order = sorted(project.order, key=starts.__getitem__)
        events = (one for j in order for one in (max(taken[j]), -dict(tasks[j].produces).get(name, 0)))
        stock = Resource(name, max(accumulate(events)) + rng.randint(0, 2), renewable=False)
        project = _added(project, stock, (amount for own in taken for amount in own))
        pairs = zip(project.activities, tasks, strict=True)
        project = replace(project, activities=tuple(replace(a, produces=b.produces) for a, b in pairs))
    return project


def _with_splits(rng: random.Random, project: Project) -> Project:
    tasks = (
        replace(task, splits=rng.choice([1, 1, 2])) if task.longest > 1 and rng.random() < 0.4 else task
        for task in project.activities
    )
    return replace(project, activities=tuple(tasks))
