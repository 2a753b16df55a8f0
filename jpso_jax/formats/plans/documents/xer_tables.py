"""The tables of an XER file. A line that is not changed keeps its text to the letter."""

import re
from collections.abc import Sequence, Set

_LINE = re.compile(r"(?=[\s\S])([^\r\n]*)([\r\n]*)")


class Line:
    """`cells` begin with the line's kind, such as %R, and `columns` with %F."""

    def __init__(self, text: str, ending: str, columns: list[str]) -> None:
        self.cells, self.ending, self.columns = text.split("\t"), ending, columns

    def __str__(self) -> str:
        return "\t".join(self.cells) + self.ending

    def get(self, name: str) -> str:
        at = self.columns.index(name) if name in self.columns else len(self.cells)
        return "".join(self.cells[at : at + 1]).strip()

    def set(self, name: str, text: str) -> None:
        """Adds the column if the table lacks it."""
        if text != self.get(name):
            self.columns += [name] * (name not in self.columns)
            self.cells += [""] * (len(self.columns) - len(self.cells))
            self.cells[self.columns.index(name)] = text


class Table:
    def __init__(self, title: Line) -> None:
        self.name, self.lines, self.columns = "".join(title.cells[1:2]).strip().upper(), [title], list[str]()
        self._width = 0

    def read(self, text: str, ending: str) -> Line:
        self.lines.append(line := Line(text, ending, self.columns))
        if line.cells[0] == "%F":
            self.columns += [cell.strip().lower() for cell in line.cells]
            self._width = len(self.columns)
        return line

    @property
    def rows(self) -> list[Line]:
        return [line for line in self.lines if line.cells[0] == "%R"]

    def add(self, **texts: str) -> None:
        row = self.read("%R" + "\t" * (len(self.columns) - 1), self.lines[0].ending)
        for name, text in texts.items():
            row.set(name, text)

    def __str__(self) -> str:
        for line in self.lines if len(self.columns) > self._width else ():
            if line.cells[0] == "%F":
                line.cells += self.columns[len(line.cells) :]
            elif line.cells[0] == "%R":
                line.cells += [""] * (len(self.columns) - len(line.cells))
        return "".join(map(str, self.lines))


class Tables:
    """The file's heading and its end count as tables without a name."""

    def __init__(self, text: str) -> None:
        self.tables: list[Table] = []
        padded = re.search(r"%T\t\w+ ", text)  # by an editor, and then no tool finds its tables
        for line, ending in _LINE.findall(text):
            if padded:
                line = line.removesuffix(line[len(line.rstrip(" \t")) :].lstrip("\t"))
            if not self.tables or line.startswith(("%T", "%E")):
                self.tables.append(Table(Line(line, ending, [])))
            else:
                self.tables[-1].read(line, ending)

    def __str__(self) -> str:
        return "".join(map(str, self.tables))

    def rows(self, name: str) -> list[Line]:
        return [row for table in self.tables if table.name == name for row in table.rows]

    def table(self, name: str, columns: Sequence[str], before: str = "") -> Table:
        """If there is none, a new one before that other, or else last."""
        names, ending = [table.name for table in self.tables], self.tables[1].lines[0].ending
        if name in names:
            return self.tables[names.index(name)]
        table = Table(Line(f"%T\t{name}", ending, []))
        table.read("\t".join(["%F", *columns]), ending)
        self.tables.insert(names.index(before if before in names else "", 1), table)
        return table

    def remove(self, name: str, rows: Set[Line]) -> None:
        """With their table, if they were all of it."""
        for table in [table for table in self.tables if table.name == name and rows]:
            table.lines = [line for line in table.lines if line not in rows]
            if not table.rows:
                self.tables.remove(table)
