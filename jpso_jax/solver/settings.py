"""What a user asks of a run."""

import math
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from numbers import Real
from typing import Any

from jpso_jax.arrays.objectives.table import BY_NAME, as_objective
from jpso_jax.formats.dates import deadline_period
from jpso_jax.kernels.dispatch import KERNELS
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME, as_seed, check_number, plain
from jpso_jax.model.objectives import MAKESPAN, NPV, OBJECTIVES, default_objective
from jpso_jax.model.project import Project
from jpso_jax.model.result import UNNAMED
from jpso_jax.prove.results import load_prover
from jpso_jax.search.loop import STALLS_IN_A_RUN
from jpso_jax.search.record import MAX_SCHEDULES
from jpso_jax.search.setup import as_search, default_schedules, whole_number

PLACEMENTS_A_SECOND = 25_000_000  # a nominal speed, by which a time budget sizes the search
GPU_SPEED = 8  # in cores, for one of the projects that share a GPU
DEVICES = ("auto", "cpu", "gpu")
ISLAND_SCHEDULES, ISLAND_SECONDS, MOST_ISLANDS = 1_000_000, 15, 1024
_RANGES = {
    "schedules": (1, MAX_SCHEDULES),
    "seed": (0, 2**32 - 1),
    "target": (0, MAX_TIME),
    "deadline": (0, MAX_TIME),
    "stall": (1, MAX_SCHEDULES),
    "islands": (1, MOST_ISLANDS),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A run ends at the first of `schedules`, `seconds`, a makespan of `target`, and `stall`
    schedules without a gain. Given no `schedules`, `seconds` or `stall`, it gets 5,000 schedules."""

    search: Any = None  # a search, its name, or None for the default
    schedules: int | None = None
    seconds: float | None = None
    seed: int = 0
    target: int | None = None
    stall: int | None = None
    islands: int | None = None
    device: str = "auto"
    kernel: str = "auto"
    objective: Any = None  # a function, a name, or None for each project's default
    deadline: Any = None  # a period, or a date until `of`
    rate: float | None = None
    prove: float | None = None  # seconds, after the search

    def __post_init__(self) -> None:
        vars(self).update(seed=as_seed(self.seed), seconds=plain(self.seconds), prove=plain(self.prove))
        for name, (least, most) in _RANGES.items():
            if name == "deadline" and isinstance(self.deadline, str | date):
                continue
            if getattr(self, name) is not None or name == "seed":
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))
        seconds, prove = self.seconds, self.prove
        if seconds is not None and not _is_time(seconds):
            raise InputError(f"seconds must be a number above 0, not {seconds!r}")
        if prove is not None:
            if isinstance(prove, bool) or not _is_time(prove):
                raise InputError(f"prove must be a number of seconds above 0, not {prove!r}")
            load_prover()
        if self.kernel not in KERNELS:
            raise InputError(f"kernel must be one of {', '.join(KERNELS)}, not {self.kernel!r}")
        if self.device not in DEVICES:
            raise InputError(f"device must be one of {', '.join(DEVICES)}, not {self.device!r}")
        if (self.device, self.kernel) == ("cpu", "cuda"):
            raise InputError("kernel cuda needs a GPU, and cannot be combined with device cpu")
        object.__setattr__(self, "search", as_search(self.search))
        object.__setattr__(self, "objective", _named_or_own(self.objective))
        if self.schedules is None and seconds is None and self.stall is None:
            object.__setattr__(self, "schedules", default_schedules(self.objective))
        if self.schedules is not None and self.island_count > self.schedules:
            raise InputError(f"{self.schedules} schedules are too few for {self.islands} islands")
        if self.target is not None and self.minimised != MAKESPAN:
            raise InputError("target is a makespan, and cannot be combined with an objective")
        if (self.rate is None) == (self.minimised == NPV):
            raise InputError("the objective npv and a rate go together, as in --objective npv --rate 0.001")
        if self.rate is not None:
            object.__setattr__(self, "rate", check_number("rate", self.rate, 0, 1, whole=False))

    def of(self, project: Project) -> "Settings":
        """With the project's own objective, if none is named. A target asks for the makespan."""
        settled = copy(self)
        if self.objective is None and self.target is None:
            vars(settled).update(objective=default_objective(project))
        if isinstance(self.deadline, str | date):
            vars(settled).update(deadline=deadline_period(self.deadline, project.timeline))
        return settled

    def on(self, device: str, kernel: str) -> "Settings":
        """With the device and the kernel that were chosen. Nothing is checked again."""
        settled = copy(self)
        vars(settled).update(device=device, kernel=kernel)
        return settled

    def over(self, cores: int) -> "Settings":
        """With an island for each core, where only the clock ends the run and no number was asked for."""
        if (self.schedules, self.stall, self.islands) != (None, None, None):
            return self
        return replace(self, islands=min(max(self.island_count, cores), MOST_ISLANDS))

    @property
    def minimised(self) -> str:
        """The objective's name. A project's own counts only after `of`."""
        if self.objective is None:
            return MAKESPAN
        return self.objective if isinstance(self.objective, str) else UNNAMED

    @property
    def island_count(self) -> int:
        """Two for a long run, and twice as many each time that the budget is four times longer."""
        if self.islands is not None:
            return self.islands
        stalls = self.stall and STALLS_IN_A_RUN * self.stall
        budgets = (
            (self.schedules, ISLAND_SCHEDULES),
            (stalls, ISLAND_SCHEDULES),
            (self.seconds, ISLAND_SECONDS),
        )
        length = min((budget / unit for budget, unit in budgets if budget is not None), default=0)
        return 1 if length < 1 else min(2 << int(math.log2(length) / 2), 16)

    def sizing_schedules(self, activities: int) -> int:
        """What the search is sized for. Only a time budget lets that follow the device."""
        return self.planned_schedules(activities, GPU_SPEED if self.kernel == "cuda" else 1)

    def planned_schedules(self, activities: int, speed: int = 1) -> int:
        """How many schedules one island can expect, at so many times a core's speed. It limits nothing."""
        plans = [] if self.schedules is None else [self.schedules // self.island_count]
        if self.seconds is not None:
            schedules = self.seconds * speed * PLACEMENTS_A_SECOND / placements(activities)
            plans.append(max(1000, int(min(schedules, MAX_SCHEDULES))))
        if self.stall is not None:
            plans.append(max(1000, STALLS_IN_A_RUN * self.stall // self.island_count))
        return min(*plans, MAX_SCHEDULES)


def _is_time(seconds: object) -> bool:
    return isinstance(seconds, Real) and 0 < float(seconds) < math.inf


def _named_or_own(objective: object) -> object:
    if not isinstance(objective, str):
        given = objective if objective is None else as_objective(objective) or MAKESPAN
        return next((name for name, known in BY_NAME.items() if known is given), given)
    if (name := objective.replace("-", "_")) not in (names := (MAKESPAN, *OBJECTIVES)):
        raise InputError(f"objective must be one of {', '.join(names)} or a function, not {objective!r}")
    return name


def placements(activities: int) -> float:
    """The work of one schedule. In a large project each activity costs more."""
    return max(activities, 1) * max(1, activities / 128) ** 0.5
