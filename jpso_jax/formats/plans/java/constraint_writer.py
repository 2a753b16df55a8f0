"""Constraints that hold tasks at their new dates when the tool recalculates."""

from jpso_jax.formats.plans.calendars import shifted
from jpso_jax.formats.plans.java.jvm import Java, java, java_moment, moment, set_dates, word
from jpso_jax.formats.plans.java.opening import is_primavera
from jpso_jax.formats.plans.records import DATE, PLAIN_LINK, RESOURCE, Placement, Plan, Task
from jpso_jax.model.planning import FINISH_MILESTONE

_REPLACEABLE = (
    "",
    "AS_SOON_AS_POSSIBLE",
    "AS_LATE_AS_POSSIBLE",
    "START_NO_EARLIER_THAN",
    "FINISH_NO_EARLIER_THAN",
)


class ConstraintWriter:
    def __init__(self, plan: Plan, file: Java, to_primavera: bool) -> None:
        self._plan, self._to_primavera = plan, to_primavera
        self._converting = is_primavera(file) != to_primavera
        self._from_gantt_project = file.getProjectProperties().getFileType() == "GAN"

    def release(self, source: Java, task: Task) -> None:
        """From what would make the tool put it later."""
        for one in (source, *source.getResourceAssignments()):
            one.setLevelingDelay(java("Duration").getInstance(0, java("TimeUnit").ELAPSED_DAYS))
        if word(source.getConstraintType()) == "AS_LATE_AS_POSSIBLE":
            self._plan.remark("'as late as possible' is replaced, since it would undo the levelling", task.id)
            source.setConstraintType(java("ConstraintType").AS_SOON_AS_POSSIBLE)

    def hold(self, source: Java, task: Task, new: Placement) -> None:
        """A task that its links do not explain gets "start no earlier than"."""
        if self._converting and task.manual:
            self._plan.remark("XER has no manual tasks, so these get a mandatory start", task.id)
            source.setConstraintType(java("ConstraintType").MUST_START_ON)
            set_dates(source, ConstraintDate=new.start)
            return
        if self._converting:
            needed = self._to_primavera or new.cause != PLAIN_LINK
        else:
            worked = self._plan.calendars[task.calendar].worked
            late = task.earliest is None or worked(new.start) > worked(task.earliest)
            dated = new.cause == DATE and late and (task.start != new.start or task.delayed)
            # Links lead through inactive tasks only since 2013, and GanttProject leaves a task where it is.
            loose = any(not link.getPredecessorTask().getActive() for link in source.getPredecessors())
            loose |= self._from_gantt_project and not task.links
            needed = (new.cause == RESOURCE or dated or loose) and not task.manual
        if not self._to_primavera:
            self._soften(source, task, new, needed)
        if needed:
            self._constrain(source, task, new)

    def _soften(self, source: Java, task: Task, new: Placement, needed: bool) -> None:
        """Microsoft Project has room for one constraint, and lets a latest date override links."""
        kind, when = word(source.getConstraintType()), moment(source.getConstraintDate())
        if kind in _REPLACEABLE or not when:
            return
        finish = (
            when if "FINISH" in kind else shifted(self._plan.calendars[task.calendar], when, task.duration)
        )
        if new.finish > finish or (needed and not kind.startswith("MUST")):
            self._plan.remark("a date constraint becomes a deadline, so that the new start holds", task.id)
            set_dates(source, Deadline=min(finish, moment(source.getDeadline()) or finish))
            source.setConstraintType(java("ConstraintType").AS_SOON_AS_POSSIBLE)
            self._constrain(source, task, new)

    def _constrain(self, source: Java, task: Task, new: Placement) -> None:
        side = "FINISH" if task.kind == FINISH_MILESTONE and self._to_primavera else "START"
        kind, when = java("ConstraintType").valueOf(f"{side}_NO_EARLIER_THAN"), java_moment(new.start)
        first = word(source.getConstraintType())
        if "LATER" in first and word(source.getSecondaryConstraintType()) in _REPLACEABLE:
            source.setSecondaryConstraintType(kind)
            source.setSecondaryConstraintDate(when)
            return
        if first not in _REPLACEABLE:
            if moment(source.getConstraintDate()) in (new.start, new.finish) and first.endswith("_ON"):
                return
            self._plan.remark("a date that could not be kept is replaced by the new start", task.id)
        source.setConstraintType(kind)
        source.setConstraintDate(when)
