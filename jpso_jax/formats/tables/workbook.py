"""xlsx, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left
from contextlib import closing
from typing import Any

from jpso_jax.formats.files import MAX_BYTES, require_xlsx
from jpso_jax.formats.tables.grid import (
    MAX_ROWS,
    Fraction,
    HeaderScore,
    Row,
    Table,
    Values,
    add_row,
    find_header,
    trimmed,
)
from jpso_jax.formats.text import NotAProject, shown
from jpso_jax.model.errors import InputError

_LAST_ROW = 2**20
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # XML has no way to hold these
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")


def read(data: bytes, score: HeaderScore) -> Table | None:
    """The table on the one visible sheet that has a header; None if none has."""
    try:
        _check_archive(data)
        require_xlsx()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _sheets(data)
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each have their own errors
        raise InputError("it is a damaged workbook or archive; save it again as xlsx or CSV") from None
    headers = {title: find_header(rows, score) for title, rows in sheets.items()}
    titles = [title for title in sheets if headers[title][0]]
    if len(titles) > 1:
        raise InputError(f"sheets {', '.join(map(shown, titles))} each hold a table; hide all but one")
    return Table.split(sheets[titles[0]], headers[titles[0]][1]) if titles else None


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not any(name.startswith("xl/workbook.xml") for name in archive.namelist()):
            raise NotAProject("it is a zip archive, and not an xlsx workbook; save a table as xlsx or CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, the workbook exceeds the limit of {MAX_BYTES // 2**20} MiB")


def _sheets(data: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    sheets = {}
    with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                with sheet._get_source() as source:  # the streaming reader hides formulas and merged cells
                    xml = source.read()
                sheets[sheet.title] = rows = _rows(sheet, _uncalculated(xml))
                _fill_merged(rows, xml)
    return sheets


def _uncalculated(xml: bytes) -> set[str]:
    """The cells whose formula has no stored value, which must not pass for empty."""
    pattern = rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b[^<]*+(?:</(?:\w+:)?f>\s*)?+(?!<(?:\w+:)?v>[^<])"
    cells = (re.search(rb'\br="(\w+)"', tag) for tag in re.findall(pattern, xml) if b't="str"' not in tag)
    return {cell[1].decode() for cell in cells if cell}


def _rows(sheet: Any, uncalculated: set[str]) -> list[Row]:
    rows: list[Row] = []
    sheet.reset_dimensions()  # some programs state a wrong size
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _LAST_ROW:
            raise InputError(f"the sheet {shown(sheet.title)} has more rows than a workbook can")
        if cells:
            add_row(rows, Row(number, 0, [_text(cell, uncalculated) for cell in cells]))
    return rows


def _text(cell: Any, uncalculated: set[str]) -> str:
    value = cell.value
    if value is None:
        return "=(a formula never calculated)" if getattr(cell, "coordinate", "") in uncalculated else ""
    if isinstance(value, float):
        text = f"{value:.15g}"  # a spreadsheet's own precision, so that 0.1 * 30 is 3
        return Fraction(text) if "." in text else text
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return trimmed(_ESCAPED_CONTROL.sub(lambda code: chr(int(code[1], 16)), str(value)))


def _fill_merged(rows: list[Row], xml: bytes) -> None:
    """A cell merged down several rows belongs to each."""
    from openpyxl.utils import range_boundaries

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
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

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
        sheet.column_dimensions[get_column_letter(column)].width = min(widest, 50) + 3
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
