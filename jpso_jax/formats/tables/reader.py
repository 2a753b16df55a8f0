"""From a table to a project."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from jpso_jax.formats.dates import DateReader
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.tables import calendar
from jpso_jax.formats.tables.assignments import Listing, take_listing
from jpso_jax.formats.tables.breaks import breaks_at, may_pause
from jpso_jax.formats.tables.cells import amount_at, check_known, is_blank, is_numeric
from jpso_jax.formats.tables.clock import Clock, Recount
from jpso_jax.formats.tables.columns import Columns, assign
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.headings import PLAIN_IDS, unit_of
from jpso_jax.formats.tables.links import LinkReader, Percent, check_no_zero_is_lost, has_lag
from jpso_jax.formats.tables.resources import Demands, table_resources
from jpso_jax.formats.tables.rows import heed_units, sort_rows
from jpso_jax.formats.tables.summaries import find_outline, handed_down
from jpso_jax.formats.text import located, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Break, Link, Mode


def read(table: Table, options: Options) -> Draft:
    listing = take_listing(table)
    columns = assign(table.header, table.body)
    dates = DateReader([cell for row in table.body for cell in row.cells])
    timeline = calendar.timeline_of(table, columns, options, dates)
    period = "days" if timeline else ""
    while True:
        try:
            clock, fresh = Clock(period, timeline, dates), replace(columns, single=dict(columns.single))
            return calendar.with_elapsed_time(_draft(table, fresh, listing, options.capacities, clock))
        except Recount as finer:
            (period,) = finer.args


def _draft(table: Table, columns: Columns, listing: Listing, given: Collection[str], clock: Clock) -> Draft:
    heed_units(table.header, columns, clock)
    rows = sort_rows(table, columns, clock)
    ids, groups = list(rows.activities), list(rows.activities.values())
    resources, places, demands = table_resources(columns, rows, listing, given, clock)
    check_counts(len(ids), len(resources))
    if not groups:
        note("the table has no activities")
    names = [group[0].cell(columns.single.get("name")) for group in groups]
    links = _links(table, groups, ids, names, columns, clock)
    outline = find_outline(
        ids, [group[0] for group in groups], columns, lambda j, i: any(p.predecessor == i for p in links[j])
    )
    for row in (row for row in outline.children if any(demands(groups[row][0]))):
        note(f"{groups[row][0].place()}: the resources of the summary {shown(ids[row])} are left out")
    activities = [
        _activity(ids[j], group, columns, None if j in outline.children else demands, clock)
        for j, group in enumerate(groups)
    ]
    linked = []
    for activity, group, own in zip(activities, groups, links, strict=True):
        rests = breaks_at(_stating(group, column := columns.single.get("lag breaks")), column, clock)
        with located(group[0].place()):
            resolved = dict.fromkeys(_resolved(link, activities[link.predecessor], rests) for link in own)
        linked.append(replace(activity, predecessors=tuple(resolved)))
    tasks = handed_down(outline, linked)
    if any(a.project for a in tasks) and (loose := [a.id for a in tasks if not a.project]):
        note(f"{len(loose)} activities name no project, and count in none, such as {shown(loose[0])}")
    _note_assumed_unit(table, columns.single["duration"], clock)
    clock.note_conversions()
    first_rows = {ids[j]: groups[j][0] for j in outline.tasks}
    return Draft(
        tasks,
        resources,
        activity_places=[row.place() for row in first_rows.values()],
        resource_places=places,
        timeline=clock.timeline,
        outline=outline.summaries(names),
        planned=calendar.planned(first_rows, columns, clock.timeline, clock.dates) if clock.timeline else (),
    )


def _resolved(link: Link, predecessor: Activity, breaks: tuple[Break, ...]) -> Link:
    """With its lags in periods, which leave out these breaks."""
    most = None if link.max_lag is None else _in_periods(link.max_lag, predecessor)
    link = replace(link, lag=_in_periods(link.lag, predecessor), max_lag=most)
    return replace(link, breaks=breaks) if breaks and has_lag(link) else link


def _in_periods(share: int, predecessor: Activity) -> int:
    if not isinstance(share, Percent):
        return share
    if len(predecessor.modes) != 1:
        raise InputError(f"{shown(predecessor.id)} has no single duration to take {share}% of; write periods")
    lag, over = divmod(share * predecessor.longest, 100)
    if over:
        note(f"{share}% of the duration of {shown(predecessor.id)} is rounded up to {lag + 1}")
    return type(predecessor.longest)(lag + bool(over))  # elapsed, if the duration is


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


def _mode(row: SheetRow, column: int, demands: Demands, clock: Clock) -> Mode:
    check_known(row, column)
    duration, amounts = clock.periods_at(row, column, "the duration"), demands(row)
    if duration is None and any(map(is_numeric, row.cells[column + 1 :])) | any(amounts):
        note(f"{row.place(column)}: the duration is empty, and counts as 0")
    return Mode(duration or 0, amounts)


def _activity(
    name: str, group: Sequence[SheetRow], columns: Columns, demands: Demands | None, clock: Clock
) -> Activity:
    """A summary has no `demands`, and gets no modes."""
    rows = _in_mode_order(group, columns.single.get("mode"))
    modes = tuple(_mode(row, columns.single["duration"], demands, clock) for row in rows) if demands else ()

    def time(role: str) -> int | None:
        column = columns.single.get(role)
        if column is None or role in ("release", "deadline", "start"):
            return None if column is None else clock.time_at(_stating(group, column), column, role)
        return clock.periods_at(_stating(group, column), column, f"the {role}") if modes else None

    least, most, usual = time("optimistic"), time("pessimistic"), modes[0].duration if modes else 0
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
        breaks=breaks_at(_stating(group, rests := columns.single.get("breaks")), rests, clock),
        pause=may_pause(_stating(group, pause := columns.single.get("pause")), pause),
    )


def _links(
    table: Table,
    groups: Sequence[list[SheetRow]],
    ids: Sequence[str],
    names: Sequence[str],
    columns: Columns,
    clock: Clock,
) -> list[list[Link]]:
    """Each activity's links, in order."""
    reader = LinkReader(ids, names, columns.keys[columns.id] in PLAIN_IDS, clock)
    links: list[list[Link]] = [[] for _ in groups]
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
                        links[j].append(link)
                    else:
                        links[link.predecessor].append(replace(link, predecessor=j))
    return links
