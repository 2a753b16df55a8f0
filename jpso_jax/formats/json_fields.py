"""The fields of a JSON project. A constraint has one of its own name, unless it is `_SPELLED` otherwise."""

from collections.abc import Callable
from typing import Any, NamedTuple

from jpso_jax.formats import json_dates
from jpso_jax.formats.json_text import describe, items, label, whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import FIELDS, Activity, Link, Mode, Resource

_SPELLED = ("estimate", "breaks", "changes", "type", "lag", "skill_demands")
STATED = {part: [row for row in rows if row.name not in _SPELLED] for part, rows in FIELDS.items()}
_NAMES = {part: tuple(row.name for row in rows) for part, rows in STATED.items()}
PROJECT = ("format", "name", "resources", "activities", *json_dates.FIELDS)
RESOURCE = ("id", "capacity", *_NAMES[Resource], "changes", "breaks", "days_off", "scale")
MODE = ("duration", "demands", *_NAMES[Mode])
ONLY_MODE = tuple(name for name in MODE if name not in _NAMES[Activity])  # the rest may stand beside modes
ESTIMATE = ("optimistic", "pessimistic")
ACTIVITY = (
    *("id", "name", "project", *ONLY_MODE, "predecessors", "modes"),
    *(*_NAMES[Activity], *ESTIMATE, "breaks", "days_off"),
)
LINK = ("id", "type", "lag", *_NAMES[Link], "breaks")
BREAK = ("begin", "end", "every", "until")


def amounts(value: object, field: str, example: str, what: str) -> tuple[tuple[str, int], ...]:
    if not isinstance(value, dict):
        raise InputError(f"{field} must be an object such as {example}, not {describe(value)}")
    return tuple((name, 0 if n is None else whole(n, f"{what} {name!r}")) for name, n in value.items())


def _skills(value: object) -> tuple[str, ...]:
    return tuple(label(skill, "a skill") for skill in items(value, "skills"))


def _produces(value: object) -> tuple[tuple[str, int], ...]:
    return amounts(value, "produces", '{"steel": 5}', "what it produces of")


def _changeovers(value: object) -> tuple[tuple[str, str, int], ...]:
    if not isinstance(value, dict) or not all(isinstance(row, dict | None) for row in value.values()):
        raise InputError('changeovers must go from a family to the next, as in {"red": {"blue": 3}}')
    return tuple(
        (before, after, whole(periods, f"the changeover from {before!r} to {after!r}"))
        for before, row in value.items()
        for after, periods in (row or {}).items()
        if periods is not None
    )


def _changeover_rows(changeovers: tuple[tuple[str, str, int], ...]) -> dict[str, dict[str, int]]:
    rows: dict[str, dict[str, int]] = {}
    for before, after, periods in changeovers:
        rows.setdefault(before, {})[after] = periods
    return rows


class _Shape(NamedTuple):
    read: Callable[[object], object]
    write: Callable[[Any], object]


SHAPES = {
    "skills": _Shape(_skills, list),
    "produces": _Shape(_produces, dict),
    "changeovers": _Shape(_changeovers, _changeover_rows),
}
