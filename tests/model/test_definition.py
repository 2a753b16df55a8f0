"""The checker against the rules of named units, stocks and interruptions, period by period."""

import random
from collections import Counter
from itertools import count, pairwise

from jpso_jax.model.checker import check
from jpso_jax.model.generating.combined import MIXES, combined_project
from jpso_jax.prove.exact import solve_exactly

KINDS = {"pieces", "break", "capacity", "stock", "unit", "changeover"}


def offered(resource, t):
    every = resource.changes_every or 10**9
    times = [(t - (t - since) % every, capacity) for since, capacity in resource.changes if since <= t]
    return max(times, default=(0, resource.capacity))[1]


def working(project, j, mode, t):
    skills = dict(mode.skill_demands)
    used = [r for r, d in zip(project.resources, mode.demands, strict=True) if d or skills.keys() & r.skills]
    breaks = [(*one, 10**9, 10**9)[:4] for part in (project.activities[j], *used) for one in part.breaks]
    return not any(
        begin <= t < until and (t - begin) % every < end - begin for begin, end, every, until in breaks
    )


def whole(project, j, mode, start, duration):
    periods = (t for t in count(start) if working(project, j, mode, t))
    return start, max((next(periods) + 1 for _ in range(duration)), default=start)


def broken_in_time(project, modes, spans):
    for j, (activity, mode, own) in enumerate(zip(project.activities, modes, spans, strict=True)):
        if sum(a[1] < b[0] for a, b in pairwise(own)) > activity.splits:
            yield "pieces"
        for begin, end in own if mode.duration else ():
            needed = (begin, end - 1) if activity.pause else range(begin, end)
            if not all(working(project, j, mode, t) for t in needed):
                yield "break"


def broken_amounts(project, modes, spans, running):
    for k, resource in enumerate(project.resources):
        level = resource.capacity
        for t, now in enumerate(running):
            if resource.renewable and sum(modes[j].demands[k] for j in now) > offered(resource, t):
                yield "capacity"
            for activity, mode, own in zip(project.activities, modes, spans, strict=True):
                level += activity.produced_in(mode)[resource.id] * (own[-1][1] == t)
                level -= mode.demands[k] * (own[0][0] == t)
            if level < 0 and k in project.stocks:
                yield "stock"


def broken_by_units(project, modes, units, running):
    named = {r.id: r for r in project.resources if r.named}
    for mode, crew in zip(modes, units, strict=True):
        demands = [(r.id, d) for r, d in zip(project.resources, mode.demands, strict=True) if r.named]
        places = [role for role, n in (*demands, *mode.skill_demands) for _ in range(n) if mode.duration]
        able = all(role == name or role in named[name].skills for name, _, role in crew)
        if not able or sorted(places) != sorted(u[2] for u in crew) or len({u[:2] for u in crew}) < len(crew):
            yield "unit"
    families = [a.family or a.id for a in project.activities]
    for name, number in {unit[:2] for crew in units for unit in crew}:
        last, idle, needs = None, 0, {(a, b): periods for a, b, periods in named[name].changeovers}
        for t, now in enumerate(running):
            doing = [j for j in now if (name, number) in {unit[:2] for unit in units[j]}]
            if doing[1:] or (doing and offered(named[name], t) < number):
                yield "unit"
            for j in doing:
                if last not in (None, j) and idle < needs.get((families[last], families[j]), 0):
                    yield "changeover"
                last = j
            idle = 0 if doing else idle + 1


def shaken(project, schedule, rng):
    """With one activity moved, cut anew, in another mode or with another unit. Its pieces stay its work."""
    starts, modes = list(schedule.starts), list(schedule.modes)
    units, pieces = (list(part or [()] * len(starts)) for part in schedule[2:])
    j = rng.randrange(len(starts))
    if units[j] and rng.random() < 0.4:
        units[j] = [(*rng.choice(project.roster.units), units[j][0][2]), *units[j][1:]]
        return starts, modes, units, pieces
    starts[j], pieces[j] = max(starts[j] + rng.randint(-3, 3), 0), ()
    if rng.random() < 0.2:
        modes[j] = rng.randrange(len(project.activities[j].modes))
    if (mode := project.activities[j].modes[modes[j]]).duration > 1 and rng.random() < 0.4:
        first = whole(project, j, mode, starts[j], cut := rng.randrange(1, mode.duration))
        pieces[j] = first, whole(project, j, mode, first[1] + rng.randint(0, 2), mode.duration - cut)
    return starts, modes, units, pieces


def test_agrees_near_feasible_schedules(seeds=range(30)):
    rng, seen = random.Random(0), Counter()
    for seed in seeds:
        project = combined_project(seed, 5)
        best = solve_exactly(project, horizon=40).schedule
        for _ in range(20 if best else 0):
            starts, indices, units, pieces = schedule = shaken(project, best, rng)
            modes = [a.modes[m] for a, m in zip(project.activities, indices, strict=True)]
            spans = [pieces[j] or [whole(project, j, m, starts[j], m.duration)] for j, m in enumerate(modes)]
            periods = range(max(own[-1][1] for own in spans) + 1)
            running = [[j for j, own in enumerate(spans) if any(a <= t < b for a, b in own)] for t in periods]
            expected = {
                *broken_in_time(project, modes, spans),
                *broken_amounts(project, modes, spans, running),
                *broken_by_units(project, modes, units, running),
            }
            found = {fault.kind for fault in check(project, *schedule)} & KINDS
            either = {"changeover"} if "unit" in expected else set()  # overlapping work has no order
            assert found | either == expected | either, (seed, schedule)
            seen.update(expected or ["none"])
    assert seen.keys() == {*KINDS, "none"}


def test_combined_projects_are_seeded_and_have_their_mix():
    for seed, mix in enumerate(MIXES):
        project = combined_project(seed)
        assert project == combined_project(seed) and 6 <= len(project.activities) <= 10
        has = {"splits": project.has_splits, "stocks": project.stocks, "shifts": project.cycle > 1}
        has |= {"breaks": project.has_breaks, "skills": any(r.skills for r in project.resources)}
        assert {feature for feature in has if has[feature]} == has.keys() & mix
