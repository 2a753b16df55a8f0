"""Breaks in a table's cell, such as `5 to 7 every 7; 2027-03-09`, and whether work may pause or be split."""

import re
from collections.abc import Sequence

from jpso_jax.formats.dates import NEEDS_START, days_off, has_date
from jpso_jax.formats.tables.cells import amount_at, is_blank, is_numeric, mark
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.text import located, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Break

_WORDS = ("", " to ", " every ", " until ")
_TIME = r"(\d[\d.,]*(?: ?(?!to|every|until)[^\W\d]+)?)"
_BREAK = re.compile(rf"(?i)(?:from )?{_TIME} to {_TIME}(?:,? every {_TIME}(?:,? until {_TIME})?)?")


def breaks_at(row: SheetRow, column: int | None, clock: Clock, text: str | None = None) -> tuple[Break, ...]:
    """`text` is the part of the cell to read, if not all."""
    text, found = row.cell(column) if text is None else text, list[Break]()
    if is_blank(text):
        return ()
    with located(place := row.place(column)):
        for entry in filter(None, (" ".join(part.split()) for part in re.split(r"[;\n]", text))):
            if has_date(entry) and clock.timeline:
                found += days_off(clock.timeline, clock.dates.ranges(entry))
            elif has_date(entry):
                raise InputError(f"days off need dates; {NEEDS_START}")
            elif match := _BREAK.fullmatch(entry[:200]):
                found.append(tuple(clock.time(one, "break", place) for one in match.groups() if one))
            else:
                raise InputError(
                    f"the break {shown(entry)} is not understood; write '5 to 7' for periods 5 and 6, "
                    "or '5 to 7 every 7', and part several with semicolons"
                )
    return tuple(found)


def may_be_breaks(text: str) -> bool:
    """Whether it has digits, and yet is no amount."""
    return bool(re.search(r"\d", text)) and not is_numeric(text.replace("..", " to "))


def breaks_text(breaks: Sequence[Break]) -> str | None:
    entries = ("".join(f"{word}{time}" for word, time in zip(_WORDS, one, strict=False)) for one in breaks)
    return "; ".join(entries) or None


def splits_at(row: SheetRow, column: int | None) -> int | None:
    if (answer := mark(row.cell(column))) == 1:
        raise row.fault(column, f"{shown(row.cell(column))} does not say how often; write a number of splits")
    return amount_at(row, column, "the number of splits") if answer is None else 0


def may_pause(row: SheetRow, column: int | None) -> bool:
    text = row.cell(column)
    if (answer := 1 if is_blank(text) else {"1": 1, "0": 0}.get(text, mark(text))) is None:
        raise row.fault(column, f"{shown(text)} does not say whether it may pause; write yes or no")
    return bool(answer)
