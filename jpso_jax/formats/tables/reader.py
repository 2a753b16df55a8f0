"""From a table to a project."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor
from typing import Any

from jpso_jax.formats.dates import DateReader, is_date
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.tables import amounts, calendar, headings, progress
from jpso_jax.formats.tables.assignments import ResourceSheet, take_resource_sheet
from jpso_jax.formats.tables.breaks import breaks_at, may_pause, splits_at
from jpso_jax.formats.tables.cells import amount_at, check_known, is_blank, is_numeric
from jpso_jax.formats.tables.clock import Clock, FinerUnit
from jpso_jax.formats.tables.columns import Columns, assign, placed
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.links import LinkReader, Percent, check_no_zero_is_lost, has_lag
from jpso_jax.formats.tables.resources import Demands, table_resources
from jpso_jax.formats.tables.rows import read_units, sort_rows
from jpso_jax.formats.tables.summaries import check_summary_demands, find_outline, leaf_tasks
from jpso_jax.formats.tables.translation import translate
from jpso_jax.formats.text import located, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Break, Link, Mode

_HANDED_DOWN: dict[str, Callable[[SheetRow, int], object]] = {
    "weight": lambda row, column: amounts.value_at(row, column, "weight"),
    "early_weight": lambda row, column: amounts.value_at(row, column, "early_weight"),
    "family": lambda row, column: row.cell(column) or None,
    "splits": splits_at,
}


def read(table: Table, options: Options) -> Draft:
    sheet = take_resource_sheet(table)
    columns = assign(table, options.columns)
    if language := headings.language(table.header.cell(columns.single["duration"])):
        translate(table.body, columns, language)
        columns = placed(table, columns.stated)  # a start's role depends on whether it holds dates
    day_first = bool(language and language.day_first)
    dates = DateReader([cell for row in table.body for cell in row.cells], day_first)
    timeline = calendar.timeline_of(table, columns, options, dates)
    period = "days" if timeline else ""
    while True:
        try:
            clock, fresh = Clock(period, timeline, dates), replace(columns, single=dict(columns.single))
            return _draft(table, fresh, sheet, options, clock)
        except FinerUnit as finer:
            (period,) = finer.args


def _draft(table: Table, columns: Columns, sheet: ResourceSheet, options: Options, clock: Clock) -> Draft:
    read_units(table.header, columns, clock)
    rows = sort_rows(table, columns, clock)
    ids, groups = list(rows.activities), list(rows.activities.values())
    resources, places, demands = table_resources(columns, rows, sheet, options.capacities, clock)
    check_counts(len(ids), len(resources))
    if not groups:
        note("the table has no activities")
    names = [group[0].cell(columns.single.get("name")) for group in groups]
    links = _links(table, groups, ids, names, columns, clock)
    outline = find_outline(ids, [group[0] for group in groups], links, columns, clock)
    check_summary_demands(outline, groups, demands, resources)
    shares = progress.shares_done(columns, groups, outline, [resource.id for resource in resources])
    by_row = {outline.tasks[j]: share for j, share in shares.items()}
    activities, unsplit = [], []
    for j, group in enumerate(groups):
        done = min(by_row.get(task, Fraction()) for task in outline.under[j])
        own_demands = None if j in outline.children else demands
        activity = _activity(ids[j], group, columns, own_demands, clock, done)
        stated = _handed_down([groups[row] for row in outline.chain(j)], columns)
        activities.append(replace(activity, **stated) if stated else activity)
        unsplit += [ids[j]] * (stated.get("splits") == 0)
    amounts.check_summaries(outline, activities, [group[0] for group in groups])
    linked = []
    for activity, group, own in zip(activities, groups, links, strict=True):
        rests = breaks_at(_common_row(group, column := columns.single.get("lag breaks")), column, clock)
        with located(group[0].place()):
            resolved = dict.fromkeys(_resolved(link, activities[link.predecessor], rests) for link in own)
        linked.append(replace(activity, predecessors=tuple(resolved)))
    tasks = leaf_tasks(outline, linked)
    first_rows = {ids[j]: groups[j][0] for j in outline.tasks}
    _check_projects(tasks, first_rows, columns)
    _check_bare_durations(table, [row for j in outline.tasks for row in groups[j]], columns, clock)
    clock.note_conversions()
    draft = Draft(
        tasks,
        resources,
        activity_places=[row.place() for row in first_rows.values()],
        resource_places=places,
        timeline=clock.timeline,
        outline=outline.summaries(names),
        planned=calendar.planned(first_rows, columns, clock.timeline, clock.dates) if clock.timeline else (),
        unsplit=unsplit,
    )
    draft = progress.remaining(draft, shares, columns, has_status_date=bool(options.start))
    return progress.pin_in_progress(calendar.with_elapsed_time(draft), shares, options)


def _check_projects(tasks: Sequence[Activity], rows: Mapping[str, SheetRow], columns: Columns) -> None:
    named, loose = [a.project for a in tasks if a.project], [a.id for a in tasks if not a.project]
    if named and loose:
        if tasks[0].project and 1 < len(named) == len(set(named)) <= len(loose):
            message = "the row may belong to the project above it; name the project in every row"
            raise rows[loose[0]].fault(columns.single["project"], message)
        note(f"{len(loose)} activities name no project, and count in none, such as {shown(loose[0])}")


def _resolved(link: Link, predecessor: Activity, breaks: tuple[Break, ...]) -> Link:
    """With its lags in periods, which leave out these breaks."""
    most = None if link.max_lag is None else _in_periods(link.max_lag, predecessor, floor)
    link = replace(link, lag=_in_periods(link.lag, predecessor, ceil), max_lag=most)
    return replace(link, breaks=breaks) if breaks and has_lag(link) else link


def _in_periods(share: int, predecessor: Activity, rounded: Callable[[Fraction], int]) -> int:
    if not isinstance(share, Percent):
        return share
    if len(predecessor.modes) != 1:
        raise InputError(f"{shown(predecessor.id)} has no single duration to take {share}% of; write periods")
    if (lag := rounded(exact := Fraction(share * predecessor.longest, 100))) != exact:
        note(f"{share}% of the duration of {shown(predecessor.id)} is rounded to {lag}")
    return type(predecessor.longest)(lag)  # elapsed, if the duration is


def _check_bare_durations(table: Table, work: Sequence[SheetRow], columns: Columns, clock: Clock) -> None:
    """A bare duration is days to most people, so "2 weeks" elsewhere does not make it weeks."""
    column = columns.single["duration"]
    titles = [
        table.header.cell(column),
        *(c for row in table.body if not re.search(r"\d", c := row.cell(column))),
    ]
    bare = [row for row in work if re.fullmatch(r"[\d.,]*[1-9][\d.,]*\??", row.cell(column)[:30])]
    if bare and clock.unit not in ("", "periods") and not any(map(headings.unit_of, titles)):
        if clock.unit != "days":
            raise bare[0].fault(
                column,
                f"the duration {shown(bare[0].cell(column))} has no unit, and {clock.first_place} is in "
                f"{clock.unit}; add one to it or to the heading, as in 'Duration ({clock.unit})'",
            )
        note(f"durations without a unit count as days because of {clock.first_place}")


def _common_row(group: Sequence[SheetRow], column: int | None) -> SheetRow:
    """The row that gives a value for all of an activity's modes. The others repeat it or are empty."""
    if len(group) == 1:
        return group[0]
    stating = [row for row in group if not is_blank(row.cell(column))] or group
    for row in stating:
        if row.cell(column) != stating[0].cell(column) and not is_blank(row.cell(column)):
            raise row.fault(
                column,
                f"{shown(row.cell(column))} differs from {stating[0].place(column)}; "
                "modes may differ only in duration, demands and cash",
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


def _mode(row: SheetRow, columns: Columns, demands: Demands, clock: Clock) -> Mode:
    check_known(row, column := columns.single["duration"])
    duration, asked = clock.periods_at(row, column, "the duration"), demands(row)
    if duration is None:
        times = {row.cell(columns.computed.get(role)) for role in ("start", "finish")} - {""}
        if any(asked) or len(times) > 1:
            sign = (
                "the row needs resources, but" if any(asked) else "the row's start and finish differ, but it"
            )
            raise row.fault(column, f"{sign} has no duration; give one, or 0 for a milestone")
        note(f"{row.place(column)}: the duration is empty, so the row is a milestone")
    return Mode(duration or 0, asked)


def _activity(
    name: str,
    group: Sequence[SheetRow],
    columns: Columns,
    demands: Demands | None,
    clock: Clock,
    done: Fraction,
) -> Activity:
    """A summary has no `demands`, and gets no modes. The dates of work that is `done` may be past."""
    rows = _in_mode_order(group, columns.single.get("mode"))
    modes = tuple(_mode(row, columns, demands, clock) for row in rows) if demands else ()

    def time(role: str) -> int | None:
        if (column := columns.single.get(role)) is None:
            return None
        row = _common_row(group, column)
        if role in ("optimistic", "pessimistic"):
            return clock.periods_at(row, column, f"the {role}") if modes else None
        if role == "start" and done and clock.timeline and is_date(row.cell(column)):
            with located(row.place(column)):
                return clock.timeline.period_from(clock.dates.moment(row.cell(column)))
        return None if role in ("deadline", "due") and done == 1 else clock.time_at(row, column, role)

    least, most, usual = time("optimistic"), time("pessimistic"), modes[0].duration if modes else 0
    estimate = (usual if least is None else least, usual if most is None else most)
    activity = Activity(
        name,
        modes,
        release=time("release") or 0,
        deadline=time("deadline"),
        start=time("start"),
        name=group[0].cell(columns.single.get("name")),
        estimate=None if least is None and most is None else estimate,
        project=_common_row(group, owner := columns.single.get("project")).cell(owner),
        breaks=breaks_at(_common_row(group, rests := columns.single.get("breaks")), rests, clock),
        pause=may_pause(_common_row(group, pause := columns.single.get("pause")), pause),
        due=time("due"),
    )
    return amounts.with_cash(activity, rows, columns)


def _handed_down(chain: Sequence[Sequence[SheetRow]], columns: Columns) -> dict[str, Any]:
    """`chain` has an activity's rows, then those of its summaries, whose value serves if it has none."""
    stated = {}
    for role in columns.single.keys() & _HANDED_DOWN.keys():
        column = columns.single[role]
        given = (_HANDED_DOWN[role](_common_row(group, column), column) for group in chain)
        stated[role] = next((value for value in given if value is not None), None)
    return {role: value for role, value in stated.items() if value is not None}


def _links(
    table: Table,
    groups: Sequence[list[SheetRow]],
    ids: Sequence[str],
    names: Sequence[str],
    columns: Columns,
    clock: Clock,
) -> list[list[Link]]:
    """Each activity's links, in order."""
    reader = LinkReader(ids, names, columns.keys[columns.id] in headings.PLAIN_IDS, clock)
    links: list[list[Link]] = [[] for _ in groups]
    for column in (*columns.predecessors, *columns.successors):
        rows = [_common_row(group, column) for group in groups]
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
