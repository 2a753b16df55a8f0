"""Who does an activity, and the pieces of one that is interrupted: in JSON, and in a table's cell."""

import re
from collections.abc import Sequence

from jpso_jax.formats.ids import Ids
from jpso_jax.formats.json_text import Fields, describe, fields, items, label, whole
from jpso_jax.formats.tables import cells
from jpso_jax.formats.tables.grid import escaped, unescaped
from jpso_jax.formats.text import shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Unit

Crew = tuple[Unit, ...]
Spans = tuple[tuple[int, int], ...]
_MARKS = r"[;|\n]|\A\s|\s\Z|(?<=_)x(?=[0-9A-F]{4})"  # in a name, these would be misread
_NUMBERED = re.compile(r"(?is)(.*\S)\s*#\s*(\d{1,9})(?:\s+for\s+(.+))?")
_ALONE = re.compile(r"(?is)(.+?)()(?:\s+for\s+(.+))?")


def unit_records(crew: Sequence[Unit]) -> list[Fields]:
    return [{"resource": name, "unit": int(number), "for": role} for name, number, role in crew]


def units_from(value: object) -> Crew:
    """A unit without a role fills a place of its own resource."""
    records = (
        fields(one, ("resource", "unit", "for"), ["resource", "unit"]) for one in items(value, "units")
    )
    return tuple(
        Unit(
            label(one["resource"], "a resource"),
            whole(one["unit"], "a unit's number"),
            label(one.get("for", one["resource"]), "what a unit is for"),
        )
        for one in records
    )


def pieces_from(value: object) -> Spans:
    spans = []
    for piece in items(value, "pieces"):
        if not isinstance(piece, list) or len(piece) != 2:
            raise InputError(f"each piece must be a pair, as in [[0, 2], [5, 8]], not {describe(piece)}")
        spans.append((whole(piece[0], "a piece's begin"), whole(piece[1], "a piece's end")))
    return tuple(spans)


def units_text(crew: Sequence[Unit]) -> str:
    """Such as `crew #2 for weld; press #1`."""
    return "; ".join(
        f"{escaped(name, _MARKS)} #{number}" + f" for {escaped(role, _MARKS + '|#')}" * (role != name)
        for name, number, role in crew
    )


def pieces_text(pieces: Sequence[tuple[int, int]]) -> str:
    """Such as `0 to 2; 5 to 8`, which no spreadsheet takes for dates."""
    return "; ".join(f"{begin} to {end}" for begin, end in pieces)


class CrewReader:
    """Reads `units_text`, also as a person retypes it. Unknown names are left to the checker."""

    def __init__(self, project: Project) -> None:
        self._peaks = {resource.id: resource.peak for resource in project.roster.named.values()}
        self._names = list(project.roster.able)
        self._ids = Ids(self._names)

    def read(self, text: str) -> Crew:
        return tuple(map(self._unit, _entries(text)))

    def _unit(self, text: str) -> Unit:
        for match in filter(None, (form.fullmatch(text) for form in (_NUMBERED, _ALONE))):
            name = self._spelt(match[1])
            if match[2] or self._peaks.get(name) == 1:
                return Unit(name, int(match[2] or 1), self._spelt(match[3] or match[1]))
        raise InputError(f"{shown(text)} is not a unit; write them as in 'crew #2 for weld; press #1'")

    def _spelt(self, text: str) -> str:
        found = self._ids.find(name := unescaped(text))
        return name if found is None else self._names[found]


def pieces_in(text: str) -> Spans:
    spans = []
    for entry in _entries(text.replace(",", ";")):
        if not (match := re.fullmatch(r"(?i)(-?\d+) ?(?:to|\.\.|-|–) ?(-?\d+)", " ".join(entry.split()))):
            raise InputError(f"{shown(entry)} is not a piece; write them as in '0 to 2; 5 to 8'")
        spans.append((cells.whole(match[1], "a piece's begin"), cells.whole(match[2], "a piece's end")))
    return tuple(spans)


def _entries(text: str) -> list[str]:
    return [] if cells.is_blank(text.strip()) else [*filter(None, map(str.strip, re.split(r"[;\n]", text)))]
