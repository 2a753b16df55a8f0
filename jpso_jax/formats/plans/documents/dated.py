"""Documents in which each task and assignment has its dates, several times over."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from typing import ClassVar, NamedTuple, Protocol, TypeVar

from jpso_jax.formats.plans.documents.document import Document, Move
from jpso_jax.formats.plans.records import NO_DATE, Assigned
from jpso_jax.model.dates.timeline import Calendar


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


class Shift(NamedTuple):
    """Work that remains goes from its old start and finish to new ones."""

    old: tuple[datetime | None, datetime | None]
    start: datetime
    finish: datetime
    calendar: Calendar

    def carried(self, moment: datetime, is_start: bool) -> datetime:
        """A moment keeps its place within the work, in working time."""
        (start, finish), worked = self.old, self.calendar.worked
        if not start or moment == (start if is_start else finish):
            return self.start if is_start else self.finish
        place = worked(moment) - worked(start) + worked(self.start)
        moment = self.calendar.resumed(place) if is_start else self.calendar.reached(place)
        return min(max(moment, self.start), self.finish)


class DatedDocument(Document[R]):
    TASK: ClassVar[DateFields]
    ASSIGNMENT: ClassVar[DateFields]

    @abstractmethod
    def set_date(self, record: R, name: str, moment: datetime | None) -> None: ...

    @abstractmethod
    def assignments(self, record: R) -> Mapping[int, Sequence[R]]:
        """A task's, by the key of their resource."""

    @abstractmethod
    def move_work(self, record: R, shift: Shift, units: float | None) -> None:
        """What an assignment has beside its dates. `units` are its new ones, if it is stretched."""

    def move(self, move: Move) -> None:
        record, new = self.record(move.task), move.new
        for resource, own in self.assignments(record).items():
            for assignment, to in zip(own, _paired(len(own), new.assigned.get(resource, ())), strict=False):
                self._move_assignment(assignment, move, to, _calendar(move, resource))
        starts, finishes = _moving(self.TASK, begun=bool(move.task.resume))
        # On several calendars, a finish and a duration do not say where begun work goes on.
        if move.task.resume != new.resume or move.task.on_several_calendars:
            self.update(record, starts, new.resume, needed=True)
        self.update(record, finishes, new.finish, needed=True)

    def _move_assignment(self, record: R, move: Move, to: Assigned | None, calendar: Calendar) -> None:
        fields, resume = self.ASSIGNMENT, move.task.resume
        if date_of(record, fields.actual_finish):
            return
        start = date_of(record, *fields.resume, *fields.planned_start)
        finish = date_of(record, *fields.finish, *fields.planned_finish)
        begun = bool(date_of(record, fields.actual_start) or (resume and start and start < resume))
        start = max(filter(None, (start, resume)), default=move.task.start)
        to, stretched = to or _carried(move, start, finish), bool(move.new.stretched_to)
        starts, finishes = _moving(fields, begun)
        self.update(record, starts, to.start, needed=stretched and not begun)  # or it would span its task
        self.update(record, finishes, to.finish, needed=stretched)
        self.move_work(record, Shift((start, finish), to.start, to.finish, calendar), to.units)

    def update(self, record: R, names: Sequence[str], moment: datetime, needed: bool = False) -> None:
        """Those of the fields that hold a date, and the first in any case if it is `needed`."""
        for name in names:
            if (old := date_of(record, name)) != moment and (old or (needed and name == names[0])):
                self.set_date(record, name, moment)


def _carried(move: Move, start: datetime | None, finish: datetime | None) -> Assigned:
    """For an assignment that books nothing, such as one of material."""
    task, new = move.task, move.new
    shift = Shift((task.resume or task.start, task.finish), new.resume, new.finish, move.calendar)
    start = shift.carried(start, is_start=True) if start else new.resume
    finish = shift.carried(finish, is_start=False) if finish else new.finish
    return Assigned(start, max(start, finish), None)


def _calendar(move: Move, resource: int) -> Calendar:
    own = [one for one in move.task.bookings if one.duration and move.task.assigned[one.position] == resource]
    return move.calendars[own[0].calendar] if own else move.calendar


def _paired(count: int, assigned: Sequence[Assigned | None]) -> Sequence[Assigned | None]:
    """With so many assignments of one resource. A conversion may have added several up."""
    if count == len(assigned) or not (booked := [one for one in assigned if one]):
        return [*assigned, *[None] * count]
    starts, finishes, units = zip(*booked, strict=True)
    return [Assigned(min(starts), max(finishes), sum(filter(None, units)) or None)] * count


def _moving(fields: DateFields, begun: bool) -> tuple[list[str], list[str]]:
    if begun:
        return [*fields.resume], [*fields.finish]
    return [*fields.planned_start, *fields.resume], [*fields.planned_finish, *fields.finish]


def date_of(record: Record, *names: str) -> datetime | None:
    """The first that these fields hold."""
    for name in names:
        with suppress(ValueError):
            if (moment := datetime.fromisoformat(record.get(name)[:16])) != NO_DATE:
                return moment
    return None


def by_number(records: Iterable[R], name: str) -> dict[int, R]:
    return {int(text): one for one in records if (text := one.get(name)).removeprefix("-").isdecimal()}


def by_resource(records: Iterable[R], name: str) -> dict[int, list[R]]:
    return {int(key) if key.isdecimal() else 0: own for key, own in grouped(records, name).items()}


def grouped(records: Iterable[R], name: str) -> dict[str, list[R]]:
    groups: dict[str, list[R]] = {}
    for record in records:
        groups.setdefault(record.get(name), []).append(record)
    return groups
