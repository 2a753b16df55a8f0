"""Schedules out to a file, and back in after a person may have edited them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from jpso_jax.formats import json_text, schedule_lists
from jpso_jax.formats.dates import DateReader, is_date
from jpso_jax.formats.files import (
    SCHEDULE_KINDS,
    FilePath,
    atomic_write,
    check_output,
    check_replaceable,
    kind_of,
    read_bytes,
)
from jpso_jax.formats.ids import Ids
from jpso_jax.formats.json_result import result_record
from jpso_jax.formats.plans import schedule as plans
from jpso_jax.formats.plans.project import is_plan
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.schedule_lists import Crew, Spans
from jpso_jax.formats.tables import cells, container, headings
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.grid import SheetRow, escaped
from jpso_jax.formats.text import about_file, located, nearest, shown, suggestion
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.tasks import tasks_of, with_parts

if TYPE_CHECKING:  # it brings NumPy, which check and convert do without
    from jpso_jax.model.result import Result

_FIELDS = ("id", "start", "finish", "mode")
_LATENESS = ("due", "due_date", "late")
_LISTS = ("pieces", "units")
_COLUMNS = {*_FIELDS, *_LISTS, "name", "project", "start_date", "finish_date", *_LATENESS}
_WRITTEN = (*SCHEDULE_KINDS, *plans.PLAN_KINDS)
_MAX_TIME = 10**18  # fits 64 bits


class Entry(NamedTuple):
    """An activity as a schedule states it. `mode` counts from 0."""

    start: int
    finish: int | None
    mode: int
    units: Crew = ()
    pieces: Spans = ()


class _Stated(NamedTuple):
    place: str
    id: str
    start: int | None
    finish: int | None
    mode: int | None = None  # from 1
    units: Crew = ()
    pieces: Spans = ()


def write_schedule(result: "Result", path: FilePath, *, constraints: bool = True) -> bool:
    """Writes a result as JSON, or its schedule as a table, which `jpso check` reads back.

    Only a schedule, or a copy of the same planner's file, is replaced. That takes one step, so a failure
    leaves the old one whole.

    Args:
        result: What `solve` returned.
        path: Ends in `.json` for the whole result, or in `.csv`, `.tsv` or `.xlsx` for the columns `id`,
            `start`, `finish` and `mode` (from 1), and `name` and `project` if activities have one, and
            `start_date` and `finish_date` if the project has dates, and `due` and `late` if it has due
            dates, and `pieces` and `units` if the schedule has any. `.xml`, `.xer` and `.gan` give the
            planner's file that the project came from, with the new dates.
        constraints: Whether a planner's file gets the constraints that hold those dates when its tool
            recalculates. If not, it also loses those of an earlier run.

    Returns:
        Whether the file was written. JSON holds any result, but a table needs a schedule.

    Raises:
        InputError: The extension is another, the extra `xlsx` is missing, or the file holds something
            else or cannot be written.

    Example:
        >>> import tempfile
        >>> import jpso_jax as jp
        >>> result = jp.solve(jp.read("examples/house.csv"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     jp.write_schedule(result, f"{folder}/plan.csv")
        True
    """
    check_schedule_output(path, result.project)
    if (kind := kind_of(path, _WRITTEN)) in plans.PLAN_KINDS:
        if result.starts is not None:
            with about_file(str(path)):
                data = plans.render(result.project, result.starts.tolist(), kind, constraints)
            atomic_write(path, data)
        return result.starts is not None
    record = result_record(result)
    if kind == ".json":
        atomic_write(path, json_text.dump(record))
        return True
    if result.starts is None:
        return False
    names = [result.project.activities[j].name for j in tasks_of(result.project)]
    header = ["id", *["name"] * any(names), *["project"] * ("projects" in record), *_FIELDS[1:]]
    header += ["start_date", "finish_date"] * ("start_date" in record)
    header += [column for column in (*_LATENESS, *_LISTS) if any(column in a for a in record["activities"])]
    lines = [
        {"project": "", "name": name} | line | {"id": escaped(line["id"])}
        for line, name in zip(record["activities"], names, strict=True)
    ]
    for j, line in enumerate(lines):
        if result.pieces and "pieces" in line:
            line["pieces"] = schedule_lists.pieces_text(result.pieces[j])
        if result.units and "units" in line:
            line["units"] = escaped(schedule_lists.units_text(result.units[j]))
    values = [header, *([line.get(column) for column in header] for line in lines)]
    with located(str(path)):
        data = container.render(values, kind, "schedule")
    atomic_write(path, data)
    return True


def check_schedule_output(path: FilePath, project: Project, source: FilePath | None = None) -> None:
    """Raises unless `write_schedule` may write there, so that no search is run in vain."""
    check_output(path, source, _WRITTEN)
    if (kind := kind_of(path, _WRITTEN)) in SCHEDULE_KINDS:
        return check_replaceable(path, "a schedule", lambda data: _is_schedule(Content(data)))
    with located(str(path)):
        plans.require_source(project, kind)
    check_replaceable(path, "a copy of this plan", lambda data: plans.is_copy(Content(data), project))


def _is_schedule(content: Content) -> bool:
    """As we write one, and no more: not a batch's results, or a table with further columns."""
    if json_text.is_json(content):
        record = json_text.load(content.text)
        if not isinstance(record, dict) or "file" in record:
            return False
        lines = record.get("activities") if record.keys() == {"activities"} else None
        typed = isinstance(lines, list) and all(isinstance(a, dict) and a.keys() <= _COLUMNS for a in lines)
        return typed or {"status", "makespan"} <= record.keys()
    table = container.load(content, headings.schedule_score)
    return table is not None and {*_FIELDS[:2]} <= {*filter(None, table.header.cells)} <= _COLUMNS


def read_schedule(path: FilePath, project: Project) -> Schedule:
    """In the project's order. It is not checked against the constraints."""
    entries = read_entries(path, project)
    for j, activity in enumerate(project.activities):
        if j not in entries:
            raise InputError(f"{path}: activity {shown(activity.id)} has no start")
    return schedule_of(entries, range(len(entries)))


def schedule_of(entries: Mapping[int, Entry], activities: Sequence[int]) -> Schedule:
    """One that has no entry starts at 0. Units and pieces are None if no entry has any."""
    ordered = [entries.get(j, Entry(0, None, 0)) for j in activities]
    units, pieces = tuple(entry.units for entry in ordered), tuple(entry.pieces for entry in ordered)
    starts, modes = [entry.start for entry in ordered], [entry.mode for entry in ordered]
    return Schedule(starts, modes, units if any(units) else None, pieces if any(pieces) else None)


def read_entries(path: FilePath, project: Project) -> dict[int, Entry]:
    """By the activity's index. One that the file leaves out, or gives no start, is absent."""
    ids = Ids(activity.id for activity in project.activities)
    entries: dict[int, Entry] = {}
    places: dict[int, str] = {}
    with about_file(str(path)):
        content = Content(read_bytes(path))
        for place, name, start, finish, mode, units, pieces in _lines(content, project, ids):
            with located(place):
                if (j := ids.find(name)) is None:
                    raise InputError(
                        f"{shown(name)} is not an activity of the project{suggestion(name, ids.exact)}"
                    )
                if places.setdefault(j, place) != place:
                    raise InputError(f"activity {shown(name)} comes twice, first in {places[j]}")
                if start is not None:
                    entries[j] = Entry(start, finish, _mode(mode, project.activities[j]), units, pieces)
                    if any(abs(time) >= _MAX_TIME for span in ((start,), *pieces) for time in span):
                        raise InputError(f"the start of activity {shown(name)} is too large")
    starts = with_parts(project, {j: entry.start for j, entry in entries.items()})
    return {j: entries.get(j) or Entry(start, None, 0) for j, start in starts.items()}


def _lines(content: Content, project: Project, ids: Ids) -> Iterator[_Stated]:
    if is_plan(content):
        return (_Stated(f"task {shown(one[0])}", *one) for one in plans.stated_times(content, project))
    if json_text.is_json(content):
        return _json_lines(content.text, project)
    return _table_lines(content, project, ids)


def _mode(mode: int | None, activity: Activity) -> int:
    count = len(activity.modes)
    if mode is None and count > 1:
        raise InputError(f"activity {shown(activity.id)} has {count} modes, and none is given")
    if mode is not None and not 1 <= mode <= count:
        raise InputError(f"activity {shown(activity.id)} has no mode {mode}; its modes are 1 to {count}")
    return (mode or 1) - 1


def _json_lines(text: str, project: Project) -> Iterator[_Stated]:
    document = json_text.load(text)
    record = json_text.versioned(document) if isinstance(document, dict) else {"activities": document}
    if record.get("status") in ("infeasible", "unknown", "error") and not record.get("activities"):
        raise InputError(f"it holds no schedule: its status is {record['status']!r}")
    if "activities" not in record:
        raise InputError("a schedule needs a list of 'activities', each with its 'id' and 'start'")
    known = (*_FIELDS, "pieces", *["units"] * bool(project.roster.units))
    for at, item in enumerate(json_text.items(record["activities"], "activities"), 1):
        with located(place := f"entry {at}"):
            if isinstance(item, dict):  # a person's own fields constrain nothing, but a misspelt one counts
                item = {k: v for k, v in item.items() if k in known or nearest(k, known, cutoff=0.8)}
            line = json_text.fields(item, known, required=["id"])
            start, finish, mode = (json_text.whole(line[k], k) if k in line else None for k in _FIELDS[1:])
            name = json_text.label(line["id"], "the id")
            units = schedule_lists.units_from(line.get("units", []))
            are_pieces = "pieces" in line and (project.has_splits or isinstance(line["pieces"], list))
            pieces = schedule_lists.pieces_from(line["pieces"]) if are_pieces else ()
        yield _Stated(place, name, start, finish, mode, units, pieces)


def _table_lines(content: Content, project: Project, ids: Ids) -> Iterator[_Stated]:
    table = container.load(content, headings.schedule_score)
    if table is None:
        raise InputError("it is not a schedule: that is a JSON result, or a table with 'id' and 'start'")
    keys = [headings.key(cell) for cell in table.header.cells]
    name, start, mode = (next(iter(headings.columns_for(r, keys)), None) for r in ("id", "start", "mode"))
    finish = next((column for column, key in enumerate(keys) if key in headings.FINISHES), None)
    cut, crew = (keys.index(key) if key in keys else None for key in _LISTS)
    if not (project.has_splits or any(" to " in row.cell(cut) for row in table.body)):
        cut = None  # a person's own column, which may count the pieces that are made
    crew, crews = crew if project.roster.units else None, schedule_lists.CrewReader(project)
    for column in (name, start, finish, mode, cut, crew):
        if column is not None and keys.count(keys[column]) > 1:
            raise table.header.fault(column, f"two columns are headed {shown(table.header.cells[column])}")
    clock, dates = Clock(single_unit=True), DateReader(cell for row in table.body for cell in row.cells)
    dated = keys.index("startdate") if "startdate" in keys else None
    special = {one.id for one in project.planned if one.kind}

    def time(row: SheetRow, column: int | None, role: str) -> int | None:
        if not project.timeline or not is_date(row.cell(column)):
            return clock.time_at(row, column, role)
        with located(row.place(column)):
            return dates.period(
                project.timeline, row.cell(column), "deadline" if role == "finish" else "release"
            )

    for row in table.body:
        if cells.is_total(row.cell(name)) and ids.find(row.cell(name)) is None:
            continue
        if row.cell(start):  # a row without one is a remark; an activity left so is reported as missing
            times, by_date = [time(row, start, "start"), time(row, finish, "finish")], None
            with suppress(InputError):  # it is only there to be read
                by_date = (
                    time(row, dated, "start") if project.timeline and row.cell(name) not in special else None
                )
            if by_date not in (None, times[0]) and times[0] != times[1]:
                raise row.fault(
                    dated, "this date and the start differ; delete the columns that you did not edit"
                )
            with located(row.place(crew)):
                units = crews.read(row.cell(crew))
            with located(row.place(cut)):
                pieces = schedule_lists.pieces_in(row.cell(cut))
            chosen = cells.amount_at(row, mode, "the mode")
            yield _Stated(row.place(), row.cell(name), times[0], times[1], chosen, units, pieces)
