"""A table's resources: the columns that have a capacity, and those that one column names."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from jpso_jax.formats.draft import loose_name
from jpso_jax.formats.tables.amounts import take_columns
from jpso_jax.formats.tables.assignments import Assignments, ResourceSheet
from jpso_jax.formats.tables.breaks import breaks_at, may_be_breaks
from jpso_jax.formats.tables.cells import amount_at, check_known, is_blank, is_numeric, mark
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.columns import Columns
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.tables.headings import AMOUNTS, ASSIGNED, COUNTERS, OWNERS, is_remark
from jpso_jax.formats.tables.other_columns import leave_out
from jpso_jax.formats.tables.rows import CapacityRow, SortedRows
from jpso_jax.formats.text import flag, note, shown
from jpso_jax.model.parts import Resource

Demands = Callable[[SheetRow], tuple[int, ...]]


def table_resources(
    columns: Columns, rows: SortedRows, sheet: ResourceSheet, given: Collection[str], clock: Clock
) -> tuple[list[Resource], list[str], Demands]:
    """The resources, the place of each, and a row's demands for them. `given` are those with a --capacity."""
    header, assigned = columns.header, _assignment_columns(columns, rows, given)
    numbered = columns.keys.index("assignments") if assigned and "assignments" in columns.keys else None
    by_column = _by_column(columns, rows, [*given, *sheet.capacities], {*assigned, numbered})
    for column, resource in by_column.items():
        if not resource.capacity and (amount := sheet.capacities.get(loose_name(resource.id))):
            by_column[column] = replace(resource, capacity=int(amount))
    away = [(loose_name(r.id), row, c, row.cell(c)) for row in rows.breaks for c, r in by_column.items()]
    resources, places, named = list(by_column.values()), [header.place(c) for c in by_column], None
    if assigned:
        named = Assignments(header, assigned, numbered, sheet)
        named.find_resources(rows.work, rows.capacities, given)
        resources += named.resources
        places += [header.place(assigned[0])] * len(named.resources)
        away += [
            (key, row, c, text) for row in rows.breaks for c in assigned for key, text in named.breaks(row, c)
        ]
    for row in rows.breaks:
        for column in sorted(set(range(len(row.cells))) - {*by_column, *assigned}):
            if may_be_breaks(row.cell(column)) and not is_remark(header.cell(column)):
                raise row.fault(
                    column, "these breaks are in no resource's column; for everyone's, see --holidays"
                )
    for key, row, column, text in away:
        breaks = breaks_at(row, column, clock, text)
        resources = [
            replace(r, breaks=r.breaks + breaks) if loose_name(r.id) == key else r for r in resources
        ]

    def demands(row: SheetRow) -> tuple[int, ...]:
        amounts = tuple(_demand(row, column) for column in by_column)
        return amounts + named.demands(row) if named else amounts

    return resources, places, demands


def _demand(row: SheetRow, column: int) -> int:
    check_known(row, column)
    units = mark(row.cell(column))
    return amount_at(row, column, "the demand") or 0 if units is None else units


def _assignment_columns(columns: Columns, rows: SortedRows, given: Collection[str]) -> list[int]:
    """Those that name resources in their cells.

    An owner is a resource where the table has no other, and is else a column of unknown meaning.
    """

    def naming(keys: Sequence[str]) -> list[int]:
        found = (c for c in columns.keyed(keys) if c not in columns.taken)
        texts = {c: [row.cell(c) for row in rows.work if not is_blank(row.cell(c))] for c in found}
        return [
            c
            for c, cells in texts.items()
            if any(re.search(r"[^\W\d]{2}|^[^\W\d]", cell) for cell in cells)
            and not all(is_numeric(cell) or mark(cell) is not None for cell in cells)
            and not any(is_numeric(s.row.cell(c)) for s in rows.capacities)
        ]

    headed = set(map(loose_name, columns.header.cells)) & set(map(loose_name, given))
    counted = any(is_numeric(cell) for s in rows.capacities for cell in s.row.cells[columns.id + 1 :])
    has_others = headed or counted or "resource" in columns.stated.values()
    return naming(ASSIGNED) or ([] if has_others else naming(OWNERS)[:1])


def _by_column(
    columns: Columns, rows: SortedRows, given: Collection[str], assigned: Collection[int | None]
) -> dict[int, Resource]:
    """`given` are those whose capacity comes from elsewhere. The `assigned` columns are read apart."""
    work = rows.work
    width = max(len(row.cells) for row in (columns.header, *work, *(s.row for s in rows.capacities)))
    outside = set(map(loose_name, given))
    resources, others = {}, []
    for role in ("name", "mode", "project", "breaks", "lag breaks", "pause", "family", "splits"):
        column = columns.single.get(role)  # a heading such as "item" is a resource's, if it has a capacity
        if any(is_numeric(line.row.cell(column)) for line in rows.capacities) or (
            role not in ("name", "mode") and loose_name(columns.header.cell(column)) in outside
        ):
            columns.single.pop(role, None)
    for column in sorted(set(range(width)) - columns.taken - set(assigned)):
        if column < columns.id and columns.keys[column] in COUNTERS:
            continue  # row numbers, which the capacity row may have too
        name = " ".join(columns.header.cell(column).split("\n"))
        capacities = [s for s in rows.capacities if not is_blank(s.row.cell(column))]
        numeric = [s for s in capacities if is_numeric(s.row.cell(column))]
        if numeric and not name and column > min(columns.taken):
            raise numeric[0].row.fault(column, "this capacity's column has no heading")
        cells = (row.cell(column) for row in work)  # a formula, or its error, stands for a number
        worked = any(is_numeric(cell) or cell.startswith(("=", "#")) for cell in cells)
        if columns.stated.get(column) in AMOUNTS:
            others.append(column)
        elif name and (
            numeric or (capacities and worked and not is_remark(name)) or loose_name(name) in outside
        ):
            resources[column] = _resource(name, column, capacities, loose_name(name) in outside)
        elif columns.stated.get(column) == "resource":
            if any(_demand(row, column) and not mark(row.cell(column)) for row in work):
                remedy = f"give one in a row with the id 'capacity' or with {flag(name, 'N', '--capacity')}"
                raise columns.header.fault(column, f"the resource {shown(name)} has no capacity; {remedy}")
            resources[column] = Resource(name, 1)
            note(f"{shown(name)} is taken to have 1 unit; {flag(name, 'N', '--capacity')} sets that")
        elif column not in (*columns.outline.values(), *columns.progress):
            others.append(column)
    leave_out(columns, take_columns(columns, others, work), assigned, work)
    return resources


def _resource(name: str, column: int, capacities: Sequence[CapacityRow], given: bool) -> Resource:
    amounts: dict[int | None, int] = {}
    for row, renewable, period in capacities:
        if renewable != capacities[0].renewable:
            raise row.fault(
                column, f"{shown(name)} has both a capacity and a budget; give each its own column"
            )
        if period in amounts:
            raise row.fault(
                column, f"{shown(name)} has a second capacity; for a change, write 'capacity from 10'"
            )
        amounts[period] = amount_at(row, column, "the capacity") or 0
    if None not in amounts and 0 not in amounts and not given:
        raise capacities[0].row.fault(
            column, f"{shown(name)} has no capacity before this change; give one, even 0"
        )
    changes = tuple(sorted((period, amount) for period, amount in amounts.items() if period is not None))
    return Resource(name, amounts.get(None, amounts.get(0, 0)), all(s.renewable for s in capacities), changes)
