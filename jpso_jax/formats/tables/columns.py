"""Gives each column of a project's table its role, so that no constraint is dropped in silence."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.cells import is_blank, is_numeric
from jpso_jax.formats.tables.grid import SheetRow, column_letters
from jpso_jax.formats.tables.headings import SYNONYMS
from jpso_jax.formats.text import located, nearest, note, shown
from jpso_jax.formats.unsupported import refuse_by_name

TIMES = ("duration", "release", "deadline", "start", "optimistic", "pessimistic")
_LISTS = ("predecessors", "successors")
_CONSTRAINTS = (*TIMES, *_LISTS, "dependencies", "dependson")
_SET_ASIDE = "to leave the column out, begin its heading with 'note'"
_IN_THE_LIST = "write types and lags in the list of predecessors, as in 5SS+2"
_WRITTEN_OTHERWISE = {
    r"resources?(?:names?)?|demands?": "list all of a task's resources in one column",
    r"lags?|lead|(?:link|dependency|relation|relationship)type|relationship": _IN_THE_LIST,
    r"constraint(?:type|date)?": "use the columns release, deadline and start",
}


@dataclass
class Columns:
    """Column indices: `single` by role, and several for `predecessors` and `successors`.

    `computed` are those that a tool worked out, by role or else by heading, and `outline` has the keys of
    `headings.OUTLINE`.
    """

    header: SheetRow
    keys: list[str]
    single: dict[str, int]
    predecessors: list[int]
    successors: list[int]
    computed: dict[str, int] = field(default_factory=dict)
    outline: dict[str, int] = field(default_factory=dict)

    @property
    def id(self) -> int:
        return self.single["id"]

    @property
    def constraints(self) -> list[int]:
        times = [self.single[role] for role in TIMES if role in self.single]
        return [*times, *self.predecessors, *self.successors]

    @property
    def taken(self) -> set[int]:
        return {*self.single.values(), *self.predecessors, *self.successors}


def assign(header: SheetRow, body: Sequence[SheetRow]) -> Columns:
    keys = [headings.key(cell) for cell in header.cells]
    computed = _computed_times(keys, body)
    single: dict[str, int] = {}
    for role in SYNONYMS:
        found = [
            c for c in headings.columns_for(role, keys) if c not in (*single.values(), *computed.values())
        ]
        if found and role not in _LISTS:
            single[role] = found[0]
            if len(found) > 1 and _are_rivals(role, keys[found[0]], keys[found[1]]):
                both = " and ".join(shown(header.cells[c]) for c in found[:2])
                raise header.fault(found[1], f"{both} both give the {role}; {_SET_ASIDE}")
    if "id" not in single and not header.cells[0]:  # as a data frame writes its index
        single["id"] = next(c for c, cell in enumerate(header.cells) if cell) - 1
    for role in ("id", "duration"):
        if role not in single:
            found_headings = ", ".join(shown(cell) for cell in header.cells[:12] if cell)
            raise header.fault(None, f"no column is headed {role!r}; the headings are {found_headings}")
    predecessors, successors = (sorted(headings.columns_for(role, keys)) for role in _LISTS)
    outline = {
        role: keys.index(key)
        for role, synonyms in headings.OUTLINE.items()
        for key in reversed(synonyms)
        if key in keys and any(row.cell(keys.index(key)) for row in body)
    }
    return Columns(header, keys, single, predecessors, successors, computed, outline)


def _computed_times(keys: list[str], body: Sequence[SheetRow]) -> dict[str, int]:
    """A start for every task is a tool's result, and so is an earliest start beside an earliest finish."""
    pairs = {"earlieststart": "earliestfinish", "latestfinish": "lateststart"}
    computed = {key: keys.index(key) for key, other in pairs.items() if key in keys and other in keys}
    starts = [c for c in headings.columns_for("start", keys) if not re.match("pinned|fixed|must", keys[c])]
    finish = next((column for column, key in enumerate(keys) if key in headings.FINISHES), None)
    duration = next(iter(headings.columns_for("duration", keys)), None)
    for start in starts[:1]:
        cells = [(row.cell(start), row.cell(finish)) for row in body if row.cell(duration)[:1].isdigit()]
        dated = all(is_date(begin) for begin, _ in cells) and len(cells) > 1
        if cells and (dated or all(begin and end for begin, end in cells)):
            computed |= {"start": start} | ({} if finish is None else {"finish": finish})
    return computed


def is_computed(columns: Columns, column: int) -> bool:
    key = "".join(columns.keys[column : column + 1])
    return column in columns.computed.values() or bool(headings.COMPUTED.fullmatch(key))


def _are_rivals(role: str, first: str, second: str) -> bool:
    if role == "duration":
        return first == second or second in headings.PLAIN_DURATIONS
    return role not in ("name", "project") and (role != "id" or first == second)


def check_spare(columns: Columns, column: int, rows: Sequence[SheetRow], ids: Collection[str]) -> str | None:
    """Raises if a column with no role and no capacity may hold a constraint. Else gives its name, if
    the user should hear that it is left out."""
    header = columns.header
    heading = re.sub(r"^Unnamed: \d+$", "", header.cell(column))
    filled = [row for row in rows if not is_blank(row.cell(column))]
    key = headings.key(heading)
    if not filled or headings.is_remark(heading) or key in headings.COUNTERS:
        return None
    if headings.PROGRESS.fullmatch(key):
        if any(row.cell(column).strip("0.,% ") for row in filled):
            note(f"the progress in {shown(heading)} is left out; enter the durations that remain")
        return None
    if key in headings.OWNERS and not any(is_numeric(row.cell(column)) for row in filled):
        note(f"{shown(heading)} is left out, since the table names its resources otherwise")
        return None
    numeric = [row for row in filled if is_numeric(row.cell(column))]
    naming = [row for row in filled if _names_an_activity(row, column, columns.id, ids)]
    if not heading:
        if column < min(columns.taken) and len(numeric) == len(rows):
            return None  # row numbers
        for row in (*numeric, *naming):
            message = "has no heading; give it one, or put a list that holds the separator in quotes"
            raise row.fault(column, f"{shown(row.cell(column))} {message}")
        return column_letters(column)
    with located(header.place(column)):
        refuse_by_name(heading)
    if meant := nearest(key, _CONSTRAINTS, cutoff=0.8):
        raise header.fault(
            column, f"unknown column {shown(heading)}; did you mean {meant!r}? If not, {_SET_ASIDE}"
        )
    for pattern, remedy in _WRITTEN_OTHERWISE.items():
        if re.fullmatch(pattern, key):
            raise header.fault(column, f"the column {shown(heading)} is not read; {remedy}, or, {_SET_ASIDE}")
    if all(row.cell(column).upper() in ("FS", "SS", "FF", "SF") for row in filled):
        raise header.fault(column, f"the column {shown(heading)} is not read; {_IN_THE_LIST}")
    if 2 * len(numeric) >= len(filled):
        option = heading if re.fullmatch(r"\w{1,60}", heading) else shown(heading)
        raise header.fault(
            column,
            f"the column {shown(heading)} holds numbers, but has no capacity; give one in a row with the id "
            f"'capacity' or with --capacity {option}=N, or, {_SET_ASIDE}",
        )
    if 2 * len(naming) > len(filled):
        raise header.fault(
            column, f"the column {shown(heading)} names activities; head it 'predecessors', or, {_SET_ASIDE}"
        )
    return None if key in headings.LABELS else shown(heading)


def _names_an_activity(row: SheetRow, column: int, id_column: int, ids: Collection[str]) -> bool:
    first = re.split("[;,]", row.cell(column), maxsplit=1)[0].strip()
    return first in ids and first != row.cell(id_column)
