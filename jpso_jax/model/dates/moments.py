"""A schedule's dates, as planners' tools show them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from jpso_jax.model import planning
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.planning import Planned
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import owners, planned_activities, task_finishes


class Span(NamedTuple):
    start: datetime
    finish: datetime


def covering(spans: Iterable[Span]) -> Span:
    starts, finishes = zip(*spans, strict=True)
    return Span(min(starts), max(finishes))


def due_dates(project: Project) -> list[datetime | None]:
    """Each activity's, in a project with dates. A planner's own is kept, unless the period was edited."""
    timeline, found = project.timeline, list[datetime | None]()
    assert timeline
    for activity, own in zip(project.activities, planned_activities(project), strict=True):
        waits = activity.longest if own.kind == planning.START_MILESTONE else 0
        if activity.due is None or activity.due * timeline.minutes >= 10**8:  # beyond all dates
            found.append(None)
        elif own.due and max(timeline.period_by(own.due) + waits, 0) == activity.due:
            found.append(own.due)
        else:
            found.append(timeline.finish_date(activity.due))
    for j, task in enumerate(owners(project)):  # the part that ends a task has its due date
        found[task] = found[task] or found[j]
    return found


def schedule_dates(project: Project, starts: Sequence[int], finishes: Sequence[int]) -> list[Span]:
    """Each activity's dates. Finished work, and the start of begun work, stay as the file has them."""
    timeline, planned = project.timeline, planned_activities(project)
    assert timeline
    spans: dict[int, Span] = {}
    for j in project.order:
        own, start, finish = planned[j], starts[j], finishes[j]
        fixed = project.activities[j].start is not None and _same_place(timeline, own, start, finish)
        if own.start and own.finish and (own.kind == planning.DONE or fixed):
            spans[j] = Span(own.start, own.finish)
        elif own.kind == planning.START_MILESTONE:  # it may take a period, so as to wait for its calendar
            spans[j] = Span(*[timeline.start_date(start)] * 2)
        elif own.kind == planning.BEGUN and own.start:
            spans[j] = Span(own.start, max(own.start, timeline.finish_date(finish)))
        elif finish > start or own.kind == planning.EFFORT:
            spans[j] = Span(timeline.start_date(start), timeline.finish_date(finish))
        else:
            spans[j] = Span(*[_milestone(project, j, start, own, spans)] * 2)
    for j, task in enumerate(owners(project)):
        if finishes[j] > finishes[task]:
            spans[task] = covering((spans[task], spans[j]))
    index = {activity.id: j for j, activity in enumerate(project.activities)}
    ends_of_tasks = task_finishes(project, finishes)
    for j, own in enumerate(planned):
        if own.kind == planning.EFFORT:
            times = {"S": starts, "F": ends_of_tasks}
            ends = [times[side][index[name]] + lag for name, side, lag in own.until if name in index]
            begin = own.start if own.resume and own.start else spans[j].start
            spans[j] = Span(begin, max(begin, timeline.finish_date(max([finishes[j], *ends]))))
    return [spans[j] for j in range(len(planned))]


def _same_place(timeline: Timeline, own: Planned, start: int, finish: int) -> bool:
    if not own.start or not own.finish:
        return False
    return (timeline.position(own.start), timeline.position(own.finish)) == (start, finish)


def _milestone(project: Project, j: int, period: int, own: Planned, known: dict[int, Span]) -> datetime:
    """Friday evening and Monday morning are one period. A milestone goes with whatever it waits for."""
    timeline, activity = project.timeline, project.activities[j]
    assert timeline
    evening, morning = timeline.finish_date(period), timeline.start_date(period)
    moments = []
    for link in (link for link in activity.predecessors if link.predecessor in known):
        moment = known[link.predecessor][link.type[0] == "F"]
        if link.lag or timeline.position(moment) == period:
            moments.append(evening if link.lag else moment)
    if own.start and timeline.position(own.start) == period:
        return max([own.start, *moments])
    if own.kind == planning.FINISH_MILESTONE:
        return max([evening, *moments])
    return morning if period == activity.release and not moments else max(moments, default=evening)
