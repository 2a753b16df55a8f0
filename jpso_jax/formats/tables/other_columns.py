"""The columns that have no role and no capacity. One that may hold a constraint is never left out."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from jpso_jax.formats.dates import has_date
from jpso_jax.formats.ids import loose_id
from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.cells import is_blank, is_numeric, mark
from jpso_jax.formats.tables.columns import TIMES, Columns
from jpso_jax.formats.tables.grid import SheetRow, column_letters
from jpso_jax.formats.text import flag, nearest, note, shown
from jpso_jax.formats.unsupported import advice
from jpso_jax.model.errors import InputError

_CONSTRAINTS = {role: role for role in (*TIMES, "predecessors", "successors")}
_CONSTRAINTS |= {"duedate": "due"} | dict.fromkeys(("dependencies", "dependson"), "predecessors")
_ENTRIES = re.compile(r"[;,|&/\n]|\s(?:and|\+)\s")
_PROSE = re.compile(r"://|(?:[^\s;,|&/+]+ +){4}[^\s;,|&/+]")  # an address, or five words in a row
_COLOUR = re.compile(r"(?i)#[0-9a-f]{6}")
_GRADES = {"low", "medium", "high", "very low", "very high", "critical", "normal"}
_AFTER_THE_NAME = re.compile(r"(?i)[\s:\-]*(?:(?:FS|SS|FF|SF)\b|[(\[]|\+\d|:\s*\d).*")


def leave_out(
    columns: Columns, others: Sequence[int], assigned: Collection[int | None], work: Sequence[SheetRow]
) -> None:
    """Raises with all that the user must place, or else says which are left out.

    The `assigned` columns name resources, which the `others` may name again.
    """
    known = {loose_id(row.cell(columns.single.get(role))) for row in work for role in ("id", "name")} - {""}
    header, doubts, text, unheaded, computed = columns.header, {}, [], [], []
    for column in others:
        heading, key = header.cell(column), "".join(columns.keys[column : column + 1])
        filled = [row for row in work if not is_blank(row.cell(column))]
        if not filled or headings.is_remark(heading) or key in (*headings.COUNTERS, *headings.RANKS):
            continue
        is_outline = key == "summary" and columns.outline
        if is_outline or column in columns.computed.values() or headings.COMPUTED.fullmatch(key):
            computed.append(shown(heading))
        elif re.fullmatch(r"(?:Unnamed: \d+)?", heading):
            if column > min(columns.taken) or not all(is_numeric(row.cell(column)) for row in work):
                _check_needs_no_heading(columns, column, filled, known)
                unheaded.append(column_letters(column))
        elif doubt := _doubt(columns, column, filled, known):
            doubts[column] = doubt
        elif key not in headings.LABELS:
            text.append(column)
    for column in _sharing_names(text, assigned, work):
        remedy = flag(header.cell(column), "resource")
        doubts[column] = f"may name resources that tasks share; if so, use {remedy}"
    if doubts:
        reasons = (
            f"{header.place(c)}: the column {shown(header.cell(c))} {doubts[c]}" for c in sorted(doubts)
        )
        flags = " ".join(flag(header.cell(column), "ignore") for column in sorted(doubts))
        them = "them" if len(doubts) > 1 else "it"
        raise InputError(f"{'; '.join(islice(reasons, 8))}; to leave {them} out, use {flags}")
    if computed:
        note(f"computed columns are left out: {', '.join(computed)}; a capacity makes one a resource")
    if titles := [*(shown(header.cell(column)) for column in text), *unheaded]:
        note(f"columns of text are left out: {', '.join(titles)}")


def _check_needs_no_heading(
    columns: Columns, column: int, filled: Sequence[SheetRow], known: Collection[str]
) -> None:
    for row in filled:
        cell = row.cell(column)
        if is_numeric(cell) or mark(cell) or _names_activities(columns, column, row, known):
            message = "has no heading; give it one, or put a list that holds the separator in quotes"
            raise row.fault(column, f"{shown(cell)} {message}")


def _doubt(columns: Columns, column: int, filled: Sequence[SheetRow], known: Collection[str]) -> str | None:
    """What the column may hold, and what settles it. None if it can constrain nothing."""
    heading, key, cells = columns.header.cell(column), columns.keys[column], [r.cell(column) for r in filled]
    is_prose = key == "produces" and not re.search(r"\d", "".join(cells))  # such as "a report"
    if (remedy := advice(heading)) and not is_prose:
        return f"is not read: {remedy}"
    if meant := nearest(key, _CONSTRAINTS, cutoff=0.8):
        return f"is not known; did you mean {meant!r}? Then use {flag(heading, _CONSTRAINTS[meant])}"
    is_detail = re.fullmatch(r"lags?|(?:link|dependency|relation(?:ship)?)type|relationship", key)
    is_lead = key == "lead" and any(map(is_numeric, cells))  # or else a person
    if is_detail or is_lead or all(cell.upper() in ("FS", "SS", "FF", "SF") for cell in cells):
        return "is not read; write types and lags in the list of predecessors, as in 5SS+2"
    if re.fullmatch(r"constraint(?:type|date)?", key):
        return "is not read; use the columns release, deadline and start"
    naming = sum(_names_activities(columns, column, row, known) for row in filled)
    links = f"for links, use {flag(heading, 'predecessors')}"
    capacity = f"give one in a row with the id 'capacity' or with {flag(heading, 'N', '--capacity')}"
    done = f"for finished work, use {flag(heading, 'progress')}"
    if 2 * sum(map(is_numeric, cells)) >= len(cells):
        hints = [capacity, *[links] * (naming == len(cells)), *[done] * ("%" in heading + cells[0])]
        return f"holds numbers, but has no capacity; {'; '.join(hints)}"
    if all(mark(cell) == 0 for cell in cells) or (key in headings.LABELS and None in map(mark, cells)):
        return None
    if key == "active":  # Microsoft Project's
        return None if all(map(mark, cells)) else "has tasks that are not active; delete their rows"
    if any(map(mark, cells)):
        return f"holds marks, but has no capacity; {capacity}; {done}"
    if any(map(has_date, cells)):
        return f"holds dates; if they bind, use {flag(heading, 'deadline')}, or 'due', 'release' or 'start'"
    if naming:
        return f"names activities; {links}"
    return f"holds some numbers, but has no capacity; {capacity}" if any(map(is_numeric, cells)) else None


def _sharing_names(
    text: Sequence[int], assigned: Collection[int | None], work: Sequence[SheetRow]
) -> set[int]:
    """The columns that give a row a name which another row has too, and which it has not booked anyway."""
    lists = [column for column in text if _lists_names([row.cell(column) for row in work])]
    count = Counter(name for row in work for name in _names_in(row, (*lists, *assigned))) if lists else {}
    unbooked = ((c, _names_in(row, [c]) - _names_in(row, assigned)) for c in lists for row in work)
    return {column for column, names in unbooked if any(count[name] > 1 for name in names)}


def _lists_names(cells: Sequence[str]) -> bool:
    """As opposed to prose, grades such as "high", marks, or colours."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if all(
        cell.casefold() in _GRADES or mark(cell) is not None or _COLOUR.fullmatch(cell) for cell in filled
    ):
        return False
    return 2 * sum(bool(_PROSE.search(cell[:200])) for cell in filled) <= len(filled)


def _names_in(row: SheetRow, columns: Iterable[int | None]) -> set[str]:
    return {name for column in columns for name in _names(row.cell(column)) if not is_blank(name)}


def _names(cell: str) -> list[str]:
    """Those of a list, without their amounts or lags."""
    entries = (_AFTER_THE_NAME.sub("", entry[:200]) for entry in _ENTRIES.split(cell))
    return list(filter(None, map(loose_id, entries)))


def _names_activities(columns: Columns, column: int, row: SheetRow, known: Collection[str]) -> bool:
    own = {loose_id(row.cell(columns.single.get(role))) for role in ("id", "name")}
    names = [loose_id(row.cell(column)), *_names(row.cell(column))]
    names += [word for name in names if all(one in known for one in name.split()) for word in name.split()]
    return any(name in known and name not in own for name in names)
