"""A table's dates: its start, week and holidays, the dates that a tool computed, and elapsed time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, timedelta

from jpso_jax.formats.dates import DateReader, is_date, week_of, week_text
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.plans.calendars import breaks_within, since
from jpso_jax.formats.plans.periods import in_periods
from jpso_jax.formats.tables.cells import is_blank
from jpso_jax.formats.tables.clock import SERIAL_DATE, Elapsed, is_serial_date
from jpso_jax.formats.tables.columns import Columns
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.headings import is_remark
from jpso_jax.formats.text import note, shown
from jpso_jax.model.dates.timeline import OFFICE_HOURS, WORKING_DAY, Calendar, Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Break, Link
from jpso_jax.model.planning import Planned

LABELS = {"project start": "start", "working week": "week", "holidays": "holidays"}


def timeline_of(table: Table, columns: Columns, options: Options, dates: DateReader) -> Timeline | None:
    """Takes the rows that state it out of the table. What the user gives outside the file wins."""
    stated: dict[str, str] = {}
    places = []
    for row in list(table.body):
        label = row.cell(columns.id) or next(filter(None, row.cells))
        role = LABELS.get(label.casefold().rstrip(": "))
        cells = enumerate(row.cells if role else ())
        values = [
            cell for c, cell in cells if cell not in ("", label) and not is_remark(table.header.cell(c))
        ]
        if any(map(is_serial_date, values)):
            raise row.fault(None, f"the number after {label!r} {SERIAL_DATE}")
        if role and _is_setting(row, columns, values):
            stated[role] = ";".join(filter(None, (stated.get(role), *values)))
            table.body.remove(row)
            places.append(row.place())
    own = None if options.start or "start" in stated else _first_start(table, columns, dates)
    try:
        start, week = stated.get("start", str(own) if own else None), stated.get("week")
        stored = "start" in stated and week is not None and week == week_text(week_of(week))  # day by day
        timeline = options.timeline(dates, start, week, stated.get("holidays", ()), stored)
    except InputError as error:
        raise InputError(f"{', '.join(places)}: {error}" if places else str(error)) from None
    if own and timeline:
        if not (options.week or "week" in stated):
            _check_week(table, columns, dates, timeline.calendar)
        week = week_text(timeline.calendar.week)
        note(f"dates count from its first start, {own}, on {week}; see --start, --week and --holidays")
    return timeline


def _is_setting(row: SheetRow, columns: Columns, values: Sequence[str]) -> bool:
    """An activity may well be called "holidays"."""
    duration = row.cell(columns.single["duration"])
    dated = [is_date(re.split(r"[;,]|\.\.", value)[0]) for value in values]
    return bool(values) and (all(dated) if is_blank(duration) else dated[0] or not duration[0].isdigit())


def _first_start(table: Table, columns: Columns, dates: DateReader) -> date | None:
    column = columns.computed.get("start")
    rows = [row for row in table.body if row.cell(column)]
    bound = columns.single.keys() & {"release", "deadline", "due"}  # they would be taken for periods
    if rows and bound and all(is_serial_date(row.cell(column)) for row in rows):
        raise rows[0].fault(column, f"{rows[0].cell(column)} {SERIAL_DATE}")
    texts = [text for row in rows if is_date(text := row.cell(column))]
    try:
        return min((dates.moment(text).date() for text in texts), default=None)
    except InputError as error:
        note(f"its own dates are left out, since {error}")
        return None


def _check_week(table: Table, columns: Columns, dates: DateReader, calendar: Calendar) -> None:
    """The tool's own dates may show that the usual week is not the plan's."""
    for row in table.body:
        for column in (columns.computed.get("start"), columns.computed.get("finish")):
            try:
                day = dates.moment(row.cell(column))
            except InputError:
                continue
            if not (calendar.week[day.weekday()] or calendar.hours(day.date())):
                remedy = "give the working days, as with --week mon-sat"
                raise row.fault(column, f"{shown(row.cell(column))} is a {day:%A}; {remedy}")


def planned(
    rows: dict[str, SheetRow], columns: Columns, timeline: Timeline, dates: DateReader
) -> list[Planned]:
    """The dates that a tool computed, if all can be read. A day alone stands for its working hours."""
    found = []
    for name, row in rows.items():
        try:
            start, finish = (dates.moment(row.cell(columns.computed.get(r))) for r in ("start", "finish"))
        except InputError:
            return []
        calendar = timeline.calendar
        if finish.time() == time():  # also where an export writes 00:00 after every date
            start = calendar.resumed(calendar.worked(start))
            finish = calendar.reached(calendar.worked(finish + timedelta(1)))
        found.append(Planned(name, start, max(start, finish)))
    return found


def with_elapsed_time(draft: Draft) -> Draft:
    """Where anything passes on days off, periods count all days, and everything else has breaks."""
    lengths: list[int | None] = [m.duration for a in draft.activities for m in a.modes]
    lengths += [lag for a in draft.activities for p in a.predecessors for lag in (p.lag, p.max_lag)]
    if not draft.timeline or not any(isinstance(length, Elapsed) for length in lengths):
        return draft
    old = draft.timeline
    new = Timeline(old.start, Calendar((OFFICE_HOURS,) * 7), old.minutes)
    rest = _days_off(old.calendar, new)

    def begin(period: int) -> int:
        return new.period_from(old.start_date(period)) if period > 0 else period

    def end(period: int) -> int:
        return new.period_by(old.finish_date(period)) if period > 0 else period

    def rests(breaks: Sequence[Break]) -> tuple[Break, ...]:
        if any(one[2:] for one in breaks):
            raise InputError("a repeating break cannot be combined with elapsed time; list its dates")
        return tuple((begin(one[0]), end(one[1])) for one in breaks)

    def linked(link: Link) -> Link:
        elapsed = {isinstance(lag, Elapsed) for lag in (link.lag or None, link.max_lag) if lag is not None}
        if len(elapsed) > 1:
            name = draft.activities[link.predecessor].id
            raise InputError(f"a link from {name!r} has one lag in elapsed time, and one in working time")
        breaks = rests(link.breaks) + rest * (False in elapsed)
        most = None if link.max_lag is None else int(link.max_lag)
        return replace(link, lag=int(link.lag), max_lag=most, breaks=breaks)

    def moved(activity: Activity) -> Activity:
        elapsed = {isinstance(mode.duration, Elapsed) for mode in activity.modes}
        if len(elapsed) > 1:
            raise InputError(f"activity {activity.id!r} has modes in elapsed time and in working time")
        return replace(
            activity,
            modes=tuple(replace(mode, duration=int(mode.duration)) for mode in activity.modes),
            predecessors=tuple(map(linked, activity.predecessors)),
            release=begin(activity.release),
            deadline=activity.deadline and end(activity.deadline),
            due=activity.due and end(activity.due),
            start=None if activity.start is None else new.period_from(old.start_date(activity.start)),
            estimate=activity.estimate and (int(activity.estimate[0]), int(activity.estimate[1])),
            breaks=rests(activity.breaks) + rest * (False in elapsed),
        )

    resources = [
        replace(
            resource,
            changes=tuple((begin(period), amount) for period, amount in resource.changes),
            breaks=rests(resource.breaks),
        )
        for resource in draft.resources
    ]
    note("because of its elapsed times, periods count days off too")
    return replace(draft, activities=list(map(moved, draft.activities)), resources=resources, timeline=new)


def _days_off(calendar: Calendar, every_day: Timeline) -> tuple[Break, ...]:
    whole, first = every_day.calendar, every_day.start.date()
    rests = breaks_within(
        whole, since(Calendar(calendar.week, tuple(calendar.special.items())), first), first
    )
    return tuple(in_periods(rests, whole.worked(every_day.start), every_day.minutes))


def calendar_rows(timeline: Timeline) -> dict[str, str] | None:
    """By label; None if a table cannot state it."""
    calendar = timeline.calendar
    if timeline.minutes != WORKING_DAY or not (week := week_text(calendar.week)):
        return None
    if any(hours for _, hours in calendar.exceptions) or timeline.start.time() > time(8):
        return None
    holidays = ";".join(filter(None, (calendar.country, *(str(day) for day, _ in calendar.exceptions))))
    texts = str(timeline.start.date()), week, holidays
    return {label: text for label, text in zip(LABELS, texts, strict=True) if text}
