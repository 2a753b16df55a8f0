"""The columns that have no role and no capacity. One that may hold a constraint is never left out."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from jpso_jax.formats.dates import has_date
from jpso_jax.formats.ids import loose_id
from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.cells import is_blank, is_numeric, mark
from jpso_jax.formats.tables.columns import TIMES, Columns
from jpso_jax.formats.tables.grid import SheetRow, column_letters
from jpso_jax.formats.text import flag, located, nearest, note, shown
from jpso_jax.formats.unsupported import refuse_by_name
from jpso_jax.model.errors import InputError

_MOST_EXPLAINED = 8
_CONSTRAINTS = {role: role for role in (*TIMES, "predecessors", "successors")}
_CONSTRAINTS |= dict.fromkeys(("dependencies", "dependson"), "predecessors")
_IN_THE_LIST = "write types and lags in the list of predecessors, as in 5SS+2"
_WRITTEN_OTHERWISE = {
    r"lags?|lead|(?:link|dependency|relation|relationship)type|relationship": _IN_THE_LIST,
    r"constraint(?:type|date)?": "use the columns release, deadline and start",
}
_ENTRIES = re.compile(r"[;,|&/\n]|\s(?:and|\+)\s")
_AFTER_THE_NAME = re.compile(r"(?i)[\s:\-]*(?:(?:FS|SS|FF|SF)\b|[(\[]|\+\d|:\s*\d).*")


def leave_out(columns: Columns, spare: Sequence[int], work: Sequence[SheetRow]) -> None:
    """Raises with all that the user must place. Else says which are left out."""
    known = {loose_id(row.cell(columns.single.get(role))) for row in work for role in ("id", "name")} - {""}
    header, doubts, text, computed = columns.header, {}, [], []
    for column in spare:
        heading, key = header.cell(column), "".join(columns.keys[column : column + 1])
        filled = [row for row in work if not is_blank(row.cell(column))]
        if not filled or headings.is_remark(heading) or key in headings.COUNTERS:
            continue
        if _is_computed(columns, column, key):
            computed.append(shown(heading))
        elif re.fullmatch(r"(?:Unnamed: \d+)?", heading):
            if column > min(columns.taken) or not all(is_numeric(row.cell(column)) for row in work):
                _check_needs_no_heading(columns, column, filled, known)
                text.append(column_letters(column))
        elif doubt := _doubt(columns, column, filled, known):
            doubts[column] = f"{header.place(column)}: the column {shown(heading)} {doubt}"
        elif key not in headings.LABELS:
            text.append(shown(heading))
    if doubts:
        rest = [shown(header.cell(column)) for column in doubts][_MOST_EXPLAINED:]
        reasons = "; ".join(list(doubts.values())[:_MOST_EXPLAINED])
        flags = " ".join(flag(header.cell(column), "ignore") for column in doubts)
        more = f"; nor are {', '.join(rest)} understood" * bool(rest)
        raise InputError(f"{reasons}{more}; to leave {'them' if len(doubts) > 1 else 'it'} out, use {flags}")
    if computed:
        note(
            f"computed columns are left out: {', '.join(computed)}; give one a capacity to make it a resource"
        )
    if text:
        note(f"columns of text are left out: {', '.join(text)}")


def _is_computed(columns: Columns, column: int, key: str) -> bool:
    if column in columns.computed.values() or (key == "summary" and columns.outline):
        return True
    return bool(headings.COMPUTED.fullmatch(key))


def _check_needs_no_heading(
    columns: Columns, column: int, filled: Sequence[SheetRow], known: Collection[str]
) -> None:
    for row in filled:
        if (
            is_numeric(cell := row.cell(column))
            or mark(cell)
            or _names_activities(columns, column, row, known)
        ):
            message = "has no heading; give it one, or put a list that holds the separator in quotes"
            raise row.fault(column, f"{shown(cell)} {message}")


def _doubt(columns: Columns, column: int, filled: Sequence[SheetRow], known: Collection[str]) -> str | None:
    """What the column may hold, and what settles it. None if it can constrain nothing."""
    heading, key, cells = columns.header.cell(column), columns.keys[column], [r.cell(column) for r in filled]
    with located(columns.header.place(column)):
        refuse_by_name(heading)
    if meant := nearest(key, _CONSTRAINTS, cutoff=0.8):
        return f"is not known; did you mean {meant!r}? Then use {flag(heading, _CONSTRAINTS[meant])}"
    for pattern, remedy in _WRITTEN_OTHERWISE.items():
        if re.fullmatch(pattern, key):
            return f"is not read; {remedy}"
    if all(cell.upper() in ("FS", "SS", "FF", "SF") for cell in cells):
        return f"is not read; {_IN_THE_LIST}"
    naming = sum(_names_activities(columns, column, row, known) for row in filled)
    links = f"for links, use {flag(heading, 'predecessors')}"
    capacity = f"give one in a row with the id 'capacity' or with {flag(heading, 'N', '--capacity')}"
    if 2 * sum(map(is_numeric, cells)) >= len(cells):
        return f"holds numbers, but has no capacity; {capacity}" + f"; {links}" * (naming == len(cells))
    if key in headings.LABELS or key in headings.ACCOUNTABLE or all(mark(cell) == 0 for cell in cells):
        return None
    if key == "active":  # Microsoft Project's
        return None if all(map(mark, cells)) else "has tasks that are not active; delete their rows"
    if any(map(mark, cells)):
        done = f"for finished work, use {flag(heading, 'progress')}"
        return f"holds marks, but has no capacity; {capacity}; {done}"
    if any(map(has_date, cells)):
        return f"holds dates; if they bind, use {flag(heading, 'deadline')}, or 'release' or 'start' likewise"
    if naming:
        return f"names activities; {links}"
    rows = Counter(name for cell in cells for name in set(_names(cell)))
    if any(count > 1 for count in rows.values()) or any(map(is_numeric, cells)):
        return f"may name resources that tasks share; if so, use {flag(heading, 'resource')}"
    return None


def _names(cell: str) -> list[str]:
    """Those of a list, without their amounts or lags."""
    entries = (_AFTER_THE_NAME.sub("", entry[:200]) for entry in _ENTRIES.split(cell))
    return list(filter(None, map(loose_id, entries)))


def _names_activities(columns: Columns, column: int, row: SheetRow, known: Collection[str]) -> bool:
    own = {loose_id(row.cell(columns.single.get(role))) for role in ("id", "name")}
    names = [loose_id(row.cell(column)), *_names(row.cell(column))]
    names += [word for name in names if all(one in known for one in name.split()) for word in name.split()]
    return any(name in known and name not in own for name in names)
