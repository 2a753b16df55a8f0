"""A plan's calendars together: the timeline that periods count, and each one's breaks in it."""

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache
from itertools import pairwise

from jpso_jax.model.dates.timeline import DAY, Calendar, Hours, length
from jpso_jax.model.parts import Break

ALL_HOURS = Calendar((((0, DAY),),) * 7)


def merged(spans: Iterable[tuple[int, int]]) -> Hours:
    hours: list[tuple[int, int]] = []
    for begin, end in sorted(spans):
        if hours and begin <= hours[-1][1]:
            begin, end = hours[-1][0], max(end, hours.pop()[1])
        hours.append((begin, end))
    return tuple(hours)


def _gaps(hours: Hours) -> Hours:
    edges = [0, *(edge for span in hours for edge in span), DAY]
    return tuple((begin, end) for begin, end in zip(edges[::2], edges[1::2], strict=True) if begin < end)


def _any(days: Iterable[Hours]) -> Hours:
    return merged(span for hours in days for span in hours)


def _all(days: Iterable[Hours]) -> Hours:
    return _gaps(_any(map(_gaps, days)))


def _combined(calendars: Collection[Calendar], join: Callable[[Iterable[Hours]], Hours]) -> Calendar | None:
    week = tuple(join(one.week[weekday] for one in calendars) for weekday in range(7))
    days = sorted({day for one in calendars for day in one.special})
    special = ((day, join(one.hours(day) for one in calendars)) for day in days)
    return (
        Calendar(week, tuple(one for one in special if one[1] != week[one[0].weekday()]))
        if any(week)
        else None
    )


@cache
def either(calendars: frozenset[Calendar]) -> Calendar:
    return next(iter(calendars)) if len(calendars) == 1 else _combined(calendars, _any) or ALL_HOURS


@cache
def both(first: Calendar, second: Calendar) -> Calendar | None:
    """None if their weeks never meet."""
    return _combined((first, second), _all)


def shifted(calendar: Calendar, moment: datetime, minutes: int) -> datetime:
    """So many working minutes later, or sooner."""
    if not minutes:
        return moment
    return (calendar.reached if minutes > 0 else calendar.resumed)(calendar.worked(moment) + minutes)


def since(calendar: Calendar, first: date) -> Calendar:
    return Calendar(calendar.week, tuple(one for one in calendar.exceptions if one[0] >= first))


def common(calendars: Collection[Calendar]) -> Calendar:
    """The only one, or else a plain week with every hour in which any of them ever works.

    That week has no exceptions, so that what a calendar leaves out of it repeats at a fixed distance.
    """
    if len(set(calendars)) == 1:
        return next(iter(calendars))
    days: list[set[Hours]] = [{one.week[weekday] for one in calendars} for weekday in range(7)]
    for day, hours in (exception for one in calendars for exception in one.exceptions):
        days[day.weekday()].add(hours)
    return Calendar(tuple(map(_any, days)))


def breaks_within(whole: Calendar, calendar: Calendar, first: date) -> list[Break]:
    """When `calendar` rests while `whole` works, from the day `first` on, in `whole.worked` minutes."""
    if calendar == whole:
        return []
    every = sum(map(length, whole.week))

    def rests(day: date, hours: Hours) -> Iterator[tuple[int, int]]:
        midnight = datetime.combine(day, time())
        spans = ((whole.worked(midnight + timedelta(minutes=edge)) for edge in gap) for gap in _gaps(hours))
        return ((begin, end) for begin, end in spans if begin < end)

    breaks: list[Break] = [span for day, hours in calendar.exceptions for span in rests(day, hours)]
    for day in (first + timedelta(n) for n in range(7)):
        usual = calendar.week[day.weekday()]
        # A day with more work than usual interrupts the pattern.
        extra = [
            (other - day).days // 7
            for other, hours in calendar.exceptions
            if other.weekday() == day.weekday() and _any((hours, usual)) != usual
        ]
        for begin, end in rests(day, usual):
            for before, after in pairwise([-1, *extra, None]):
                one = (begin + (before + 1) * every, end + (before + 1) * every, every)  # type: ignore[operator]
                if after is None:
                    breaks.append(one)
                elif (until := begin + after * every) > one[0]:
                    breaks.append((*one, until))
    return breaks
