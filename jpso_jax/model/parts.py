"""What a project is made of. `Project` validates these when it is built."""

from dataclasses import dataclass

LINK_TYPES = ("FS", "SS", "FF", "SF")


@dataclass(frozen=True, slots=True)
class Resource:
    """`changes` holds (period, capacity from then on), by rising period. A budget is not renewable."""

    id: str
    capacity: int
    renewable: bool = True
    changes: tuple[tuple[int, int], ...] = ()

    @property
    def peak(self) -> int:
        """The most that is ever available."""
        return max(capacity for _, capacity in self.steps)

    @property
    def steps(self) -> tuple[tuple[int, int], ...]:
        """The whole calendar as (period, capacity), starting at period 0."""
        if self.changes and self.changes[0][0] == 0:
            return self.changes
        return ((0, self.capacity), *self.changes)


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do an activity, with a demand for each of the project's resources."""

    duration: int
    demands: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Link:
    """The successor's start or finish is at least `lag` after the predecessor's start or finish."""

    predecessor: int
    type: str = "FS"
    lag: int = 0

    @property
    def plain(self) -> bool:
        return self.type == "FS" and self.lag == 0

    def distance(self, predecessor_duration: int, successor_duration: int) -> int:
        """The least time from the predecessor's start to the successor's start."""
        after = predecessor_duration if self.type[0] == "F" else 0
        before = successor_duration if self.type[1] == "F" else 0
        return after + self.lag - before


@dataclass(frozen=True, slots=True)
class Activity:
    """`release` is the earliest start, `deadline` the latest finish, `start` a pin and `name` a label."""

    id: str
    modes: tuple[Mode, ...]
    predecessors: tuple[Link, ...] = ()
    release: int = 0
    deadline: int | None = None
    start: int | None = None
    name: str = ""
    estimate: tuple[int, int] | None = None  # optimistic and pessimistic durations, for risk analysis
    project: str = ""  # which one it belongs to, in a plan of several

    @property
    def shortest(self) -> int:
        return min(mode.duration for mode in self.modes)

    @property
    def longest(self) -> int:
        return max(mode.duration for mode in self.modes)
