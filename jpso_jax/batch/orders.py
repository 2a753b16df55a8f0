"""From a file's bytes to its line of the results file. A worker process does all of this by itself."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from jpso_jax.batch.reading import digest, read_project
from jpso_jax.batch.sources import Content, Source
from jpso_jax.batch.tasks import Engine, Task, uninterrupted
from jpso_jax.formats import result_record
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.report.rows import ResultRow, encode


class Order(NamedTuple):
    source: Source
    content: Content
    run: int


class Line(NamedTuple):
    run: int
    text: bytes | None  # None for a stray file
    message: str | None = None  # the error, or which stray file it is


Deliver = Callable[[Line], None]


@dataclass(frozen=True)
class Plan:
    """`stamps[run]` is what a row records of `settings[run]`: its search, seed and settings."""

    settings: Sequence[Any]
    stamps: Sequence[ResultRow]
    capacities: Mapping[str, int]

    def carry_out(self, orders: Iterable[Order], engine: Engine, deliver: Deliver) -> None:
        with closing(engine(self._tasks(orders, deliver))) as answers:
            for task, answer in answers:
                deliver(self.line(task.tag, uninterrupted(answer)))

    def _tasks(self, orders: Iterable[Order], deliver: Deliver) -> Iterator[Task]:
        last = None
        for order in orders:
            if order.source != last:
                last, project = order.source, read_project(order.source, order.content, self.capacities)
            if isinstance(project, Project):
                yield Task(project, self.settings[order.run], order)
            elif project is None:
                deliver(Line(order.run, None, f"note: skipped {order.source.file}, which is not a project"))
            else:
                deliver(self.line(order, project))

    def line(self, order: Order, answer: Result | Exception) -> Line:
        file = order.source.file
        row: ResultRow = {"file": file, "name": PurePath(file).stem}
        if isinstance(answer, Result):
            row |= result_record(answer)
        else:
            row |= {"status": "error", "error": _message(file, answer)}
        row |= {**self.stamps[order.run], "path": order.source.path, "sha256": digest(order.content)}
        return Line(order.run, encode(row), row.get("error"))


def _message(file: str, error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"{file}: {type(error).__name__}: {' '.join(str(error).split())[:500]}"
    return str(error) if str(error).startswith(f"{file}: ") else f"{file}: {error}"
