"""Results to show, made without a search."""

from datetime import datetime

import numpy as np

from jpso_jax.model.checker import check
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.planning import DONE, Planned, Summary
from jpso_jax.model.project import Project
from jpso_jax.model.result import Nearest, Result
from jpso_jax.model.schedule import Unit

AWKWARD_IDS = ("=SUM(A1)", "</script><script>alert(1)</script>", "$x^$", "挖地基", '_a & "b" $title')


def task(id, duration, *demands, after=(), **fields):
    links = tuple(link if isinstance(link, Link) else Link(link) for link in after)
    return Activity(id, (Mode(duration, demands),), links, **fields)


def serial_starts(project, modes):
    """The serial scheme on the project's own order. It ignores deadlines, and is for short horizons."""
    chosen = [activity.modes[m] for activity, m in zip(project.activities, modes, strict=True)]
    renewable = np.array([resource.renewable for resource in project.resources], bool)
    free = np.zeros((project.horizon + 1, len(renewable)), np.int64)
    for k, resource in enumerate(project.resources):
        for period, capacity in resource.steps:
            free[period:, k] = capacity
    starts = [0] * len(chosen)
    for j in project.order:
        activity, duration, need = project.activities[j], chosen[j].duration, renewable * chosen[j].demands
        start = max(activity.release, activity.start or 0)
        for link in activity.predecessors:
            i = link.predecessor
            start = max(start, starts[i] + link.distance(chosen[i].duration, duration))
        while (free[start : start + duration] < need).any():
            start += 1
        free[start : start + duration] -= need.astype(np.int64)
        starts[j] = start
    return starts


def result(project, status, **fields):
    defaults = {"makespan": None, "starts": None, "modes": None, "lower_bound": project.critical_path}
    effort = {"schedules": 1000, "seconds": 0.25, "search": "jpso", "seed": 0}
    return Result(project=project, status=status, **{**defaults, **effort, **fields})


def solved(project, starts=None, modes=None, **fields):
    modes = modes or [0] * len(project.activities)
    starts = starts or serial_starts(project, modes)
    assert not check(project, starts, modes, fields.get("units"), fields.get("pieces"))
    makespan = max(project.finishes(starts, modes, fields.get("pieces")), default=0)
    status = "optimal" if makespan == project.critical_path else "feasible"
    arrays = {"starts": np.array(starts, np.int64), "modes": np.array(modes, np.int64)}
    return result(project, status, makespan=makespan, **arrays, **fields)


def unknown(project, starts):
    modes = np.zeros(len(starts), np.int64)
    nearest = Nearest(np.array(starts), modes, tuple(check(project, starts, modes)))
    return result(project, "unknown", nearest=nearest)


def site():
    """Every kind of constraint, in a schedule that can be followed by eye."""
    resources = (
        Resource("crew", 4, changes=((5, 0), (7, 4))),
        Resource("crane", 0, changes=((9, 1),)),
        Resource("cash", 100, renewable=False),
    )
    activities = (
        task("dig", 3, 3, 0, 10, start=0, name="Dig the pit"),
        task("fence", 2, 2, 0, 5),
        task("pour", 3, 3, 0, 20, after=[0], deadline=12),
        Activity("lift", (Mode(4, (1, 1, 10)), Mode(2, (2, 1, 30))), (Link(2, "FS", 1),)),
        task("order", 1, 0, 0, 0, release=4, deadline=500),
        task("done", 0, 0, 0, 0, after=[3, 4]),
    )
    return solved(Project(activities, resources, "site"), modes=[0, 0, 0, 1, 0, 0])


def dated(count=54):
    """Phases of six tasks that one crew does, each a day sooner in the file than it can be."""
    timeline = Timeline(datetime(2027, 3, 1))
    activities = [task(f"t{j}", 2, 1, name=f"Task {j}") for j in range(count)]
    outline = [
        Summary(f"p{j}", tuple(a.id for a in activities[j : j + 6]), f"Phase {j // 6}")
        for j in range(0, count, 6)
    ]
    planned = [Planned(f"t{j}", timeline.start_date(j), timeline.finish_date(j + 2)) for j in range(count)]
    return solved(Project(activities, (Resource("crew", 1),), "works", timeline, outline, planned))


def levelled():
    """One task is done. The guards had to wait for both fitters, and so the handover is late."""
    timeline = Timeline(datetime(2027, 3, 1))
    activities = (
        task("1", 2, 0, 0, name="Isolate", start=0),
        task("10", 4, 0, 2, after=[0], name="Fit the guards"),
        task("2", 4, 0, 1, after=[0], name="Build the belt"),
        task("3", 4, 1, 1, after=[0], name="Set the press"),
        task("11", 0, 0, 0, after=[1, 2, 3], name="Hand over", due=8),
    )
    first, last = timeline.start_date, timeline.finish_date
    planned = [Planned("1", first(0), last(2), DONE, held=(("Fitter", 1),)), Planned("11", last(6), last(6))]
    planned += [Planned(name, first(2), last(6)) for name in ("10", "2", "3")]
    resources = Resource("Crane", 1), Resource("Fitter", 2)
    return solved(Project(activities, resources, "Bay 4", timeline, planned=planned), [0, 6, 2, 2, 10])


def paused():
    """Framing pauses for two weekends, and the pour waits for a whole stretch."""
    activities = (task("frame", 11, 1), task("pour", 5, 1, after=[Link(0, max_lag=6)], pause=False))
    return solved(Project(activities, (Resource("crew", 1, breaks=((5, 7, 7), (0, 1))),)), [1, 21])


def workshop():
    """The crane travels, welding waits for steel, and it interrupts the painting, which is then late."""
    resources = (
        Resource("crew", 2, skills=("weld",)),
        Resource("crane", 1, changeovers=(("north", "south", 3),)),
        Resource("steel", 1, renewable=False),
    )
    activities = (
        task("lift", 2, 0, 1, 0, family="north", name="Lift the lid"),
        task("unload", 2, 0, 1, 0, family="south", produces=(("steel", 5),), name="Unload steel"),
        task("paint", 6, 1, 0, 0, splits=1, due=10, name="Paint"),
        Activity("weld", (Mode(3, (0, 0, 4), skill_demands=(("weld", 2),)),), name="Weld the frame"),
    )
    crane, crew = Unit("crane", 1, "crane"), [Unit("crew", n, "crew") for n in (1, 2)]
    units = [crane], [crane], [crew[1]], [unit._replace(role="weld") for unit in crew]
    project = Project(activities, resources, "workshop", Timeline(datetime(2027, 3, 1)))
    return solved(project, [0, 5, 2, 7], units=units, pieces=((), (), ((2, 6), (10, 12)), ()))


def awkward():
    activities = [task(id, 2, 1, after=[j - 1] * (j > 0)) for j, id in enumerate(AWKWARD_IDS)]
    return solved(Project(tuple(activities), (Resource("<b>$r_$", 1),), "</title>$n^$ <i>"))


def huge():
    activities = (task("a", 6 * 10**8, 10**9), task("b", 1, 1), task("c", 4 * 10**8 - 1, 5, after=[1]))
    return solved(Project(activities, (Resource("crew", 10**9),)), [0, 6 * 10**8, 6 * 10**8 + 1])


def late():
    activities = (task("a", 3, 1, deadline=4), task("b", 3, 1, deadline=4), task("c", 2, 1), task("d", 1, 0))
    return unknown(Project(activities, (Resource("crew", 1),), "late"), [0, 3, 5, 0])


def infeasible():
    project = Project((task("a", 3, deadline=2),), name="rush")
    return result(project, "infeasible", reason="activity 'a' cannot finish by its deadline 2", schedules=0)
