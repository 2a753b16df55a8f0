"""Users' text made safe to show, and tables that align in any script."""

import unicodedata
from collections.abc import Sequence

JOINERS = "\u200c\u200d"  # invisible, but part of ordinary Persian, Indic and emoji text


def printable(text: str) -> str:
    """The text with control codes, line breaks and direction overrides written as escapes."""
    if text.isprintable():
        return text
    return "".join(c if _harmless(c) else c.encode("unicode_escape").decode() for c in text)


def _harmless(character: str) -> bool:
    return character.isprintable() or character in JOINERS or unicodedata.category(character) == "Zs"


def width(text: str) -> int:
    """The columns that a terminal gives the text."""
    return sum(map(_columns, text))


def _columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf") or "\u1160" <= character <= "\u11ff":
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def shorten(text: str, columns: int) -> str:
    """Printable, and cut in the middle, since long ids often differ only at their ends."""
    text = printable(text)
    if len(text) <= 4 * columns and width(text) <= columns:
        return text
    head, tail = text[:columns], text[-columns:]
    while width(tail) > columns // 3:
        tail = tail[1:]
    while width(head) > columns - 3 - width(tail):
        head = head[:-1]
    return f"{head}...{tail}"


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], numbers: Sequence[str]) -> list[str]:
    """Aligned lines. The columns named in `numbers` stand to the right, and empty columns are left out."""
    columns = []
    for cells in zip(header, *rows, strict=True):
        if any(cells[1:]):
            size = max(map(width, cells))
            pairs = [(cell, " " * (size - width(cell))) for cell in cells]
            columns.append([pad + cell if cells[0] in numbers else cell + pad for cell, pad in pairs])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
