"""The wording that the summary and the pictures share."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import covering
from jpso_jax.model.dates.timeline import DAY, length
from jpso_jax.model.objectives import MAKESPAN, MEAN_DELAY, NPV, TARDINESS
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.planning import BEGUN, DONE, Caveat, Overload
from jpso_jax.model.portfolio import is_portfolio, mean_delay
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.usage import Usage
from jpso_jax.plot.text import counted, printable, shorten

ID_COLUMNS = 32
VIOLATIONS_SHOWN = NAMED_AT_MOST = 5


def when(project: Project, moment: datetime) -> str:
    """Such as `Fri 5 Mar 2027`, with the time where periods are shorter than days."""
    return _written(moment, _within_days(project))


@lru_cache(2**14)
def _written(moment: datetime, with_time: bool) -> str:
    return f"{moment:%a} {moment.day} {moment:%b} {moment.year}" + f" {moment:%H:%M}" * with_time


def _within_days(project: Project) -> bool:
    timeline = project.timeline
    return bool(timeline and any(length(day) != timeline.minutes for day in {*timeline.calendar.week} if day))


def begins(project: Project, period: int) -> str:
    """A period as the time of a start."""
    return when(project, project.timeline.start_date(period)) if project.timeline else str(period)


def ends(project: Project, period: int) -> str:
    """A period as the time of a finish. A deadline may lie beyond all dates."""
    dated = project.timeline and period * project.timeline.minutes < 10**8
    return when(project, project.timeline.finish_date(period)) if dated and project.timeline else str(period)


def around(project: Project, begin: float, end: float) -> tuple[str, str]:
    """A stretch of time as its first and its last moment of work. A file's dates may lie within a period."""
    if not (timeline := project.timeline):
        return str(begin), str(end)
    by_minute = replace(timeline, minutes=1)
    first, last = round(begin * timeline.minutes), round(end * timeline.minutes)
    return when(project, by_minute.start_date(first)), when(project, by_minute.finish_date(last))


def distance(one: datetime, other: datetime) -> str:
    """In days of the calendar or, within a day, in hours or minutes."""
    days, minutes = abs((one.date() - other.date()).days), abs(one - other).seconds // 60
    within_a_day = counted(minutes, "minute") if minutes % 60 else counted(minutes // 60, "hour")
    return counted(days, "day") if days else within_a_day


def reached(result: Result) -> str:
    """Its finish date, or else its makespan."""
    return when(result.project, covering(spans).finish) if (spans := result.dates) else str(result.makespan)


def in_words(objective: str) -> str:
    return "minus npv" if objective == NPV else objective.replace("_", " ")


def figure(value: float) -> str:
    """An objective's value: whole, to two decimals, or to three digits where those would show too little."""
    if value % 1 == 0:
        return str(int(value))
    return f"{round(value, 2):.15g}" if abs(value) >= 1 else f"{value:.3g}"


def period_name(project: Project) -> str:
    if project.timeline is None:
        return "periods"
    minutes, working = project.timeline.minutes, "" if all(project.timeline.calendar.week) else "working "
    if not _within_days(project):
        return f"{working}days"
    working = "" if set(map(length, project.timeline.calendar.week)) == {DAY} else "working "
    return {1: f"{working}minutes", 60: f"{working}hours"}.get(
        minutes, f"periods of {minutes} {working}minutes"
    )


def headline(result: Result) -> str:
    if result.status == "infeasible":
        verdict = "infeasible, no schedule exists"
    elif result.makespan is None:
        verdict = "unknown, no schedule was found"
    elif result.minimised == TARDINESS and result.dates and (finishes := result.finishes) is not None:
        pairs = zip(result.project.activities, finishes.tolist(), strict=True)
        late = sum(a.due is not None and finish > a.due for a, finish in pairs)
        missed = counted(late, "activity", "activities") if late else "nothing"
        verdict = f"finishes {reached(result)}, {missed} late, {result.status}"
    elif result.minimised == NPV and result.objective is not None:
        verdict = f"net present value {figure(-result.objective)}, {result.status}"
    elif result.minimised != MAKESPAN and result.objective is not None:
        verdict = f"{in_words(result.minimised)} {figure(result.objective)}, {result.status}"
    elif result.dates:
        verdict = f"finishes {reached(result)}, {result.status}"
    else:
        verdict = f"makespan {result.makespan}, {result.status}"
    return f"{shorten(result.project.name, 60) or 'Project'}: {verdict}"


def comparison(result: Result) -> list[str]:
    """Against the file's own plan, and against the rule that stands in for its tool's levelling."""
    facts, project, lines = result.facts, result.project, []
    if facts and (own := facts.own):
        names = [shorten(name, ID_COLUMNS) for name in own.overloaded]
        load = f"overloads {listed(names, NAMED_AT_MOST) or 'nobody'}"
        lines.append(
            f"The file's own plan finishes {when(project, own.finish)} ({apart(own.days)}), and {load}"
        )
    if facts and (rule := facts.rule):
        verdict = f"finishes {when(project, rule.finish)} ({apart(rule.days)})"
        verdict += f", and misses {counted(rule.missed, 'due date')}" * bool(rule.missed or facts.missed)
        verdict = "does just as well" if rule.tied else verdict
        lines.append(f"The best simple priority rule, {rule.name}, {verdict}")
    return lines


def apart(days: int) -> str:
    return f"{counted(abs(days), 'day')} {'later' if days > 0 else 'sooner'}" if days else "the same day"


def limits_ignored(analysis: Analysis) -> list[str]:
    """Nothing, unless they were lifted."""
    if not analysis.project.lifted:
        return []
    names = [
        shorten(one.resource.id, ID_COLUMNS) for one in analysis.limited_usages.values() if one.overloaded
    ]
    return [f"With its limits ignored, this plan overloads {listed(names, NAMED_AT_MOST) or 'nobody'}"]


def asking(project: Project, overload: Overload) -> str:
    return "asks for" if overload in project.overloads else "and other work ask for"


def not_honoured(
    project: Project, overloads: Sequence[Overload], caveats: Sequence[Caveat] = ()
) -> list[str]:
    names = {row.id: row.name for rows in (project.activities, project.outline) for row in rows}
    cure = " (--stretch lengthens a task that asks for more than there is)" * bool(project.overloads)
    lines = [f"Still overloaded{cure}:"] * bool(overloads)
    for one in overloads:
        label, name = shorten(one.task, ID_COLUMNS), shorten(names.get(one.task, ""), ID_COLUMNS)
        amounts = f"{one.asked:g} of {shorten(one.resource, ID_COLUMNS)}, which has {one.available:g}"
        lines.append(f"  {label}{f' ({name})' * bool(name)} {asking(project, one)} {amounts}")
    lines += ["Not honoured, or assumed:"] * bool(caveats)
    for text, ids, _ in caveats:
        lines.append(f"  {printable(text)}: {listed([shorten(one, ID_COLUMNS) for one in ids], 12)}")
    return lines


def standing(result: Result) -> list[str]:
    """How good the schedule is known to be, or why there is none."""
    if result.status == "infeasible":
        return [f"Reason: {printable(result.reason)}"] if result.reason else []
    project, delay = result.project, ""
    if is_portfolio(project) and result.minimised != MEAN_DELAY and (finishes := result.finishes) is not None:
        delay = f", mean delay {figure(mean_delay(project, finishes.tolist()))}"
    span = f"Makespan {result.makespan}"
    if project.timeline:
        span += f" {period_name(project)} from {begins(project, 0)}"
    gap = "" if result.gap is None else f" (gap {percent(result.gap, 1)})"
    bounds = f"bound {result.lower_bound}{gap}, critical path {result.critical_path}{delay}"
    if project.planned and _within_days(project):  # a planner would not count such periods
        span = f"Runs from {begins(project, 0)}"
        soonest, path = (ends(project, period) for period in (result.lower_bound, result.critical_path))
        bounds = f"bound {soonest}{gap}, critical path {path}{delay}"
    if result.minimised == MAKESPAN:
        dated = project.timeline and result.makespan is not None
        return [f"{span}, lower {bounds}" if dated else f"Lower {bounds}"]
    if result.makespan is None:
        return []
    span += f" to {reached(result)}" if result.dates and result.minimised != TARDINESS else ""
    if result.objective is None or result.objective_bound is None:
        return [f"{span}, which was not minimised{delay}"]
    if result.objective > result.objective_bound:  # the makespan's bound says nothing of this run
        least = result.objective_bound * _in_days(result)
        bound = f"at most {figure(-least)}" if result.minimised == NPV else f"lower bound {figure(least)}"
        return [f"{_value(result)}, {bound}", f"{span}, which only breaks ties{delay}"]
    # Now the makespan decides, and a proof has shown that none is shorter at this value.
    rest = f"the shortest at that value{delay}" if result.status == "optimal" else f"lower {bounds}"
    return [f"{_value(result)}, the best possible", f"{span}, {rest}"]


def _in_days(result: Result) -> float:
    """The factor that gives a planner the tardiness in days."""
    project, timeline = result.project, result.project.timeline
    if not (timeline and project.planned and _within_days(project) and result.minimised == TARDINESS):
        return 1
    return timeline.minutes / max(map(length, timeline.calendar.week))


def _value(result: Result) -> str:
    """With what it is counted in, and the run's terms."""
    project, value = result.project, (result.objective or 0) * _in_days(result)
    words = f"{in_words(result.minimised).capitalize()} {figure(value)}"
    if result.minimised == NPV:
        words = f"Net present value {figure(-value)} at {result.rate or 0:g} a period"
    elif result.minimised == TARDINESS and value:
        weights = {(a.weight, a.early_weight) for a in project.activities if a.due is not None}
        unit = period_name(project) if _in_days(result) == 1 else "working days"
        words += f" in {'weighted ' * (weights != {(1, 0)})}{unit}"
    return words + (
        "" if result.deadline is None else f" within the deadline {ends(project, result.deadline)}"
    )


def bottleneck(analysis: Analysis) -> str:
    """The resource for which the critical chain waits longest."""
    if not analysis.bottleneck:
        return ""
    k, count = analysis.bottleneck
    name, waiting = shorten(analysis.project.resources[k].id, ID_COLUMNS), counted(count, "time")
    advice = "" if analysis.project.resources[k].changes_every else "; see jpso sweep"
    return f"Held back by {name}, for which the critical chain waits {waiting}{advice}"


def shortfall(result: Result) -> list[str]:
    """What the nearest attempt breaks, where no schedule was found."""
    if result.nearest is None:
        return []
    violations = result.nearest.violations
    lines = [f"The nearest attempt breaks {counted(len(violations), 'constraint')}:"]
    lines += [f"  {printable(violation.message)}" for violation in violations[:VIOLATIONS_SHOWN]]
    if len(violations) > VIOLATIONS_SHOWN:
        lines.append(f"  ... and {len(violations) - VIOLATIONS_SHOWN:,} more")
    return lines


def percent(share: float, digits: int = 0) -> str:
    """Never rounds a little to none, or nearly all to all."""
    text, step = f"{share:.{digits}%}", 0.01 / 10**digits
    if share > 0 and text == f"{0:.{digits}%}":
        return f"<{step:.{digits}%}"
    if share < 1 and text == f"{1:.{digits}%}":
        return f">{1 - step:.{digits}%}"
    return text


def capacity_range(usage: Usage) -> str:
    offered = usage.capacity[:-1] or usage.capacity  # before the makespan
    least, most = usage.resource.units(min(offered)), usage.resource.units(max(offered))
    return str(most) if least == most else f"{least} to {most}"


def predecessor(project: Project, link: Link) -> str:
    """Such as `dig`, or `dig (SS+2)` where the link is not a plain one."""
    return _task_id(project, link.predecessor) + link_note(project, link)


def link_note(project: Project, link: Link) -> str:
    lags = _lag(project, link.lag) if link.lag else ""
    lags += "" if link.max_lag is None else f", at most {_lag(project, link.max_lag)}"
    return "" if link.plain else f" ({link.type}{lags})"


def links_of(analysis: Analysis, j: int) -> list[Link]:
    """As users know them: from tasks, and not from their hidden parts."""
    links = analysis.project.activities[j].predecessors
    links = tuple(replace(link, predecessor=analysis.owners[link.predecessor]) for link in links)
    return [link for link in links if link.predecessor != j and link.predecessor in analysis.tasks]


def unit_name(resource: Resource, number: int | None) -> str:
    return f"{resource.id} {number}" if number and resource.peak > 1 else resource.id


def _lag(project: Project, lag: int) -> str:
    if project.timeline and _within_days(project):
        return f"{lag * project.timeline.minutes / 60:+.4g}h"
    return f"{lag:+}"


def _task_id(project: Project, j: int) -> str:
    return shorten(project.part_of.get(name := project.activities[j].id, name), ID_COLUMNS)


def waits_for(analysis: Analysis, j: int) -> str:
    wait, project = analysis.wait(j), analysis.project
    if wait is None:
        return ""
    if wait.cause == "pin":
        kind = analysis.planned[j].kind
        return f"({kind})" if kind in (DONE, BEGUN) else "its pinned start"
    before = None if wait.activity is None else analysis.owners[wait.activity]
    if wait.link and before is not None:
        return predecessor(project, replace(wait.link, predecessor=before))
    activity = "" if before is None else _task_id(project, before)
    k = None if wait.resource is None else analysis.known_as(wait.resource)
    resource = "" if k is None else shorten(unit_name(project.resources[k], wait.unit), ID_COLUMNS)
    return {
        "release": "its release",
        "resource": f"{resource}, held by {activity}",
        "changeover": f"{resource}, changing over from {activity}",
        "stock": f"{resource}, {'refilled' if k == wait.resource else 'held'} by {activity}",
        "calendar": f"{resource} to be available",
    }[wait.cause]
