"""MPXJ's projects as a `Plan`: its rows and their links. Each tool's own rules become common terms."""

from collections.abc import Iterator

from jpso_jax.formats.plans.calendars import ALL_HOURS, shifted
from jpso_jax.formats.plans.java import constraints
from jpso_jax.formats.plans.java.assignments import read_bookings, read_past_work
from jpso_jax.formats.plans.java.holds import set_aside
from jpso_jax.formats.plans.java.jvm import Java, is_elapsed, minutes, moment, word
from jpso_jax.formats.plans.java.opening import Row, is_summary, opened, projects, rows
from jpso_jax.formats.plans.java.progress import read_progress
from jpso_jax.formats.plans.java.resources import Assignment, ResourceReader, work
from jpso_jax.formats.plans.java.working_time import WorkingTimes
from jpso_jax.formats.plans.marks import placed
from jpso_jax.formats.plans.records import Booking, Plan, Relation, Task
from jpso_jax.model.dates.timeline import Calendar
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, FINISH_MILESTONE, START_MILESTONE

_KINDS = {
    "START_MILESTONE": START_MILESTONE,
    "FINISH_MILESTONE": FINISH_MILESTONE,
    "LEVEL_OF_EFFORT": EFFORT,
    "WBS_SUMMARY": EFFORT,
}


def read_plan(data: bytes, levelled: bool = False) -> Plan:
    return Reader(opened(data), levelled).plan


class Reader:
    """`rows` are MPXJ's objects for the plan's tasks. If `levelled`, the constraints that we wrote count."""

    def __init__(self, files: list[Java], levelled: bool = False) -> None:
        self.plan, self._levelled = Plan(format=files[0].getProjectProperties().getFileType()), levelled
        self.calendars, self._resources = WorkingTimes(self.plan), ResourceReader(self.plan)
        self.rows = [row for row in rows(files) if self._counts(row)]
        self._index = {(row.file, int(row.task.getUniqueID())): j for j, row in enumerate(self.rows)}
        self.plan.tasks = [self._task(row) for row in self.rows]
        pairs = list(zip(self.rows, self.plan.tasks, strict=True))
        for row, task in pairs:
            task.links = list(self._links(row, task))
            if word(row.task.getActivityType()) == "WBS_SUMMARY" and task.parent is not None:
                self.plan.tasks[task.parent].bookings += task.bookings  # as if they were on a summary
                task.bookings = []
        for file in projects(files):
            constraints.read_project_dates(
                self.plan, file, [(row, task) for row, task in pairs if row.file is file]
            )

    def _counts(self, row: Row) -> bool:
        if not row.task.getActive():
            self.plan.remark("inactive tasks are left out", row.id)
        if row.task.hasChildTasks():
            return any(_has_work(row._replace(task=child)) for child in row.task.getChildTasks())
        return _has_work(row) and not (row.task.getUniqueID() == 0 and row.task.getID() == 0)

    def _find(self, task: Java) -> int | None:
        return None if task is None else self._index.get((task.getParentFile(), int(task.getUniqueID())))

    def _task(self, row: Row) -> Task:
        source = row.task
        dates = moment(source.getStart()), moment(source.getFinish())
        parent = self._find(source.getParentTask())
        task = Task(row.id, int(source.getUniqueID()), source.getName() or "", row.project, parent, *dates)
        task.address = int(row.file.getProjectProperties().getUniqueID() or 0), source.getActivityID() or ""
        task.assigned = [int(one.getResourceUniqueID() or 0) for one in source.getResourceAssignments()]
        if not self._levelled:
            set_aside(source, task)
        task.manual = word(source.getTaskMode()) == "MANUALLY_SCHEDULED" and bool(task.start)
        task.kind = _KINDS.get(word(source.getActivityType()), "")
        task.duration = minutes(source.getDuration(), row.file)
        constraints.read_constraints(row, task)
        if not is_summary(row):
            read_progress(self.plan, row, task)
        self._assign(row, task)
        return task

    def _assign(self, row: Row, task: Task) -> None:
        """Its calendar too, which may be its resources'."""
        assigned = self._resources.assignments(row)
        remaining = [one for one in assigned if not one.is_done and task.kind != DONE]
        if is_summary(row) or task.kind == EFFORT:
            task.bookings = [Booking(one.resource, one.units or _load(one, row, task)) for one in remaining]
            remaining = []
            for k, units, *_ in task.bookings:
                task.held[self.plan.resources[k].name] += units
        if is_summary(row):
            task.calendar = self.calendars.number(
                self.calendars.read(row.task.getEffectiveCalendar()) or Calendar()
            )
            return
        calendar, each = self.calendars.of_task(row, task, [one.source.getResource() for one in remaining])
        task.calendar = self.calendars.number(calendar)
        if task.kind == BEGUN and task.start and not task.resume:
            lefts = (shifted(one, task.finish, -task.duration) for one in (calendar, *each) if task.finish)
            left = min(lefts, default=task.start)
            if len(set(each)) > 1:  # its length then depends on the date
                left = moment(row.task.getResume()) or left
            task.resume = max(left, task.start)
            task.earliest = placed(task)
        if task.duration:
            read_bookings(
                self.plan, row, task, list(zip(remaining, map(self.calendars.number, each), strict=True))
            )
        read_past_work(self.plan, row, task, assigned)

    def _links(self, row: Row, task: Task) -> Iterator[Relation]:
        number, rule = (
            self.calendars.number,
            row.file.getProjectProperties().getSchedulingProgressedActivities(),
        )
        if word(row.task.getActivityType()) == "WBS_SUMMARY" and task.parent is not None:
            yield from (Relation(task.parent, kind, 0, number(ALL_HOURS)) for kind in ("SS", "FF"))
            return
        waits = task.kind != BEGUN or (row.primavera and word(rule) != "PROGRESS_OVERRIDE")
        for relation in row.task.getPredecessors():
            kind, lag = str(relation.getType()), relation.getLag()
            if (i := self._find(relation.getPredecessorTask())) is None or (kind[1] == "S" and not waits):
                continue
            before = self.rows[i]
            if "PERCENT" in word(lag.getUnits()):
                amount = round(minutes(before.task.getDuration(), row.file) * lag.getDuration() / 100)
            else:
                amount = minutes(lag, row.file)
            calendar = self.calendars.of_lag(before, row) if amount and not is_elapsed(lag) else ALL_HOURS
            yield Relation(i, kind, amount, number(calendar))
        for i in self._before_inactive(row.task) if waits else ():
            before_task = self.plan.tasks[i]
            if not (task.start and before_task.finish and task.start < before_task.finish):
                self.plan.remark("as in Microsoft Project, links lead on through inactive tasks to", row.id)
                yield Relation(i, "FS", 0, number(ALL_HOURS), implied=True)

    def _before_inactive(self, source: Java) -> list[int]:
        """The rows that links from finish to start lead from, by way of inactive tasks."""
        found, seen, waiting = set[int](), {source}, [source]
        while waiting:
            for link in (task := waiting.pop()).getPredecessors():
                if str(link.getType()) != "FS" or (before := link.getPredecessorTask()) in seen:
                    continue
                if not before.getActive():
                    seen.add(before)
                    waiting.append(before)
                elif task is not source and (i := self._find(before)) is not None:
                    found.add(i)
        return sorted(found)


def _load(one: Assignment, row: Row, task: Task) -> float:
    return work(one.source, row) / task.duration if task.duration else 0


def _has_work(row: Row) -> bool:
    if row.task.getNull() or not row.task.getActive():
        return False
    children = (row._replace(task=child) for child in row.task.getChildTasks())
    return any(map(_has_work, children)) if is_summary(row) else True
