"""A table as text, CSV, Markdown or LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from tabulate import tabulate

from jpso_jax.plot.text import printable


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # of the 95 % confidence interval


Cell = str | int | float | Estimate | None


class Column(NamedTuple):
    key: str  # the heading in CSV
    title: str
    style: str = ""  # a format for numbers; empty for text


class Table(NamedTuple):
    columns: Sequence[Column]
    rows: Sequence[dict[str, Cell]]


_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&$~]|\b_|_\b")


def _shown(cell: Cell, style: str) -> str:
    if isinstance(cell, Estimate):
        margin = "" if cell.margin is None else f" ± {cell.margin:{style.lstrip('+')}}"
        return f"{cell.mean:{style}}{margin}"
    return "-" if cell is None else printable(format(cell, style))


def _tabulated(table: Table, layout: str, escape: Callable[[str], str] = str) -> str:
    """A column with no value in any row is left out."""
    columns = [c for c in table.columns if any(row.get(c.key) is not None for row in table.rows)]
    head = [escape(c.title) for c in columns]
    body = [[escape(_shown(row.get(c.key), c.style)) for c in columns] for row in table.rows]
    sides = ["right" if c.style else "left" for c in columns]
    if layout == "plain":  # tabulate would widen every column beyond its heading
        head, body = [], [head, *body]
    return tabulate(body, head, layout, colalign=sides, disable_numparse=True)


def _plain(cell: Cell) -> Cell:
    if isinstance(cell, str):  # a spreadsheet would run such a name as a formula
        return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)
    return float(f"{cell:.8g}") if isinstance(cell, float) else cell


def _csv(table: Table) -> str:
    """Each estimate takes two columns: the mean, and its margin under `KEY_ci95`."""
    records = []
    for row in table.rows:
        record: dict[str, Cell] = {}
        for key, _, _ in table.columns:
            cell = row.get(key)
            if key.endswith("_percent"):
                record[key], record[f"{key}_ci95"] = cell if isinstance(cell, Estimate) else (cell, None)
            else:
                record[key] = cell
        records.append(record)
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([list(records[0]), *(map(_plain, record.values()) for record in records)])
    return stream.getvalue().rstrip("\n")


STYLES: dict[str, Callable[[Table], str]] = {
    "text": lambda table: _tabulated(table, "plain"),
    "csv": _csv,
    "markdown": lambda table: _tabulated(table, "pipe", lambda text: _MARKDOWN.sub(r"\\\g<0>", text)),
    "latex": lambda table: _tabulated(table, "latex_raw", lambda text: text.translate(_LATEX)),
}
