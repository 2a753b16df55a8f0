"""Primavera's two formats, which have the same fields under other names."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import ClassVar

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.dated import (
    DatedDocument,
    R,
    Shift,
    by_number,
    by_resource,
    date_of,
    grouped,
)
from jpso_jax.formats.plans.documents.document import Move
from jpso_jax.formats.plans.records import Hold, Task

SPELLINGS = {  # in XER, and in XML
    "": ("", ""),
    "ALAP": ("CS_ALAP", "As Late As Possible"),
    "SNET": ("CS_MSOA", "Start On or After"),
    "FNET": ("CS_MEOA", "Finish On or After"),
    "SNLT": ("CS_MSOB", "Start On or Before"),
    "FNLT": ("CS_MEOB", "Finish On or Before"),
    "SO": ("CS_MSO", "Start On"),
    "FO": ("CS_MEO", "Finish On"),
    "MSO": ("CS_MANDSTART", "Mandatory Start"),
    "MFO": ("CS_MANDFIN", "Mandatory Finish"),
    marks.CONSTRAINT: ("cstr_date", "PrimaryConstraintDate"),
    marks.SECOND: ("cstr_date2", "SecondaryConstraintDate"),
    marks.SUSPEND: ("suspend_date", "SuspendDate"),
    marks.RESUME: ("resume_date", "ResumeDate"),
    "constraint type": ("cstr_type", "PrimaryConstraintType"),
    "second type": ("cstr_type2", "SecondaryConstraintType"),
    "key": ("task_id", "ObjectId"),
    "code": ("task_code", "Id"),
    "task": ("task_id", "ActivityObjectId"),
    "resource": ("rsrc_id", "ResourceObjectId"),
    "planned units": ("target_qty_per_hr", "PlannedUnitsPerTime"),
    "remaining units": ("remain_qty_per_hr", "RemainingUnitsPerTime"),
    "planned length": ("target_drtn_hr_cnt", "PlannedDuration"),
    "remaining length": ("remain_drtn_hr_cnt", "RemainingDuration"),
}


def _hours(minutes: int) -> str:
    return f"{minutes / 60:.10g}"


class Primavera(DatedDocument[R]):
    NAMES: ClassVar[Mapping[str, str]]
    PROJECT_FINISH: ClassVar[Sequence[str]]

    def _index(
        self, projects: Mapping[int, R], tasks: Mapping[int, list[R]], assignments: Iterable[R]
    ) -> None:
        """`tasks` are by project."""
        self._projects, self._assignments = projects, grouped(assignments, self.NAMES["task"])
        self._by_code = {project: grouped(own, self.NAMES["code"]) for project, own in tasks.items()}
        self.tasks = by_number((task for own in tasks.values() for task in own), self.NAMES["key"])

    @abstractmethod
    def _set(self, record: R, name: str, text: str) -> None: ...

    def record(self, task: Task) -> R:
        """By its id where possible, since MPXJ changes a key that a branch of the WBS has too."""
        project, code = task.address
        found = self._by_code.get(project, {}).get(code, [])
        return found[0] if len(found) == 1 else super().record(task)

    def assignments(self, record: R) -> dict[int, list[R]]:
        return by_resource(self._assignments.get(record.get(self.NAMES["key"]), []), self.NAMES["resource"])

    def move_work(self, record: R, shift: Shift, units: float | None) -> None:
        if not units:
            return
        begun, worked = date_of(record, self.ASSIGNMENT.actual_start), shift.calendar.worked
        for when in ["remaining"] + ["planned"] * (not begun):
            self._set(record, self.NAMES[f"{when} units"], f"{units:.10g}")
            if record.get(name := self.NAMES[f"{when} length"]):
                self._set(record, name, _hours(worked(shift.finish) - worked(shift.start)))

    def stretch(self, move: Move) -> None:
        self._set_duration(move.task, move.new.stretched_to)

    def fit_length(self, move: Move) -> None:
        record, worked = self.record(move.task), move.calendar.worked
        resume = date_of(record, *self.TASK.resume) or move.new.start
        self._set_duration(move.task, max(worked(move.new.finish) - worked(resume), 0))

    def _set_duration(self, task: Task, minutes: int) -> None:
        for when in ["remaining"] + ["planned"] * (not task.resume):
            self._set(self.record(task), self.NAMES[f"{when} length"], _hours(minutes))

    def hold(self, task: Task, slot: str, hold: Hold) -> None:
        if slot in (marks.CONSTRAINT, marks.SECOND):
            self._set(self.record(task), self.NAMES[f"{slot} type"], self.NAMES.get(hold.what, ""))
        if slot in self.NAMES:
            self.set_date(self.record(task), self.NAMES[slot], hold.moment)

    def finish_projects(self, finishes: Sequence[tuple[Task, datetime]]) -> None:
        last = {task.address[0]: finish for task, finish in sorted(finishes, key=lambda pair: pair[1])}
        for key in last.keys() & self._projects.keys():
            self.update(self._projects[key], self.PROJECT_FINISH, last[key])
