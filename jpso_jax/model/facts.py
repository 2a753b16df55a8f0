"""What a planner asks of a schedule first, in dates and days."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from math import ceil
from typing import NamedTuple

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.dates.moments import covering, due_dates, schedule_dates
from jpso_jax.model.objectives import MAKESPAN, OBJECTIVES, TARDINESS, Number
from jpso_jax.model.planning import STOCK, Caveat, Overload
from jpso_jax.model.project import Project
from jpso_jax.model.scheduling.rules import by_rules
from jpso_jax.model.tasks import check_unstaffed, overloads_of, owners, planned_activities, with_parts
from jpso_jax.model.usage import usage_of


class Missed(NamedTuple):
    """A due date that is missed. `activity` is the task's index, and `days` are those of the calendar."""

    activity: int
    due: datetime
    finish: datetime
    days: int


class OwnPlan(NamedTuple):
    """The file's dates. It finishes `days` of the calendar later, or sooner if those are negative."""

    finish: datetime
    days: int
    overloaded: tuple[str, ...]


class RulePlan(NamedTuple):
    """The best simple priority rule's. It misses so many due dates, and is `tied` if it is just as good."""

    name: str
    finish: datetime
    days: int
    missed: int
    tied: bool


@dataclass(frozen=True)
class Facts:
    """A schedule with dates, as its planner judges it.

    Attributes:
        finish: Of the last task.
        own: The plan that the file had, if it had dates.
        rule: What stands in for a tool's own levelling, for such a file.
        due_dates: How many there are.
        missed: Those that the schedule misses, the worst first.
        overloads: The tasks that ask for more than there is, and the summaries whose resources it overloads.
        caveats: Whatever else was not honoured, or was assumed.
    """

    finish: datetime
    own: OwnPlan | None
    rule: RulePlan | None
    due_dates: int
    missed: tuple[Missed, ...]
    overloads: tuple[Overload, ...]
    caveats: tuple[Caveat, ...]


def facts_of(schedule: Analysis, minimised: str) -> Facts:
    """For a project with dates and activities."""
    project = schedule.project
    finish, planned = _finish(schedule), planned_activities(project)
    own = rule = None
    if stated := max((one.finish for one in planned if one.finish), default=None):
        own = OwnPlan(stated, _days(finish, stated), tuple(_overloaded(schedule)))
    if (own or project.source) and minimised in (MAKESPAN, TARDINESS):
        rule = _best_rule(schedule, minimised)
    count = sum(activity.due is not None for activity in project.activities)
    overloads = overloads_of(project, schedule.starts)
    return Facts(finish, own, rule, count, _missed(schedule), overloads, _caveats(schedule))


def _finish(schedule: Analysis) -> datetime:
    return covering(schedule_dates(schedule.project, schedule.starts, schedule.finishes)).finish


def _days(first: datetime, second: datetime) -> int:
    return (second.date() - first.date()).days


def overdue(project: Project, finishes: Sequence[int]) -> dict[int, int]:
    """By activity, the periods by which it misses its due date. The worst, times its weight, comes first."""
    activities = project.activities
    over = {j: finishes[j] - a.due for j, a in enumerate(activities) if a.due is not None}
    late = [j for j, periods in over.items() if periods > 0]
    return {j: over[j] for j in sorted(late, key=lambda j: (-over[j] * activities[j].weight, -over[j]))}


def _missed(schedule: Analysis) -> tuple[Missed, ...]:
    project = schedule.project
    if not (late := overdue(project, schedule.finishes)):
        return ()
    spans, dues = schedule_dates(project, schedule.starts, schedule.finishes), due_dates(project)
    tasks, found = owners(project), []
    for j in late:
        finish = spans[tasks[j]].finish
        found.append(Missed(tasks[j], due := dues[j] or finish, finish, _days(due, finish)))
    return tuple(found)


def _best_rule(schedule: Analysis, minimised: str) -> RulePlan | None:
    """None if no rule finds a schedule."""
    project = schedule.project
    if any(activity.modes[1:] for activity in project.activities):
        return None

    def cost(one: Analysis) -> tuple[Number, int]:
        return OBJECTIVES[TARDINESS].value(one, 0) if minimised == TARDINESS else 0, one.makespan

    found = {name: Analysis(project, *one) for name, one in by_rules(project) if not check(project, *one)}
    if not found:
        return None
    best = found[name := min(found, key=lambda name: cost(found[name]))]
    days = _days(_finish(schedule), finish := _finish(best))
    return RulePlan(name, finish, days, len(_missed(best)), cost(best) == cost(schedule))


def _caveats(schedule: Analysis) -> tuple[Caveat, ...]:
    """Without the tasks that might have moved, but have not."""
    project, timeline = schedule.project, schedule.project.timeline
    assert timeline
    unmoved = {
        own.id
        for own, start in zip(planned_activities(project), schedule.starts, strict=True)
        if (moment := own.resume or own.start) and timeline.position(moment) == start
    }
    caveats = (
        one._replace(names=tuple(name for name in one.names if not (one.if_moved and name in unmoved)))
        for one in project.caveats
    )
    return tuple(one for one in caveats if one.names)


def own_work(schedule: Analysis) -> dict[int, tuple[float, float]]:
    """By activity, the periods in which the file's own dates have the work that remains."""
    timeline = schedule.project.timeline
    return {
        j: (timeline.position(own.resume or own.start), timeline.position(own.finish))
        for j, own in enumerate(planned_activities(schedule.project))
        if timeline and own.start and own.finish
    }


def _overloaded(schedule: Analysis) -> list[str]:
    """The resources that the file's own dates overload, in work that remains."""
    project, spans, names = schedule.project, own_work(schedule), []
    end = ceil(max([0, *(finish for _, finish in spans.values())]))
    for k in schedule.usages:
        work = schedule.load(k, lambda j: [spans[j]] if j in spans else [])
        if usage_of(project.limits[k], work, end).overloaded:
            names.append(project.resources[k].id)
    source, timeline, overloads = project.source, project.timeline, project.overloads
    if source and timeline and (project.stocks or project.roster.units or source.with_all_holds):
        dates = enumerate(own.resume or own.start for own in planned_activities(project))
        starts = with_parts(project, {j: max(timeline.period_from(one), 0) for j, one in dates if one})
        if len(starts) == len(project.activities):
            overloads = overloads_of(project, times := [starts[j] for j in sorted(starts)])
            names += [
                one.resource.removesuffix(STOCK) for one in check_unstaffed(project, times) if one.resource
            ]
    return list(dict.fromkeys([*names, *(one.resource for one in overloads)]))
