"""The assignments, arrays and sets of MiniZinc's data files."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain

from jpso_jax.formats.text import integers, located, shown, suggestion, without_comments
from jpso_jax.formats.unsupported import refuse_by_name
from jpso_jax.model.errors import InputError

_RANGE = r"(\d{1,9})\s*\.\.\s*(\d{1,9})"


def assignments(
    text: str, required: Sequence[str], optional: Sequence[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Each name's value, and its place, under the name in lower case."""
    text = re.sub(r"%.*|/\*(?s:.*?)(?:\*/|\Z)", lambda comment: " " + "\n" * comment[0].count("\n"), text)
    values, places, line = {}, {}, 1
    for statement in without_comments(text, ("#", "//")).split(";"):
        place = f"line {line + statement[: len(statement) - len(statement.lstrip())].count(chr(10))}"
        line += statement.count("\n")
        name, equals, value = (part.strip() for part in statement.partition("="))
        if not name and not equals:
            continue
        with located(place):
            if not equals or "=" in value:
                raise InputError(f"expected 'name = value;', but found {shown(statement.strip())}")
            refuse_by_name(name)
            if name.lower() in places:
                raise InputError(f"{name} is set twice")
        values[name.lower()], places[name.lower()] = value, f"{place}: {name}"
    known = (*required, *optional)
    for name in (name for name in values if name not in map(str.lower, known)):
        line_of_name, spelt = places[name].split(": ", 1)
        raise InputError(
            f"{line_of_name}: {shown(spelt)} is not one of {', '.join(known)}{suggestion(name, known)}"
        )
    for name in required:
        if name.lower() not in values:
            raise InputError(f"{name} is not set; is the file cut short?")
    return values, places


def _numbers(text: str) -> list[int]:
    if re.search(r",\s*,", text):
        raise InputError("a number is missing between two commas")
    return integers(text.replace(",", " ").split())


def _inside_brackets(text: str) -> str:
    match = re.fullmatch(r"(?is)\[(.*)\]|array[12]d\s*\([^\[]*\[(.*)\]\s*\)", text)
    if not match:
        raise InputError("expected an array in [ and ]; is the file cut short?")
    return match[match.lastindex or 0].strip()


def _expect(found: int, count: int, what: str, announcer: str) -> None:
    if found != count:
        raise InputError(f"there are {found} {what}, but {announcer} is {count}")


def count_in(text: str, place: str) -> int:
    if not re.fullmatch(r"\d{1,18}", text):
        raise InputError(f"{place}: {shown(text)} is not a count")
    return int(text)


def vector(text: str, count: int, announcer: str) -> list[int]:
    numbers = _numbers(_inside_brackets(text))
    _expect(len(numbers), count, "numbers", announcer)
    return numbers


def matrix(text: str, height: int, width: int, down: str, across: str) -> list[int]:
    """The numbers row after row. `down` and `across` name the height and the width."""
    inside = _inside_brackets(text)
    rows = [_numbers(row) for row in inside.split("|") if row.strip()]
    if "|" in inside and width:
        _expect(len(rows), height, "rows", down)
        for k, row in enumerate(rows, 1):
            _expect(len(row), width, f"numbers in row {k}", across)
    numbers = [number for row in rows for number in row]
    _expect(len(numbers), height * width, "numbers", f"{down} times {across}")
    return numbers


def sets(text: str, count: int) -> list[Iterable[int]]:
    """Each is {2, 3}, 2..3, {2, 4..6}, or a union of such."""
    inside = _inside_brackets(text)
    found: list[list[Iterable[int]]] = []
    part = re.compile(rf"(?i)(?:\{{([^{{}}]*)\}}|{_RANGE})\s*(?:(union|∪)\s*(?=[{{\d])|,\s*|\Z)")
    at, united = 0, False
    while at < len(inside):
        match = part.match(inside, at)
        if not match:
            raise InputError(f"expected a set such as {{2, 3}}, but found {shown(inside[at:])}")
        if not united:
            found.append([])
        found[-1] += [range(int(first), int(last) + 1) for first, last in re.findall(_RANGE, match[0])]
        found[-1].append(_numbers(re.sub(rf"(?<![^\s,]){_RANGE}(?:\s*,|(?!\S))", "", match[1] or "")))
        at, united = match.end(), bool(match[4])
        if len(found) > count:
            raise InputError(f"there are more sets than n_tasks, which is {count}")
    _expect(len(found), count, "sets", "n_tasks")
    return [chain(*parts) for parts in found]  # a vast range is refused before it is spelt out
