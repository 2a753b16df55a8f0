"""A table as rows of text, whatever file it came from."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from jpso_jax.model.errors import InputError

MAX_ROWS = 200_000
MAX_COLUMNS = 2_000  # with room for a column for each resource
HEADER_WITHIN = 100  # filled rows
UNCALCULATED = "=(a formula never calculated)"
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
CONTROL = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"  # XML has no way to hold these
_LOST = re.compile(rf"{CONTROL}|\A[\s{_INVISIBLE}]|[\s{_INVISIBLE}]\Z|(?<=_)x(?=[0-9A-F]{{4}})")
_ESCAPED = re.compile("_x(?!D[89A-F])([0-9A-F]{4})_")

HeaderScore = Callable[[Sequence[str]], int]  # how many columns a row names; 0 if it cannot be the header
Value = str | int | Decimal | None
Values = Sequence[Sequence[Value]]


class DecimalText(str):
    """The text of a cell that a workbook holds as a number with decimals, and so without trailing zeros."""


class PercentText(str):
    """The text of a number that a workbook shows as a percentage: 1 for 100 %."""


class SheetRow(NamedTuple):
    number: int  # as a spreadsheet shows it
    line: int  # in a text file; 0 in a workbook
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def place(self, column: int | None = None) -> str:
        if column is None:
            return f"line {self.line}" if self.line else f"row {self.number}"
        cell = f"cell {column_letters(column)}{self.number}"
        return f"line {self.line}, {cell}" if self.line else cell

    def fault(self, column: int | None, message: str) -> InputError:
        return InputError(f"{self.place(column)}: {message}")


@dataclass
class Table:
    """Filled rows only. `separator` is empty for a workbook."""

    above: list[SheetRow]
    header: SheetRow
    body: list[SheetRow]
    separator: str = ""
    other_sheets: list[list[SheetRow]] = field(default_factory=list)

    @classmethod
    def split(cls, rows: list[SheetRow], at: int, separator: str = "") -> "Table":
        header = rows[at]
        body = [row for row in rows[at + 1 :] if row.cells != header.cells]  # printouts repeat the header
        return cls(rows[:at], header, body, separator)


def find_header(rows: Sequence[SheetRow], score: HeaderScore) -> tuple[int, int]:
    """The best score among the first rows, and the index of the first row that has it."""
    scores = [score(row.cells) for row in rows[:HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def add_row(rows: list[SheetRow], row: SheetRow) -> None:
    """Keeps the row unless it is empty or a ruled line."""
    if any(row.cells[MAX_COLUMNS:]):
        raise row.fault(None, f"the table exceeds the limit of {MAX_COLUMNS:,} columns")
    del row.cells[MAX_COLUMNS:]
    if any(cell.strip("-=:_") for cell in row.cells):
        rows.append(row)
    if len(rows) > MAX_ROWS:
        raise InputError(f"the table exceeds the limit of {MAX_ROWS:,} rows")


def trimmed(cell: str) -> str:
    """Without the spaces, visible or not, that pasting leaves around a value."""
    return cell.strip().strip(_INVISIBLE).strip()


def escaped(text: str, lost: str | re.Pattern[str] = _LOST) -> str:
    """What reading would change is written as workbooks do it: a last space as `_x0020_`."""
    return re.sub(lost, lambda character: f"_x{ord(character[0]):04X}_", text)


def unescaped(cell: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), cell) if "_x" in cell else cell


def column_letters(column: int) -> str:
    letter = chr(ord("A") + column % 26)
    return letter if column < 26 else column_letters(column // 26 - 1) + letter
