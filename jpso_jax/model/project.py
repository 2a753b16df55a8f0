"""A validated project."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import lcm
from typing import ClassVar

from jpso_jax.model.arguments import WholeNumbers, as_list, in_python, whole_numbers
from jpso_jax.model.constraints.constraint import TabledKind
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.network.paths import earliest_times, longest_wait, topological_order
from jpso_jax.model.network.timing import Direction, Timing
from jpso_jax.model.parts import FIELDS, KINDS, Activity, Field, Link, Mode, Resource, parts_of
from jpso_jax.model.planning import Caveat, Overload, Planned, Source, Summary, validate_planning
from jpso_jax.model.roster import Roster
from jpso_jax.model.validate import check_horizon, check_pieces, check_stocks, validate


@dataclass(frozen=True, repr=False)
class Project:
    """Activities and resources, validated and frozen. `dataclasses.replace` makes a changed copy.

    Attributes:
        activities: Starts, modes and keys always come in this order.
        resources: In the order of each mode's demands.
        name: A label for results. No search sees it.
        timeline: What the periods mean as dates, or None.
        outline: The summary tasks, for charts. Their links are already those of their activities.
        planned: The dates and the progress that a planner's file had.
        source: That file, into which `write_schedule` can write. It takes no part in comparisons.
        overloads: Its tasks that ask for more than there is, as (task, resource, asked, available).
        caveats: What else of it is not honoured, or is assumed, each with a `text` and `names`.
        lifted: The resources as the file has them, if it was read with `unlimited`. They limit nothing.
        order: The activities' indices with predecessors first. It is worked out, and not given.

    Raises:
        InputError: A part is ill formed or beyond the limits, or the links form a cycle.

    Example:
        >>> import jpso_jax as jp
        >>> dig = jp.Activity("dig", (jp.Mode(3, (2,)),))
        >>> pour = jp.Activity("pour", (jp.Mode(2, (3,)),), (jp.Link(0, lag=1),))
        >>> jp.Project((dig, pour), (jp.Resource("crew", 4),)).critical_path
        6
    """

    _dict_reader: ClassVar[
        Callable[[object], Project]
    ]  # `formats` sets it, and `jp.Project` comes from there

    activities: tuple[Activity, ...]
    resources: tuple[Resource, ...] = ()
    name: str = ""
    timeline: Timeline | None = None
    outline: tuple[Summary, ...] = ()
    planned: tuple[Planned, ...] = ()
    source: Source | None = field(default=None, compare=False)
    overloads: tuple[Overload, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    lifted: tuple[Resource, ...] = field(default=(), compare=False)
    order: tuple[int, ...] = field(init=False, compare=False)  # predecessors first

    def __post_init__(self) -> None:
        for name in ("activities", "resources", "outline", "planned", "overloads", "caveats"):
            object.__setattr__(self, name, tuple(as_list(getattr(self, name), name)))
        try:
            validate(self.activities, self.resources)
        except ProjectError:  # perhaps only for NumPy's numbers; converting first would slow every reader
            for name in ("activities", "resources"):
                object.__setattr__(self, name, in_python(getattr(self, name), {}))
            validate(self.activities, self.resources)
        self.roster.validate(self.activities)
        object.__setattr__(self, "order", topological_order(self.activities))
        if self.has_cycles or len(self.order) < len(self.activities):
            vars(self).update(order=self.timing.order, has_cycles=True)
        if self.timed:
            self.timing.validate(self.has_cycles)
        check_horizon(self.horizon, self.resources)
        check_stocks(self.activities, self.resources, self.stocks)
        if self.has_splits:
            check_pieces(self.activities)
        validate_planning(self.activities, self.timeline, self.outline, self.planned)
        if self.timeline:
            self.timeline.start_date(self.horizon)  # raises if no date can express it

    @classmethod
    def from_arrays(
        cls,
        durations: WholeNumbers,
        demands: Iterable[WholeNumbers],
        capacities: WholeNumbers,
        successors: Iterable[WholeNumbers],
        name: str = "",
    ) -> Project:
        """Makes a plain project from lists or arrays of whole numbers.

        Args:
            durations: [n].
            demands: [n, k], of renewable resources.
            capacities: [k].
            successors: n lists of indices, from 0.
            name: A label.

        Returns:
            A project whose activities have the ids "0", "1", …, and its resources "R0", "R1", ….

        Raises:
            InputError: The lengths disagree, a number is not whole or out of range, or there is a cycle.
        """
        durations, capacities = as_list(durations, "durations"), as_list(capacities, "capacities")
        check_counts(n := len(durations), len(capacities))
        demands, successors = as_list(demands, "demands"), as_list(successors, "successors")
        if not capacities and not demands:
            demands = [()] * n
        for argument, rows in (("demands", demands), ("successors", successors)):
            if len(rows) != n:
                raise InputError(f"{argument} has {len(rows)} rows for {n} durations")
        links: list[list[Link]] = [[] for _ in range(n)]
        for i, row in enumerate(successors):
            for j in whole_numbers(row, f"successors[{i}]"):
                if not 0 <= j < n:
                    raise InputError(f"successors[{i}] names activity {j}, which is not in 0 to {n - 1}")
                links[j].append(Link(i))
        pairs = zip(whole_numbers(durations, "durations"), demands, strict=True)
        activities = [
            Activity(str(j), (Mode(duration, whole_numbers(row, f"demands[{j}]")),), tuple(links[j]))
            for j, (duration, row) in enumerate(pairs)
        ]
        resources = [Resource(f"R{r}", c) for r, c in enumerate(whole_numbers(capacities, "capacities"))]
        return cls(tuple(activities), tuple(resources), name)

    @staticmethod
    def from_dict(data: Mapping[str, object]) -> Project:
        """Makes a project from what its JSON file holds, in which parts name each other by id.

        Args:
            data: With the fields of `docs/formats.md`. Tuples, NumPy's numbers and arrays, and dates serve
                too. It is not changed.

        Raises:
            InputError: As `read` does for that file.

        Example:
            >>> import jpso_jax as jp
            >>> dig = {"id": "dig", "duration": 3, "demands": {"crew": 2}}
            >>> pour = {"id": "pour", "duration": 2, "predecessors": ["dig"]}
            >>> crew = {"id": "crew", "capacity": 4}
            >>> jp.Project.from_dict({"resources": [crew], "activities": [dig, pour]}).critical_path
            5
        """
        return Project._dict_reader(data)

    @cached_property
    def limits(self) -> tuple[Resource, ...]:
        """Internal: the resources against which users see the load."""
        stated = {resource.id: resource for resource in self.lifted}
        return tuple(stated.get(resource.id, resource) for resource in self.resources)

    @cached_property
    def horizon(self) -> int:
        """A period by which some best schedule ends, if there is any schedule."""
        activities, changing = self.activities, self.roster.changing(self.activities)
        if self.timed:
            return self.timing.horizon + changing
        dates = [max(a.release, a.start or 0) for a in activities if a.release or a.start]
        dates += [resource.changes[-1][0] for resource in self.resources if resource.changes]
        lags = 0
        if self.has_lags:
            waits = ([(link.type[1] == "F", link.lag) for link in a.predecessors] for a in activities)
            lags = sum(map(longest_wait, activities, waits))
        idle = changing
        if self.cycle > 1:  # a whole idle round of all patterns can be cut out
            idle += (self.cycle - 1) * sum(activity.most_pieces for activity in activities)
        return max(dates, default=0) + lags + idle + sum([activity.longest for activity in activities])

    @cached_property
    def cycle(self) -> int:
        """Internal: after how many periods all repeating capacities come round together; 1 if it has none."""
        return lcm(*(resource.changes_every or 1 for resource in self.resources))

    @cached_property
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""
        return max(self.earliest_times[1], default=0)

    @cached_property
    def earliest_times(self) -> tuple[list[int], list[int]]:
        """Each activity's earliest start and earliest finish, over all modes and without resources."""
        if self.timed:
            return self.timing.earliest_times(self.order)
        return earliest_times(self.activities, self.order)

    @cached_property
    def has_lags(self) -> bool:
        """Internal: whether any link is more than finish to start."""
        return not all(link.plain for a in self.activities for link in a.predecessors)

    @cached_property
    def has_cycles(self) -> bool:
        """Whether links form a cycle, as every maximal lag does."""
        links = (link for a in self.activities for link in a.predecessors)
        return self.has_lags and any(link.max_lag is not None for link in links)

    @cached_property
    def has_breaks(self) -> bool:
        """Whether a resource, an activity or a link has breaks."""
        if any(part.breaks for parts in (self.resources, self.activities) for part in parts):
            return True
        return self.has_lags and any(link.breaks for a in self.activities for link in a.predecessors)

    @cached_property
    def timed(self) -> bool:
        """Whether it has cycles or breaks."""
        return self.has_cycles or self.has_breaks

    def uses(self, wanted: Callable[[Field], object]) -> Iterator[tuple[Field, Activity | Resource]]:
        """Internal: each `wanted` constraint that it has, with the first activity or resource that has it."""
        for row in (row for rows in FIELDS.values() for row in rows if wanted(row)):
            owners: Sequence[Activity | Resource] = (
                self.resources if row.part is Resource else self.activities
            )
            if row.is_set(*parts_of(owners, row.part)):
                yield row, next(owner for owner in owners if row.is_set(*parts_of([owner], row.part)))

    @cached_property
    def kinds(self) -> dict[type, TabledKind]:
        """Internal: the tables of each kind of resource that it has, beside the pooled ones."""
        used = {row.constraint.kind for row, _ in self.uses(lambda row: row.constraint.kind)}
        return {kind: kind.of(self.activities, self.resources) for kind in KINDS if kind in used}

    @cached_property
    def part_of(self) -> dict[str, str]:
        """Internal: for the id of each activity that is only a part, that of its task or summary."""
        return {one.id: one.part_of for one in self.planned if one.part_of}

    @cached_property
    def roster(self) -> Roster:
        """Internal: its named units."""
        return Roster(self.resources)

    @cached_property
    def stocks(self) -> list[int]:
        """Internal: the indices of the resources that some activity produces."""
        if all(resource.renewable for resource in self.resources):
            return []
        made = {name for a in self.activities for m in a.modes for name in +a.produced_in(m)}
        return [k for k, resource in enumerate(self.resources) if resource.id in made]

    @property
    def general(self) -> bool:
        """Internal: whether it has a kind of resource that only the general decoder knows."""
        return bool(self.kinds or self.stocks or self.roster.named)

    @cached_property
    def has_splits(self) -> bool:
        """Whether any activity can be interrupted."""
        return any(activity.splits and activity.longest > 1 for activity in self.activities)

    @cached_property
    def has_bounds(self) -> bool:
        """Internal: whether bounds and proofs hold with all its constraints."""
        return not any(self.uses(lambda row: not row.constraint.bounds))

    @cached_property
    def timing(self) -> Timing:
        """Internal: the links and breaks in one general form."""
        return Timing(self.activities, self.resources)

    @cached_property
    def directions(self) -> list[Direction]:
        """Internal: the arcs for forward and for backward passes."""
        return [self.timing.direction(way, None if self.has_cycles else self.order) for way in (False, True)]

    def finish(self, activity: int, start: int, mode: int = 0) -> int:
        """When an activity finishes if it starts then: after its duration, and any breaks on the way.

        Args:
            activity: Its index.
            start: A period.
            mode: The index of its mode, from 0.
        """
        duration = self.activities[activity].modes[mode].duration
        if not self.has_breaks:
            return start + duration
        return self.timing.calendars[activity][mode].finish(start, duration)

    def finishes(
        self,
        starts: WholeNumbers,
        modes: WholeNumbers | None = None,
        pieces: Sequence[Sequence[tuple[int, int]]] | None = None,
    ) -> list[int]:
        """`finish` for each activity, from starts [n], modes [n] if there is a choice, and any pieces."""
        if pieces is not None:
            whole = self.finishes(starts, modes)
            return [own[-1][1] if own else finish for own, finish in zip(pieces, whole, strict=True)]
        chosen = [0] * len(self.activities) if modes is None else modes
        pairs = zip(map(int, starts), map(int, chosen), strict=True)
        if self.has_breaks:
            return [self.finish(j, start, mode) for j, (start, mode) in enumerate(pairs)]
        return [start + self.activities[j].modes[mode].duration for j, (start, mode) in enumerate(pairs)]

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.activities)} activities, {len(self.resources)} resources>"


def reduced_to(project: Project, activities: Iterable[Activity], resources: Iterable[Resource]) -> Project:
    """The same links with fewer modes, dates or resources. That is well formed, and so is not checked."""
    reduced = object.__new__(Project)
    parts = {"activities": tuple(activities), "resources": tuple(resources)}
    vars(reduced).update(parts, name=project.name, order=project.order, has_cycles=project.has_cycles)
    return reduced


def check_project(project: object, argument: str = "project") -> Project:
    if not isinstance(project, Project):
        raise InputError(f"{argument} must be a Project, as from read(path), not a {type(project).__name__}")
    return project
