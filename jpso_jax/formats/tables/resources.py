"""A table's resources: the columns that have a capacity."""

from collections.abc import Collection, Sequence

from jpso_jax.formats.draft import loose_name
from jpso_jax.formats.tables.cells import amount_at, is_blank, is_numeric
from jpso_jax.formats.tables.columns import Columns, check_spare
from jpso_jax.formats.tables.headings import COUNTERS, is_remark
from jpso_jax.formats.tables.rows import SortedRows, Supply
from jpso_jax.formats.text import note, shown
from jpso_jax.model.parts import Resource


def find_resources(columns: Columns, rows: SortedRows, given: Collection[str]) -> dict[int, Resource]:
    """By column. `given` names the resources whose capacity comes from outside the file."""
    work = [row for group in rows.activities.values() for row in group]
    width = max(len(row.cells) for row in (columns.header, *work, *(s.row for s in rows.supplies)))
    outside = set(map(loose_name, given))
    resources, left_out = {}, []
    for role in ("name", "mode"):  # a heading such as "item" is a resource's, if it has a capacity
        if any(is_numeric(supply.row.cell(columns.single.get(role))) for supply in rows.supplies):
            del columns.single[role]
    owner = columns.single.get("project")
    if owner is not None and (
        loose_name(columns.header.cell(owner)) in outside
        or any(is_numeric(supply.row.cell(owner)) for supply in rows.supplies)
    ):
        del columns.single["project"]
    for column in sorted(set(range(width)) - columns.taken):
        if column < columns.id and columns.keys[column] in COUNTERS:
            continue  # row numbers, which the capacity row may have too
        name = " ".join(columns.header.cell(column).split("\n"))
        supplies = [s for s in rows.supplies if not is_blank(s.row.cell(column))]
        numeric = [s for s in supplies if is_numeric(s.row.cell(column))]
        if numeric and not name and column > min(columns.taken):
            raise numeric[0].row.fault(column, "this capacity's column has no heading")
        cells = (row.cell(column) for row in work)  # a formula, or its error, stands for a number
        worked = any(is_numeric(cell) or cell.startswith(("=", "#")) for cell in cells) and not is_remark(
            name
        )
        if name and (numeric or (supplies and worked) or loose_name(name) in outside):
            resources[column] = _resource(name, column, supplies, loose_name(name) in outside)
        elif spare := check_spare(columns, column, work, rows.activities):
            left_out.append(spare)
    if left_out:
        note(f"columns of text are left out: {', '.join(left_out)}")
    return resources


def _resource(name: str, column: int, supplies: Sequence[Supply], given: bool) -> Resource:
    amounts: dict[int | None, int] = {}
    for row, renewable, period in supplies:
        if renewable != supplies[0].renewable:
            raise row.fault(
                column, f"{shown(name)} has both a capacity and a budget; give each its own column"
            )
        if period in amounts:
            raise row.fault(
                column, f"{shown(name)} has a second capacity; for a change, write 'capacity from 10'"
            )
        amounts[period] = amount_at(row, column, "the capacity") or 0
    if None not in amounts and 0 not in amounts and not given:
        raise supplies[0].row.fault(
            column, f"{shown(name)} has no capacity before this change; give one, even 0"
        )
    changes = sorted((period, amount) for period, amount in amounts.items() if period is not None)
    return Resource(
        name, amounts.get(None, amounts.get(0, 0)), all(s.renewable for s in supplies), tuple(changes)
    )
