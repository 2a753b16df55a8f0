"""Lists of best known bounds: a CSV, or PSPLIB's own lists of optima, best makespans and lower bounds."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from jpso_jax.formats.catalog import BY_EXTENSION
from jpso_jax.formats.files import read_bytes
from jpso_jax.formats.tables import delimited
from jpso_jax.formats.tables.cells import is_total, whole
from jpso_jax.formats.text import decode, located
from jpso_jax.model.errors import InputError

_PSPLIB_INFEASIBLE = "16384"  # the makespan that PSPLIB lists for a project with no schedule
_PSPLIB_HEADER = re.compile(r"^[ \t]*Par(?:ame?ter)?\.?[ \t]+Inst(?:ance)?\b(.*)$", re.I | re.M)
_PSPLIB_NAME = re.compile(r"\b([a-z]\d+)(opt|hrs|lb)\b", re.I)
_PSPLIB_SET = re.compile(r"Instance[ \t]+Set[ \t]*:[ \t]*([a-z]\d+)", re.I)
_NAME_COLUMNS = ("instance", "name", "file")
_LOWER_COLUMNS = ("lowerbound", "lower", "lb", "optimum")
_UPPER_COLUMNS = ("upperbound", "upper", "ub", "bestknown", "optimum")
_PACKAGING = re.compile(r"(\.(sm|mm|rcp|csv|tsv|txt|zip|tar|tgz|gz|bz2|xz))+$")
_Listed = tuple[int, str, str, str]  # the line, the instance, and its two bounds as written


class Known(NamedTuple):
    lower: int | None = None
    upper: int | None = None
    infeasible: bool = False


class BoundsList(NamedTuple):
    path: str
    instances: dict[str, Known]
    set: str  # in lower case: as the user said it, or else what the list is named after
    assigned: bool  # whether the user said it


def instance_name(file: str) -> str:
    stem, extension = os.path.splitext(file.casefold())
    return stem if extension in (*BY_EXTENSION, ".txt") else stem + extension


def set_name(path: str) -> str:
    """Of a folder, an archive or a list: j30 for J30/, j30.sm.tgz and j30.csv."""
    return _PACKAGING.sub("", os.path.basename(path).lower())


def is_bounds_list(data: bytes) -> bool:
    """Such lists lie among the projects, and even end in .sm."""
    with suppress(InputError):
        head = decode(data[:4096])
        return bool(_PSPLIB_HEADER.search(head) or delimited.layout(head, _score))
    return False


def read_lists(arguments: Sequence[str]) -> list[BoundsList]:
    """Each is PATH or SET=PATH. A folder stands for every list in it."""
    lists = []
    for argument in dict.fromkeys(arguments):
        said, _, path = ("", "", argument) if os.path.exists(argument) else argument.rpartition("=")
        files = _lists_in(path) if os.path.isdir(path) else [path]
        if not files:
            raise InputError(f"{path}: this folder holds no list of bounds")
        for file in files:
            with located(file):
                instances = _instances(decode(read_bytes(file)), file)
            lists.append(
                BoundsList(file, instances, said.lower().rstrip("/") or _named_after(file), bool(said))
            )
    return lists


def _named_after(file: str) -> str:
    """PSPLIB's j30opt.sm is for j30, and its j30opt.mm for mm_j30."""
    psplib = _PSPLIB_NAME.fullmatch(name := set_name(file))
    return ("mm_" if file.lower().endswith(".mm") else "") + (psplib[1] if psplib else name)


def _lists_in(folder: str) -> list[str]:
    found = []
    try:
        for path in filter(Path.is_file, sorted(Path(folder).iterdir())):
            with path.open("rb") as stream:
                found += [str(path)] if is_bounds_list(stream.read(4096)) else []
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot read it: {error.strerror}") from None
    return found


def _instances(text: str, path: str) -> dict[str, Known]:
    header = _PSPLIB_HEADER.search(text)
    instances: dict[str, Known] = {}
    for line, name, *cells in _psplib_rows(text, path, header) if header else _csv_rows(text):
        with located(f"line {line}"):
            known = (
                Known(infeasible=True)
                if "infeasible" in map(str.lower, cells)
                else Known(_bound(cells[0]), _bound(cells[1]))
            )
            if known.lower is not None and known.upper is not None and known.lower > known.upper:
                raise InputError(f"lower bound {known.lower} exceeds upper bound {known.upper}")
            if instances.setdefault(instance_name(name), known) != known:
                raise InputError(f"{name!r} is listed twice, with different bounds")
    if not instances:
        raise InputError("lists no instance")
    return instances


def _columns(headings: Sequence[str]) -> list[int | None]:
    """Those of the name and the two bounds. None of them in a table of activities."""
    titles = [re.sub(r"[^a-z]", "", title.lower()) for title in headings]
    wanted = () if "duration" in titles else (_NAME_COLUMNS, _LOWER_COLUMNS, _UPPER_COLUMNS)
    return [next((titles.index(title) for title in one if title in titles), None) for one in wanted]


def _score(headings: Sequence[str]) -> int:
    found = [column is not None for column in _columns(headings)]
    return sum(found) if any(found[1:]) and found[0] else 0


def _csv_rows(text: str) -> Iterator[_Listed]:
    if (table := delimited.read(text, _score)) is None:
        raise InputError(
            "not a list of bounds; expected the columns instance,lower_bound,upper_bound, "
            "or one of PSPLIB's lists"
        )
    columns = _columns(table.header.cells)
    for row in table.body:
        if any(row.cells[len(table.header.cells) :]):
            raise row.fault(None, "it has more cells than headings")
        name, lower, upper = map(row.cell, columns)
        if name and not is_total(name):
            yield row.line, name, lower, upper


def _bound(cell: str) -> int | None:
    if cell.lower() in ("", "-", "na", "n/a", "nan"):
        return None
    if (bound := whole(cell.removesuffix("*"), "the bound")) < 0:  # PSPLIB stars its optima
        raise InputError(f"the bound {bound} is negative")
    return bound


def _psplib_rows(text: str, path: str, header: re.Match[str]) -> Iterator[_Listed]:
    """A row `3 7 48 ...` of j120hrs.sm gives the makespan of j1203_7."""
    preface = text[: header.start()]
    named = _PSPLIB_NAME.search(preface) or _PSPLIB_NAME.search(os.path.basename(path))
    prefix = named or _PSPLIB_SET.search(preface) or re.match(r"(?i)([a-z]\d+)", os.path.basename(path))
    if not prefix:
        raise InputError("cannot tell which set this lists; keep PSPLIB's name, such as j30opt.sm")
    titles = header[1].lower().split()
    optimal = named[2].lower() == "opt" if named else "cpu-time" in header[1].lower()
    paired = {"lb", "ub"} == set(titles[:2])
    for line, row in enumerate(text[header.end() + 1 :].split("\n"), preface.count("\n") + 2):
        cells = row.split()
        if not cells or not re.fullmatch(r"[0-9]{1,9}", cells[0]):
            continue  # rules and footnotes
        if len(cells) < 3 + paired or not cells[1].isdecimal():
            raise InputError(f"line {line}: expected a parameter, an instance and a makespan")
        upper = cells[2 + titles.index("ub")] if paired else cells[2]
        lower = cells[2 + titles.index("lb")] if paired else upper if optimal else ""
        if upper.removesuffix("*") == _PSPLIB_INFEASIBLE:
            lower = upper = "infeasible" if optimal else ""
        yield line, f"{prefix[1]}{int(cells[0])}_{cells[1].lstrip('0')}", lower, upper
