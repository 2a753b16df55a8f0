"""Primavera's two formats, which have the same fields under other names."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import ClassVar

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.dated import (
    DatedDocument,
    DateFields,
    R,
    Shift,
    by_number,
    by_resource,
    date_of,
    grouped,
)
from jpso_jax.formats.plans.documents.document import Move
from jpso_jax.formats.plans.documents.markup import Element, parsed
from jpso_jax.formats.plans.documents.spelling import bytes_of, text_of
from jpso_jax.formats.plans.documents.xer_tables import Line, Tables
from jpso_jax.formats.plans.records import Hold, Task

_NAMES = {  # in XER, and in XML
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


class _Primavera(DatedDocument[R]):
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


class Xer(_Primavera[Line]):
    NAMES: ClassVar = {name: both[0] for name, both in _NAMES.items()}
    PROJECT_FINISH = ("scd_end_date",)
    TASK = ASSIGNMENT = DateFields(
        ("target_start_date",),
        ("target_end_date",),
        ("restart_date", "early_start_date"),
        ("reend_date", "early_end_date", "expect_end_date"),
        "act_start_date",
        "act_end_date",
    )

    def __init__(self, data: bytes) -> None:
        self._data, self._file = data, Tables(text_of(data))
        rows = self._file.rows
        projects, tasks = by_number(rows("PROJECT"), "proj_id"), grouped(rows("TASK"), "proj_id")
        self._index(projects, {key: tasks.get(str(key), []) for key in projects}, rows("TASKRSRC"))
        self._marks: dict[Line, str] = {}

    def _set(self, record: Line, name: str, text: str) -> None:
        record.set(name, text)

    def set_date(self, record: Line, name: str, moment: datetime | None) -> None:
        record.set(name, moment.isoformat(" ", "minutes") if moment else "")

    def mark(self, task: Task, text: str) -> None:
        self._marks[self.record(task)] = text

    def saved(self) -> bytes:
        if self._marks:
            self._write_marks()
        return bytes_of(str(self._file), self._data)

    def _write_marks(self) -> None:
        file, fields = self._file, by_number(self._file.rows("UDFTYPE"), "udf_type_id")
        ours = (key for key, one in fields.items() if one.get("udf_type_label") == marks.MARK_FIELD)
        if (key := next(ours, max(fields, default=1000) + 1)) not in fields:
            field = {"udf_type_id": str(key), "table_name": "TASK", "udf_type_name": f"user_field_{key}"}
            field |= {"udf_type_label": marks.MARK_FIELD, "logical_data_type": "FT_TEXT"}
            table = file.table("UDFTYPE", [*field, "super_flag"], before="PROJECT")
            table.add(**field, **{"super_flag": "N"} if "super_flag" in table.columns else {})
        changed = {record.get("task_id") for record in self._marks}
        old = grouped(file.rows("UDFVALUE"), "udf_type_id").get(str(key), [])
        for record, text in ((record, text) for record, text in self._marks.items() if text):
            value = {
                "udf_type_id": str(key),
                "fk_id": record.get("task_id"),
                "proj_id": record.get("proj_id"),
            }
            columns = [*value, "udf_date", "udf_number", "udf_text", "udf_code_id"]
            file.table("UDFVALUE", columns).add(**value, udf_text=text)
        file.remove("UDFVALUE", gone := [row for row in old if row.get("fk_id") in changed])
        if key in fields and gone == old and not any(self._marks.values()):
            file.remove("UDFTYPE", [fields[key]])


class PrimaveraXml(_Primavera[Element]):
    NAMES: ClassVar = {name: both[1] for name, both in _NAMES.items()}
    PROJECT_FINISH = ("FinishDate", "ScheduledFinishDate")
    TASK = DateFields(
        ("PlannedStartDate", "StartDate"),
        ("PlannedFinishDate",),
        ("RemainingEarlyStartDate", "EarlyStartDate"),
        ("RemainingEarlyFinishDate", "FinishDate", "EarlyFinishDate", "ExpectedFinishDate"),
    )
    ASSIGNMENT = DateFields(
        ("PlannedStartDate", "StartDate"),
        ("PlannedFinishDate",),
        ("RemainingStartDate",),
        ("RemainingFinishDate", "FinishDate"),
        "ActualStartDate",
        "ActualFinishDate",
    )

    def __init__(self, data: bytes) -> None:
        self._data, self._file = data, parsed(text_of(data))
        self._root = self._file.children()[0]
        projects = by_number(self._root.children("Project"), "ObjectId")
        tasks = {key: project.children("Activity") for key, project in projects.items()}
        self._index(projects, tasks, self._root.below("Project", "ResourceAssignment"))
        fields = self._root.children("UDFType")
        self._field = next((one for one in fields if one.get("Title") == marks.MARK_FIELD), None)

    def saved(self) -> bytes:
        values = self._root.below("", "Activity", "UDF")
        if self._field and self._field.get("ObjectId") not in {one.get("TypeObjectId") for one in values}:
            self._root.remove(self._field)
        return bytes_of(str(self._file), self._data)

    def _set(self, record: Element, name: str, text: str) -> None:
        """Its plain fields are in the order of the alphabet. One that is left out would survive an import."""
        if text == record.get(name):
            return
        field = next(iter(record.children(name)), None) or record.add(
            name, lambda one: one.name.lower() < name.lower() and not one.children()
        )
        field.write(text)
        field.set_attribute("xsi:nil", "" if text else "true")
        if not text and not self._root.attribute("xmlns:xsi"):
            record.remove(field)

    def set_date(self, record: Element, name: str, moment: datetime | None) -> None:
        self._set(record, name, moment.isoformat() if moment else "")

    def mark(self, task: Task, text: str) -> None:
        self._field = self._field or self._new_field()
        record, key = self.record(task), self._field.get("ObjectId")
        for value in (one for one in record.children("UDF") if one.get("TypeObjectId") == key):
            record.remove(value)
        if text:
            record.add("UDF", lambda one: one.name != "Spread", TypeObjectId=key, TextValue=text)

    def _new_field(self) -> Element:
        earlier = ("ProjectList", "DisplayCurrency", "UnitOfMeasure", "CostAccount", "Currency", "UDFType")
        key = max(by_number(self._root.children("UDFType"), "ObjectId"), default=1000) + 1
        fields = {"DataType": "Text", "ObjectId": str(key), "SubjectArea": "Activity"}
        return self._root.add("UDFType", lambda one: one.name in earlier, **fields, Title=marks.MARK_FIELD)
