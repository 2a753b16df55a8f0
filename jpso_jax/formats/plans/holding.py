"""The constraints that hold tasks at their new dates when the tool recalculates."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from math import inf

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.marks import (
    AS_EARLIEST,
    AS_LATEST,
    CONSTRAINT,
    DEADLINE,
    DELAY,
    RESUME,
    SECOND,
    START,
    SUSPEND,
    placed,
    planners_own,
)
from jpso_jax.formats.plans.records import Hold, Placement, Plan, Task
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, FINISH_MILESTONE, START_MILESTONE


class Holder:
    """`new` has every row's dates. No answer depends on the old ones, so a second run changes nothing."""

    def __init__(self, plan: Plan, outline: Outline, new: Mapping[int, Placement]) -> None:
        self._plan, self._outline, self._new = plan, outline, new

    def holds(self, j: int) -> dict[str, Hold]:
        """Those that a task needs in place of the planner's own."""
        task, new = self._plan.tasks[j], self._new[j]
        if task.kind in (DONE, EFFORT):
            return {}
        own, holds = planners_own(task), {}
        if self._stays_where_put(task) and not self._same(task, placed(task), new.resume):
            holds[START] = Hold(moment=new.resume)
        if task.kind == BEGUN and self._plan.format != "GAN":
            return holds | self._pause(j, own)
        if task.manual:
            return holds
        return holds | {DELAY: Hold()} | self._constraints(j, own)

    def _stays_where_put(self, task: Task) -> bool:
        """Whether a later run would take its date for the planner's wish."""
        put = placed(task)
        fixed = any(one.sooner and one.later and one.moment == put for one in task.constraints)
        loose = put == task.status or (self._plan.format == "GAN" and put == task.earliest)
        return not self._plan.primavera and (task.manual or task.kind == BEGUN or fixed or loose)

    def _same(self, task: Task, one: datetime | None, other: datetime) -> bool:
        worked = self._plan.calendars[task.calendar].worked
        return one is None or worked(one) == worked(other)

    def _pause(self, j: int, own: Mapping[str, Hold]) -> dict[str, Hold]:
        """Microsoft Project has it among the task's dates."""
        task, resume = self._plan.tasks[j], self._new[j].resume
        if not self._plan.primavera or self._slack(j) <= 0:
            return {}
        stop = own[SUSPEND].moment or min(task.earliest or resume, resume)
        return {SUSPEND: Hold(moment=stop), RESUME: Hold(moment=resume)}

    def _constraints(self, j: int, own: Mapping[str, Hold]) -> dict[str, Hold]:
        task, new, (kind, when) = self._plan.tasks[j], self._new[j], own[CONSTRAINT]
        latest = self._finish(task, AS_LATEST[kind], when) if kind in AS_LATEST and when else None
        # A mandatory date overrides the links, and so does any latest date in Microsoft Project.
        overrides = kind in ("MSO", "MFO") or not self._plan.primavera
        too_late = latest and overrides and new.finish > latest and not self._same(task, latest, new.finish)
        if not too_late and self._slack(j) <= 0:
            return {CONSTRAINT: Hold()} if kind == "ALAP" else {}
        holds = {CONSTRAINT: Hold("FNET", new.finish) if self._by_finish(task) else Hold("SNET", new.start)}
        if latest and overrides and self._slack(j) < 0:  # it overrode a link, and so must ours
            holds = {CONSTRAINT: Hold("MSO", new.start), START: Hold(moment=new.start)}
        if latest and not self._plan.primavera:
            self._plan.remark("a date constraint becomes a deadline, so that the new start holds", task.id)
            holds[DEADLINE] = Hold(moment=min(latest, own[DEADLINE].moment or latest))
        elif latest and own[SECOND].what not in AS_LATEST:
            holds[SECOND] = Hold(AS_LATEST[kind], when)
        return holds

    def _by_finish(self, task: Task) -> bool:
        """In MPXJ's model of Primavera, a link to the finish wins over a constraint on the start."""
        linked = self._plan.primavera and any(link.type[1] == "F" for link in task.links)
        return task.kind == FINISH_MILESTONE or (linked and task.kind != START_MILESTONE)

    def _finish(self, task: Task, kind: str, when: datetime) -> datetime:
        return when if kind[0] == "F" else shifted(self._plan.calendars[task.calendar], when, task.duration)

    def _slack(self, j: int) -> float:
        """The working minutes by which the tool would put it sooner without our help."""
        task, new = self._plan.tasks[j], self._new[j]
        worked = self._plan.calendars[task.calendar].worked
        dates = {"S": new.resume, "F": new.finish}
        return min((worked(dates[side]) - worked(moment) for side, moment in self._bounds(j)), default=inf)

    def _bounds(self, j: int) -> Iterator[tuple[str, datetime]]:
        """On its start (S) or finish (F), and only those that every version of its tool keeps."""
        tasks = self._plan.tasks
        linked = self._plan.format == "MSPDI" and tasks[j].links  # it may then precede its project
        if (earliest := tasks[j].earliest) and not linked:
            yield "S", earliest
        kind, when = planners_own(tasks[j])[CONSTRAINT]
        if kind in AS_EARLIEST and when and tasks[j].kind != BEGUN:
            yield AS_EARLIEST[kind][0], when
        for row in self._outline.chain(j):
            for link in tasks[row].links:
                before, dates = tasks[link.predecessor], self._new[link.predecessor]
                if link.implied or before.kind == EFFORT or (row != j and link.type[1] == "F"):
                    continue
                if link.type[0] == "S" or not self.is_paused(link.predecessor):
                    moment = dates.start if link.type[0] == "S" else dates.finish
                    yield link.type[1], shifted(self._plan.calendars[link.calendar], moment, link.lag)

    def is_paused(self, j: int) -> bool:
        """Begun work that does not go on at once, which not every tool keeps."""
        task = self._plan.tasks[j]
        return task.kind == BEGUN and not self._same(task, task.earliest, self._new[j].resume)
