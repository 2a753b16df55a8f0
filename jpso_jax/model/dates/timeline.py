"""From periods to dates and back. Periods count working time, so a weekend that all share costs nothing."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import accumulate

from jpso_jax.model.dates.public_holidays import special_days
from jpso_jax.model.errors import InputError

Hours = tuple[tuple[int, int], ...]  # a day's work, as rising (begin, end) in minutes from midnight

DAY, WORKING_DAY = 24 * 60, 8 * 60  # minutes
OFFICE_HOURS: Hours = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
FIVE_DAYS = (OFFICE_HOURS,) * 5 + ((), ())


@dataclass(frozen=True)
class Calendar:
    """When work is done.

    Attributes:
        week: The hours of each day, from Monday.
        exceptions: Days with other hours, or with none, by rising date.
        country: A code such as `DE` or `DE-BY`, whose public holidays are days off too. A week of five
            days or more also works on the weekend days that make up for them.
    """

    week: tuple[Hours, ...] = FIVE_DAYS
    exceptions: tuple[tuple[date, Hours], ...] = ()
    country: str = ""

    def __post_init__(self) -> None:
        if len(self.week) != 7 or not any(self.week):
            raise InputError("a calendar needs a week of seven days, with some work in it")
        for hours in {*self.week, *(hours for _, hours in self.exceptions)}:
            edges = [0, *(edge for span in hours for edge in span), DAY]
            if edges != sorted(edges) or any(begin == end for begin, end in hours):
                raise InputError("a day's working hours must rise, and must not overlap")

    def __hash__(self) -> int:
        """Readers look calendars up for every task, and years of exceptions are slow to hash."""
        return hash((self.week, len(self.exceptions), self.exceptions[:1], self.country))

    @cached_property
    def special(self) -> dict[date, Hours]:
        """The exceptions and the country's holidays, by rising date."""
        off, made_up = special_days(self.country) if self.country else ([], [])
        days: dict[date, Hours] = dict.fromkeys(off, ())
        if sum(map(bool, self.week)) >= 5:
            days |= dict.fromkeys(made_up, max(self.week, key=length))
        return dict(sorted((days | dict(self.exceptions)).items()))

    def hours(self, day: date) -> Hours:
        return self.special.get(day, self.week[day.weekday()])

    def worked(self, moment: datetime) -> int:
        """The working minutes from the year 1 up to a moment."""
        minute = 60 * moment.hour + moment.minute
        today = sum(min(end, minute) - begin for begin, end in self.hours(moment.date()) if begin < minute)
        return self._before(moment.toordinal()) + today

    def reached(self, minutes: int) -> datetime:
        """The first moment at which `worked` is `minutes`, which is the end of some work."""
        if minutes not in self._reached:
            self._reached[minutes] = self._search(minutes)
        return self._reached[minutes]

    @cached_property
    def _reached(self) -> dict[int, datetime]:
        """A chart asks for the same few hundred periods again and again."""
        return {}

    def _search(self, minutes: int) -> datetime:
        days = range(1, date.max.toordinal())
        if (at := bisect_left(days, minutes, key=lambda day: self._before(day + 1))) == len(days):
            raise InputError("the dates run past the year 9999")
        day, left = datetime.fromordinal(days[at]), minutes - self._before(days[at])
        for begin, end in self.hours(day.date()):
            if left <= end - begin:
                return day + timedelta(minutes=begin + left)
            left -= end - begin
        return day

    def resumed(self, minutes: int) -> datetime:
        """The last moment at which `worked` is `minutes`, when work goes on."""
        return self.reached(minutes + 1) - timedelta(minutes=1)

    def _before(self, ordinal: int) -> int:
        weekly, ordinals, gained = self._sums
        weeks, weekday = divmod(ordinal - 1, 7)  # the year 1 began on a Monday
        return weeks * weekly[7] + weekly[weekday] + gained[bisect_left(ordinals, ordinal)]

    @cached_property
    def _sums(self) -> tuple[list[int], list[int], list[int]]:
        gains = (length(hours) - length(self.week[day.weekday()]) for day, hours in self.special.items())
        ordinals = [day.toordinal() for day in self.special]
        return [0, *accumulate(map(length, self.week))], ordinals, [0, *accumulate(gains)]


def length(hours: Hours) -> int:
    return sum(end - begin for begin, end in hours)


@dataclass(frozen=True)
class Timeline:
    """What a project's periods mean as dates. Dates are local, and have no time zone.

    Attributes:
        start: Period 0 begins with the first work from then on.
        calendar: The time that periods count. Whatever works less has `breaks`.
        minutes: The working minutes of a period.
    """

    start: datetime
    calendar: Calendar = Calendar()
    minutes: int = WORKING_DAY

    def __post_init__(self) -> None:
        if not isinstance(self.start, datetime) or not isinstance(self.calendar, Calendar):
            raise InputError("a timeline needs a datetime as its start, and a Calendar")
        if type(self.minutes) is not int or self.minutes < 1:
            raise InputError(f"a period must be a positive whole number of minutes, not {self.minutes!r}")

    @cached_property
    def _origin(self) -> int:
        return self.calendar.worked(self.start)

    def start_date(self, period: int) -> datetime:
        """When work that starts in this period begins, such as Monday 08:00."""
        return self.calendar.resumed(self._origin + period * self.minutes)

    def finish_date(self, period: int) -> datetime:
        """When work that finishes at this period ends, such as Friday 17:00."""
        return self.calendar.reached(self._origin + period * self.minutes) if period else self.start_date(0)

    def position(self, moment: datetime) -> float:
        """In periods, with their fraction; negative before the start."""
        return (self.calendar.worked(moment) - self._origin) / self.minutes

    def period_from(self, moment: datetime) -> int:
        """The first period that begins no sooner than a moment."""
        return -((self._origin - self.calendar.worked(moment)) // self.minutes)

    def period_by(self, moment: datetime) -> int:
        """The last finish that is no later than a moment."""
        return (self.calendar.worked(moment) - self._origin) // self.minutes
