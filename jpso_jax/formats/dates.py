"""Dates, working weeks and holidays as people write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cached_property

from dateutil import parser

from jpso_jax.formats.text import located, note, shown
from jpso_jax.model.dates.timeline import DAY, OFFICE_HOURS, Calendar, Hours, Timeline
from jpso_jax.model.errors import InputError

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
NEEDS_START = "give the project a start, as with --start 2027-03-01"
MOST_DAYS = 3660  # in one range
_MONTH = "(?:jan|feb|fév|m[aä]r|mrz|a[pbv]r|ma[iy]|ju[nli]|a[uo][guû]|sep|o[ck]t|nov|d[eéi][cz])[a-zé]{0,6}"
_DATE = re.compile(
    rf"(?i)(?:[a-z]{{2,9}}[.,]? )?\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}(?:[ T].*)?|\d{{1,2}}/\d{{1,4}}"
    rf"|(?:\d{{1,2}}[-/. ]*{_MONTH}\.?|{_MONTH}[-/. ]+\d{{1,4}})(?:[-/, ]+\d{{2,4}})?|\d+月\d+日"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d{{1,2}}[-/. ]+{_MONTH}|{_MONTH} \d{{1,2}},?)[-/ ]+\d{{2,4}}(?:[ *].*)?"
)
_NUMERIC = re.compile(r"(?i)(?:([a-z]{2,9})[.,]? )?(\d{1,2})([-/.])(\d{1,2})\3(\d{4}|\d\d)(?!\d)(.*)")
_TIME = re.compile(r"(?i)\d:\d|\dT\d|\d ?(?:[ap]\.?m|h\d*)\b")
_RANGE = re.compile(r"\s*(?:\.\.+|–|\s-\s|\sto\s)\s*")


def is_date(text: str) -> bool:
    """Whether the text looks like a date, complete or not."""
    return bool(_DATE.fullmatch(text[:60]))


def has_date(text: str) -> bool:
    """Whether a list of dates and ranges has one, also after a name and a colon."""
    return any(is_date(end.strip()) for part in re.split("[;,:]", text) for end in _RANGE.split(part))


def iso(moment: datetime) -> str:
    return moment.isoformat(timespec="minutes")


class DateReader:
    """Reads one file's dates. All its `texts` together may settle whether the day or the month is first.

    If they do not, `day_first` says that the file's language does.
    """

    def __init__(self, texts: Iterable[str] = (), day_first: bool = False) -> None:
        self._texts, self._day_first = texts, day_first

    @cached_property
    def _orders(self) -> set[bool]:
        """Whether the day comes first, according to each date that can be read in one way only."""
        pieces = (piece for text in self._texts if len(text) > 5 for piece in _pieces(text))
        readings = (_readings(end) for piece in pieces for end in _RANGE.split(piece))
        orders = {next(iter(found)) for found in readings if len(found) == 1}
        return {True} if self._day_first and not orders else orders

    def moment(self, text: str, end_of_day: bool = False) -> datetime:
        """A date without a time stands for the day's beginning, or for its end."""
        text = text.strip()
        if _NUMERIC.fullmatch(text):
            found = _readings(text)
            if len(set(found.values())) > 1 and len(self._orders) != 1:
                raise InputError(
                    f"{shown(text)} may have the day or the month first; write it as "
                    + " or ".join(str(moment.date()) for moment in found.values())
                )
            if len(self._orders) > 1:
                raise InputError(f"{shown(text)}: some dates have the day first, and others the month")
            moment = found.get(min(self._orders, default=True)) or next(iter(found.values()), None)
        else:
            moment = _parsed(text) if is_date(text) else None
        if moment is None:
            raise InputError(f"{shown(text)} is not a whole, valid date; write it as in 2027-03-01")
        return moment + timedelta(days=end_of_day and not _TIME.search(text))

    def ranges(self, texts: str | Iterable[str | date]) -> list[tuple[date, date]]:
        """The first and last day of each entry of a list such as `2027-03-01; 2027-03-08..2027-03-12`."""
        entries = [texts] if isinstance(texts, str | date) else texts
        found = []
        for piece in (piece for entry in entries for piece in _pieces(str(entry))):
            days = [self.moment(end).date() for end in _RANGE.split(piece, maxsplit=1)]
            if not 0 <= (days[-1] - days[0]).days <= MOST_DAYS:
                raise InputError(f"{shown(piece)} must run forwards, for at most {MOST_DAYS:,} days")
            found.append((days[0], days[-1]))
        return found

    def calendar(self, week: tuple[Hours, ...], holidays: str | Iterable[str | date]) -> Calendar:
        """`holidays` lists dates, ranges of them, and at most one country."""
        entries = [holidays] if isinstance(holidays, str | date) else holidays
        pieces = [piece for entry in entries for piece in _pieces(str(entry))]
        countries = [piece for piece in pieces if re.fullmatch(r"(?i)[a-z]{2,3}(?:-\w[\w '-]{0,40})?", piece)]
        if countries[1:]:
            raise InputError(f"the holidays may name one country, but name {' and '.join(countries)}")
        for piece in (piece for piece in pieces if piece not in countries and not re.search(r"\d", piece)):
            raise InputError(f"the holiday {shown(piece)} is no date, and no code such as DE or DE-BY")
        ranges = self.ranges(piece for piece in pieces if piece not in countries)
        days = {first + timedelta(n) for first, last in ranges for n in range((last - first).days + 1)}
        return Calendar(week, tuple((day, ()) for day in sorted(days)), "".join(countries).upper())

    def period(self, timeline: Timeline, text: str, role: str) -> int:
        """A date as a `deadline` or `due`, which include a whole day, a pinned `start`, or else a release."""
        moment = self.moment(text, end_of_day=(is_end := role in ("deadline", "due")))
        period = timeline.period_by(moment) if is_end else timeline.period_from(moment)
        if (is_end or role == "start") and moment < datetime.combine(timeline.start, time()):
            past = f"{shown(text)} is before the project's start, {timeline.start.date()}"
            if role != "due":
                raise InputError(past)
            note(f"the due date {past}, so lateness counts from then")
        begins = timeline.start_date(max(period, 0))
        if role == "start" and moment not in (begins, datetime.combine(begins, time())):
            raise InputError(f"no work can start on {shown(text)}; the next start is {iso(begins)}")
        return max(period, 0)


def deadline_period(deadline: str | date, timeline: Timeline | None) -> int:
    """Of a date by which a whole project must finish."""
    if timeline is None:
        raise InputError(f"the deadline {shown(str(deadline))} is a date; {NEEDS_START}, or give a period")
    with located("the deadline"):
        return DateReader().period(timeline, str(deadline), "deadline")


def _pieces(text: str) -> list[str]:
    """A comma parts a list, except in "Monday, March 1, 2027"."""
    return [
        piece.strip() for piece in re.split(r"[;\n]|(?<![a-z]),(?! \d{4}(?![-/.]\d))", text) if piece.strip()
    ]


def _readings(text: str) -> dict[bool, datetime]:
    """By whether the day comes first. A weekday before the date may rule one out."""
    if not (match := _NUMERIC.fullmatch(text)):
        return {}
    weekday, first, _, second, year, rest = match.groups()
    year = year if len(year) == 4 else ("20" if year < "70" else "19") + year
    both = {True: (second, first), False: (first, second)}
    found = {
        order: moment
        for order, (month, day) in both.items()
        if 0 < int(month) <= 12 and (moment := _parsed(f"{year}-{month:0>2}-{day:0>2}{rest}"))
    }
    named = {
        o: moment for o, moment in found.items() if WEEKDAYS[moment.weekday()] == (weekday or "")[:3].lower()
    }
    return named or found


def _parsed(text: str) -> datetime | None:
    """None unless it names a day, a month and a year. Primavera marks dates with `A` and `*`."""
    text = re.sub(r"\s*\*$| A$", "", text)
    with suppress(ValueError):
        return datetime.fromisoformat(text).replace(tzinfo=None)
    with suppress(ValueError, OverflowError):
        one, other = (parser.parse(text, default=datetime(2000 + 4 * n, n, n), ignoretz=True) for n in (1, 3))
        return one if one == other else None
    return None


def week_of(text: str) -> tuple[Hours, ...]:
    """From the working days, as in `mon-fri`, `sun-thu` or `mon,wed,fri-sat`."""
    days: set[int] = set()
    for piece in re.split(r"[,;\s]+", re.sub(r"\s*(?:-|–|\bto\b)\s*", "-", text.strip().lower())):
        ends = [word[:3] for word in piece.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
            raise InputError(
                f"the week {shown(text)} is not understood; write it as in mon-fri or mon,wed,fri"
            )
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days.update((first + n) % 7 for n in range((last - first) % 7 + 1))
    return tuple(OFFICE_HOURS if day in days else () for day in range(7))


def week_text(week: tuple[Hours, ...]) -> str | None:
    """None unless each working day has the usual hours."""
    if {*week} - {(), OFFICE_HOURS}:
        return None
    return ",".join(name for name, hours in zip(WEEKDAYS, week, strict=True) if hours)


def hours_of(text: str) -> Hours:
    """From `08:00-12:00,13:00-17:00`, or from nothing."""
    if not re.fullmatch(r"(?:\s*\d?\d:[0-5]\d\s*-\s*\d?\d:[0-5]\d\s*,?)*+", text):
        raise InputError(
            f"the hours {shown(text)} are not understood; write them as in 08:00-12:00,13:00-17:00"
        )
    edges = [60 * int(hour) + int(minute) for hour, minute in re.findall(r"(\d+):(\d+)", text)]
    return tuple((begin, end or DAY) for begin, end in zip(edges[::2], edges[1::2], strict=True))


def hours_text(hours: Hours) -> str:
    return ",".join("-".join(f"{edge // 60:02}:{edge % 60:02}" for edge in span) for span in hours)


def days_off(timeline: Timeline, ranges: Iterable[tuple[date, date]]) -> tuple[tuple[int, int], ...]:
    """As breaks."""
    edges = ((datetime.combine(a, time()), datetime.combine(b + timedelta(1), time())) for a, b in ranges)
    spans = ((max(timeline.period_by(begin), 0), timeline.period_from(end)) for begin, end in edges)
    return tuple((begin, end) for begin, end in spans if begin < end)
