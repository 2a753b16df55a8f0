"""Sorts a table's rows into activities, capacities, and rows that only a reader needs."""

import re
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from jpso_jax.formats.ids import loose_id
from jpso_jax.formats.tables.breaks import may_be_breaks
from jpso_jax.formats.tables.cells import is_blank, is_numeric, is_total, unit_named
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.columns import TIMES, Columns
from jpso_jax.formats.tables.grid import UNCALCULATED, SheetRow, Table
from jpso_jax.formats.tables.headings import is_remark, unit_of
from jpso_jax.formats.text import located, nearest, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_ACTIVITIES

_CAPACITY = re.compile(
    r"(?i)(?:(budgets?|non-?renewable)|(?:(?:resource|max\.?)[ _])?"
    r"(?:capacit(?:y|ies|é)|availab(?:le|ility)|limits?|kapazität(?:en)?|capacidad)"
    r"(?:[ _]?(?:from|@) ?(?:([^\W\d]+) )?(.+?))?) ?:?"
)
_TOTAL_OR_TASK = "may be a total or an activity; delete the row, or rename it"
_CAPACITY_WORDS = ("capacity", "capacities", "kapazität", "available", "availability", "limit", "budget")


class CapacityRow(NamedTuple):
    """A row of capacities from `period` on (None: throughout), or of budgets."""

    row: SheetRow
    renewable: bool
    period: int | None


@dataclass
class SortedRows:
    capacities: list[CapacityRow] = field(default_factory=list)
    breaks: list[SheetRow] = field(default_factory=list)
    work: list[SheetRow] = field(default_factory=list)
    activities: dict[str, list[SheetRow]] = field(default_factory=dict)  # by id, a row for each mode


def sort_rows(table: Table, columns: Columns, clock: Clock) -> SortedRows:
    rows = SortedRows([line for row in table.above if (line := _capacity_row(row, columns, clock))])
    rows.breaks = [row for row in table.above if _is_breaks(row, columns)]
    lists = "\n".join(row.cell(c) for row in table.body for c in (*columns.predecessors, *columns.successors))
    lists = lists.casefold()
    work, captions, section = rows.work, [], 0
    for row in table.body:
        if line := _capacity_row(row, columns, clock):
            rows.capacities.append(line)
        elif _is_breaks(row, columns):
            rows.breaks.append(row)
        elif not work and _is_unit_row(row, columns):
            read_units(row, columns, clock)
        elif _is_caption(row, columns, lists):
            captions.append(row)
        elif _is_comment(row, columns):
            continue
        elif _is_total(row, columns, (work, work[section:]), lists, clock):
            section = len(work)
        else:
            work.append(row)
    if work[1:] and is_total(work[-1].cell(columns.single.get("name"))):
        _check_last_is_no_total(work[-1], columns, lists)
    if captions:
        more = f", and {len(captions) - 1} more like it" if captions[1:] else ""
        note(f"{captions[0].place()} is left out as a caption{more}: {shown(_first(captions[0]))}")
    _check_none_is_commented_out(work, columns)
    _check_none_is_a_capacity(work, columns)
    rows.activities = _by_id(work, columns)
    _check_no_list_spills(table, work, columns, rows.activities)
    return rows


def _first(row: SheetRow) -> str:
    return next(filter(None, row.cells))


def _capacity_row(row: SheetRow, columns: Columns, clock: Clock) -> CapacityRow | None:
    label = row.cell(columns.id) or _first(row)
    match = _CAPACITY.fullmatch(label[:80])
    if not match and is_numeric(label):  # the rows are numbered, this one too
        label = row.cell(columns.single.get("name"))
        match = None if row.cell(columns.single["duration"]) else _CAPACITY.fullmatch(label[:80])
    if not match:
        return None
    constraints = [row.cell(c) for c in columns.constraints if row.cell(c) != label]
    if any(not is_blank(cell) and cell.strip("0.,") for cell in constraints):
        if not match[1] and not row.cell(columns.single["duration"]):
            column = next(c for c in columns.constraints if not is_blank(row.cell(c)))
            heading = shown(columns.header.cell(column))
            raise row.fault(
                column, f"{heading} is no resource's column; move the capacity, or rename the column"
            )
        return None  # an activity may well be called "budget"
    taken = columns.taken
    if any(constraints) and not any(cell for c, cell in enumerate(row.cells) if c not in taken):
        return None
    with located(row.place()):
        period = _period(match[2], match[3], clock, row.place()) if match[3] else None
    return CapacityRow(row, not match[1], period)


def _period(word: str | None, number: str, clock: Clock, place: str) -> int:
    """Of "capacity from week 2", or "capacity from 2" with no word."""
    text, unit = (f"{word} {number}", unit_named(word)) if word else (number, None)
    period = clock.time(number if unit else text, "period", place)
    if period and unit and unit != "periods":
        clock.count_from(unit, text, place)
    return period


def _is_breaks(row: SheetRow, columns: Columns) -> bool:
    """An activity may well be called "breaks"."""
    label, duration = row.cell(columns.id) or _first(row), row.cell(columns.single["duration"])
    if label.casefold().rstrip(": ") not in ("breaks", "days off") or is_numeric(duration):
        return False
    lists = (*columns.predecessors, *columns.successors, columns.single.get("name"))
    return any(may_be_breaks(cell) for column, cell in enumerate(row.cells) if column not in lists)


def _is_unit_row(row: SheetRow, columns: Columns) -> bool:
    """Whether it is a second line of the header, which gives each column's unit."""
    if row.cell(columns.id) or any(map(is_numeric, row.cells)):
        return False
    return bool(unit_named(row.cell(columns.single["duration"]).strip("()[]")))


def read_units(header: SheetRow, columns: Columns, clock: Clock) -> None:
    for column in (columns.single[role] for role in TIMES if role in columns.single):
        if unit := unit_of(header.cell(column)):
            with located(header.place(column)):
                clock.agree(unit, header.cell(column), header.place(column))


def _is_comment(row: SheetRow, columns: Columns) -> bool:
    return _first(row).startswith(("#", "//")) and not is_numeric(row.cell(columns.single["duration"]))


def _is_caption(row: SheetRow, columns: Columns, lists: str) -> bool:
    """A section's title or a footnote. A lone word in the id column is a milestone instead."""
    text = _first(row)
    if sum(map(bool, row.cells)) > 1 or text.startswith(("#", "//")):
        return False
    if not row.cell(columns.id):
        column = row.cells.index(text)  # under a resource's heading, it would go on from the row above
        heading = columns.header.cell(column)
        aside = column <= max(columns.id, columns.single.get("name", 0)) or not heading or is_remark(heading)
        return aside and not is_numeric(text) and not any(map(row.cell, columns.constraints))
    return (" " in text or text.endswith(":")) and text.casefold() not in lists


def _is_total(
    row: SheetRow, columns: Columns, above: Sequence[Sequence[SheetRow]], lists: str, clock: Clock
) -> bool:
    """`above` has the rows that it may sum up: all, and those since the last total."""
    label, column = row.cell(columns.id) or _first(row), columns.single["duration"]
    name = row.cell(columns.single.get("name"))
    if not (is_total(label) or is_total(name)) or _is_linked(row, label, columns, lists):
        return False
    if row.cell(column).startswith("=") or is_blank(row.cell(column)):
        return is_total(label) or row.cell(column).startswith("=")
    clock = copy(clock)
    for rows in (rows for rows in above if len(rows) > 1):
        durations = [clock.periods_at(other, column, "the duration") or 0 for other in rows]
        if clock.periods_at(row, column, "the total") == sum(durations):
            if not is_total(label):
                note(f"{row.place()} is left out as a total; if it is a task, rename it")
            return True
    if label.casefold() == "sum" or not is_total(label):
        return False
    raise row.fault(columns.id, f"{shown(label)} {_TOTAL_OR_TASK}")


def _is_linked(row: SheetRow, label: str, columns: Columns, lists: str) -> bool:
    if not all(is_blank(row.cell(column)) for column in (*columns.predecessors, *columns.successors)):
        return True
    names = filter(None, (label, row.cell(columns.single.get("name"))))
    return any(re.search(rf"(?i)(?<![\w+.-]){re.escape(name)}(?:[FS]{{2}})?(?!\w)", lists) for name in names)


def _check_last_is_no_total(row: SheetRow, columns: Columns, lists: str) -> None:
    """It is named as one, and may be out of date, or give the project's length."""
    name = row.cell(column := columns.single["name"])
    is_work = name.casefold() == "sum" or _is_linked(row, row.cell(columns.id), columns, lists)
    if not is_work:
        raise row.fault(column, f"{shown(name)} {_TOTAL_OR_TASK}")


def _check_none_is_commented_out(work: Sequence[SheetRow], columns: Columns) -> None:
    marked = [row for row in work if row.cell(columns.id).startswith(("#", "//"))]
    if marked and len(marked) < len(work):
        name = shown(marked[0].cell(columns.id))
        raise marked[0].fault(columns.id, f"{name} may be a comment or an id; delete the row, or the mark")


def _check_none_is_a_capacity(work: Sequence[SheetRow], columns: Columns) -> None:
    """A row such as "capacity after 10" would pass for a milestone, and its calendar would be lost."""
    taken = columns.taken
    for row in work:
        if not all(is_blank(row.cell(column)) for column in columns.constraints):
            continue
        if not any(is_numeric(cell) for c, cell in enumerate(row.cells) if c > columns.id and c not in taken):
            continue
        for column in (columns.id, columns.single.get("name")):
            words = re.findall(r"[^\W\d_]+", row.cell(column)[:80])
            if any(nearest(word, _CAPACITY_WORDS, cutoff=0.8) for word in words):
                raise row.fault(
                    column,
                    f"{shown(row.cell(column))} is not understood; write 'capacity', 'capacity from 10' "
                    "or 'budget', or give it a duration if it is an activity",
                )


def _by_id(work: Sequence[SheetRow], columns: Columns) -> dict[str, list[SheetRow]]:
    activities: dict[str, list[SheetRow]] = {}
    mode, name = columns.single.get("mode"), ""
    spellings: dict[str, str] = {}
    for row in work:
        name = row.cell(columns.id) or (name if row.cell(mode) else "")
        if not name:
            raise row.fault(columns.id, "the row has no id; give it one, or delete it")
        if name == UNCALCULATED:
            raise row.fault(
                columns.id, "the id is a formula never calculated; save the file from a spreadsheet"
            )
        if row.cell(mode) and not is_numeric(row.cell(mode)):  # numbered modes show a slip by themselves
            first = spellings.setdefault(loose_id(name).rstrip("."), name)
            if first != name and row.cell(mode) != activities[first][0].cell(mode):
                raise row.fault(
                    columns.id, f"{shown(name)} may be a mode of {shown(first)}; spell them alike"
                )
        earlier = activities.setdefault(name, [])
        if earlier and not (row.cell(mode) and earlier[0].cell(mode)):
            raise row.fault(
                columns.id,
                f"the id {shown(name)} is used twice, first in {earlier[0].place()}; "
                "rename one, or number them in a 'mode' column if they are alternatives",
            )
        earlier.append(row)
        if len(activities) > MAX_ACTIVITIES:
            raise InputError(f"the activities exceed the limit of {MAX_ACTIVITIES:,}")
    return activities


def _check_no_list_spills(
    table: Table, work: Sequence[SheetRow], columns: Columns, ids: dict[str, list[SheetRow]]
) -> None:
    """An unquoted list such as 2,3 pushes the rest of its row one column along."""
    if not table.separator:
        return
    lengths = [len(row.cells) for row in table.body if len(row.cells) >= len(table.header.cells)]
    usual = min(lengths) if len(lengths) > 1 else len(table.header.cells)
    for row in work:
        for column in (*columns.predecessors, *columns.successors):
            if len(row.cells) > usual and row.cell(column) and row.cell(column + 1) in ids:
                spilt = table.separator.join(row.cells[column : column + 2])
                raise row.fault(column, f"the row has too many cells; if {shown(spilt)} is a list, quote it")
