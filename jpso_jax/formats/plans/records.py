"""A planner's file as plain values, which pass between this process and the one that runs Java."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from jpso_jax.formats.outline import Outline
from jpso_jax.model.dates.timeline import Calendar
from jpso_jax.model.planning import USUAL_PRIORITY

NO_DATE = datetime(2000, 1, 1)  # what Aspose.Tasks writes for none


@dataclass(frozen=True)
class Relation:
    """A link. `lag` is in working minutes of the plan's calendar of that index."""

    predecessor: int
    type: str
    lag: int
    calendar: int
    implied: bool = False  # not in the file, and not drawn by every version of its tool


class Constraint(NamedTuple):
    """A date constraint on the start (S) or the finish (F): it may not be `sooner`, or not `later`."""

    side: str
    moment: datetime
    sooner: bool = False
    later: bool = False
    overrides_links: bool = False
    of_project: bool = False


class Hold(NamedTuple):
    """What a task has in one of the slots that `marks` names: a kind of constraint or a delay, and a date."""

    what: str = ""
    moment: datetime | None = None


class Booking(NamedTuple):
    """An assignment holds `units` of a resource, where 1 is full time. One on a summary has no times.

    `delay` and `duration` are working minutes of its calendar, and `position` is that among its task's.
    """

    resource: int
    units: float
    delay: int = 0
    duration: int = 0
    calendar: int = 0
    position: int = 0
    stretched: bool = False


@dataclass
class Task:
    """A row of the plan, which may be a summary. Others are named by their index."""

    id: str
    key: int  # unique in the file, and the same in a copy that was written from it
    name: str
    project: str
    parent: int | None
    start: datetime | None
    finish: datetime | None
    kind: str = ""  # one of planning.KINDS
    duration: int = 0  # the working minutes that remain
    calendar: int = 0
    resume: datetime | None = None  # where the file has the rest of begun work
    earliest: datetime | None = None  # by the tool's own rules, apart from links and constraints
    status: datetime | None = None  # a status date that the tool does not apply by itself
    manual: bool = False
    delayed: bool = False  # the tool puts it later than it must be: as late as possible, or levelled
    constraints: list[Constraint] = field(default_factory=list)
    links: list[Relation] = field(default_factory=list)
    holds: dict[str, Hold] = field(default_factory=dict)  # by slot, as in the file, with those that we wrote
    mark: str = ""  # says which those are
    address: tuple[int, str] = (0, "")  # in Primavera, its project's key and its activity id
    bookings: list[Booking] = field(default_factory=list)
    assigned: list[int] = field(default_factory=list)  # by position, the keys of its resources, or 0
    priority: int = USUAL_PRIORITY
    held: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # as `Planned` has it

    @property
    def on_several_calendars(self) -> bool:
        """Then its own is that in which any of them works, and it lasts until all bookings are done."""
        return any(one.duration and one.calendar != self.calendar for one in self.bookings)

    @property
    def times(self) -> tuple[float, float]:
        """Its start and finish as numbers. A missing one is late."""
        start, finish = ((one or datetime.max) - datetime.min for one in (self.start, self.finish))
        return start.total_seconds(), finish.total_seconds()


class Availability(NamedTuple):
    begin: datetime | None
    end: datetime | None
    units: float


@dataclass
class PlanResource:
    """`taken` is what days off and past work leave to no other."""

    name: str
    availability: list[Availability]
    taken: list[Availability]
    members: list[int] = field(default_factory=list)  # of a role, the resources that can fill it
    given: bool = False  # its capacity, by the user
    lifted: "PlanResource | None" = None  # as it was, before its limit was lifted

    @property
    def peak(self) -> float:
        return max((one.units for one in self.availability), default=0)


@dataclass
class Plan:
    """`caveats` are what may change the answer, and `remarks` what does not; each with whom it concerns."""

    tasks: list[Task] = field(default_factory=list)
    resources: list[PlanResource] = field(default_factory=list)
    calendars: list[Calendar] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    format: str = ""  # MPP, MSPDI, XER, PMXML or GAN
    caveats: dict[tuple[str, bool], list[str]] = field(default_factory=dict)

    @property
    def primavera(self) -> bool:
        return self.format in ("XER", "PMXML")

    def outline(self) -> Outline:
        return Outline([task.id for task in self.tasks], [task.parent for task in self.tasks])

    def caveat(self, text: str, name: str, if_moved: bool = False) -> None:
        self.caveats.setdefault((text, if_moved), []).append(name)

    def remark(self, text: str, name: str) -> None:
        self.remarks.setdefault(text, []).append(name)


class Assigned(NamedTuple):
    """An assignment's remaining work. It has `units` only if it was stretched; 1 is full time."""

    start: datetime
    finish: datetime
    units: float | None


class Placement(NamedTuple):
    """A task's new dates. `resume` is where its remaining work starts.

    `assigned` goes by the resources' keys, and then by the file's order. It has None for what books nothing.
    """

    start: datetime
    finish: datetime
    resume: datetime
    assigned: Mapping[int, Sequence[Assigned | None]] = {}
    stretched_to: int = 0  # the working minutes that remain, if some of its assignments are stretched
