"""Primavera's XER."""

from datetime import datetime
from typing import ClassVar

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.dated import (
    DateFields,
    by_number,
    grouped,
)
from jpso_jax.formats.plans.documents.primavera import SPELLINGS, Primavera
from jpso_jax.formats.plans.documents.spelling import bytes_of, text_of
from jpso_jax.formats.plans.documents.xer_tables import Line, Tables
from jpso_jax.formats.plans.records import Task


class Xer(Primavera[Line]):
    NAMES: ClassVar = {name: both[0] for name, both in SPELLINGS.items()}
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
        file.remove("UDFVALUE", gone := {row for row in old if row.get("fk_id") in changed})
        if key in fields and len(gone) == len(old) and not any(self._marks.values()):
            file.remove("UDFTYPE", {fields[key]})
