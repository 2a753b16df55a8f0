"""The `.dzn` data of MiniZinc's RCPSP model."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from jpso_jax.formats.draft import Draft, links_from_successors
from jpso_jax.formats.numbered import successor_lists
from jpso_jax.formats.text import integers, located, shown, suggestion, without_comments
from jpso_jax.formats.unsupported import refuse_by_name
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project

NAMES = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
_RANGE = r"(\d{1,9})\s*\.\.\s*(\d{1,9})"


class _Value(NamedTuple):
    place: str
    text: str


def read(text: str) -> Draft:
    values = _assignments(text)
    count, resource_count = _scalar(values["n_tasks"]), _scalar(values["n_res"])
    check_counts(count, resource_count)
    capacities = _vector(values["rc"], resource_count, "n_res")
    durations = _vector(values["d"], count, "n_tasks")
    demands = _matrix(values["rr"], resource_count, count)
    links = links_from_successors(_sets(values["suc"], count), [values["suc"].place] * count)
    activities = [
        Activity(str(j + 1), (Mode(duration, tuple(demands[j::count])),), links[j])
        for j, duration in enumerate(durations)
    ]
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)]
    return Draft(activities, resources, resource_places=[values["rc"].place] * resource_count)


def _assignments(text: str) -> dict[str, _Value]:
    text = re.sub(r"%.*|/\*(?s:.*?)(?:\*/|\Z)", lambda comment: " " + "\n" * comment[0].count("\n"), text)
    values: dict[str, _Value] = {}
    unknown: list[tuple[str, str]] = []
    line = 1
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
            if name.lower() in values:
                raise InputError(f"{name} is set twice")
        if name.lower() in NAMES:
            values[name.lower()] = _Value(f"{place}: {name}", value)
        else:
            unknown.append((place, name))
    for place, name in unknown:
        raise InputError(f"{place}: {shown(name)} is not one of {', '.join(NAMES)}{suggestion(name, NAMES)}")
    for name in NAMES:
        if name not in values:
            raise InputError(f"{name} is not set; is the file cut short?")
    return values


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


def _scalar(value: _Value) -> int:
    with located(value.place):
        if not re.fullmatch(r"\d{1,18}", value.text):
            raise InputError(f"{shown(value.text)} is not a count")
        return int(value.text)


def _vector(value: _Value, count: int, announcer: str) -> list[int]:
    with located(value.place):
        numbers = _numbers(_inside_brackets(value.text))
        _expect(len(numbers), count, "numbers", announcer)
        return numbers


def _matrix(value: _Value, height: int, width: int) -> list[int]:
    """The numbers row after row: a row for each resource, and a column for each task."""
    with located(value.place):
        inside = _inside_brackets(value.text)
        rows = [_numbers(row) for row in inside.split("|") if row.strip()]
        if "|" in inside and width:
            _expect(len(rows), height, "rows", "n_res")
            for k, row in enumerate(rows, 1):
                _expect(len(row), width, f"numbers in row {k}", "n_tasks")
        numbers = [number for row in rows for number in row]
        _expect(len(numbers), height * width, "numbers", "n_res times n_tasks")
        return numbers


def _sets(value: _Value, count: int) -> list[Iterable[int]]:
    """Each is {2, 3}, 2..3, {2, 4..6}, or a union of such."""
    with located(value.place):
        inside = _inside_brackets(value.text)
        sets: list[list[Iterable[int]]] = []
        part = re.compile(rf"(?i)(?:\{{([^{{}}]*)\}}|{_RANGE})\s*(?:(union|∪)\s*(?=[{{\d])|,\s*|\Z)")
        at, united = 0, False
        while at < len(inside):
            match = part.match(inside, at)
            if not match:
                raise InputError(f"expected a set such as {{2, 3}}, but found {shown(inside[at:])}")
            if not united:
                sets.append([])
            sets[-1] += [range(int(first), int(last) + 1) for first, last in re.findall(_RANGE, match[0])]
            sets[-1].append(_numbers(re.sub(rf"(?<![^\s,]){_RANGE}(?:\s*,|(?!\S))", "", match[1] or "")))
            at, united = match.end(), bool(match[4])
            if len(sets) > count:
                raise InputError(f"there are more sets than n_tasks, which is {count}")
        _expect(len(sets), count, "sets", "n_tasks")
        return [chain(*parts) for parts in sets]  # a vast range is refused before it is spelt out


def render(project: Project) -> str:
    modes = [activity.modes[0] for activity in project.activities]
    rows = [_listed(mode.demands[k] for mode in modes) for k in range(len(project.resources))]
    demands = "\n      | ".join(rows) if modes else ""
    sets = ",\n       ".join(f"{{{_listed(row)}}}" for row in successor_lists(project.activities))
    return (
        f"n_res = {len(rows)};\nrc = [{_listed(r.capacity for r in project.resources)}];\n"
        f"n_tasks = {len(modes)};\nd = [{_listed(mode.duration for mode in modes)}];\n"
        f"rr = [| {demands} |];\nsuc = [{sets}];\n"
    )


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))
