"""The `.dzn` data of MiniZinc's models `rcpsp`, and `rcpsp-wet` with weighted earliness and tardiness."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import job_activities, numbered, successor_lists
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import integers, located, shown, suggestion, without_comments
from jpso_jax.formats.unsupported import refuse_by_name
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project

NAMES = ("n_res", "rc", "n_tasks", "d", "rr", "suc")
WISHES = ("deadline", "t_max")
_RANGE = r"(\d{1,9})\s*\.\.\s*(\d{1,9})"
_OPENING = r"(?m)(?s:.*?)^[ \t]*+(?:(?:n_res|n_tasks)\s*+=|(?:suc|rr|rc|d)\s*+=\s*+\[)"


def read(content: Content) -> Draft:
    values, places = _assignments(content.text)
    count, resource_count = (_count(values[name], places[name]) for name in ("n_tasks", "n_res"))
    check_counts(count, resource_count)
    with located(places["rc"]):
        capacities = _vector(values["rc"], resource_count, "n_res")
    with located(places["d"]):
        durations = _vector(values["d"], count, "n_tasks")
    with located(places["rr"]):
        demands = _matrix(values["rr"], resource_count, count, "n_res", "n_tasks")
    with located(places["suc"]):
        successors = _sets(values["suc"], count)
    modes = [(Mode(duration, tuple(demands[j::count])),) for j, duration in enumerate(durations)]
    activities = job_activities(modes, successors, [places["suc"]] * count)
    if "deadline" in values:
        with located(places["deadline"]):
            wishes = _matrix(values["deadline"], count, 3, "n_tasks", "a row's length")
        activities = [_wishing(one, *wishes[3 * j : 3 * j + 3]) for j, one in enumerate(activities)]
    if "t_max" in values:  # every start is below it
        last = _count(values["t_max"], places["t_max"]) - 1
        activities = [replace(one, deadline=last + one.longest) for one in activities]
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)]
    return Draft(activities, resources, resource_places=[places["rc"]] * resource_count)


def _wishing(activity: Activity, start: int, early: int, late: int) -> Activity:
    """Despite its name, a row of `deadline` is a wished-for start, with the costs of missing it."""
    return replace(activity, due=start + activity.longest, early_weight=early, weight=late)


def _assignments(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """Each name's value, and its place."""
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
    known = (*NAMES, *WISHES)
    for name in (name for name in values if name not in known):
        line_of_name, spelt = places[name].split(": ", 1)
        raise InputError(
            f"{line_of_name}: {shown(spelt)} is not one of {', '.join(known)}{suggestion(name, known)}"
        )
    for name in NAMES:
        if name not in values:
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


def _count(text: str, place: str) -> int:
    if not re.fullmatch(r"\d{1,18}", text):
        raise InputError(f"{place}: {shown(text)} is not a count")
    return int(text)


def _vector(text: str, count: int, announcer: str) -> list[int]:
    numbers = _numbers(_inside_brackets(text))
    _expect(len(numbers), count, "numbers", announcer)
    return numbers


def _matrix(text: str, height: int, width: int, down: str, across: str) -> list[int]:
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


def _sets(text: str, count: int) -> list[Iterable[int]]:
    """Each is {2, 3}, 2..3, {2, 4..6}, or a union of such."""
    inside = _inside_brackets(text)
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


def render(project: Project, kind: str) -> str:
    project = numbered(project, kind, dummies=False)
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


FORMAT = Format((".dzn",), read, render, lambda content: content.opens_with(_OPENING))
