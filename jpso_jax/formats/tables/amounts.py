"""A table's weights and cash. Their headings may be a resource's too, so they get their role last."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.tables.cells import check_known, decimal, is_blank
from jpso_jax.formats.tables.columns import Columns
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.tables.headings import AMOUNTS
from jpso_jax.formats.text import flag, located, note, shown
from jpso_jax.model.parts import Activity


def take_columns(columns: Columns, free: Sequence[int], work: Sequence[SheetRow]) -> list[int]:
    """Gives roles to those of the `free` columns that have such a heading and numbers. Returns the rest."""
    for role, keys in AMOUNTS.items():
        named = [c for c in free if columns.stated.get(c) == role]
        headed = [
            c for c in columns.keyed(keys) if c in free and any(_has_digit(row.cell(c)) for row in work)
        ]
        for column in named or headed:
            heading = columns.header.cell(column)
            if (first := columns.single.setdefault(role, column)) != column:
                both = f"{shown(columns.header.cell(first))} and {shown(heading)} both give the {role}"
                raise columns.header.fault(column, f"{both}; rename one, or use {flag(heading, 'ignore')}")
            if not named and _may_be_a_resource(role, column, columns, work):
                meaning = "money received" if role == "cash" else "a weight in objectives"
                note(f"{shown(heading)} is read as {meaning}; a capacity or a budget makes it a resource")
    return [column for column in free if column not in columns.taken]


def _has_digit(text: str) -> bool:
    return text.startswith(("=", "#")) or any(map(str.isdecimal, text))  # or a formula, or its error


def _may_be_a_resource(role: str, column: int, columns: Columns, work: Sequence[SheetRow]) -> bool:
    if role == "cash":
        return all((value_at(row, column, role) or 0) >= 0 for row in work)
    return role == "weight" and "due" not in columns.single


def value_at(row: SheetRow, column: int | None, role: str) -> float | None:
    if column is None:
        return None
    check_known(row, column)
    with located(row.place(column)):
        return (
            None if is_blank(row.cell(column)) else decimal(row.cell(column), f"the {role.replace('_', ' ')}")
        )


def with_cash(activity: Activity, rows: Sequence[SheetRow], columns: Columns) -> Activity:
    """`rows` are those of its modes. What they all have in common is the activity's."""
    amounts: list[float] = [0] * len(rows)
    for role, sign in (("cash", 1), ("cost", -1)):
        given = [value_at(row, columns.single.get(role), role) for row in rows]
        if given[0] and set(given[1:]) == {None}:
            message = f"the {role} of the first mode may be meant for all; give each mode its own, even 0"
            raise rows[1].fault(columns.single[role], message)
        amounts = [total + sign * (amount or 0) for total, amount in zip(amounts, given, strict=True)]
    if len(set(amounts)) == 1 or not activity.modes:
        return replace(activity, cash=amounts[0]) if amounts[0] else activity
    modes = (replace(mode, cash=amount) for mode, amount in zip(activity.modes, amounts, strict=True))
    return replace(activity, modes=tuple(modes))


def check_summaries(outline: Outline, activities: Sequence[Activity], rows: Sequence[SheetRow]) -> None:
    """Only tasks are scheduled, and no single one of them stands for a summary's finish."""
    for j in outline.children:
        one, total = activities[j], sum(activities[task].cash for task in outline.under[j])
        if one.early_weight or (one.cash and not isclose(one.cash, total)):
            what = "an early weight" if one.early_weight else "cash other than the total of its tasks"
            raise rows[j].fault(
                None, f"the summary {shown(one.id)} has {what}; give that to a task or a milestone"
            )
