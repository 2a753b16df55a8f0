"""What every format's document can do, and how the dates of a task and its assignments move."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import ClassVar, Generic, NamedTuple, Protocol, TypeVar

from jpso_jax.formats.plans.records import NO_DATE, Hold, Placement, Task
from jpso_jax.formats.text import shown
from jpso_jax.model.dates.timeline import Calendar
from jpso_jax.model.errors import InputError


class Record(Protocol):
    """A task, an assignment or a project."""

    def get(self, name: str) -> str: ...


R = TypeVar("R", bound=Record)


class DateFields(NamedTuple):
    """A record's fields, by what they hold. The planned ones move only until its work has begun."""

    planned_start: Sequence[str]
    planned_finish: Sequence[str]
    resume: Sequence[str]
    finish: Sequence[str]
    actual_start: str = ""
    actual_finish: str = ""


class Move(NamedTuple):
    """From a task's old dates to its new ones."""

    task: Task
    new: Placement
    calendar: Calendar

    @property
    def length(self) -> int:
        """In working minutes."""
        return self.calendar.worked(self.new.finish) - self.calendar.worked(self.new.start)

    def carried(self, moment: datetime, is_start: bool) -> datetime:
        """A moment of the work that remains. It keeps its place within the task, in working time."""
        old, new, worked = self.task.resume or self.task.start, self.new, self.calendar.worked
        if not old or moment == (old if is_start else self.task.finish):
            return new.resume if is_start else new.finish
        place = worked(moment) - worked(old) + worked(new.resume)
        moment = self.calendar.resumed(place) if is_start else self.calendar.reached(place)
        return min(max(moment, new.resume), new.finish)


def date_of(record: Record, *names: str) -> datetime | None:
    """The first that these fields hold."""
    for name in names:
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(record.get(name)[:16])) != NO_DATE:
                return moment
    return None


class Document(ABC, Generic[R]):
    """A file that is being changed."""

    HAS_HOURS: ClassVar[bool] = True
    TASK: ClassVar[DateFields]
    ASSIGNMENT: ClassVar[DateFields]

    tasks: Mapping[int, R]  # by key

    @abstractmethod
    def __init__(self, data: bytes) -> None: ...

    @abstractmethod
    def saved(self) -> bytes: ...

    @abstractmethod
    def set_date(self, record: R, name: str, moment: datetime | None) -> None: ...

    @abstractmethod
    def fit_length(self, move: Move) -> None:
        """Of a summary or a level of effort, which lasts as long as its dates say."""

    @abstractmethod
    def hold(self, task: Task, slot: str, hold: Hold) -> None: ...

    @abstractmethod
    def mark(self, task: Task, text: str) -> None:
        """Into our user field, which the file has only while some task has a mark."""

    def assignments(self, record: R) -> Iterable[R]:
        return ()

    def finish_projects(self, finishes: Sequence[tuple[Task, datetime]]) -> None:
        """Gives each project the last of its tasks' finishes, if it states one."""

    def schedule_from_start(self) -> bool:
        """Whether it was scheduled from its finish until now."""
        return False

    def record(self, task: Task) -> R:
        if task.key not in self.tasks:
            raise InputError(f"the task {shown(task.id)} has no unique id, by which to find it in the file")
        return self.tasks[task.key]

    def move(self, move: Move) -> None:
        record, new, fields = self.record(move.task), move.new, self.TASK
        begun = bool(move.task.resume)
        for assignment in self.assignments(record):
            if not date_of(assignment, self.ASSIGNMENT.actual_finish):
                self.move_assignment(assignment, move)
        starts, finishes = _moving(fields, begun)
        if move.task.resume != new.resume:
            self.set_date(record, starts[0], new.resume)
            self.update(record, starts, new.resume)
        self.set_date(record, finishes[0], new.finish)
        self.update(record, finishes, new.finish)

    def move_assignment(self, record: R, move: Move) -> None:
        fields, resume = self.ASSIGNMENT, move.task.resume
        first = date_of(record, *fields.resume, *fields.planned_start)
        begun = bool(date_of(record, fields.actual_start) or (resume and first and first < resume))
        starts, finishes = _moving(fields, begun)
        if start := date_of(record, *fields.resume, *starts):
            self.update(record, starts, start := move.carried(start, is_start=True))
        if finish := date_of(record, *fields.finish, *finishes):
            self.update(record, finishes, max(move.carried(finish, is_start=False), start or move.new.resume))

    def update(self, record: R, names: Iterable[str], moment: datetime) -> None:
        """Those of the fields that hold another date."""
        for name in (name for name in names if date_of(record, name) not in (None, moment)):
            self.set_date(record, name, moment)


def _moving(fields: DateFields, begun: bool) -> tuple[list[str], list[str]]:
    """A task must have the first of each list."""
    if begun:
        return [*fields.resume], [*fields.finish]
    return [*fields.planned_start, *fields.resume], [*fields.planned_finish, *fields.finish]


def by_number(records: Iterable[R], name: str) -> dict[int, R]:
    return {int(text): one for one in records if (text := one.get(name)).removeprefix("-").isdecimal()}


def grouped(records: Iterable[R], name: str) -> dict[str, list[R]]:
    groups: dict[str, list[R]] = {}
    for record in records:
        groups.setdefault(record.get(name), []).append(record)
    return groups
