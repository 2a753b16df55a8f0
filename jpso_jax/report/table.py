"""A table as text, CSV, Markdown or LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from tabulate import tabulate

from jpso_jax.formats.tables.delimited import as_text
from jpso_jax.plot.text import printable


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # of the 95 % confidence interval


Cell = str | int | float | Estimate | None


class Column(NamedTuple):
    key: str  # the heading in CSV
    title: str  # in the other formats, which leave out a column with none
    style: str = ""  # a format for numbers; empty for text
    estimated: bool = False  # its cells are estimates


class Table(NamedTuple):
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]


_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&$~]|\b_|_\b")


def exact_style(cells: Iterable[Cell]) -> str:
    """For an objective's values, of which whole ones must show all their digits."""
    return "d" if all(isinstance(cell, int | None) for cell in cells) else ".2f"


def _shown(cell: Cell, style: str) -> str:
    if isinstance(cell, Estimate):
        margin = "" if cell.margin is None else f" ± {cell.margin:{style.lstrip('+')}}"
        return f"{cell.mean:{style}}{margin}"
    return "-" if cell is None else printable(format(cell, style))


def _tabulated(table: Table, layout: str, escape: Callable[[str], str] = str) -> str:
    """A column with no value in any row is left out."""
    titled = ((at, column) for at, column in enumerate(table.columns) if column.title)
    used = {at: column for at, column in titled if any(row[at] is not None for row in table.rows)}
    head = [escape(c.title) for c in used.values()]
    body = [[escape(_shown(row[at], c.style)) for at, c in used.items()] for row in table.rows]
    sides = ["right" if c.style else "left" for c in used.values()]
    if layout == "plain":  # tabulate would widen every column beyond its heading
        head, body = [], [head, *body]
    return tabulate(body, head, layout, colalign=sides, disable_numparse=True)


def _latex(table: Table) -> str:
    return _tabulated(table, "latex_raw", lambda text: text.translate(_LATEX))


def _booktabs(table: Table) -> str:
    """Tabulate's own layout of that name would escape our escapes."""
    text = _latex(table).replace(r"\hline", r"\toprule", 1)
    return r"\bottomrule".join(text.rsplit(r"\hline", 1)).replace(r"\hline", r"\midrule")


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, str):  # a spreadsheet would run such a name as a formula
        return as_text(printable(cell))
    if isinstance(cell, float):  # a large objective keeps its units
        return float(f"{cell:.8g}" if abs(cell) < 1e6 else f"{cell:.2f}")
    return cell


def _csv(table: Table) -> str:
    """Each estimate takes two columns: the mean, and its margin under `KEY_ci95`."""
    head = [c.key + end for c in table.columns for end in (("", "_ci95") if c.estimated else ("",))]
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(head)
    for row in table.rows:
        cells: list[Cell] = []
        for column, cell in zip(table.columns, row, strict=True):
            cells += cell if isinstance(cell, Estimate) else [cell] * (1 + column.estimated)
        writer.writerow(map(_plain, cells))
    return stream.getvalue().rstrip("\n")


STYLES: dict[str, Callable[[Table], str]] = {
    "text": lambda table: _tabulated(table, "plain"),
    "csv": _csv,
    "markdown": lambda table: _tabulated(table, "pipe", lambda text: _MARKDOWN.sub(r"\\\g<0>", text)),
    "latex": _latex,
    "booktabs": _booktabs,
}
