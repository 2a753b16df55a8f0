"""Reading a results file: one JSON result a line, the last of which may have been cut short."""

import json
import os
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from jpso_jax.model.errors import InputError

ResultRow = dict[str, Any]

OPENING = b'{"format": 1, "file": '  # how `encode` begins every line
MAX_LINE = 64 * 2**20
SOLVED = ("optimal", "feasible", "overloaded")
_STATUSES = (*SOLVED, "infeasible", "unknown", "error")
_NUMBERS = ("makespan", "lower_bound", "critical_path", "schedules", "seconds", "mean_delay")
_TEXTS = ("path", "sha256", "fingerprint", "search", "error", "minimised")
_TYPES = {"settings": dict, "versions": dict, "seed": int} | dict.fromkeys(_TEXTS, str)
_READING = {"capacity", "column", "unlimited", "start", "week", "holidays", "splits"}


def encode(row: ResultRow) -> bytes:
    return json.dumps({"format": 1, "file": row["file"], **row}).encode() + b"\n"


def is_amount(value: object, least: float = 0) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and least <= value < 2**63


def is_value(value: object) -> bool:
    """An objective's may be negative, and a whole one may take more than 64 bits."""
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 2**127


def decode(line: bytes) -> ResultRow | None:
    try:
        row = json.loads(line)
    except (ValueError, RecursionError):
        return None
    sound = (
        isinstance(row, dict)
        and row.get("format", 1) == 1
        and isinstance(row.get("file"), str)
        and row.get("status") in _STATUSES
        and all(isinstance(row[name], kind) for name, kind in _TYPES.items() if name in row)
        and all(row.get(name) is None or is_amount(row[name]) for name in _NUMBERS)
        and all(is_value(row.get(name, 0)) for name in ("objective", "objective_bound", "rate"))
        and (row["status"] not in SOLVED or None not in (row.get("makespan"), row.get("critical_path")))
    )
    return row if sound else None


def scan(stream: BinaryIO, label: str) -> Iterator[tuple[ResultRow, bytes]]:
    """Each row with its line. A torn last line is left out, and any other foreign line is refused."""
    rows = 0
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE), b""), 1):
        if line.isspace():
            continue
        if (row := decode(line)) is not None:
            rows += 1
            yield row, line
            continue
        unfinished = not line.endswith(b"\n") and len(line) < MAX_LINE and b"}\r{" not in line
        if unfinished and (rows or OPENING.startswith(line[: len(OPENING)])):
            return
        if rows:
            raise InputError(f"{label}: line {number} is not a result; mend or delete that line")
        raise InputError(f"{label}: not a results file (line {number} is not a result of jpso batch)")


def part_path(path: str, process: int) -> str:
    """Where a process other than the first keeps its rows until they are merged."""
    return f"{path}.part{process}"


def part_paths(path: str) -> list[str]:
    folder, name = os.path.split(os.path.realpath(path))
    pattern = re.compile(re.escape(name) + r"\.part\d+")
    with os.scandir(folder) as entries:
        return sorted(entry.path for entry in entries if pattern.fullmatch(entry.name))


def read_rows(path: str) -> Iterator[ResultRow]:
    """The rows of a results file, then those of its unmerged parts."""
    try:
        for piece in (path, *part_paths(path)):
            with open(piece, "rb") as stream:
                yield from (row for row, _ in scan(stream, piece))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None


def settings_of(row: ResultRow) -> ResultRow:
    """What the row was solved with, the seed apart."""
    return {"search": row.get("search", ""), **row.get("settings", {})}


def is_altered(row: ResultRow) -> bool:
    """Whether an option may have made the project differ from its file."""
    return not _READING.isdisjoint(row.get("settings", ()))


def flatten(settings: ResultRow) -> ResultRow:
    """A row's settings with those of its search beside them."""
    nested = settings.get("set")
    outer = {name: value for name, value in settings.items() if name != "set"}
    return (nested if isinstance(nested, dict) else {}) | outer
