"""Times, figures, links and waits in words, for the summary and the pictures."""

from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import covering
from jpso_jax.model.dates.timeline import DAY, length
from jpso_jax.model.objectives import NPV
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.planning import BEGUN, DONE
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.usage import Usage
from jpso_jax.plot.text import counted, shorten

ID_COLUMNS = 32


def when(project: Project, moment: datetime) -> str:
    """Such as `Fri 5 Mar 2027`, with the time where periods are shorter than days."""
    return _written(moment, within_days(project))


@lru_cache(2**14)
def _written(moment: datetime, with_time: bool) -> str:
    return f"{moment:%a} {moment.day} {moment:%b} {moment.year}" + f" {moment:%H:%M}" * with_time


def within_days(project: Project) -> bool:
    """Whether its periods are shorter than days."""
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
    if not within_days(project):
        return f"{working}days"
    working = "" if set(map(length, project.timeline.calendar.week)) == {DAY} else "working "
    return {1: f"{working}minutes", 60: f"{working}hours"}.get(
        minutes, f"periods of {minutes} {working}minutes"
    )


def apart(days: int) -> str:
    return f"{counted(abs(days), 'day')} {'later' if days > 0 else 'sooner'}" if days else "the same day"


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
    if project.timeline and within_days(project):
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
