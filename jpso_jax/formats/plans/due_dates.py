"""A plan's latest dates as pins and due dates.

What the tool never moves is pinned, where the first schedule shows that it can stay. Deadlines are due dates.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from jpso_jax.formats.plans.first_schedule import (
    Latest,
    as_in_file,
    holds_last,
    keeps_holds,
    missed,
    urgent_first,
)
from jpso_jax.formats.plans.network import DEADLINE, FIXED, MANUAL
from jpso_jax.formats.text import flag, shown
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME
from jpso_jax.model.objectives import OBJECTIVES, TARDINESS, Number
from jpso_jax.model.pooling import pooled
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.rules import by_rules
from jpso_jax.model.tasks import owners

KEEPABLE = 100  # the weight of a date that can be kept, beside 1 for one that cannot
PLACEMENTS = 50_000  # for finding out which, about a second's


def with_dates(
    project: Project, dates: Sequence[Latest], setters: Mapping[int, str], own: list[int]
) -> tuple[Project, Schedule, list[Latest]]:
    """Also a first schedule, and the dates that are no pins. `own` are the file's starts."""
    leaving = _last_days(project)
    attempts = [as_in_file(project, own), urgent_first(project, [*dates, *leaving], own)]
    firm = [date for date in (*dates, *leaving) if date.reason < DEADLINE]
    attempts += [urgent_first(project, firm, own), holds_last(project, own)]
    if project.stocks:
        attempts = [one for one in attempts if keeps_holds(project, one)]

    def faults(one: Schedule) -> list[int]:
        reasons = [date.reason for date in missed(project, dates, one.starts)]
        return [len(missed(project, leaving, one.starts)), *map(reasons.count, range(DEADLINE + 1))]

    best = min(attempts, key=faults)
    for name in (leaving[date] for date in missed(project, leaving, best.starts)):
        raise InputError(
            f"no schedule was found in which the work of {shown(name)} ends before that resource leaves; "
            f"extend its availability, or keep it throughout with {flag(name, 'N', '--capacity')}"
        )
    for fault in check(project, *best) if project.has_cycles else ():
        raise InputError(f"the assignments of a task cannot all be served together: {fault}")
    pins, activities = _pins(project, dates, best.starts), list(project.activities)
    owner = owners(project)
    tasks = {owner[j] for _, j, _ in pins}
    for j in (j for j, task in enumerate(owner) if task in tasks):
        activities[j] = replace(activities[j], start=best.starts[j], release=0)
    pinned = replace(project, activities=tuple(activities))
    attempts = [one for one in attempts if one is best or not check(pinned, *one)]
    loose = [date for date in dates if date not in pins]
    groups = defaultdict(list)
    for date in (date for date in loose if date.reason in (FIXED, DEADLINE)):
        groups[setters[date.activity] if date.reason == DEADLINE else date].append(date)
    keepable = _keepable(project, list(groups.values()), [*pins, *leaving], attempts, own)
    wished = sorted((date for group in groups.values() for date in group), key=lambda date: -date.finish)
    for date in wished:  # an activity's earliest comes last, and stays
        weight = KEEPABLE if date in keepable and len(keepable) < len(wished) else 1
        due = min(max(date.finish, 0), MAX_TIME)
        activities[date.activity] = replace(activities[date.activity], due=due, weight=weight)
    dated = replace(project, activities=tuple(activities))
    attempts += [one for _, one in by_rules(dated) if not check(dated, *one)]
    return dated, min(attempts, key=lambda one: _cost(Analysis(dated, *one))), loose


def _last_days(project: Project) -> dict[Latest, str]:
    """Of work whose resource leaves, with that resource."""
    found, project = {}, pooled(project) if project.roster.units else project
    for k, resource in enumerate(project.resources):
        steps = resource.steps
        for j, activity in enumerate(project.activities):
            if (demand := activity.modes[0].demands[k]) > steps[-1][1]:
                ends = (end for (_, amount), (end, _) in pairwise(steps) if amount >= demand)
                found[Latest(FIXED, j, max(ends, default=0))] = resource.id
    return found


def _pins(project: Project, dates: Sequence[Latest], starts: Sequence[int]) -> set[Latest]:
    """If manual tasks cannot all stay, none is pinned: the search chooses better which of them move."""
    firm = {date for date in dates if date.reason < DEADLINE}
    late = missed(project, firm, starts)
    clash = any(date.reason == MANUAL for date in late)

    owner = owners(project)

    def is_soonest(j: int) -> bool:
        return starts[j] == project.timing.earliest(j, 0, project.activities[j].release)[0]

    return {
        date
        for date in firm.difference(late)
        if not (clash and date.reason == MANUAL)
        if is_soonest(owner[date.activity])
    }


def _keepable(
    project: Project,
    groups: Sequence[list[Latest]],
    firm: list[Latest],
    attempts: Sequence[Schedule],
    own: list[int],
) -> set[Latest]:
    """A group is one date that was handed down to several tasks. It is tried with no other in its way."""
    ends, soonest = [project.finishes(one.starts) for one in attempts], project.earliest_times[1]
    found, passes = set[Latest](), PLACEMENTS // len(own)

    def keeps(finishes: Sequence[int], group: list[Latest]) -> bool:
        return all(finishes[j] <= finish for _, j, finish in group)

    for group in (group for group in groups if keeps(soonest, group)):
        if passes and not any(keeps(finishes, group) for finishes in ends):
            passes -= 1
            if missed(project, group, urgent_first(project, firm + group, own).starts):
                continue
        found.update(group)
    return found


def _cost(schedule: Analysis) -> tuple[Number, int]:
    return OBJECTIVES[TARDINESS].value(schedule, 0), schedule.makespan
