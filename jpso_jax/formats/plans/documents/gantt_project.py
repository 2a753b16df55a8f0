"""GanttProject's XML, which counts whole days and gives a task a start and a length, but no finish."""

from datetime import datetime
from itertools import count

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.document import Document, Move
from jpso_jax.formats.plans.documents.markup import Element, parsed
from jpso_jax.formats.plans.documents.spelling import bytes_of, text_of
from jpso_jax.formats.plans.records import Hold, Task
from jpso_jax.model.dates.timeline import length


def _key(record: Element, name: str) -> int:
    """As MPXJ counts."""
    return int(record.attribute(name) or 0) + 1


class GanttProject(Document[Element]):
    HAS_HOURS = False

    def __init__(self, data: bytes) -> None:
        self._data, self._file = data, parsed(text_of(data))
        self._list = next(self._file.below("project", "tasks"))
        records = self._list.children("task")
        for record in records:
            records += record.children("task")
        self.tasks = {_key(one, "id"): one for one in records}
        self._allocations: dict[str, list[Element]] = {}
        for one in self._file.below("project", "allocations", "allocation"):
            self._allocations.setdefault(one.attribute("task-id"), []).append(one)
        fields = self._list.below("taskproperties", "taskproperty")
        self._field = next((one for one in fields if one.attribute("name") == marks.MARK_FIELD), None)

    def saved(self) -> bytes:
        if self._field and not any(map(self._marks, self.tasks.values())):
            self._list.children("taskproperties")[0].remove(self._field)
        return bytes_of(str(self._file), self._data)

    def set_date(self, record: Element, name: str, moment: datetime | None) -> None:
        record.set_attribute(name, moment.date().isoformat() if moment else "")

    def move(self, move: Move) -> None:
        self.set_date(record := self.record(move.task), "start", move.new.start)
        for allocation in self._allocations.get(record.attribute("id"), ()):
            for one in move.new.assigned.get(_key(allocation, "resource-id"), ()):
                if one and one.units:
                    allocation.set_attribute("load", f"{100 * one.units:.2f}")

    def stretch(self, move: Move) -> None:
        self.fit_length(move)

    def fit_length(self, move: Move) -> None:
        days = -(-move.length // max(map(length, move.calendar.week)))
        self.record(move.task).set_attribute("duration", str(days))

    def hold(self, task: Task, slot: str, hold: Hold) -> None:
        if slot == marks.CONSTRAINT:
            self.set_date(record := self.record(task), "thirdDate", hold.moment)
            record.set_attribute("thirdDate-constraint", "1" if hold.moment else "")

    def mark(self, task: Task, text: str) -> None:
        self._field, record = self._field or self._new_field(), self.record(task)
        for value in self._marks(record):
            record.remove(value)
        if text:
            value = record.add("customproperty", lambda one: one.name != "task")
            value.set_attribute("taskproperty-id", self._field.attribute("id"))
            value.set_attribute("value", text)

    def _marks(self, record: Element) -> list[Element]:
        key = self._field and self._field.attribute("id")
        return [one for one in record.children("customproperty") if one.attribute("taskproperty-id") == key]

    def _new_field(self) -> Element:
        fields = (
            self._list.children("taskproperties") or [self._list.add("taskproperties", lambda _: False)]
        )[0]
        taken = {one.attribute("id") for one in fields.children()}
        key, field = next(key for n in count() if (key := f"tpc{n}") not in taken), fields.add("taskproperty")
        for name, text in {
            "id": key,
            "name": marks.MARK_FIELD,
            "type": "custom",
            "valuetype": "text",
        }.items():
            field.set_attribute(name, text)
        return field
