"""For bounds and proofs: a project without breaks or maximal lags, to which every schedule carries over."""

from collections import Counter
from dataclasses import replace
from functools import reduce
from operator import and_

from jpso_jax.model.network.breaks import ALWAYS, WorkingTime, working_time
from jpso_jax.model.network.timing import Arc
from jpso_jax.model.parts import Link, Mode
from jpso_jax.model.project import Project, reduced_to

MOST_BOUNDING = 64  # resources; a bound's tables have an entry for each of these in each mode


def relaxed(project: Project, clock: WorkingTime = ALWAYS) -> Project:
    """Its periods are the working periods of `clock`, and its links may form cycles.

    An activity keeps its start, and runs for its duration without a pause. One that may work while the
    clock stands still takes no time.
    """
    timing, activities = project.timing, []
    for j, (a, earliest) in enumerate(zip(project.activities, project.earliest_times[0], strict=True)):
        options = list(zip(a.modes, timing.calendars[j], strict=True))
        modes = tuple(m if clock.breaks <= own.breaks else Mode(0, m.demands) for m, own in options)
        ends_as_given = all(
            not m.duration or own.breaks == clock.breaks or (not a.pause and clock.breaks <= own.breaks)
            for m, own in options
        )
        links = (_link(arc, clock) for arc in timing.arcs[j] if ends_as_given or not arc.to_finish)
        activities.append(
            replace(
                a,
                modes=modes,
                predecessors=tuple(filter(None, links)),
                release=clock.worked(earliest),
                deadline=a.deadline and clock.worked(a.deadline),
                start=a.start and clock.worked(a.start),
                breaks=(),
            )
        )
    resources = [
        replace(r, changes=tuple({clock.worked(t): amount for t, amount in r.changes}.items()), breaks=())
        for r in project.resources
    ]
    found = reduced_to(project, activities, resources)
    vars(found).update(horizon=clock.worked(project.horizon))
    return found


def least_work(project: Project) -> Counter[int]:
    """For each resource, the amounts times the durations that no choice of modes avoids."""
    work = Counter[int]()
    for activity in project.activities:
        each = (Counter({k: amount * m.duration for k, amount in m.demanded}) for m in activity.modes)
        work.update(reduce(and_, each))
    return work


def on_busiest(project: Project) -> Project:
    """For one without breaks: of the plain renewable resources, only the most loaded stay."""
    resources = project.resources
    if len(resources) <= MOST_BOUNDING:
        return project
    work = least_work(project)
    plain = (k for k, resource in enumerate(resources) if resource.renewable and not resource.named)
    dropped = sorted(plain, key=lambda k: -work[k] / max(resources[k].peak, 1))[MOST_BOUNDING:]
    kept = sorted({*range(len(resources))} - {*dropped})

    def narrowed(mode: Mode) -> Mode:
        return replace(mode, demands=tuple(map(mode.demands.__getitem__, kept)))

    activities = (replace(a, modes=tuple(map(narrowed, a.modes))) for a in project.activities)
    return reduced_to(project, activities, map(resources.__getitem__, kept))


def _link(arc: Arc, clock: WorkingTime) -> Link | None:
    """Of the periods between two times, a calendar with fewer breaks counts more, whichever time is first."""
    own = arc.calendar.breaks
    if clock.breaks <= own if arc.lag > 0 else own <= clock.breaks:
        return arc.as_link
    return replace(arc.as_link, lag=0) if arc.lag > 0 else None


def common_clock(project: Project) -> WorkingTime:
    """The breaks that all work with breaks shares, or else those of the most work."""
    work: Counter[WorkingTime] = Counter()
    for activity, calendars in zip(project.activities, project.timing.calendars, strict=True):
        if calendars[0].breaks:
            work[calendars[0]] += activity.modes[0].duration
    if not work:
        return ALWAYS
    shared = frozenset.intersection(*(calendar.breaks for calendar in work))
    return working_time(shared) if shared else work.most_common(1)[0][0]
