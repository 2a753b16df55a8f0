"""The serial scheme and justification, written to be read. The kernels are tested against this."""

from collections import defaultdict
from itertools import count

import numpy as np


def activity_list(project, keys, backward=False):
    """Lowest key first, after raising each key to its ancestors' highest. Ties go in topological order."""
    order = project.order[::-1] if backward else project.order
    raised = list(keys)
    before = [[] for _ in order]
    for i, j, _ in _links(project):
        before[i if backward else j].append(j if backward else i)
    for j in order:
        raised[j] = max([raised[j], *(raised[i] for i in before[j])])
    return sorted(order, key=lambda j: raised[j])


def decode(project, keys, modes=None, durations=None):
    """Each activity in turn starts as early as its links, its release date and the resources allow."""
    durations, demands = _needs(project, modes, durations)
    free = _capacities(project, 2 * _horizon(project, durations))
    starts = np.zeros(len(durations), int)
    for j in activity_list(project, keys):
        starts[j] = _soonest(project, j, starts, durations, demands, free)
        free[starts[j] : starts[j] + durations[j]] -= demands[j]
    return starts


def decode_backward(project, keys, modes=None, end=None):
    """Each activity in turn finishes as late as it can, by `end`. With no end, the result is moved to 0."""
    durations, demands = _needs(project, modes, None)
    horizon = _horizon(project, durations)
    free = _capacities(project, horizon)
    free = np.concatenate([np.tile(free.max(0, initial=0), (horizon, 1)), free])  # time before 0
    starts = np.zeros(len(durations), int)
    for j in activity_list(project, keys, backward=True):
        activity, duration = project.activities[j], durations[j]
        limits = [(project.horizon if end is None else end) - duration]
        limits += [
            starts[s] - link.distance(duration, durations[s]) for i, s, link in _links(project) if i == j
        ]
        limits += [] if activity.deadline is None else [activity.deadline - duration]
        limits += [] if activity.start is None else [activity.start]
        start = min(limits)
        while (free[horizon + start : horizon + start + duration] < demands[j]).any():
            start -= 1
        free[horizon + start : horizon + start + duration] -= demands[j]
        starts[j] = start
    return starts if end is not None or not len(starts) else starts - starts.min()


def decode_timed(project, keys, modes, repairs):
    """Forward, with breaks and cycles. Returns the starts, and how many placements they took."""
    way, (durations, demands) = project.directions[0], _needs(project, modes, None)
    raised = list(keys)
    for j in way.order:
        raised[j] = max([raised[j], *(raised[i] for i in way.leaders[j])])
    listed, capacities = (
        sorted(way.order, key=raised.__getitem__),
        _capacities(project, 3 * project.horizon + 9),
    )
    times, least, setbacks, placed = {}, defaultdict(int), defaultdict(int), 0

    def asked(arc):
        return arc.calendar.after(times[arc.source][arc.from_finish], arc.lag)

    while len(times) < len(listed):
        j, free = listed[len(times)], capacities.copy()
        for i, (start, finish) in times.items():
            free[start:finish] -= demands[i]
        activity = project.activities[j]
        ready = [max(activity.release, activity.start or 0, least[j, False]), least[j, True]]
        for arc in (arc for arc in way.arcs[j] if arc.source in times):
            ready[arc.to_finish] = max(ready[arc.to_finish], asked(arc))
        for start in count(ready[0]):
            finish = project.finish(j, start, modes[j])
            working = not durations[j] or project.timing.calendars[j][modes[j]].after(start, 1) == start + 1
            allowed = working and (activity.pause or finish == start + durations[j])
            if allowed and finish >= ready[1] and (free[start:finish] >= demands[j]).all():
                break
        times[j], placed = (start, finish), placed + 1
        late = [
            a
            for a in way.loose[j]
            if a.target in times and times[a.target][a.to_finish] < asked(a) <= project.horizon
        ]
        for arc in late:
            least[arc.target, arc.to_finish] = max(least[arc.target, arc.to_finish], asked(arc))
        back = min((listed.index(arc.target) for arc in late), default=None)
        if late and setbacks[j] < repairs and placed - back <= repairs * len(listed):
            setbacks[j] += 1
            times = {i: times[i] for i in listed[:back]}
    return [times[j][0] for j in range(len(listed))], placed


def justify(project, starts):
    """Double justification of a plain project: as late as possible, and then as early as possible."""
    durations, _ = _needs(project, None, None)
    return decode(project, decode_backward(project, -(np.asarray(starts) + durations)))


def parallel_finishes(project, keys, backward):
    """Whenever an activity ends, whatever fits starts, lowest key first. On the direction's own clock."""
    tasks = project.activities
    arcs = [
        (link.predecessor, j)[:: -1 if backward else 1]
        for j, a in enumerate(tasks)
        for link in a.predecessors
    ]
    finishes, now = {}, 0
    while len(finishes) < len(tasks):
        running = [j for j, finish in finishes.items() if finish > now]
        startable = [
            j
            for j, task in enumerate(tasks)
            if j not in finishes
            and all(finishes.get(i, now + 1) <= now for i, later in arcs if later == j)
            and (
                task.modes[0].duration == 0
                or all(
                    sum(tasks[i].modes[0].demands[k] for i in [*running, j]) <= resource.capacity
                    for k, resource in enumerate(project.resources)
                )
            )
        ]
        if startable:
            j = min(startable, key=lambda j: (keys[j], j))
            finishes[j] = now + tasks[j].modes[0].duration
        else:
            now = min(finishes[j] for j in running)
    return [finishes[j] for j in range(len(tasks))]


def decode_parallel(project, keys, modes=None):
    """Of the eligible activities that can start soonest, the lowest key is placed. Ties go in order."""
    durations, demands = _needs(project, modes, None)
    free = _capacities(project, 2 * _horizon(project, durations))
    starts = {}

    def soonest(j):
        return _soonest(project, j, starts, durations, demands, free)

    while left := [j for j in project.order if j not in starts]:
        eligible = [
            j for j in left if all(p.predecessor in starts for p in project.activities[j].predecessors)
        ]
        j = min(eligible, key=lambda j: (soonest(j), keys[j]))
        starts[j] = soonest(j)
        free[starts[j] : starts[j] + durations[j]] -= demands[j]
    return np.array([starts[j] for j in range(len(starts))], int)


def _soonest(project, j, starts, durations, demands, free):
    activity, duration = project.activities[j], durations[j]
    after = [
        starts[link.predecessor] + link.distance(durations[link.predecessor], duration)
        for link in activity.predecessors
    ]
    start = max([activity.release, activity.start or 0, *after])
    while (free[start : start + duration] < demands[j]).any():
        start += 1
    return start


def _links(project):
    return [(link.predecessor, j, link) for j, a in enumerate(project.activities) for link in a.predecessors]


def _needs(project, modes, durations):
    chosen = [a.modes[0 if modes is None else modes[j]] for j, a in enumerate(project.activities)]
    renewable = np.array([resource.renewable for resource in project.resources], bool)
    durations = [mode.duration for mode in chosen] if durations is None else durations
    return np.array(durations, int), [np.array(mode.demands, int)[renewable] for mode in chosen]


def _horizon(project, durations):
    return max(project.horizon, int(durations.sum())) + 1


def _capacities(project, periods):
    """[periods, k]. Past the project's horizon, each resource offers its most."""
    renewable = [resource for resource in project.resources if resource.renewable]
    free = np.zeros((periods, len(renewable)), int)
    for k, resource in enumerate(renewable):
        for since, capacity in (*resource.steps, (project.horizon, resource.peak)):
            free[since:, k] = capacity
    return free
