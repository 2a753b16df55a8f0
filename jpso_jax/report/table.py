"""A table as text, CSV, Markdown or LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from jpso_jax.plot.text import printable


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # of the 95 % confidence interval


Cell = str | int | float | Estimate | None


class Column(NamedTuple):
    key: str  # the heading in CSV
    title: str
    style: str = ""  # a format for numbers; empty for text


@dataclass(frozen=True)
class Table:
    """A column with no value in any row is left out, except in CSV."""

    columns: Sequence[Column]
    rows: Sequence[dict[str, Cell]]

    @property
    def used(self) -> list[Column]:
        return [c for c in self.columns if any(row.get(c.key) is not None for row in self.rows)]

    def grid(self, escape: Callable[[str], str]) -> list[list[str]]:
        columns = self.used
        body = [[_shown(row.get(c.key), c.style) for c in columns] for row in self.rows]
        return [[escape(cell) for cell in line] for line in ([c.title for c in columns], *body)]


def _shown(cell: Cell, style: str) -> str:
    if isinstance(cell, Estimate):
        margin = "" if cell.margin is None else f" ± {cell.margin:{style.lstrip('+')}}"
        return f"{cell.mean:{style}}{margin}"
    return "-" if cell is None else printable(format(cell, style))


def _text(table: Table) -> str:
    grid = table.grid(str)
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    pads = [str.rjust if column.style else str.ljust for column in table.used]
    lines = ("  ".join(p(c, w) for p, c, w in zip(pads, line, widths, strict=True)) for line in grid)
    return "\n".join(line.rstrip() for line in lines)


def _markdown(table: Table) -> str:
    head, *body = table.grid(lambda text: re.sub(r"[\\`*\[\]<>|&$~]|\b_|_\b", r"\\\g<0>", text))
    rule = ["---:" if column.style else "---" for column in table.used]
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, rule, *body))


_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def _latex(table: Table) -> str:
    head, *body = (" & ".join(line) + r" \\" for line in table.grid(lambda text: text.translate(_LATEX)))
    layout = "".join("r" if column.style else "l" for column in table.used)
    return "\n".join(
        [rf"\begin{{tabular}}{{{layout}}}", r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"]
    )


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
    "text": _text,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
