"""Resources that a table names in its cells, as in `Crane,Fitter[200%]`, and the list of them below it."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import lcm

from jpso_jax.formats.draft import loose_name
from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.cells import is_blank, is_numeric, whole
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.rows import CapacityRow
from jpso_jax.formats.text import flag, listed, located, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Resource

_NAMES = ("resourcename", "resource", "resources", "name")
_UNITS = ("maxunits", "capacity", "units", "available", "availability", "maximum", "max")
_NOBODY = ("tbd", "tba", "tbc", "unassigned", "nobody", "?")
_AMOUNT = r"\d[\d.,]*\s*%?"
_ENTRY = re.compile(
    rf"(?P<name>.+?)\s*(?:\[(?P<boxed>.*)\]|\((?P<a>{_AMOUNT})\)|[:=×]\s*(?P<b>{_AMOUNT})|\sx\s?(?P<c>{_AMOUNT}))"
    r"|(?P<count>\d+)\s*[x×]\s+(?P<counted>.+)"
)


@dataclass
class ResourceSheet:
    """A list of resources below the tasks, or on another sheet."""

    names: dict[str, str] = field(default_factory=dict)  # by the list's own id
    capacities: dict[str, Fraction] = field(default_factory=dict)  # by loose name
    materials: set[str] = field(default_factory=set)  # likewise


def take_resource_sheet(table: Table) -> ResourceSheet:
    """Its rows leave the table."""
    sheet = ResourceSheet()
    for rows in (table.body, *table.other_sheets):
        at = next((at for at, row in enumerate(rows) if _is_header(row)), len(rows))
        for row in rows[at + 1 :]:
            _add(sheet, rows[at], row)
        del rows[at:]
    return sheet


def _is_header(row: SheetRow) -> bool:
    if sum(map(bool, row.cells)) < 2 or any(cell[:1].isdigit() for cell in row.cells):
        return False
    keys = set(map(headings.key, row.cells))
    return not keys.isdisjoint(_NAMES) and not keys.isdisjoint((*_UNITS, "defaultrole"))


def _add(sheet: ResourceSheet, header: SheetRow, row: SheetRow) -> None:
    keys = [headings.key(cell) for cell in header.cells]
    name, units, number, kind = (
        next((keys.index(key) for key in wanted if key in keys), None)
        for wanted in (_NAMES, _UNITS, ("id",), ("type",))
    )
    sheet.names[row.cell(number) or row.cell(name)] = row.cell(name)
    if headings.key(row.cell(kind)) in ("material", "cost"):
        sheet.materials.add(loose_name(row.cell(name)))
    elif not is_blank(row.cell(units)):
        with located(row.place(units)):
            sheet.capacities[loose_name(row.cell(name))] = _amount(row.cell(units))


def _amount(text: str) -> Fraction:
    digits = text.rstrip("% ")
    decimal = re.fullmatch(r"\d{1,9}[.,]\d\d?", digits)
    amount = Fraction(digits.replace(",", ".")) if decimal else Fraction(whole(digits, "the amount"))
    return amount / 100 if text.endswith("%") else amount


class Assignments:
    """The resources that these columns name. `numbered` is GanttProject's, with their units."""

    def __init__(
        self, header: SheetRow, columns: Sequence[int], numbered: int | None, sheet: ResourceSheet
    ) -> None:
        self._header, self._columns, self._numbered, self._sheet = header, columns, numbered, sheet
        self._names: dict[str, str] = {}  # by loose name, as first spelt
        self._places: dict[str, str] = {}  # likewise, where that is
        self._materials: dict[str, str] = {}  # by name, the place
        self.resources: list[Resource] = []

    def find_resources(
        self, work: Sequence[SheetRow], capacities: Sequence[CapacityRow], given: Collection[str]
    ) -> None:
        stated = [(line, self._amounts(line.row)) for line in capacities]
        demands, assumed = [self._amounts(row) for row in work], []
        parts = Counter(part for name in self._names.values() for part in _parts(name))
        for key, name in self._names.items():
            asked = [amounts[key] for amounts in demands if key in amounts]
            offered = [(line, amounts[key]) for line, amounts in stated if key in amounts]
            steps = {line.period: amount for line, amount in offered}
            capacity = steps.pop(None, self._sheet.capacities.get(key, steps.get(0)))
            if capacity is None:
                capacity = max([Fraction(1), *asked])
                if key not in map(loose_name, given):
                    self._check_is_one(key, parts)
                    assumed.append(f"{name} {float(capacity):g}")
            scale = lcm(*(amount.denominator for amount in (capacity, *asked, *steps.values())))
            changes = tuple(sorted((period or 0, int(amount * scale)) for period, amount in steps.items()))
            renewable = all(line.renewable for line, _ in offered)
            self.resources.append(Resource(name, int(capacity * scale), renewable, changes, scale=scale))
        limited = {*self._names, *self._sheet.capacities, *map(loose_name, given)}
        for name, place in self._materials.items():
            if loose_name(name) in limited:
                raise InputError(
                    f"{place}: {shown(name)} is a resource, so write a bare amount, as in [2] or [50%]"
                )
        if assumed:
            ignore = " ".join(flag(self._header.cell(column), "ignore") for column in self._columns)
            note(
                f"the capacities of named resources are assumed: {listed(assumed, 12)}; "
                f"set one with --capacity NAME=N, or leave all out with {ignore}"
            )
        if self._materials:
            names = listed([shown(name) for name in self._materials], 8)
            note(f"materials and costs limit nothing, and are left out: {names}")

    def _check_is_one(self, key: str, parts: Counter[str]) -> None:
        """`R&D` is one resource, but beside `Ann`, `Ann & Bo` may be two."""
        own = _parts(name := self._names[key])
        if len(own) > 1 and any(parts[part] > 1 for part in own):
            raise InputError(
                f"{self._places[key]}: {shown(name)} may be several resources; part them with semicolons, "
                f"or, if it is one, use {flag(name, 'N', '--capacity')}"
            )

    def breaks(self, row: SheetRow, column: int) -> Iterator[tuple[str, str]]:
        """Each loose name and its breaks, from a cell such as `Ann: 2027-03-04; Bo: 2027-03-08`."""
        key = None
        for part in filter(None, map(str.strip, re.split(r"[;\n]", row.cell(column)))):
            name, _, dates = part.partition(":")
            key, dates = (loose_name(name), dates) if loose_name(name) in self._names else (key, part)
            if key is None:
                raise row.fault(column, f"{shown(part)} must begin with a resource, as in Ann: 2027-03-04")
            yield key, dates

    def demands(self, row: SheetRow) -> tuple[int, ...]:
        amounts = self._amounts(row)
        pairs = zip(self._names, self.resources, strict=True)
        return tuple([int(amounts[key] * r.scale) if key in amounts else 0 for key, r in pairs])

    def _amounts(self, row: SheetRow) -> dict[str, Fraction]:
        """A name that comes in several columns is booked once."""
        most: dict[str, Fraction] = {}
        for column in self._columns:
            amounts: dict[str, Fraction] = {}
            with located(row.place(column)):
                entries = list(self._entries(row, column))
            for name, amount in entries:
                if (key := loose_name(name)) in self._sheet.materials or amount is None:
                    self._materials.setdefault(name, row.place(column))
                elif not is_blank(name) and key not in _NOBODY:
                    self._names.setdefault(key, name)
                    self._places.setdefault(key, row.place(column))
                    amounts[key] = amounts.get(key, 0) + amount
                    most[key] = max(most.get(key, amount), amounts[key])
        return most

    def _entries(self, row: SheetRow, column: int) -> Iterator[tuple[str, Fraction | None]]:
        """The amount is None for what is used up, as in `Concrete[5 tons]`."""
        pairs = re.findall(r"(\d+):(\d+(?:[.,]\d\d?)?)", row.cell(self._numbered))
        if pairs and column == self._columns[0] and all(number in self._sheet.names for number, _ in pairs):
            yield from ((self._sheet.names[number], _amount(share + "%")) for number, share in pairs)
            return
        for part in re.split(r"[;\n]", row.cell(column)):
            known = re.sub(r"\[.*", "", part).strip() in self._sheet.names.values()  # such as "Lee, Ann"
            for text in (
                [part] if known else re.split(r"(?:,|\s[+/]\s)(?![^\[(]*[\])])(?!(?<=[:=]\d,)\d)", part)
            ):
                yield _entry(text.strip()) if text.strip() else ("", Fraction(0))


def _parts(name: str) -> set[str]:
    return set(map(loose_name, re.split(r"[&/+]|\sand\s", name))) - {""}


def _entry(text: str) -> tuple[str, Fraction | None]:
    if is_numeric(text) and not re.search(r"[^\W\d]", text):
        raise InputError(f"{shown(text)} is a number, not a resource; write a name, as in crew:{text}")
    if not (match := _ENTRY.fullmatch(text[:200])):
        return text, Fraction(1)
    amount = next(filter(None, match.group("boxed", "a", "b", "c", "count")), "1").strip()
    return match["name"] or match["counted"], _amount(amount) if re.fullmatch(_AMOUNT, amount) else None
