"""A project to solve among many, and the work on it that a thread or a worker process can take."""

import pickle
from collections.abc import Sequence
from dataclasses import replace
from threading import Event
from typing import NamedTuple, Protocol, TypeVar

from jpso_jax.formats import read
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.search.loop import Run
from jpso_jax.solver import workers
from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.devices import Hardware, chosen
from jpso_jax.solver.job import Job, bounded, prepare
from jpso_jax.solver.progress import Outcome
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.single import solve_one

Answer = TypeVar("Answer", covariant=True)
_NO_PROJECT = Project(())


class Task(Protocol[Answer]):
    """Both methods may run in a worker process, so an answer must survive pickling."""

    @property
    def settings(self) -> Settings: ...

    def read(self) -> Project: ...

    def answer(self, result: Result | Exception) -> Answer:
        """One task's failure ends no other: whatever went wrong comes here."""


class Listed(NamedTuple):
    """A project, or the path of its file, at a place in a list."""

    place: int
    project: Project | str
    settings: Settings

    def read(self) -> Project:
        return self.project if isinstance(self.project, Project) else read(self.project)

    def answer(self, result: Result | Exception) -> tuple[int, Result | Exception]:
        """A project that the caller has need not come back from a worker."""
        if isinstance(result, Result) and isinstance(self.project, Project):
            result = replace(result, project=_NO_PROJECT)
        return self.place, result


class Prepared(NamedTuple):
    """What the driver needs. The rest comes back for the check, and from a worker it stays pickled."""

    runs: Sequence[Run]
    settings: Settings
    seconds: float
    rest: bytes | tuple[Task, Job]


def solved(task: Task[Answer], hardware: Hardware | None = None, stop: Event | None = None) -> Answer:
    """By default on a core, as in a worker."""
    hardware = hardware or chosen(task.settings, gpu_wanted=False)
    return task.answer(solve_one(task.read(), task.settings, stop, hardware=hardware))


def prepared(task: Task[Answer], device: str, kernel: str) -> Prepared | Answer:
    """The answer at once, where no search is needed or possible."""
    job = prepare(task.read(), task.settings.on(device, kernel))
    if isinstance(job, Result):
        return task.answer(job)
    job = bounded(job)
    rest = workers.pickled((task, job)) if workers.serving else (task, job)
    return Prepared(job.runs, job.searching, job.seconds, rest)


def concluded(rest: bytes | tuple[Task[Answer], Job], outcome: Outcome, stop: Event | None = None) -> Answer:
    task, job = pickle.loads(rest) if isinstance(rest, bytes) else rest
    return task.answer(conclude(job, outcome, stop))
