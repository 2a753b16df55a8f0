"""Primavera's XML."""

from datetime import datetime
from typing import ClassVar

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.dated import (
    DateFields,
    by_number,
)
from jpso_jax.formats.plans.documents.markup import Element, parsed
from jpso_jax.formats.plans.documents.primavera import SPELLINGS, Primavera
from jpso_jax.formats.plans.documents.spelling import bytes_of, text_of
from jpso_jax.formats.plans.records import Task


class PrimaveraXml(Primavera[Element]):
    NAMES: ClassVar = {name: both[1] for name, both in SPELLINGS.items()}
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
