"""From a table to a project."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.tables.cells import Clock, amount_at, check_known, is_blank, is_numeric
from jpso_jax.formats.tables.columns import Columns, assign
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.headings import PLAIN_IDS, unit_of
from jpso_jax.formats.tables.links import LinkReader, check_no_zero_is_lost
from jpso_jax.formats.tables.resources import find_resources
from jpso_jax.formats.tables.rows import heed_units, sort_rows
from jpso_jax.formats.text import located, note, shown
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Link, Mode, Resource


def read(table: Table, given: Collection[str] = ()) -> Draft:
    """`given` names the resources whose capacity comes from outside the file."""
    columns = assign(table.header)
    clock = Clock()
    heed_units(table.header, columns, clock)
    rows = sort_rows(table, columns, clock)
    resources = find_resources(columns, rows, given)
    check_counts(len(rows.activities), len(resources))
    if not (groups := list(rows.activities.values())):
        note("the table has no activities")
    activities = [
        _activity(name, group, columns, resources, clock) for name, group in rows.activities.items()
    ]
    links = _links(table, groups, activities, columns, clock)
    _note_assumed_unit(table, columns.single["duration"], clock)
    if any(a.project for a in activities) and (loose := [a.id for a in activities if not a.project]):
        note(f"{len(loose)} activities name no project, and count in none, such as {shown(loose[0])}")
    return Draft(
        [replace(activity, predecessors=tuple(row)) for activity, row in zip(activities, links, strict=True)],
        list(resources.values()),
        activity_places=[group[0].place() for group in groups],
        resource_places=[table.header.place(column) for column in resources],
    )


def _note_assumed_unit(table: Table, column: int, clock: Clock) -> None:
    """A lag of "2 weeks" beside bare durations makes these weeks, which may not be meant."""
    rows = (table.header, *table.body)
    if clock.unit and not any(unit_of(re.sub(r"\d", " ", row.cell(column))) for row in rows):
        note(f"the durations have no unit, and count as {clock.unit} because of {clock.first_place}")


def _stating(group: Sequence[SheetRow], column: int | None) -> SheetRow:
    """The row that gives a value for all of an activity's modes. The others repeat it or are empty."""
    if len(group) == 1:
        return group[0]
    stating = [row for row in group if not is_blank(row.cell(column))] or group
    for row in stating:
        if row.cell(column) != stating[0].cell(column) and not is_blank(row.cell(column)):
            raise row.fault(
                column,
                f"{shown(row.cell(column))} differs from {stating[0].place(column)}; "
                "modes may differ only in duration and demands",
            )
    return stating[0]


def _in_mode_order(group: Sequence[SheetRow], column: int | None) -> Sequence[SheetRow]:
    """Modes are numbered from 1, or else named, and then count in the order of their rows."""
    if len(group) == 1:
        if re.fullmatch(r"[2-9]|[1-9]\d", group[0].cell(column)):
            raise group[0].fault(column, "the activity has no mode 1; is its id spelt in two ways?")
        return group
    numbered = all(is_numeric(row.cell(column)) for row in group)
    modes: dict[str | int | None, SheetRow] = {}
    for row in group:
        mode = amount_at(row, column, "the mode") if numbered else row.cell(column)
        if mode in modes:
            raise row.fault(column, f"the activity has mode {shown(row.cell(column))} twice")
        if isinstance(mode, int) and not 1 <= mode <= len(group):
            raise row.fault(column, f"there is a mode {mode}, but the activity's run from 1 to {len(group)}")
        modes[mode] = row
    return [modes[mode + 1] for mode in range(len(group))] if numbered else group


def _mode(row: SheetRow, duration_column: int, demand_columns: Collection[int], clock: Clock) -> Mode:
    for column in (duration_column, *demand_columns):
        check_known(row, column)
    duration = clock.periods_at(row, duration_column, "the duration")
    demands = tuple(amount_at(row, column, "the demand") or 0 for column in demand_columns)
    if duration is None and not all(is_blank(row.cell(column)) for column in demand_columns):
        note(f"{row.place(duration_column)}: the duration is empty, and counts as 0")
    return Mode(duration or 0, demands)


def _activity(
    name: str, group: Sequence[SheetRow], columns: Columns, resources: dict[int, Resource], clock: Clock
) -> Activity:
    rows = _in_mode_order(group, columns.single.get("mode"))
    modes = tuple(_mode(row, columns.single["duration"], resources, clock) for row in rows)

    def time(role: str) -> int | None:
        column = columns.single.get(role)
        return None if column is None else clock.periods_at(_stating(group, column), column, f"the {role}")

    least, most, usual = time("optimistic"), time("pessimistic"), modes[0].duration
    estimate = (usual if least is None else least, usual if most is None else most)
    return Activity(
        name,
        modes,
        release=time("release") or 0,
        deadline=time("deadline"),
        start=time("start"),
        name=group[0].cell(columns.single.get("name")),
        estimate=None if least is None and most is None else estimate,
        project=_stating(group, owner := columns.single.get("project")).cell(owner),
    )


def _links(
    table: Table,
    groups: Sequence[list[SheetRow]],
    activities: Sequence[Activity],
    columns: Columns,
    clock: Clock,
) -> list[dict[Link, None]]:
    """Each activity's links, in order and without repeats."""
    ids = [activity.id for activity in activities]
    reader = LinkReader(ids, [a.name for a in activities], columns.keys[columns.id] in PLAIN_IDS, clock)
    links: list[dict[Link, None]] = [{} for _ in groups]
    for column in (*columns.predecessors, *columns.successors):
        rows = [_stating(group, column) for group in groups]
        kept_as_text = any(re.fullmatch(r"\d+,\d+0", row.cell(column)) for row in rows)
        for j, row in enumerate(rows):
            if not row.cell(column):
                continue
            place = row.place(column)
            with located(f"{place}: activity {shown(ids[j])}"):
                if table.separator in (";", "\t") and not kept_as_text:
                    check_no_zero_is_lost(row.cell(column), ids[j], ids)
                for link in reader.read(row.cell(column), place):
                    if column in columns.predecessors:
                        links[j][link] = None
                    else:
                        links[link.predecessor][replace(link, predecessor=j)] = None
    return links
