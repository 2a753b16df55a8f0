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
# A spreadsheet runs such a cell unless an apostrophe comes first. One that expects another separator
# heeds no quotes, and begins a cell after each of its own.
_CELL, _FORMULA = r"(?:\A|(?<=[;\t\r\n]))", r"""(?=(?:['"]|[^\S\t\r\n])*+[=+\-@])"""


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
        if "\n" in cell and _is_rows(cell, column, separator, width, whole=len(row.cells) == width):
            raise row.fault(column, 'a quotation mark (") here takes in the next row; remove or close it')


def _is_rows(cell: str, column: int, separator: str, width: int, whole: bool = True) -> bool:
    """In a `whole` row, a text of several lines is rows only if its separators are just where theirs are."""
    first, *later = (line.count(separator) for line in cell.split("\n"))
    dittos = cell[0] in (separator, "\n") and cell[-1] == separator
    if (dittos or not whole) and max(later) >= max(width - 1, 2):
        return True
    full = {first + column, *later[:-1], later[-1] + width - 1 - column} == {width - 1}
    return full and width > 2 and bool(re.search(r"\d", cell))


def _tidied(row: SheetRow) -> SheetRow:
    cells = (grid.trimmed(cell) if cell else "" for cell in row.cells)
    bare = (re.sub(f"{_CELL}'{_FORMULA}", "", cell) if "'" in cell else cell for cell in cells)
    return row._replace(cells=list(map(grid.unescaped, bare)))


def as_text(cell: str) -> str:
    """So that no spreadsheet runs any of it. Reading takes the apostrophes away."""
    return re.sub(_CELL + _FORMULA, "'", cell)


def render(values: Values, separator: str) -> bytes:
    def field(value: grid.Value, column: int) -> grid.Value:
        if not isinstance(value, str):
            return value
        text = as_text(grid.escaped(value, grid.CONTROL))
        taken_for_rows = "\n" in text and _is_rows(text, column, separator, len(values[0]))
        return grid.escaped(text, "\n") if taken_for_rows else text

    out = io.StringIO()
    for row in values:
        risky = any(re.search(r"[,;\t]" + _FORMULA, value) for value in row if isinstance(value, str))
        writer = csv.writer(
            out, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
        )
        writer.writerow(map(field, row, range(len(row))))
    text = out.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="backslashreplace")
