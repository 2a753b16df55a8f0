"""xlsx, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from contextlib import closing
from dataclasses import replace
from xml.etree.ElementTree import Element

from openpyxl import Workbook, load_workbook
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Font
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from jpso_jax.formats.tables import grid
from jpso_jax.formats.tables.grid import HeaderScore, SheetRow, Table, Values, column_letters
from jpso_jax.formats.text import listed, note, shown
from jpso_jax.model.errors import InputError

_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcCompleted="(?:0|false)"')


def read(data: bytes, settings: bytes, score: HeaderScore) -> Table | None:
    """The table on the one visible sheet that has a header; None if none has."""
    tables, others = {}, []
    with (
        warnings.catch_warnings(action="ignore"),  # about styles and extensions, which are not read
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book,
    ):
        for page in (page for page in book.worksheets if page.sheet_state == "visible"):
            sheet = _Sheet(page, settings)
            points, at = grid.find_header(sheet.rows, score)
            if points:
                sheet.note_hidden()
                tables[page.title] = Table.split(sheet.rows, at)
            else:
                others.append(sheet.rows)
    if len(tables) > 1:
        raise InputError(f"sheets {', '.join(map(shown, tables))} each hold a table; hide all but one")
    return next((replace(table, other_sheets=others) for table in tables.values()), None)


class _Sheet(WorkSheetParser):
    """openpyxl's streaming reader sees formulas, merged cells and hidden rows, but keeps them to itself."""

    def __init__(self, page: ReadOnlyWorksheet, settings: bytes) -> None:
        with page._get_source() as source:
            xml, book = source.read(), page.parent
        dates = book.epoch, book._date_formats, book._timedelta_formats
        super().__init__(io.BytesIO(xml), page._shared_strings, True, *dates)
        self._to_be_calculated = bool(_TO_BE_CALCULATED.search(settings + xml))
        self.rows: list[SheetRow] = []
        for number, cells in self.parse():
            texts = {column: text for column, text in cells if text}
            row = [texts.get(column + 1, "") for column in range(max(texts, default=0))]
            grid.add_row(self.rows, SheetRow(number, 0, row))
        self._fill_merged()

    def parse_cell(self, element: Element) -> tuple[int, str]:
        cell = super().parse_cell(element)
        # A program that leaves the sums to Excel stores nothing for a formula, or 0 and a request.
        missing = cell["value"] is None and element.get("t") != "str"
        unset = not cell["value"] if self._to_be_calculated else missing
        is_formula = element.find(FORMULA_TAG) is not None
        return cell["column"], grid.UNCALCULATED if unset and is_formula else _text(cell["value"])

    def _fill_merged(self) -> None:
        """A cell merged down several rows belongs to each."""
        numbers, filled = [row.number for row in self.rows], 0
        for area in self.merged_cells.mergeCell if self.merged_cells else ():
            left, top, _, bottom = area.bounds
            spanned = self.rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
            if (filled := filled + len(spanned)) > 10 * grid.MAX_ROWS:
                raise InputError("the sheet has too many merged cells")
            if spanned and spanned[0].number == top and (value := spanned[0].cell(left - 1)):
                for row in spanned[1:]:
                    row.cells.extend([""] * (left - len(row.cells)))
                    row.cells[left - 1] = value

    def note_hidden(self) -> None:
        """A filter hides rows that belong to the plan, and a person hides rows that do not."""
        spans = [
            range(int(c["min"]) - 1, int(c["max"])) for c in self.column_dimensions.values() if _is_hidden(c)
        ]
        filled = sorted({c for row in self.rows for c, cell in enumerate(row.cells) if cell})
        columns = [column_letters(c) for c in filled if any(c in span for span in spans)]
        rows = [n for row in self.rows if _is_hidden(self.row_dimensions.get(n := str(row.number), {}))]
        for kind, places in (("rows", rows), ("columns", columns)):
            if places:
                note(f"hidden {kind} are read too: {listed(places, 8)}; delete any that should not be")


def _is_hidden(line: dict[str, str]) -> bool:
    return line.get("hidden") in ("1", "true") or "0" in (line.get("ht"), line.get("width"))


def _text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"  # a spreadsheet's own precision, so that 0.1 * 30 is 3
        return grid.Fraction(text) if "." in text else text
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
            if isinstance(value, int):
                sheet.cell(number, column, value)
            elif value:
                cell = sheet.cell(number, column, grid.escaped(value, grid.CONTROL + "|[\ud800-\udfff]"))
                cell.data_type, cell.number_format = "s", "@"  # text, now and after editing; never a formula
    for column, cells in enumerate(zip(*values, strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        widest = max(len(str(cell)) for cell in cells)
        sheet.column_dimensions[column_letters(column - 1)].width = min(widest, 50) + 3
    out = io.BytesIO()
    _MemoryWriter(book, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED)).save()
    return out.getvalue()


class _MemoryWriter(ExcelWriter):
    """openpyxl's own goes through a temporary file, and prints tracebacks if that disk is full."""

    def write_worksheet(self, sheet: Worksheet) -> None:
        writer = WorksheetWriter(sheet, io.BytesIO())
        writer.write()
        sheet._drawing, sheet._rels = SpreadsheetDrawing(), writer._rels
        self._archive.writestr(sheet.path[1:], writer.read())
        self.manifest.append(sheet)
