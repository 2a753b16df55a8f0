"""What a search found."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import Violation
from jpso_jax.model.dates.moments import Span, schedule_dates
from jpso_jax.model.facts import Facts, facts_of
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.planning import Overload
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Pieces, Schedule
from jpso_jax.model.tasks import overloads_of

Status = Literal["optimal", "feasible", "overloaded", "infeasible", "unknown"]
UNNAMED = "objective"  # what is minimised, if that is a function


class Improvement(NamedTuple):
    """A point of the convergence history: the best makespan after so many schedules and seconds."""

    schedules: int
    seconds: float
    makespan: int


class ObjectiveImprovement(NamedTuple):
    """The same for a run that minimised something else."""

    schedules: int
    seconds: float
    objective: float


@dataclass(frozen=True, eq=False)
class Nearest:
    """The attempt that came nearest to a schedule, and what it breaks. It is not a solution."""

    starts: NDArray[np.int64]
    modes: NDArray[np.int64]
    violations: tuple[Violation, ...]
    units: Crews | None = None
    pieces: Pieces | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What a run found. A schedule in it has passed the checker. In a notebook, it shows itself as a chart.

    Attributes:
        project: What was solved, with n activities.
        status: "optimal" or "infeasible", both proven; "feasible"; or "unknown" if nothing was found.
            With an objective, "optimal" means that none has a lower value, nor that value in less time.
            A schedule is "overloaded" if it leaves `overloads` in a planner's file.
        makespan: The latest finish. Like `starts` and `modes`, it is None without a schedule.
        starts: [n] in the project's order.
        modes: [n] from 0.
        units: For each activity, who does it, as (resource, number, role). It is None unless a resource has
            skills or changeovers.
        pieces: For each activity that is interrupted, its (begin, end) in order, and for the others nothing.
            It is None unless an activity has `splits`.
        lower_bound: No schedule is shorter.
        schedules: The passes spent.
        seconds: The time spent, compilation apart.
        search: Its name.
        seed: As given, or the number that a PRNG key stood for.
        compile_seconds: For starting JAX's backend, and compiling or loading programs.
        stopped: "bound", "target", "schedules", "seconds", "stall" or "interrupt"; empty if no search ran.
        minimised: "makespan", the objective's name, or "objective" for a function.
        objective: Its value, unless it is the makespan. A whole value is exact, and an `int`.
        objective_bound: No schedule has a lower value. It is None for the makespan, and for a function.
        deadline: The period by which all had to finish, if the run was given one.
        rate: At which "npv" discounted, for each period.
        reason: The proof, where the status is "infeasible".
        nearest: The best attempt's `starts`, `modes` and `violations`, where the status is "unknown".
        history: Each gain, as (schedules, seconds, makespan), or with another objective's value last.
        device: "cpu" or "gpu".
        kernel: "cpu", "accelerator" or "cuda".
        versions: Of "jpso-jax" and "jax".
    """

    html_view: ClassVar[Callable[[Result], str] | None] = None  # `plot` sets it

    project: Project
    status: Status = "unknown"
    makespan: int | None = None
    starts: NDArray[np.int64] | None = field(default=None, repr=False)
    modes: NDArray[np.int64] | None = field(default=None, repr=False)
    units: Crews | None = field(default=None, repr=False)
    pieces: Pieces | None = field(default=None, repr=False)
    lower_bound: int
    schedules: int = 0
    seconds: float = 0.0
    search: str
    seed: int
    compile_seconds: float = 0.0
    stopped: str = ""
    minimised: str = MAKESPAN
    objective: float | None = None
    objective_bound: float | None = None
    deadline: int | None = None
    rate: float | None = None
    reason: str = ""
    nearest: Nearest | None = field(default=None, repr=False)
    history: tuple[Improvement | ObjectiveImprovement, ...] = field(default=(), repr=False)
    device: str = ""
    kernel: str = ""
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if self.objective is not None and self.minimised == MAKESPAN:
            object.__setattr__(self, "minimised", UNNAMED)
        if self.starts is not None and self.overloads:
            object.__setattr__(self, "status", "overloaded")

    @property
    def critical_path(self) -> int:
        """The makespan if resources were unlimited."""
        return self.project.critical_path

    @property
    def overloads(self) -> tuple[Overload, ...]:
        """Where a planner's file still asks for more than there is, as (task, resource, asked, available)."""
        if self.starts is None or not self.project.source:
            return self.project.overloads
        return overloads_of(self.project, self.starts.tolist())

    @property
    def value(self) -> float | None:
        """Of what was minimised: the `objective`, or else the `makespan`."""
        return self.makespan if self.minimised == MAKESPAN else self.objective

    @property
    def schedule(self) -> Schedule | None:
        """The `starts`, `modes`, `units` and `pieces`, as in `check(project, *result.schedule)`; or None."""
        if self.starts is None or self.modes is None:
            return None
        return Schedule(self.starts.tolist(), self.modes.tolist(), self.units, self.pieces)

    @property
    def finishes(self) -> NDArray[np.int64] | None:
        """[n] when each activity's last period of work ends, or None without a schedule."""
        if self.starts is None or self.modes is None:
            return None
        return np.array(self.project.finishes(self.starts, self.modes, self.pieces), np.int64)

    @cached_property
    def dates(self) -> list[Span] | None:
        """Each activity's `start` and `finish` as datetimes; None without a schedule or a timeline."""
        if self.starts is None or (finishes := self.finishes) is None or self.project.timeline is None:
            return None
        return schedule_dates(self.project, self.starts.tolist(), finishes.tolist())

    @cached_property
    def facts(self) -> Facts | None:
        """With `dates`: the `finish` against the file's `own` plan and a `rule`, and what is `missed`."""
        if not self.dates or self.schedule is None:
            return None
        return facts_of(Analysis(self.project, *self.schedule), self.minimised)

    @property
    def gap(self) -> float | None:
        """How far the makespan is above the lower bound, as a share of the bound."""
        if self.makespan is None:
            return None
        return (self.makespan - self.lower_bound) / max(self.lower_bound, 1)

    def _repr_html_(self) -> str | None:
        """Notebooks call this, and show the plain text if it gives None."""
        return Result.html_view(self) if Result.html_view else None
