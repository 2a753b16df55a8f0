"""Lists of best known bounds: a CSV, or PSPLIB's own lists of optima, best makespans and lower bounds."""

import csv
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from jpso_jax.formats.catalog import BY_EXTENSION
from jpso_jax.formats.tables.cells import whole
from jpso_jax.formats.text import located
from jpso_jax.model.errors import InputError

MAX_LIST_BYTES = 64 * 2**20
_TITLE_LINES = 20
_PSPLIB_INFEASIBLE = 16384  # the makespan that PSPLIB lists for a project with no schedule
_PSPLIB_HEADER = re.compile(r"^[ \t]*Par(?:ame?ter)?\.?[ \t]+Inst(?:ance)?\b(.*)$", re.I | re.M)
_PSPLIB_NAME = re.compile(r"\b([a-z]\d+)(opt|hrs|lb)\b", re.I)
_PSPLIB_SET = re.compile(r"Instance[ \t]+Set[ \t]*:[ \t]*([a-z]\d+)", re.I)
_NAME_COLUMNS = ("instance", "name", "file")
_LOWER_COLUMNS = ("lowerbound", "lower", "lb", "optimum")
_UPPER_COLUMNS = ("upperbound", "upper", "ub", "bestknown", "optimum")


class Known(NamedTuple):
    lower: int | None = None
    upper: int | None = None
    infeasible: bool = False


@dataclass(frozen=True, eq=False)
class BoundsList:
    path: str
    instances: dict[str, Known]


def instance_name(file: str) -> str:
    stem, extension = os.path.splitext(file.casefold())
    return stem if extension in (*BY_EXTENSION, ".txt") else stem + extension


def is_bounds_list(data: bytes) -> bool:
    """Such lists lie among the projects, and even end in .sm."""
    head = _text(data[:4096])
    return bool(_PSPLIB_HEADER.search(head)) or _csv_layout(head) is not None


def read_lists(paths: Sequence[str]) -> list[BoundsList]:
    """A folder stands for every list in it."""
    lists = []
    for path in dict.fromkeys(paths):
        try:
            if not os.path.isdir(path):
                lists.append(_read_list(path))
                continue
            inside = [str(p) for p in sorted(Path(path).iterdir()) if p.is_file()]
            found = [_read_list(file) for file in inside if is_bounds_list(_read(file, 4096))]
        except OSError as error:
            raise InputError(f"{error.filename or path}: cannot read: {error.strerror}") from None
        if not found:
            raise InputError(f"{path}: this folder holds no list of bounds")
        lists += found
    return lists


def _read(path: str, size: int) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(size)


def _text(data: bytes) -> str:
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return re.sub(r"\r\n?", "\n", data.decode(encoding, "replace"))


def _read_list(path: str) -> BoundsList:
    data = _read(path, MAX_LIST_BYTES + 1)
    if len(data) > MAX_LIST_BYTES:
        raise InputError(f"{path}: a list of bounds is limited to {MAX_LIST_BYTES >> 20} MiB")
    text = _text(data)
    header = _PSPLIB_HEADER.search(text)
    instances: dict[str, Known] = {}
    for line, name, known in _psplib_rows(text, path, header) if header else _csv_rows(text, path):
        if known.lower is not None and known.upper is not None and known.lower > known.upper:
            raise InputError(
                f"{path}: line {line}: lower bound {known.lower} exceeds upper bound {known.upper}"
            )
        if instances.setdefault(instance_name(name), known) != known:
            raise InputError(f"{path}: line {line}: {name!r} is listed twice, with different bounds")
    if not instances:
        raise InputError(f"{path}: lists no instance")
    return BoundsList(path, instances)


def _csv_layout(text: str) -> tuple[int, str, list[int | None]] | None:
    """The lines above the header, the separator, and the columns of the name and the two bounds."""
    for above, line in enumerate(text[:4096].split("\n")[:_TITLE_LINES]):
        separator = max(",;\t", key=line.count)
        titles = [re.sub(r"[^a-z]", "", title.lower()) for title in line.split(separator)]
        name, lower, upper = (
            next((titles.index(title) for title in wanted if title in titles), None)
            for wanted in (_NAME_COLUMNS, _LOWER_COLUMNS, _UPPER_COLUMNS)
        )
        if name is not None and (lower, upper) != (None, None) and "duration" not in titles:
            return above, separator, [name, lower, upper]
    return None


def _csv_rows(text: str, path: str) -> Iterator[tuple[int, str, Known]]:
    if (layout := _csv_layout(text)) is None:
        raise InputError(
            f"{path}: not a list of bounds; expected the columns instance,lower_bound,upper_bound, "
            "or one of PSPLIB's lists"
        )
    above, separator, columns = layout
    reader = csv.reader([""] * above + text.split("\n")[above:], delimiter=separator)
    rows = (row for row in reader if any(cell.strip() for cell in row))
    try:
        width = len(next(rows))
        for row in rows:
            place = f"{path}: line {reader.line_num}"
            if any(cell.strip() for cell in row[width:]):
                raise InputError(f"{place}: {len(row)} cells under {width} headings")
            name, *cells = ("" if at is None or at >= len(row) else row[at].strip() for at in columns)
            if "infeasible" in map(str.lower, cells):
                yield reader.line_num, name, Known(infeasible=True)
            else:
                yield reader.line_num, name, Known(_bound(cells[0], place), _bound(cells[1], place))
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None


def _bound(cell: str, place: str) -> int | None:
    if cell.lower() in ("", "-", "na", "n/a", "nan"):
        return None
    with located(place):
        if (bound := whole(cell.removesuffix("*"), "the bound")) < 0:  # PSPLIB stars its optima
            raise InputError(f"the bound {bound} is negative")
    return bound


def _psplib_rows(text: str, path: str, header: re.Match[str]) -> Iterator[tuple[int, str, Known]]:
    """A row `3 7 48 ...` of j120hrs.sm gives the makespan of j1203_7."""
    preface = text[: header.start()]
    named = _PSPLIB_NAME.search(preface) or _PSPLIB_NAME.search(os.path.basename(path))
    prefix = named or _PSPLIB_SET.search(preface) or re.match(r"(?i)([a-z]\d+)", os.path.basename(path))
    if not prefix:
        raise InputError(f"{path}: cannot tell which set this lists; keep PSPLIB's name, such as j30opt.sm")
    titles = header[1].lower().split()
    optimal = named[2].lower() == "opt" if named else "cpu-time" in header[1].lower()
    first = preface.count("\n") + 2
    for line, row in enumerate(text[header.end() + 1 :].split("\n"), first):
        cells = row.split()
        if not cells or not re.fullmatch(r"[0-9]{1,9}", cells[0]):
            continue  # rules and footnotes
        place = f"{path}: line {line}"
        paired = {"lb", "ub"} == set(titles[:2])
        if len(cells) < 3 + paired:
            raise InputError(f"{place}: expected a parameter, an instance and a makespan")
        if paired:
            lower, upper = (_bound(cells[2 + titles.index(title)], place) for title in ("lb", "ub"))
        else:
            upper = _bound(cells[2], place)
            lower = upper if optimal else None
        name = f"{prefix[1]}{int(cells[0])}_{_bound(cells[1], place)}"
        yield line, name, Known(infeasible=optimal) if upper == _PSPLIB_INFEASIBLE else Known(lower, upper)
