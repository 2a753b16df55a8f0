"""From a file to a project, and back."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from pathlib import PurePath

from jpso_jax.formats import json_project, json_text, table_project
from jpso_jax.formats.catalog import BY_EXTENSION, WRITERS, check_holds, format_of
from jpso_jax.formats.files import (
    FilePath,
    atomic_write,
    check_output,
    check_replaceable,
    check_size,
    kind_of,
    read_bytes,
)
from jpso_jax.formats.options import Capacities, Holidays, Options
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.tables.links import has_lag
from jpso_jax.formats.text import NotText, about_file, located, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity
from jpso_jax.model.project import Project

_MAC_SIDECAR = b"\0\x05\x16\x07"  # "._name.sm", which macOS puts beside each file in an archive


def read(
    path: FilePath,
    capacities: Capacities | None = None,
    *,
    start: str | date | None = None,
    week: str | None = None,
    holidays: Holidays | None = None,
    unlimited: bool = False,
    columns: Mapping[str, str] | None = None,
    splits: int = 0,
    stretch: bool = False,
) -> Project:
    """Reads a project from a table, JSON, a planner's file or a benchmark file.

    The format is told from the content, so the extension may be wrong. Whatever is left out or assumed is
    logged as a warning to the logger `jpso_jax`.

    Args:
        path: The file, in any format of `docs/formats.md`.
        capacities: Sets or overrides capacities and budgets by resource id, such as `{"crew": 4}`. Later
            changes of a capacity stay as the file has them, except in a planner's file.
        start: The first day, such as `"2027-03-01"`. Periods are then working days, and have dates.
        week: The working days, such as `"sun-thu"`; by default `"mon-fri"`, or the week of the holidays'
            country if that rests on one of those days.
        holidays: Dates, ranges such as `"2027-12-24..2027-12-31"`, and a country such as `"DE"` or `"DE-BY"`.
        unlimited: Lifts all capacities and budgets, which leaves the critical path's dates.
        columns: What a table's headings mean, such as `{"Requires": "predecessors", "Cost": "ignore"}`.
            Each is a column of `docs/formats.md`, `"resource"` or `"ignore"`.
        splits: How often each activity may be interrupted, unless the file says so for it.
        stretch: In a planner's file, lengthens each task that asks for more than there is, until it fits.

    Returns:
        The validated project, with activities and resources in the file's order. It is named after the
        file, unless that states a name.

    Raises:
        InputError: The file cannot be read, is faulty or is ambiguous, or `capacities` or `columns`
            names something that it lacks. The message is one line, with the file, the line or cell, and the
            cause.

    Example:
        >>> import jpso_jax as jp
        >>> project = jp.read("examples/house.csv", capacities={"builders": 6})
        >>> project.name, len(project.activities), project.resources[0].capacity
        ('house', 19, 6)
    """
    return read_with(
        path, Options(capacities or {}, start, week, holidays, unlimited, columns or {}, splits, stretch)
    )


def read_with(path: FilePath, options: Options) -> Project:
    with located(label := os.fspath(path)):
        data = read_bytes(path)
    return parse(data, label, options)


def parse(data: bytes, label: str, options: Options | None = None) -> Project:
    """As `read`, for a file's content. `label` is its name, for messages and the project's own name."""
    name = PurePath(label)
    content = Content(data, name.suffix.lower(), options or Options())
    with about_file(label):
        try:
            draft = (found := format_of(content)).read(content)
            if content.options.columns and found is not table_project.FORMAT:
                raise InputError("--column is for tables, and it is none")
            return draft.build(name.stem, content.options)
        except NotText as error:
            if content.extension in BY_EXTENSION and not data.startswith(_MAC_SIDECAR):
                raise InputError(str(error)) from None  # a damaged project, which a batch must not pass over
            raise


def from_dict(data: object) -> Project:
    """By way of JSON's text, so that it is read exactly as a file is."""
    with about_file("from_dict"):
        return json_project.read(Content(json_text.encode(data))).build("", Options())


def write(project: Project, path: FilePath) -> None:
    """Writes a project in the format that the path's extension names.

    Only a project's file is replaced, and in one step, so a failure leaves the old one whole. The benchmark
    formats have no ids: activities are numbered in order, with a warning to the logger `jpso_jax`.

    Args:
        project: The project.
        path: The file. JSON holds every constraint; `docs/formats.md` says what the others hold.

    Raises:
        InputError: The extension is unknown, the format would lose a constraint or misread an id, the
            extra `xlsx` is missing, or the file holds something else or cannot be written.

    Example:
        >>> import tempfile
        >>> import jpso_jax as jp
        >>> project = jp.read("examples/house.csv")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     jp.write(project, f"{folder}/house.json")
        ...     jp.read(f"{folder}/house.json") == project
        True
    """
    check_project_output(path)
    with about_file(str(path)):
        data = render(project, kind_of(path, WRITERS))
    atomic_write(path, data)


def check_project_output(path: FilePath, source: FilePath | None = None) -> None:
    """Raises unless `write` may write there. `source` is the input, which stays."""
    check_output(path, source, WRITERS)
    check_replaceable(
        path, "a readable project", lambda data: _is_project(Content(data, kind_of(path, WRITERS)))
    )


def _is_project(content: Content) -> bool:
    """Of that extension's format, and whole."""
    found = format_of(content)
    return content.extension in found.extensions and bool(found.read(content))


def render(project: Project, kind: str) -> bytes:
    check_holds(project, kind)
    written = WRITERS[kind](project, kind)
    data = written.encode(errors="replace") if isinstance(written, str) else written
    check_size(len(data))
    if kind != ".json" and (project.outline or project.planned):
        note(f"{kind} holds no summary tasks and no earlier dates, which constrain nothing; .json does")
    if project.timeline and kind not in (".json", *table_project.FORMAT.extensions):
        note(f"{kind} holds no dates, only periods")
    if kind in table_project.FORMAT.extensions:
        _check_reads_back(project, Content(data, kind))
    return data


def _check_reads_back(project: Project, content: Content) -> None:
    """A table gives some words a meaning, such as a resource called "duration"."""
    with located("a table cannot hold this project's ids, so rename them or use .json; read back"):
        draft = format_of(content).read(content)
        found = {*draft.resources, *map(_essence, draft.activities)}
        changed = [f"resource {shown(r.id)}" for r in project.resources if r not in found]
        changed += [f"activity {shown(a.id)}" for a in project.activities if _essence(a) not in found]
        if changed:
            raise InputError(f"{changed[0]} would change")


def _essence(activity: Activity) -> tuple[object, ...]:
    links = (link if has_lag(link) else replace(link, breaks=()) for link in activity.predecessors)
    amounts = activity.weight, activity.early_weight, *map(activity.cash_in, activity.modes)
    modes = tuple(replace(mode, cash=None) for mode in activity.modes)
    bare = replace(activity, modes=modes, predecessors=(), weight=1, early_weight=0, cash=0)
    return bare, frozenset(links), *(float(f"{amount:.15g}") for amount in amounts)
