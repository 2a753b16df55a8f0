"""CSV and TSV."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from jpso_jax.formats.tables import grid
from jpso_jax.formats.tables.grid import HeaderScore, SheetRow, Table, Values, add_row
from jpso_jax.model.errors import InputError

SEPARATORS = ",;\t|"
_HEAD = 200_000
_END = "\0"  # a last line that only an unclosed quotation can swallow
# A spreadsheet that expects another separator takes each line for one cell, and saves it so.
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*+)"$')
_FORMULA = re.compile(r"'*\s*[=+\-@]")  # a spreadsheet would run this, unless an apostrophe comes first


def layout(text: str, score: HeaderScore) -> tuple[str, int] | None:
    """The separator that gives the best header, and that header's index; None if there is no header."""
    head = text[:_HEAD]
    headers = {s: grid.find_header(_first_rows(head, s), score) for s in SEPARATORS if s in head}
    separator = max(headers, key=lambda s: headers[s][0], default="")
    return (separator, headers[separator][1]) if separator and headers[separator][0] else None


def read(text: str, score: HeaderScore) -> Table | None:
    if not (found := layout(text, score)):
        text = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)
        if not (found := layout(text, score)):
            return None
    separator, at = found
    width = len(_first_rows(text[:_HEAD], separator)[at].cells)
    rows: list[SheetRow] = []
    for row in _records(text, separator):
        _check_no_row_is_swallowed(row, separator, width)
        add_row(rows, _tidied(row))
    return Table.split(rows, at, separator)


def _first_rows(text: str, separator: str) -> list[SheetRow]:
    rows: list[SheetRow] = []
    with suppress(InputError):  # with the right separator, the full reading reports it
        for row in _records(text, separator):
            add_row(rows, _tidied(row))
            if len(rows) == grid.HEADER_WITHIN:
                break
    return rows


def _records(text: str, separator: str) -> Iterator[SheetRow]:
    reader = csv.reader(chain(io.StringIO(text), [_END]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                raise InputError(f'line {line}: a quotation mark (") is opened and never closed')
            if any(cells):
                yield SheetRow(number, line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line}: a cell exceeds the limit of {csv.field_size_limit():,} characters; "
            'is a quotation mark (") left open?'
        ) from None


def _check_no_row_is_swallowed(row: SheetRow, separator: str, width: int) -> None:
    """Two stray quotation marks, such as ditto marks, turn the rows between them into one cell."""
    for column, cell in enumerate(row.cells):
        if "\n" in cell and any(line.count(separator) >= max(width - 1, 2) for line in cell.split("\n")[1:]):
            raise row.fault(column, 'a quotation mark (") here takes in the next row; remove or close it')


def _tidied(row: SheetRow) -> SheetRow:
    cells = (grid.trimmed(cell) if cell else "" for cell in row.cells)
    return row._replace(cells=[c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in cells])


def render(values: Values, separator: str) -> bytes:
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator)
    for row in values:
        writer.writerow("'" + v if isinstance(v, str) and _FORMULA.match(v) else v for v in row)
    text = out.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")
