"""What every format's document can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import ClassVar, Generic, NamedTuple, TypeVar

from jpso_jax.formats.plans.records import Hold, Placement, Task
from jpso_jax.formats.text import shown
from jpso_jax.model.dates.timeline import Calendar
from jpso_jax.model.errors import InputError

R = TypeVar("R")


class Move(NamedTuple):
    """`calendars` are the plan's."""

    task: Task
    new: Placement
    calendars: Sequence[Calendar]

    @property
    def calendar(self) -> Calendar:
        return self.calendars[self.task.calendar]

    @property
    def length(self) -> int:
        """In working minutes."""
        return self.calendar.worked(self.new.finish) - self.calendar.worked(self.new.start)


class Document(ABC, Generic[R]):
    """A file that is being changed. `R` is the type of its records."""

    HAS_HOURS: ClassVar[bool] = True

    tasks: Mapping[int, R]  # by key

    @abstractmethod
    def __init__(self, data: bytes) -> None: ...

    @abstractmethod
    def saved(self) -> bytes: ...

    @abstractmethod
    def move(self, move: Move) -> None:
        """Gives a task and its assignments their new dates."""

    @abstractmethod
    def fit_length(self, move: Move) -> None:
        """Of a summary or a level of effort, which lasts as long as its dates say."""

    @abstractmethod
    def hold(self, task: Task, slot: str, hold: Hold) -> None: ...

    @abstractmethod
    def mark(self, task: Task, text: str) -> None:
        """Into our user field, which the file has only while some task has a mark."""

    @abstractmethod
    def stretch(self, move: Move) -> None:
        """Gives a task its new duration."""

    def finish_projects(self, finishes: Sequence[tuple[Task, datetime]]) -> None:
        """Gives each project the last of its tasks' finishes, if it states one."""

    def schedule_from_start(self) -> bool:
        """Whether it was scheduled from its finish until now."""
        return False

    def record(self, task: Task) -> R:
        if task.key not in self.tasks:
            raise InputError(f"the task {shown(task.id)} has no unique id, by which to find it in the file")
        return self.tasks[task.key]
