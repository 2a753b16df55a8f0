"""What a project is made of. `Project` validates these, and turns NumPy's numbers into Python's.

The fields that name a module of `constraints/` are the table of constraints. Validation, formats, presolve
and decoders all go by it. A new one comes last in its class, since users give fields by position.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache
from itertools import compress
from operator import attrgetter
from typing import Any, NamedTuple

from jpso_jax.model.constraints import dates, estimates, goals, lags, pauses, stocks, supply, units
from jpso_jax.model.constraints.constraint import Constraint
from jpso_jax.model.errors import InputError

# No work in [begin, end): once as (begin, end), again and again as (begin, end, every), or so up to a time
# as (begin, end, every, until). Breaks may overlap, and come in any order.
Break = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Resource:
    """Something that activities need: a crew or a machine, a budget or a stock.

    Attributes:
        id: Unique among the resources.
        capacity: What is available in each period, for a budget in all, or for a stock at first.
        renewable: False for a budget, which the chosen modes of the whole project share. If an
            activity produces some, it is a stock.
        changes: The calendar, as (period, capacity from then on), by rising period. A budget has none.
        breaks: When nothing that uses it is worked on: (begin, end) once, (begin, end, every) again and
            again, or (begin, end, every, until) up to a time. `((5, 7, 7),)` is every weekend.
        scale: How many of its amounts make one person or machine, where work takes shares of one. Only
            what users see and type is in such units.
        changes_every: Each of the changes comes again after so many periods, for ever.
            `changes=((5, 1), (7, 4)), changes_every=7` leaves one at each weekend.
        skills: Each of its units can fill one place of a demand for any of these.
        changeovers: Each is (family, next family, periods): how long a unit needs between the two.
    """

    id: str
    capacity: int
    renewable: bool = supply.BUDGET.field(True)
    changes: tuple[tuple[int, int], ...] = supply.CHANGES.field(())
    breaks: tuple[Break, ...] = pauses.BREAKS.field(())
    scale: int = field(default=1, compare=False)
    changes_every: int | None = supply.REPEATS.field(None)
    skills: tuple[str, ...] = units.SKILLS.field(())
    changeovers: tuple[tuple[str, str, int], ...] = units.CHANGEOVERS.field(())

    @property
    def named(self) -> bool:
        """Whether a schedule says which of its units does what."""
        return bool(self.skills or self.changeovers)

    @property
    def peak(self) -> int:
        """The most that is ever available."""
        return max(capacity for _, capacity in self._stated_steps)

    def units(self, amount: int) -> int | float:
        """An amount in people or machines."""
        return amount / self.scale if amount % self.scale else amount // self.scale

    @property
    def steps(self) -> tuple[tuple[int, int], ...]:
        """The whole calendar as (period, capacity), starting at period 0. One that repeats has no end."""
        if self.changes_every:
            raise InputError(f"the changes of {self.id!r} repeat for ever; use steps_until")
        return self._stated_steps

    def steps_until(self, end: int) -> tuple[tuple[int, int], ...]:
        """As `steps`, with each repeat up to period `end`."""
        if not (every := self.changes_every):
            return self._stated_steps
        supply.check_repeats(self.id, self.changes, every, end)
        repeats = {t: c for first, c in self.changes for t in range(first + every, end + 1, every)}
        return tuple(sorted((dict(self._stated_steps) | repeats).items()))

    @property
    def _stated_steps(self) -> tuple[tuple[int, int], ...]:
        if self.changes and self.changes[0][0] == 0:
            return self.changes
        return ((0, self.capacity), *self.changes)


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to do an activity.

    Attributes:
        duration: In whole periods. With 0, no renewable resource is held.
        demands: One for each of the project's resources, in their order.
        cash: In place of the activity's.
        produces: Likewise.
        skill_demands: Each is (skill, count): so many units that have it, from any resources.
    """

    duration: int
    demands: tuple[int, ...] = ()
    cash: float | None = goals.CASH.field(None)
    produces: tuple[tuple[str, int], ...] | None = stocks.PRODUCES.field(None)
    skill_demands: tuple[tuple[str, int], ...] = units.SKILL_DEMANDS.field(())

    @property
    def demanded(self) -> list[tuple[int, int]]:
        """Internal: each resource that it demands, by index, with the amount."""
        return [(k, self.demands[k]) for k in compress(range(len(self.demands)), self.demands)]


@dataclass(frozen=True, slots=True)
class Link:
    """The successor's start or finish is at least `lag` after the predecessor's start or finish.

    Attributes:
        predecessor: Its index among the project's activities.
        type: "FS", "SS", "FF" or "SF": first the predecessor's end, then the successor's.
        lag: In periods. It may be negative.
        max_lag: The greatest distance, measured as `lag` is.
        breaks: As a resource's. Both lags then count only the periods that these leave.
    """

    predecessor: int
    type: str = lags.TYPE.field("FS")
    lag: int = lags.LAG.field(0)
    max_lag: int | None = lags.MAX_LAG.field(None)
    breaks: tuple[Break, ...] = pauses.BREAKS.field(())

    @property
    def plain(self) -> bool:
        """Whether it is finish to start, without any lag."""
        return self.type == "FS" and self.lag == 0 and self.max_lag is None and not self.breaks

    def distance(self, predecessor_duration: int, successor_duration: int) -> int:
        """The least time from start to start, given `predecessor_duration` and `successor_duration`."""
        after = predecessor_duration if self.type[0] == "F" else 0
        before = successor_duration if self.type[1] == "F" else 0
        return after + self.lag - before


@lru_cache(2**14)
def plain_link(predecessor: int) -> Link:
    """Projects have most of these in common, and looking one up is quicker than making it."""
    return Link(predecessor)


@dataclass(frozen=True, slots=True)
class Activity:
    """Some work, which runs without a stop unless it has `splits` or meets a break.

    Attributes:
        id: Unique among the activities.
        modes: The ways to do it, of which one is chosen. There is at least one.
        predecessors: Its links from other activities.
        release: The earliest start.
        deadline: The latest finish.
        start: A pin: it starts exactly then.
        name: A label for tables and charts.
        estimate: The optimistic and pessimistic durations, for `risk`.
        project: Which one it belongs to, in a plan of several.
        breaks: As a resource's, and added to those of the resources that it uses.
        pause: Whether it may pause for a break. If not, it must fit between two.
        due: A wished-for finish. Unlike a deadline, it may be missed.
        weight: The cost of each period late, or of each period of flow time.
        early_weight: The cost of each period before the due date.
        cash: Paid, if negative, or received at its finish.
        family: Its kind or its place, for changeovers. Without one, its id serves.
        produces: Each is (a stock's id, amount), added at its finish. Its demands are taken at its start.
        splits: How often it may be interrupted. Its resources are then free, and the same units go on.
    """

    id: str
    modes: tuple[Mode, ...]
    predecessors: tuple[Link, ...] = ()
    release: int = dates.RELEASE.field(0)
    deadline: int | None = dates.DEADLINE.field(None)
    start: int | None = dates.PIN.field(None)
    name: str = ""
    estimate: tuple[int, int] | None = estimates.ESTIMATE.field(None)
    project: str = ""
    breaks: tuple[Break, ...] = pauses.BREAKS.field(())
    pause: bool = pauses.PAUSE.field(True)
    due: int | None = goals.DUE.field(None)
    weight: float = goals.WEIGHT.field(1)
    early_weight: float = goals.EARLY_WEIGHT.field(0)
    cash: float = goals.CASH.field(0)
    family: str = units.FAMILY.field("")
    produces: tuple[tuple[str, int], ...] = stocks.PRODUCES.field(())
    splits: int = pauses.SPLITS.field(0)

    def produced_in(self, mode: Mode) -> Counter[str]:
        """What it adds to each stock, by id, if it is done in this one of its modes, `mode`."""
        return Counter(dict(self.produces if mode.produces is None else mode.produces))

    def cash_in(self, mode: Mode) -> float:
        """What is paid or received if it is done in this one of its modes, `mode`."""
        return self.cash if mode.cash is None else mode.cash

    @property
    def most_pieces(self) -> int:
        """Into how many it can be cut: each takes a period at least."""
        return max(min(self.splits + 1, self.longest), 1) if self.splits else 1

    @property
    def greatest_demands(self) -> tuple[int, ...]:
        """Internal: the most that any of its modes demands of each resource."""
        most = list(self.modes[0].demands)
        for k, amount in (one for mode in self.modes[1:] for one in mode.demanded):
            most[k] = max(most[k], amount)
        return tuple(most)

    @property
    def shortest(self) -> int:
        """The least duration among its modes."""
        modes = self.modes
        return modes[0].duration if len(modes) == 1 else min(mode.duration for mode in modes)

    @property
    def longest(self) -> int:
        """The greatest duration among its modes."""
        modes = self.modes
        return modes[0].duration if len(modes) == 1 else max(mode.duration for mode in modes)


class Field(NamedTuple):
    """A row of the table of constraints."""

    part: type
    name: str
    default: object
    constraint: Constraint

    def is_set(self, *parts: object) -> bool:
        """Whether any of them has it. An empty list counts as an empty tuple."""
        values = list(map(attrgetter(self.name), parts))
        return values.count(self.default) < len(values) and any(v not in (self.default, []) for v in values)


FIELDS: dict[type, list[Field]] = {
    part: [Field(part, f.name, f.default, f.metadata[Constraint]) for f in fields(part) if f.metadata]
    for part in (Activity, Mode, Link, Resource)
}
KINDS = tuple(dict.fromkeys(f.constraint.kind for own in FIELDS.values() for f in own if f.constraint.kind))


def parts_of(owners: Sequence[Any], kind: type) -> Sequence[object]:
    """The modes or the links of activities; or the activities or resources themselves."""
    if kind is Mode:
        return [mode for activity in owners for mode in activity.modes]
    return [link for activity in owners for link in activity.predecessors] if kind is Link else owners
