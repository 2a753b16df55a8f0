"""Users' text made safe to show, and tables that align in any script."""

import re
import unicodedata
from collections.abc import Sequence

from tabulate import tabulate
from wcwidth import wcswidth

JOINERS = "\u200c\u200d"  # invisible, but part of ordinary Persian, Indic and emoji text


def printable(text: str) -> str:
    """The text with control codes, line breaks and direction overrides written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if _harmless(c) else c.encode("unicode_escape").decode() for c in text)


def _harmless(character: str) -> bool:
    return character.isprintable() or character in JOINERS or unicodedata.category(character) == "Zs"


def shorten(text: str, columns: int) -> str:
    """Printable, and cut in the middle, since long ids often differ only at their ends."""
    text = printable(text)
    if len(text) <= 4 * columns and wcswidth(text) <= columns:
        return text
    head, tail = text[:columns], text[-columns:]
    while wcswidth(tail) > columns // 3:
        tail = tail[1:]
    while wcswidth(head) > columns - 3 - wcswidth(tail):
        head = head[:-1]
    return f"{head}...{tail}"


def natural(text: str) -> list[tuple[str, int]]:
    """Sorts j30 before j120, and 5000 before 10000."""
    return [(word, int(digits or -1)) for word, digits in re.findall(r"([^0-9]*)([0-9]{0,18})", text)]


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def table(header: Sequence[str], rows: Sequence[Sequence[object]], numbers: Sequence[str]) -> list[str]:
    """Aligned lines. The columns named in `numbers` stand to the right, and empty columns are left out."""
    columns = [cells for cells in zip(header, *rows, strict=True) if set(cells[1:]) - {"", None}]
    sides = ["right" if cells[0] in numbers else "left" for cells in columns]
    lines = zip(*columns, strict=True)  # the header as a row, since tabulate would widen its cells
    return tabulate(
        lines, (), "plain", colalign=sides, disable_numparse=True, preserve_whitespace=True
    ).splitlines()
