"""A validated project."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME, check_counts
from jpso_jax.model.network import earliest_times, topological_order
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.validate import validate


@dataclass(frozen=True, repr=False)
class Project:
    """Activities and resources. Building one raises `InputError` unless it is well formed."""

    activities: tuple[Activity, ...]
    resources: tuple[Resource, ...] = ()
    name: str = ""
    order: tuple[int, ...] = field(init=False, compare=False)  # predecessors first

    def __post_init__(self) -> None:
        for name in ("activities", "resources"):
            if not isinstance(parts := getattr(self, name), Iterable):
                raise InputError(f"{name} must be a sequence, not {parts!r}")
            object.__setattr__(self, name, tuple(parts))
        validate(self.activities, self.resources)
        object.__setattr__(self, "order", topological_order(self.activities))
        if self.horizon > MAX_TIME:
            raise InputError(
                f"the horizon (all durations and lags, after the last date) is {self.horizon:,} periods, "
                f"and exceeds the limit of {MAX_TIME:,}; use a coarser time unit"
            )

    @classmethod
    def from_arrays(
        cls, durations: Any, demands: Any, capacities: Any, successors: Any, name: str = ""
    ) -> Project:
        """From durations [n], demands [n, k], capacities [k] and n lists of 0-based successors."""
        n, k = _length(durations, "durations"), _length(capacities, "capacities")
        check_counts(n, k)
        if not k and not _length(demands, "demands"):
            demands = [()] * n
        for argument, rows in (("demands", demands), ("successors", successors)):
            if _length(rows, argument) != n:
                raise InputError(f"{argument} has {len(rows)} rows for {n} durations")
        links: list[list[Link]] = [[] for _ in range(n)]
        for i, row in enumerate(successors):
            for j in whole_numbers(row, f"successors[{i}]"):
                if not 0 <= j < n:
                    raise InputError(f"successors[{i}] names activity {j}, which is not in 0 to {n - 1}")
                links[j].append(Link(i))
        rows = zip(whole_numbers(durations, "durations"), _plain(demands), strict=True)
        activities = [
            Activity(str(j), (Mode(duration, whole_numbers(row, f"demands[{j}]")),), tuple(links[j]))
            for j, (duration, row) in enumerate(rows)
        ]
        resources = [Resource(f"R{r}", c) for r, c in enumerate(whole_numbers(capacities, "capacities"))]
        return cls(tuple(activities), tuple(resources), name)

    @cached_property
    def horizon(self) -> int:
        """A period by which some best schedule ends, if there is any schedule."""
        dates = [max(activity.release, activity.start or 0) for activity in self.activities]
        dates += [resource.changes[-1][0] for resource in self.resources if resource.changes]
        lags = sum(max([0, *(link.lag for link in a.predecessors)]) for a in self.activities)
        return max(dates, default=0) + lags + sum(activity.longest for activity in self.activities)

    @cached_property
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""
        return max(earliest_times(self.activities, self.order)[1], default=0)

    def __repr__(self) -> str:
        return f"<Project {self.name!r}: {len(self.activities)} activities, {len(self.resources)} resources>"


def reduced_to(project: Project, activities: Iterable[Activity], resources: Iterable[Resource]) -> Project:
    """The same links with fewer modes, dates or resources. That is well formed, and so is not checked."""
    reduced = object.__new__(Project)
    parts = {"activities": tuple(activities), "resources": tuple(resources)}
    vars(reduced).update(parts, name=project.name, order=project.order)
    return reduced


def check_project(project: Any, argument: str = "project") -> Project:
    if not isinstance(project, Project):
        raise InputError(f"{argument} must be a Project, as from read(path), not a {type(project).__name__}")
    return project


def _length(values: Sequence[Any], argument: str) -> int:
    try:
        return len(values)
    except TypeError:
        raise InputError(f"{argument} must be a sequence, not {values!r}") from None


def _plain(values: Any) -> Any:
    return values.tolist() if hasattr(values, "tolist") else values


def whole_numbers(values: Any, argument: str) -> tuple[int, ...]:
    """Python integers from any sequence or array. 3.0 counts as 3; 3.5 and True are refused."""
    values = _plain(values)
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{argument} must be a sequence of whole numbers, not {values!r}")
    numbers = []
    for at, value in enumerate(map(_plain, values)):
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if not whole or isinstance(value, bool):
            raise InputError(f"{argument}[{at}] must be a whole number, not {value!r}")
        numbers.append(int(value))
    return tuple(numbers)
