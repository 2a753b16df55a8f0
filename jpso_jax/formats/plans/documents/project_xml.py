"""Microsoft Project's XML."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import takewhile

from jpso_jax.formats.plans import marks
from jpso_jax.formats.plans.documents.dated import (
    DatedDocument,
    DateFields,
    Shift,
    by_number,
    by_resource,
    date_of,
    grouped,
)
from jpso_jax.formats.plans.documents.document import Move
from jpso_jax.formats.plans.documents.markup import Element, parsed
from jpso_jax.formats.plans.documents.spelling import bytes_of, text_of
from jpso_jax.formats.plans.records import Hold, Task
from jpso_jax.model.errors import InputError

_KINDS = ("", "ALAP", "MSO", "MFO", "SNET", "SNLT", "FNET", "FNLT")  # by their numbers
_TEXT_FIELDS = (*range(188743731, 188743747, 3), *range(188743747, 188743751), *range(188743997, 188744017))
_REMAINING_WORK = "1"  # a type of timephased data
# Microsoft Project passes over a field that is out of the schema's order.
_TASK_ORDER = """
    UID GUID ID Name Active Manual Type IsNull CreateDate Contact WBS WBSLevel OutlineNumber OutlineLevel
    Priority Start Finish Duration DurationFormat FreeformDurationFormat Work Stop Resume ResumeValid
    EffortDriven Recurring OverAllocated Estimated Milestone Summary DisplayAsSummary Critical IsSubproject
    IsSubprojectReadOnly SubprojectName ExternalTask ExternalTaskProject EarlyStart EarlyFinish LateStart
    LateFinish StartVariance FinishVariance WorkVariance FreeSlack TotalSlack StartSlack FinishSlack FixedCost
    FixedCostAccrual PercentComplete PercentWorkComplete Cost OvertimeCost OvertimeWork ActualStart
    ActualFinish ActualDuration ActualCost ActualOvertimeCost ActualWork ActualOvertimeWork RegularWork
    RemainingDuration RemainingCost RemainingWork RemainingOvertimeCost RemainingOvertimeWork ACWP CV
    ConstraintType CalendarUID ConstraintDate Deadline LevelAssignments LevelingCanSplit LevelingDelay
    LevelingDelayFormat PreLeveledStart PreLeveledFinish Hyperlink HyperlinkAddress HyperlinkSubAddress
    IgnoreResourceCalendar Notes HideBar Rollup BCWS BCWP PhysicalPercentComplete EarnedValueMethod
    PredecessorLink ActualWorkProtected ActualOvertimeWorkProtected ExtendedAttribute
""".split()  # noqa: SIM905
_ASSIGNMENT_ORDER = """
    UID GUID TaskUID ResourceUID PercentWorkComplete ActualCost ActualFinish ActualOvertimeCost
    ActualOvertimeWork ActualStart ActualWork ACWP Confirmed Cost CostRateTable CostVariance CV Delay Finish
    FinishVariance Hyperlink HyperlinkAddress HyperlinkSubAddress WorkVariance HasFixedRateUnits FixedMaterial
    LevelingDelay LevelingDelayFormat LinkedFields Milestone Notes Overallocated OvertimeCost OvertimeWork
    PeakUnits RateScale RegularWork RemainingCost RemainingOvertimeCost RemainingOvertimeWork RemainingWork
    ResponsePending Start Stop Resume StartVariance Summary SV Units
""".split()  # noqa: SIM905


class ProjectXml(DatedDocument[Element]):
    TASK = DateFields(
        ("Start", "EarlyStart", "ManualStart", "Stop"),
        (),
        ("Resume",),
        ("Finish", "EarlyFinish", "ManualFinish"),
    )
    ASSIGNMENT = DateFields(("Start", "Stop"), (), ("Resume",), ("Finish",), "ActualStart", "ActualFinish")

    def __init__(self, data: bytes) -> None:
        self._data, self._file = data, parsed(text_of(data))
        self._root = self._file.children()[0]
        self.tasks = by_number(self._root.below("Tasks", "Task"), "UID")
        self._assignments = grouped(self._root.below("Assignments", "Assignment"), "TaskUID")
        fields = self._root.below("ExtendedAttributes", "ExtendedAttribute")
        self._field = next((one for one in fields if one.get("Alias") == marks.MARK_FIELD), None)

    def saved(self) -> bytes:
        if self._field and self._field.get("FieldID") not in self._filled_fields():
            self._root.children("ExtendedAttributes")[0].remove(self._field)
        return bytes_of(str(self._file), self._data)

    def assignments(self, record: Element) -> dict[int, list[Element]]:
        return by_resource(self._assignments.get(record.get("UID"), []), "ResourceUID")

    def set_date(self, record: Element, name: str, moment: datetime | None) -> None:
        _set(record, name, moment.isoformat() if moment else "")

    def move(self, move: Move) -> None:
        super().move(move)
        if (old := move.task.resume) and not date_of(record := self.record(move.task), "Stop"):
            stop = move.calendar.reached(move.calendar.worked(min(old, move.new.resume)))
            self.set_date(record, "Stop", max(stop, move.new.start))

    def move_work(self, record: Element, shift: Shift, units: float | None) -> None:
        """Its work by day goes along, without the old days off. The tool spreads stretched work anew."""
        worked = shift.calendar.worked
        for item in record.children("TimephasedData"):
            start, finish = date_of(item, "Start"), date_of(item, "Finish")
            if item.get("Type") != _REMAINING_WORK or not start or not finish:
                continue
            if units or (
                start < finish and worked(start) == worked(finish) and not _minutes(item.get("Value"))
            ):
                record.remove(item)
            else:
                self.set_date(item, "Start", shift.carried(start, is_start=True))
                self.set_date(item, "Finish", shift.carried(finish, is_start=True))
        if units:
            for name in ["Units"] + ["PeakUnits"] * bool(record.get("PeakUnits")):
                _set(record, name, f"{units:.10g}")

    def stretch(self, move: Move) -> None:
        record, task, left = self.record(move.task), move.task, move.new.stretched_to
        whole = _minutes(record.get("Duration")) + left - task.duration
        self._set_duration(record, whole)
        if task.resume:  # its percentage alone would no longer say what remains
            self.set_date(record, "ActualStart", task.start)
            _set(record, "RemainingDuration", _length(left))
            _set(record, "PercentComplete", str(round(100 * (whole - left) / whole)))

    def fit_length(self, move: Move) -> None:
        self._set_duration(self.record(move.task), move.length)

    def _set_duration(self, record: Element, minutes: int) -> None:
        old = record.get("Duration")
        for name in ("Duration", "ManualDuration", "RemainingDuration"):
            if old and record.get(name) == old:
                _set(record, name, _length(minutes))

    def hold(self, task: Task, slot: str, hold: Hold) -> None:
        record = self.record(task)
        if slot == marks.CONSTRAINT:
            kind = marks.AS_MANDATORY.get(hold.what, hold.what)
            _set(record, "ConstraintType", str(_KINDS.index(kind)))
            self.set_date(record, "ConstraintDate", hold.moment)
        elif slot == marks.DEADLINE:
            self.set_date(record, "Deadline", hold.moment)
        elif slot == marks.DELAY:
            _set(record, "LevelingDelay", str(10 * int(hold.what or 0)))

    def mark(self, task: Task, text: str) -> None:
        self._field = self._field or self._new_field()
        record, number = self.record(task), self._field.get("FieldID")
        for value in (one for one in record.children("ExtendedAttribute") if one.get("FieldID") == number):
            record.remove(value)
        if text:
            record.add("ExtendedAttribute", lambda one: one.name in _TASK_ORDER, FieldID=number, Value=text)

    def _filled_fields(self) -> set[str]:
        return {value.get("FieldID") for value in self._root.below("Tasks", "Task", "ExtendedAttribute")}

    def _new_field(self) -> Element:
        """The last of Text1 to Text30 that the planner does not use. Some tools list those too."""
        if not self._root.children("ExtendedAttributes"):
            head = list(takewhile(lambda one: one.name not in ("Calendars", "Tasks"), self._root.children()))
            self._root.add("ExtendedAttributes", head.__contains__)
        fields = self._root.children("ExtendedAttributes")[0]
        known = {one.get("FieldID"): one for one in fields.children()}
        named = {key for key, one in known.items() if one.children()[2:]}
        free = {*map(str, _TEXT_FIELDS)} - named - self._filled_fields()
        if not free:
            raise InputError(
                "all of Text1 to Text30 are in use, and one must mark the new constraints; "
                "free one, or write the dates alone with --no-constraints"
            )
        if (key := max(free - known.keys() or free)) not in known:
            name = f"Text{_TEXT_FIELDS.index(int(key)) + 1}"
            known[key] = fields.add("ExtendedAttribute", FieldID=key, FieldName=name)
        known[key].add("Alias").write(marks.MARK_FIELD)
        return known[key]

    def finish_projects(self, finishes: Sequence[tuple[Task, datetime]]) -> None:
        self.update(self._root, ["FinishDate"], max(finish for _, finish in finishes))

    def schedule_from_start(self) -> bool:
        if backward := self._root.get("ScheduleFromStart") in ("0", "false"):
            _set(self._root, "ScheduleFromStart", "1")
        return backward


def _minutes(length: str) -> int:
    factors = {"H": 60, "M": 1}
    return round(sum(float(n) * factors[unit] for n, unit in re.findall(r"(\d+(?:\.\d+)?)([HM])", length)))


def _length(minutes: int) -> str:
    return f"PT{minutes // 60}H{minutes % 60}M0S"


def _set(record: Element, name: str, text: str) -> None:
    found = record.children(name)
    if text:
        order = _TASK_ORDER if record.name == "Task" else _ASSIGNMENT_ORDER
        earlier = () if found else order[: order.index(name)]
        (found[0] if found else record.add(name, lambda one: one.name in earlier)).write(text)
    elif found:
        record.remove(found[0])
