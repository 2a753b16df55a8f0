"""xlsx, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from contextlib import closing

from openpyxl import Workbook, load_workbook
from openpyxl.cell.read_only import EmptyCell, ReadOnlyCell
from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
from openpyxl.styles import Font
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from jpso_jax.formats.tables.grid import (
    MAX_ROWS,
    UNCALCULATED,
    Fraction,
    HeaderScore,
    SheetRow,
    Table,
    Values,
    add_row,
    column_letters,
    find_header,
    trimmed,
)
from jpso_jax.formats.text import note, shown
from jpso_jax.model.errors import InputError

_LAST_ROW = 2**20
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # XML has no way to hold these
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcCompleted="(?:0|false)"')


def read(data: bytes, settings: bytes, score: HeaderScore) -> Table | None:
    """The table on the one visible sheet that has a header; None if none has."""
    tables = {}
    with (
        warnings.catch_warnings(action="ignore"),  # about styles and extensions, which are not read
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book,
    ):
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            with sheet._get_source() as source:  # the streaming reader hides formulas and merged cells
                xml = source.read()
            rows = _rows(sheet, _uncalculated(xml, bool(_TO_BE_CALCULATED.search(settings + xml))))
            _fill_merged(rows, xml)
            points, at = find_header(rows, score)
            if points:
                _note_hidden(rows, xml)
                tables[sheet.title] = Table.split(rows, at)
    if len(tables) > 1:
        raise InputError(f"sheets {', '.join(map(shown, tables))} each hold a table; hide all but one")
    return next(iter(tables.values()), None)


def _uncalculated(xml: bytes, to_be_calculated: bool) -> set[str]:
    """The formulas with no stored value. A program that leaves the sums to Excel stores 0 for each."""
    pattern = rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b[^<]*+(?:</(?:\w+:)?f>\s*)?+(?:<(?:\w+:)?v>([^<]*))?"
    tags = (
        tag
        for tag, value in re.findall(pattern, xml)
        if (not value.strip(b"0.") if to_be_calculated else not value and b't="str"' not in tag)
    )
    return {cell[1].decode() for tag in tags if (cell := re.search(rb'\br="(\w+)"', tag))}


def _note_hidden(rows: list[SheetRow], xml: bytes) -> None:
    """A filter hides rows that belong to the plan, and a person hides rows that do not."""
    numbers, spans = set(), []
    for kind, tag in re.findall(
        rb'<(?:\w+:)?(row|col)( [^<>]*?\b(?:hidden="[1t]|ht="0"|width="0")[^<>]*)', xml
    ):
        stated = {name: int(value) for name, value in re.findall(rb' (r|min|max)="(\d{1,9})"', tag)}
        if kind == b"row":
            numbers.add(stated.get(b"r"))
        else:
            spans.append(range(stated.get(b"min", 1) - 1, stated.get(b"max", 0)))
    filled = sorted({c for row in rows for c, cell in enumerate(row.cells) if cell}) if spans else []
    hidden = {
        "rows": [str(row.number) for row in rows if row.number in numbers],
        "columns": [column_letters(c) for c in filled if any(c in span for span in spans)],
    }
    for kind, places in hidden.items():
        if places:
            more = f" and {len(places) - 8:,} more" if places[8:] else ""
            note(f"hidden {kind} are read too: {', '.join(places[:8])}{more}; delete any that should not be")


def _rows(sheet: ReadOnlyWorksheet, uncalculated: set[str]) -> list[SheetRow]:
    rows: list[SheetRow] = []
    sheet.reset_dimensions()  # some programs state a wrong size
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise InputError(f"the sheet {shown(sheet.title)} has more rows than a workbook can")
        if cells:
            add_row(rows, SheetRow(number, 0, [_text(cell, uncalculated) for cell in cells]))
    return rows


def _text(cell: ReadOnlyCell | EmptyCell, uncalculated: set[str]) -> str:
    value = cell.value
    if not value and getattr(cell, "coordinate", "") in uncalculated:
        return UNCALCULATED
    if value is None:
        return ""
    if isinstance(value, float):
        text = f"{value:.15g}"  # a spreadsheet's own precision, so that 0.1 * 30 is 3
        return Fraction(text) if "." in text else text
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return trimmed(_ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), str(value)))


def _fill_merged(rows: list[SheetRow], xml: bytes) -> None:
    """A cell merged down several rows belongs to each."""
    numbers, filled = [row.number for row in rows], 0
    for area in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
        left, top, _, bottom = range_boundaries(area.decode())
        spanned = rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        filled += len(spanned)
        if filled > 10 * MAX_ROWS:
            raise InputError("the sheet has too many merged cells")
        if spanned and spanned[0].number == top and (value := spanned[0].cell(left - 1)):
            for row in spanned[1:]:
                row.cells.extend([""] * (left - len(row.cells)))
                row.cells[left - 1] = value


def render(values: Values, title: str) -> bytes:
    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = title, "A2"
    for number, row in enumerate(values, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, int):
                sheet.cell(number, column, value)
            elif value:
                cell = sheet.cell(number, column, _CONTROL.sub(lambda c: f"_x{ord(c[0]):04X}_", value))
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
