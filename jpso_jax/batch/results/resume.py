"""What a results file already holds, and bringing it up to date with the inputs."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from jpso_jax.batch.inputs.reading import digest, read_project
from jpso_jax.batch.inputs.sources import Content, Listing, Source, contents
from jpso_jax.batch.results.file import ResultsFile
from jpso_jax.formats.options import Options
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.report.results.rows import ResultRow, encode, flatten, part_paths, settings_of


class Stored(NamedTuple):
    """A row, without its schedule."""

    file: str
    sha256: str
    error: str | None


Ledger = dict[tuple[str, int], Stored]  # by path, and by the number of the run


class Runs:
    """Numbers the combinations of settings and seed that a command asks for, and refuses all others."""

    def __init__(self, stamps: Sequence[ResultRow]) -> None:
        self.stamps = stamps
        self._numbers = {_text(stamp): number for number, stamp in enumerate(stamps)}
        self._objective = stamps[0]["settings"].get("objective")  # a command has one

    def key(self, row: ResultRow, label: str) -> tuple[str, int]:
        if self._objective and "settings" in row:  # a row that names none had its project's default
            default = self._objective if row["status"] == "error" else row.get("minimised", MAKESPAN)
            row = row | {"settings": {"objective": default} | row["settings"]}
        if (number := self._numbers.get(_text(row))) is not None and "path" in row:
            return row["path"], number
        if "settings" not in row or "path" not in row:
            raise InputError(f"{label}: its rows do not say how they were solved; choose another --out")
        if row["status"] == "error" and "source_code" in row["settings"]:
            return row["path"], -1  # of no run: a user's search failed, and must not bar its mended version
        nearest = min((_differences(row, stamp) for stamp in self.stamps), key=len)
        raise InputError(
            f"{label}: it holds results for other settings ({'; '.join(nearest[:3])}); "
            "repeat its settings, or choose another --out"
        )


def _text(row: ResultRow) -> str:
    return json.dumps([settings_of(row), row.get("seed")], sort_keys=True)


def _differences(row: ResultRow, stamp: ResultRow) -> list[str]:
    there, here = (flatten(settings_of(side)) | {"seed": side.get("seed")} for side in (row, stamp))
    names = ["search"] if there["search"] != here["search"] else list(there | here)
    pairs = ((name, there.get(name, "unset"), here.get(name, "unset")) for name in names)
    return [f"{name} is {old} there and {new} here" for name, old, new in pairs if old != new]


def read_ledger(rows: Iterable[ResultRow], runs: Runs, label: str) -> Ledger:
    return {runs.key(row, label): _stored(row) for row in rows}


def _stored(row: ResultRow) -> Stored:
    return Stored(
        row["file"], row.get("sha256", ""), row.get("error", "") if row["status"] == "error" else None
    )


def gather(out: ResultsFile, runs: Runs) -> Ledger:
    """Mends `out`, and moves the other processes' rows into it. Nothing changes unless all are accepted."""
    with ExitStack() as stack:
        parts = [stack.enter_context(ResultsFile(path)) for path in part_paths(out.label)]
        ledger = read_ledger((row for row, _ in out.rows()), runs, out.label)
        for part in parts:
            read_ledger((row for row, _ in part.rows()), runs, part.label)
        out.mend()
        for part in parts:
            for row, line in part.rows():
                if (key := runs.key(row, part.label)) not in ledger:  # a merge may have been cut short
                    ledger[key] = _stored(row)
                    out.append(line.rstrip() + b"\n")
            out.sync()
            part.delete()
    return ledger


def refresh(out: ResultsFile, runs: Runs, listing: Listing, reading: Options) -> Ledger:
    """Drops the rows of changed files and of errors that may be over, and follows files that have moved."""
    ledger = gather(out, runs)
    listed = {source.path for source in listing.sources}
    known = {path for path, _ in ledger}
    unlisted = {stored.file: path for (path, _), stored in ledger.items() if path not in listed}
    # The path that a row is to have, or None to drop it. An error stays only if it is met again.
    edits: dict[tuple[str, int], str | None] = {
        key: None for key, stored in ledger.items() if stored.error is not None and listing.covers(key[0])
    }
    for source, content in contents(s for s in listing.sources if s.path in known or s.file in unlisted):
        old = source.path if source.path in known else unlisted[source.file]
        rows = {(old, run): ledger[old, run] for run in range(len(runs.stamps)) if (old, run) in ledger}
        # A file that is named as before but lies elsewhere has moved only if its content is the same.
        if old == source.path or any(stored.sha256 == digest(content) for stored in rows.values()):
            for key, holds in zip(
                rows, _still_hold(list(rows.values()), source, content, reading), strict=True
            ):
                edits[key] = source.path if holds else None
                if holds and old == source.path:
                    del edits[key]
    if not edits:
        return ledger
    out.replace(_edited(out, runs, edits))
    moved = {(path, key[1]): ledger[key] for key, path in edits.items() if path}
    return {key: stored for key, stored in ledger.items() if key not in edits} | moved


def _still_hold(rows: Sequence[Stored], source: Source, content: Content, reading: Options) -> list[bool]:
    sha256, failed = digest(content), any(stored.error is not None for stored in rows)
    error = str(read_project(source, content, reading)) if failed else None
    # A result outlives a file that cannot be read just now.
    return [sha256 in (stored.sha256, "") and stored.error in (None, error) for stored in rows]


def _edited(out: ResultsFile, runs: Runs, edits: Mapping[tuple[str, int], str | None]) -> Iterator[bytes]:
    for row, line in out.rows():
        if (key := runs.key(row, out.label)) not in edits:
            yield line
        elif edits[key]:
            yield encode(row | {"path": edits[key]})
