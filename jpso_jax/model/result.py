"""What a search found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jpso_jax.model.checker import Violation
from jpso_jax.model.project import Project

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Improvement(NamedTuple):
    """A point of the convergence history: the best makespan after so many schedules and seconds."""

    schedules: int
    seconds: float
    makespan: int


@dataclass(frozen=True, eq=False)
class Nearest:
    """The attempt that came nearest to a schedule, and what it breaks. It is not a solution."""

    starts: NDArray[np.int64]
    modes: NDArray[np.int64]
    violations: tuple[Violation, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """`starts`, `modes` (from 0) and `makespan` are None unless the status is optimal or feasible."""

    html_view: ClassVar[Callable[["Result"], str] | None] = None  # `plot` sets it

    project: Project
    status: Status
    makespan: int | None
    starts: NDArray[np.int64] | None = field(repr=False)
    modes: NDArray[np.int64] | None = field(repr=False)
    lower_bound: int
    schedules: int
    seconds: float
    search: str
    seed: int
    compile_seconds: float = 0.0
    stopped: str = ""  # bound, target, schedules, seconds, stall or interrupt; empty if no search ran
    objective: float | None = None  # the value of a user's own objective
    reason: str = ""  # the proof, where the status is infeasible
    nearest: Nearest | None = field(default=None, repr=False)  # where the status is unknown
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    device: str = ""  # cpu or gpu
    kernel: str = ""  # cpu, accelerator or cuda
    versions: Mapping[str, str] = field(default_factory=dict, repr=False)  # of jpso-jax and jax

    @property
    def critical_path(self) -> int:
        return self.project.critical_path

    @property
    def finishes(self) -> NDArray[np.int64] | None:
        if self.starts is None or self.modes is None:
            return None
        pairs = zip(self.project.activities, self.modes, strict=True)
        return self.starts + np.array([activity.modes[m].duration for activity, m in pairs], np.int64)

    @property
    def gap(self) -> float | None:
        """How far the makespan is above the lower bound, as a share of the bound."""
        if self.makespan is None:
            return None
        return (self.makespan - self.lower_bound) / max(self.lower_bound, 1)

    def _repr_html_(self) -> str | None:
        """Notebooks call this, and show the plain text if it gives None."""
        return Result.html_view(self) if Result.html_view else None
