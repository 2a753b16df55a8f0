"""xlsx, through openpyxl."""

import datetime
import io
import warnings
from bisect import bisect_left
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from decimal import Decimal

from openpyxl import Workbook, load_workbook
from openpyxl.cell.read_only import EMPTY_CELL, ReadOnlyCell
from openpyxl.styles import Font
from openpyxl.worksheet.worksheet import Worksheet

from jpso_jax.formats.tables import grid
from jpso_jax.formats.tables.grid import HeaderScore, SheetRow, Table, Values, column_letters
from jpso_jax.formats.text import listed, note, shown
from jpso_jax.model.errors import InputError


def read(data: bytes, uncalculated: bool, score: HeaderScore) -> Table | None:
    """The table on the one visible sheet that has a header; None if none has.

    A workbook is `uncalculated` if it asks to be calculated on opening.
    """
    tables, others = {}, []
    with (
        warnings.catch_warnings(action="ignore"),  # about styles and extensions, which are not read
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as values,
    ):
        book = load_workbook(io.BytesIO(data), keep_links=False)  # has formulas and layout, but no values
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            values[sheet.title].reset_dimensions()  # some programs state a wrong size
            rows = _rows(values[sheet.title].rows, sheet, uncalculated)
            _fill_merged(rows, sheet)
            points, at = grid.find_header(rows, score)
            if points:
                _note_hidden(rows, sheet)
                tables[sheet.title] = Table.split(rows, at)
            else:
                others.append(rows)
    if len(tables) > 1:
        raise InputError(f"sheets {', '.join(map(shown, tables))} each hold a table; hide all but one")
    return next((replace(table, other_sheets=others) for table in tables.values()), None)


def _rows(lines: Iterable[Iterable[ReadOnlyCell]], formulas: Worksheet, uncalculated: bool) -> list[SheetRow]:
    def text(cell: ReadOnlyCell) -> str:
        # A program that leaves the sums to Excel stores nothing for a formula, or 0 and a request.
        unset = not cell.value if uncalculated else cell.value is None and cell.data_type != "str"
        if unset and formulas.cell(cell.row, cell.column).data_type == "f":
            return grid.UNCALCULATED
        is_percentage = cell.data_type == "n" and cell.has_style and "%" in cell.number_format
        return grid.PercentText(_text(cell.value)) if is_percentage else _text(cell.value)

    rows: list[SheetRow] = []
    for number, cells in enumerate(lines, 1):
        texts = ["" if cell is EMPTY_CELL else text(cell) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        grid.add_row(rows, SheetRow(number, 0, texts))
    return rows


def _fill_merged(rows: list[SheetRow], sheet: Worksheet) -> None:
    """A cell merged down several rows belongs to each."""
    numbers = [row.number for row in rows]
    for left, top, _, bottom in (area.bounds for area in sheet.merged_cells):
        spanned = rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        if spanned and spanned[0].number == top and (value := spanned[0].cell(left - 1)):
            for row in spanned[1:]:
                row.cells.extend([""] * (left - len(row.cells)))
                row.cells[left - 1] = value


def _note_hidden(rows: list[SheetRow], sheet: Worksheet) -> None:
    """A filter hides rows that belong to the plan, and a person hides rows that do not."""
    spans = [range(c.min - 1, c.max) for c in sheet.column_dimensions.values() if c.hidden or c.width == 0]
    filled = sorted({c for row in rows for c, cell in enumerate(row.cells) if cell})
    columns = [column_letters(c) for c in filled if any(c in span for span in spans)]
    hidden = {number for number, row in sheet.row_dimensions.items() if row.hidden or row.height == 0}
    for kind, places in (("rows", [str(r.number) for r in rows if r.number in hidden]), ("columns", columns)):
        if places:
            note(f"hidden {kind} are read too: {listed(places, 8)}; delete any that should not be")


def _text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # a spreadsheet's own precision, so that 0.1 * 30 is 3
        return grid.DecimalText(text) if "." in text else text
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    text = "" if value is None else str(value)
    return grid.unescaped(grid.trimmed(text))


def render(values: Values, title: str) -> bytes:
    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = title, "A2"
    for number, row in enumerate(values, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, int | Decimal):
                sheet.cell(number, column, value)
            elif value:
                cell = sheet.cell(number, column, grid.escaped(value, grid.CONTROL + "|[\ud800-\udfff]"))
                cell.data_type, cell.number_format = "s", "@"  # text, now and after editing; never a formula
    for column, cells in enumerate(zip(*values, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        widest = max(len(str(cell)) for cell in cells)
        sheet.column_dimensions[column_letters(column - 1)].width = min(widest, 50) + 3
    out = io.BytesIO()
    try:
        book.save(out)
    except OSError as error:  # openpyxl goes through a temporary file
        raise InputError(f"cannot write it: {error.strerror}") from None
    return out.getvalue()
