"""Another solver's results, read from a table. Nothing in them has been checked yet."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath, PureWindowsPath
from typing import NamedTuple

from jpso_jax.formats.files import read_bytes
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.tables import cells, container, headings
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.text import about_file, listed, located, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.report.benchmarks.lists import instance_name

_HEADINGS = {  # the likeliest first
    "instance": ("instance", "instancename", "file", "filename", "problem", "project", "name"),
    "makespan": ("makespan", "cmax", "objective", "obj", "upperbound", "ub"),
    "set": ("set", "dataset"),
    "method": ("method", "solver", "algorithm", "search"),
    "seed": ("seed",),
    "seconds": ("seconds", "time", "runtime", "cputime", "walltime"),
    "schedules": ("schedules", "evaluations"),
    "lower bound": ("lowerbound", "lb", "lower", "bound"),
    "starts": ("starts", "starttimes"),
    "modes": ("modes",),
    "units": ("units",),
    "pieces": ("pieces",),
}
_MILLISECONDS = re.compile(r"(?i)(?:(?<![a-z])|(?<=time))(?:ms|msecs?|millis(?:econds)?)\b")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SECONDS_IN = {None: 1, "seconds": 1, "minutes": 60, "hours": 3600}
WAS = "was"  # the heading under which a table of improved schedules has the makespans that they beat
_AVERAGES = ("mean", "average", "avg")


class Claim(NamedTuple):
    """One row. `modes` count from 1. `units` and `pieces` are as written, with a bar between activities."""

    place: str  # in the table
    file: str  # as written, with any folder and extension
    set: str
    method: str
    seed: int
    makespan: int | None
    infeasible: bool
    lower_bound: int | None
    seconds: float | None
    schedules: int | None
    starts: list[int] | None
    modes: list[int] | None
    units: str = ""
    pieces: str = ""
    budget: int | None = None  # in schedules, of the run that it belongs to

    @property
    def instance(self) -> str:
        return instance_name(PureWindowsPath(self.file).name)


def read_claims(path: str) -> list[Claim]:
    with about_file(path):
        table = container.load(Content(read_bytes(path)), _score)
        if table is None:
            raise InputError(
                "not a results file: expected one of jpso batch, or a table with 'instance' and 'makespan'"
            )
        columns = _columns(table.header)
        rows = [row for row in table.body if not _is_remark(row, columns)]
        point = _decimal_point([row.cell(columns.get("seconds")) for row in rows])
        claims = [_claim(row, table.header, columns, PurePath(path).stem, point) for row in rows]
        if not claims:
            raise InputError("it has no rows under its headings")
        return _with_budgets(claims)


def _key(heading: str) -> str:
    return headings.key(_MILLISECONDS.sub("", heading))


def _score(titles: Sequence[str]) -> int:
    keys = {_key(title) for title in titles if title and not title[0].isdigit()}
    roles = {role for role, synonyms in _HEADINGS.items() if not keys.isdisjoint(synonyms)}
    return len(roles) if {"instance", "makespan"} <= roles else 0


def _columns(header: SheetRow) -> dict[str, int]:
    keys, columns = [_key(title) for title in header.cells], {}
    for role, synonyms in _HEADINGS.items():
        if found := next((key for key in synonyms if key in keys), None):
            columns[role] = at = keys.index(found)
            if keys.count(found) > 1:
                raise header.fault(at, f"two columns could be the {role}; rename or delete one")
    if unused := [
        shown(t) for at, t in enumerate(header.cells) if t not in ("", WAS) and at not in columns.values()
    ]:
        note(f"these columns are not used: {listed(unused, 6)}")
    return columns


def _is_remark(row: SheetRow, columns: dict[str, int]) -> bool:
    """A sum or a mean, or a sentence on a line of its own."""
    filled = [cell for cell in row.cells if cell]
    if any(
        cells.is_total(cell) or cell.lower() in _AVERAGES
        for cell in (filled[0], row.cell(columns["instance"]))
    ):
        return True
    if sentence := len(filled) == 1 and " " in filled[0]:
        note(f"{row.place()} is taken for a remark")
    return sentence


def _claim(row: SheetRow, header: SheetRow, columns: dict[str, int], method: str, point: str) -> Claim:
    if any(row.cells[len(header.cells) :]):
        raise row.fault(None, "it has more cells than headings; put a list in quotation marks, or use spaces")
    text = {role: row.cell(columns.get(role)) for role in _HEADINGS}
    for role in ("instance", "method", "seed"):
        if role in columns and not text[role]:
            raise row.fault(columns[role], f"the {role} is missing")
    infeasible = text["makespan"].lower() == "infeasible"

    def amount(role: str) -> int | None:
        if text[role].lower() in ("infeasible", "unknown", "inf", "infinity"):
            return None
        if ((value := cells.amount_at(row, columns.get(role), f"the {role}")) or 0) < 0:
            raise row.fault(columns[role], f"the {role} {value} is negative")
        return value

    return Claim(
        row.place(),
        text["instance"],
        text["set"] or PureWindowsPath(text["instance"]).parent.name,
        " ".join(text["method"].split()) or method,
        amount("seed") or 0,
        amount("makespan"),
        infeasible,
        amount("lower bound"),
        _seconds(row, header, columns.get("seconds"), point),
        amount("schedules"),
        _numbers(row, columns.get("starts"), "the start"),
        _numbers(row, columns.get("modes"), "the mode"),
        text["units"],
        text["pieces"],
    )


def _decimal_point(times: Sequence[str]) -> str:
    """A comma only if some time, such as 0,5, shows that it does not group thousands."""
    commas = (re.search(r"\d*,\d+", time) for time in times)
    return "," if any(comma and not _THOUSANDS.fullmatch(comma[0]) for comma in commas) else "."


def _seconds(row: SheetRow, header: SheetRow, column: int | None, point: str) -> float | None:
    """In the unit that the cell or its heading names."""
    if cells.is_blank(text := row.cell(column)):
        return None
    match = re.fullmatch(r"(\d*[.,]?\d+(?:[eE][-+]?\d{1,2})?)([a-z]*)", re.sub(r"\s", "", text))
    label = (match and match[2]) or header.cell(column)
    scale = 0.001 if _MILLISECONDS.search(label) else _SECONDS_IN.get(headings.unit_of(label))
    if not match or not scale or (match[2] and scale == 1 and not cells.unit_named(label)):
        raise row.fault(column, f"the time {shown(text)} is not a number of seconds, such as 1234.5")
    if _THOUSANDS.fullmatch(match[1]) and point not in match[1]:
        whole, decimal = (re.sub("[.,]", sign, match[1]) for sign in ("", point))
        raise row.fault(
            column, f"the time {shown(text)} may have decimals or thousands; write {decimal} or {whole}"
        )
    return float(match[1].replace(",", ".")) * scale


def _numbers(row: SheetRow, column: int | None, what: str) -> list[int] | None:
    words = re.findall(r"[^\s,;|\[\]()]+", row.cell(column))
    if not words or cells.is_blank(row.cell(column)):
        return None
    with located(row.place(column)):
        return [cells.whole(word, what) for word in words]


def _with_budgets(claims: list[Claim]) -> list[Claim]:
    """A method's budget is the most that it spent. If it repeats an instance, each count is a budget."""
    uses = Counter((c.method, c.seed, c.set, c.instance) for c in claims)
    several = {method for (method, *_), count in uses.items() if count > 1}
    most = {method: 0 for method, *_ in uses}
    for claim in claims:
        most[claim.method] = max(most[claim.method], claim.schedules or 0)
    claims = [
        c._replace(budget=c.schedules if c.method in several else most[c.method] or None) for c in claims
    ]
    for method in several:
        budgets = {c.budget for c in claims if c.method == method}
        if len(budgets) > max(count for (other, *_), count in uses.items() if other == method):
            raise InputError(
                f"{shown(method)} has several rows for an instance; "
                "tell them apart by a column 'seed', or give each row's budget under 'schedules'"
            )
    return claims
