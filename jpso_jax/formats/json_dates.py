"""The part of a JSON project that planners add: its calendar, dates, outline and earlier plan."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime
from typing import cast

from jpso_jax.formats import dates
from jpso_jax.formats.dates import NEEDS_START, WEEKDAYS, DateReader, hours_of, hours_text, is_date, iso
from jpso_jax.formats.json_text import Fields, describe, fields, items, label, stated, whole
from jpso_jax.formats.options import Options
from jpso_jax.formats.text import located
from jpso_jax.model.dates.timeline import WORKING_DAY, Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_AMOUNT
from jpso_jax.model.planning import KINDS, USUAL_PRIORITY, Caveat, Overload, Planned, Summary
from jpso_jax.model.project import Project

FIELDS = (
    *("start", "week", "holidays", "special_days", "period_minutes"),
    *("summaries", "planned", "overloads", "caveats"),
)
_MOMENTS = ("start", "finish", "resume", "due")


class Times:
    """Reads a time as a period, or as a date if the project has a start."""

    def __init__(self, record: Fields, options: Options) -> None:
        self._dates = DateReader(_texts(record))
        start, week = (record.get(key) for key in ("start", "week"))
        holidays = _listed(record.get("holidays", []), "holidays")
        days = None if week is None or isinstance(week, dict) else label(week, "the week")
        first = None if start is None else label(start, "the start")
        stored = record.keys() >= {"format", "week"} and "T" in (first or "")
        self.timeline = options.timeline(self._dates, first, days, holidays, stored)
        if self.timeline:
            self.timeline = self._refined(self.timeline, record, options)
        elif unused := record.keys() & {"week", "special_days", "period_minutes", "planned"}:
            raise InputError(f"the field {min(unused)!r} needs dates; {NEEDS_START}")

    def _refined(self, timeline: Timeline, record: Fields, options: Options) -> Timeline:
        week, special = timeline.calendar.week, dict(timeline.calendar.exceptions)
        if isinstance(record.get("week"), dict) and not options.week:
            days = fields(record["week"], WEEKDAYS)
            week = tuple(hours_of(label(days.get(day, ""), "a day's hours")) for day in WEEKDAYS)
        if not isinstance(others := record.get("special_days", {}), dict):
            raise InputError('special_days must be an object such as {"2027-03-06": "08:00-12:00"}')
        for day, hours in others.items():
            special[self._dates.moment(day).date()] = hours_of(label(hours, "a day's hours"))
        calendar = replace(timeline.calendar, week=week, exceptions=tuple(sorted(special.items())))
        return Timeline(
            timeline.start, calendar, whole(record.get("period_minutes", WORKING_DAY), "period_minutes")
        )

    def _dated(self, value: object, what: str) -> Timeline:
        if self.timeline is None:
            raise InputError(f"{what} {describe(value)} needs dates; {NEEDS_START}")
        return self.timeline

    def period(self, value: object, what: str) -> int:
        """`what` decides whether a date's day is included; see `DateReader.period`."""
        if isinstance(value, str) and is_date(value):
            return self._dates.period(self._dated(value, what), value, what)
        return whole(value, what)

    def days_off(self, record: Fields) -> tuple[tuple[int, int], ...]:
        if not (days := _listed(record.get("days_off", []), "days_off")):
            return ()
        return dates.days_off(self._dated(days[0], "the day off"), self._dates.ranges(days))

    def planned(self, record: Fields, ids: Collection[str]) -> Iterator[Planned]:
        for at, item in enumerate(items(record.get("planned", []), "planned"), 1):
            with located(f"planned, entry {at}"):
                one = fields(
                    item, ("id", "kind", "until", "priority", "part_of", "held", *_MOMENTS), required=["id"]
                )
                moments = [
                    self._dates.moment(label(one[key], key)) if key in one else None for key in _MOMENTS
                ]
                if (kind := label(one.get("kind", ""), "the kind")) not in KINDS:
                    raise InputError(f"the kind must be one of {', '.join(map(repr, KINDS[1:]))}")
                until = tuple(_end(end) for end in items(one.get("until", []), "until"))
                start, finish, resume, due = moments
                priority = whole(one.get("priority", USUAL_PRIORITY), "the priority")
                task = label(one["part_of"], "part_of") if "part_of" in one else ""
                held = tuple(map(_held, items(one.get("held", []), "held")))
                yield Planned(
                    _known(one["id"], ids), start, finish, kind, resume, due, until, priority, task, held
                )


def _texts(value: object) -> Iterator[str]:
    waiting = [value]
    while waiting:
        if isinstance(value := waiting.pop(), dict | list):
            waiting += value.values() if isinstance(value, dict) else value
        elif isinstance(value, str):
            yield value


def _listed(value: object, what: str) -> list[str]:
    return [label(one, what) for one in (value if isinstance(value, list) else [value])]


def _known(value: object, ids: Collection[str]) -> str:
    if (name := label(value, "an id")) not in ids:
        raise InputError(f"{describe(name)} is not an activity")
    return name


def _end(value: object) -> tuple[str, str, int]:
    if not isinstance(value, list) or len(value) != 3 or value[1] not in ("S", "F"):
        raise InputError('each entry of until must be an id, "S" or "F", and a lag')
    return label(value[0], "an id"), value[1], whole(value[2], "a lag")


def _held(value: object) -> tuple[str, float]:
    if (
        not isinstance(value, list)
        or len(value) != 2
        or type(value[1]) not in (int, float)
        or not 0 <= value[1] <= MAX_AMOUNT
    ):
        raise InputError("each entry of held must be a resource and its units")
    return label(value[0], "a resource"), value[1]


def summaries(record: Fields, ids: Collection[str]) -> Iterator[Summary]:
    with located("summaries"):
        listed = items(record.get("summaries", []), "summaries")
        found = [
            fields(item, ("id", "name", "members", "held"), required=["id", "members"]) for item in listed
        ]
        known = {*ids, *(label(one["id"], "the id") for one in found)}
        for one in found:
            members = tuple(_known(member, known) for member in items(one["members"], "members"))
            held = tuple(map(_held, items(one.get("held", []), "held")))
            yield Summary(label(one["id"], "the id"), members, label(one.get("name", ""), "the name"), held)


def overloads(record: Fields) -> Iterator[Overload]:
    with located("overloads"):
        for item in items(record.get("overloads", []), "overloads"):
            one = fields(item, Overload._fields, required=Overload._fields)
            if not all(type(one[key]) in (int, float) for key in ("asked", "available")):
                raise InputError("asked and available must be numbers")
            names = label(one["task"], "the task"), label(one["resource"], "the resource")
            yield Overload(*names, cast(float, one["asked"]), cast(float, one["available"]))


def caveats(record: Fields) -> Iterator[Caveat]:
    with located("caveats"):
        for item in items(record.get("caveats", []), "caveats"):
            one = fields(item, Caveat._fields, required=["text", "names"])
            names = tuple(_listed(one["names"], "a name"))
            yield Caveat(label(one["text"], "the text"), names, bool(one.get("if_moved")))


def calendar_fields(timeline: Timeline | None) -> Fields:
    if timeline is None:
        return {}
    calendar = timeline.calendar
    holidays = [
        *filter(None, [calendar.country]),
        *(str(day) for day, hours in calendar.exceptions if not hours),
    ]
    week = {day: hours_text(hours) for day, hours in zip(WEEKDAYS, calendar.week, strict=True) if hours}
    return stated(
        start=iso(timeline.start),
        week=dates.week_text(calendar.week) or week,
        holidays=holidays or None,
        special_days={str(day): hours_text(hours) for day, hours in calendar.exceptions if hours} or None,
        period_minutes=None if timeline.minutes == WORKING_DAY else timeline.minutes,
    )


def planning_fields(project: Project) -> Fields:
    """Without what concerns activities that the project no longer has."""
    ids = {part.id for part in project.activities} | {part.id for part in project.outline}
    outline = [
        stated(id=one.id, name=one.name or None, members=[member for member in one.members if member in ids])
        | stated(held=one.held or None)
        for one in project.outline
    ]
    planned = [
        stated(id=one.id, kind=one.kind or None, until=one.until or None, part_of=one.part_of or None)
        | stated(priority=None if one.priority == USUAL_PRIORITY else one.priority, held=one.held or None)
        | {key: iso(moment) for key in _MOMENTS if isinstance(moment := getattr(one, key), datetime)}
        for one in project.planned
        if one.id in ids and project.timeline
    ]
    return stated(
        summaries=outline or None,
        planned=planned or None,
        overloads=[one._asdict() for one in project.overloads] or None,
        caveats=[one._asdict() for one in project.caveats] or None,
    )
