"""MPXJ's calendars as ours."""

from datetime import date, timedelta

from jpso_jax.formats.plans.calendars import merged
from jpso_jax.formats.plans.java.jvm import Java, day, java
from jpso_jax.model.dates.timeline import DAY, Calendar, Hours
from jpso_jax.model.errors import InputError

_LONGEST = timedelta(days=3660)  # of one exception; some run to the end of time


class CalendarReader:
    def __init__(self) -> None:
        self._known: dict[Java, Calendar | None] = {}
        self._same: dict[Calendar, Calendar] = {}

    def read(self, calendar: Java) -> Calendar | None:
        """None if there is none, or if its week has no work. Equal calendars give the very same object."""
        if calendar is None:
            return None
        if calendar not in self._known:
            found = _read(calendar)
            self._known[calendar] = found and self._same.setdefault(found, found)
        return self._known[calendar]


def _read(calendar: Java) -> Calendar | None:
    week = tuple(_hours(calendar.getHours(weekday)) for weekday in java("java.time.DayOfWeek").values())
    days, layer = set[date](), calendar
    while layer is not None:
        ranges = [(one.getFromDate(), one.getToDate()) for one in layer.getExpandedCalendarExceptions()]
        ranges += [
            (one.getDateRange().getStart(), one.getDateRange().getEnd()) for one in layer.getWorkWeeks()
        ]
        for first, last in (map(day, ends) for ends in ranges if None not in ends):
            days.update(first + timedelta(n) for n in range(min(last - first, _LONGEST).days + 1))
        layer = layer.getParent()
    parse = java("java.time.LocalDate").parse
    special = ((one, _hours(calendar.getHours(parse(one.isoformat())))) for one in sorted(days))
    try:
        return Calendar(week, tuple((one, hours) for one, hours in special if hours != week[one.weekday()]))
    except InputError:
        return None


def _hours(ranges: Java) -> Hours:
    edges = ((one.getStart(), one.getEnd()) for one in ranges or ())
    spans = ([edge.toSecondOfDay() // 60 for edge in ends] for ends in edges if None not in ends)
    return merged((begin, end if end > begin else DAY) for begin, end in spans if begin != end or not begin)
