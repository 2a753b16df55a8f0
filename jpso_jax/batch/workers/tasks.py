"""From a file's bytes to its line of the results file. A worker process does all of this by itself."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from jpso_jax.batch.inputs.reading import digest, read_project
from jpso_jax.batch.inputs.sources import Content, Source
from jpso_jax.formats import result_record
from jpso_jax.formats.options import Options
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.report.benchmarks.best_known import with_digest
from jpso_jax.report.fingerprint import fingerprint
from jpso_jax.report.results.rows import ResultRow, encode, is_altered


class Line(NamedTuple):
    run: int
    text: bytes | None  # None for a stray file
    message: str | None = None  # the error, or which stray file it is


class _StrayFile(Exception):
    pass


class FileTask(NamedTuple):
    """One file and one run: a task for the solver."""

    source: Source
    content: Content
    run: int
    settings: Any
    stamp: ResultRow
    reading: Options

    def read(self) -> Project:
        project = read_project(self.source, self.content, self.reading)
        if not isinstance(project, Project):
            raise _StrayFile if project is None else project
        return project

    def answer(self, result: Result | Exception) -> Line:
        file = self.source.file
        if isinstance(result, _StrayFile):
            return Line(self.run, None, f"note: skipped {file}, which is not a project")
        row: ResultRow = {"file": file, "name": PurePath(file).stem}
        if isinstance(result, Result):
            row |= result_record(result)
        else:
            row |= {"status": "error", "error": _message(file, result)}
        row |= {**self.stamp, "path": self.source.path, "sha256": digest(self.content)}
        if isinstance(result, Result) and (is_altered(row) or not with_digest(row["sha256"])):
            row["fingerprint"] = fingerprint(result.project)  # a benchmark's own file is known by its bytes
        return Line(self.run, encode(row), row.get("error"))


class Plan(NamedTuple):
    """`stamps[run]` is what a row records of `settings[run]`: its search, seed and settings."""

    settings: Sequence[Any]
    stamps: Sequence[ResultRow]
    reading: Options


def _message(file: str, error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"{file}: {type(error).__name__}: {' '.join(str(error).split())[:500]}"
    return str(error) if str(error).startswith(f"{file}: ") else f"{file}: {error}"
