from datetime import date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jpso_jax.formats.plans.calendars import breaks_within, common, merged
from jpso_jax.formats.plans.periods import in_periods
from jpso_jax.model.dates.timeline import Calendar, Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.network.breaks import working_time
from jpso_jax.model.parts import Activity, Mode
from jpso_jax.model.planning import Summary, outline_rows
from jpso_jax.model.project import Project

MONDAY = datetime(2027, 3, 1)
HOURS = st.sets(st.sampled_from([0, 8, 9, 13, 23])).map(
    lambda hours: merged((60 * h, 60 * h + 60) for h in hours)
)
DAYS = st.dictionaries(st.dates(date(2027, 3, 1), date(2027, 3, 21)), HOURS, max_size=4)
CALENDARS = st.builds(
    Calendar, st.tuples(*[HOURS] * 7).filter(any), DAYS.map(lambda days: tuple(sorted(days.items())))
)


def working_hours(calendar, start):
    moments = (start + timedelta(hours=n) for n in range(5 * 7 * 24))
    return [one for one in moments if any(a <= 60 * one.hour < b for a, b in calendar.hours(one.date()))]


@settings(max_examples=40)
@given(CALENDARS, st.integers(0, 30))
def test_periods_are_the_working_hours_in_their_order(calendar, offset):
    timeline = Timeline(MONDAY + timedelta(hours=offset), calendar, 60)
    for period, moment in enumerate(working_hours(calendar, timeline.start)[:25]):
        assert (timeline.start_date(period), timeline.finish_date(period + 1)) == (
            moment,
            moment + timedelta(hours=1),
        )
        within = moment + timedelta(minutes=20)
        assert (timeline.period_by(within), timeline.period_from(within)) == (period, period + 1)


@settings(max_examples=60)
@given(st.lists(CALENDARS, min_size=2, max_size=3), st.integers(0, 23))
def test_breaks_leave_each_calendar_just_its_own_hours(calendars, offset):
    whole = common(calendars)
    timeline = Timeline(MONDAY + timedelta(hours=offset), whole, 60)
    for calendar in calendars:
        breaks = in_periods(breaks_within(whole, calendar, MONDAY.date()), whole.worked(timeline.start), 60)
        left, expected = working_time(breaks), working_hours(calendar, timeline.start)
        assert [timeline.start_date(left.period(n)) for n in range(len(expected))] == expected


def test_a_countrys_holidays_are_days_off():
    assert Timeline(datetime(2027, 3, 25), Calendar(country="DE")).start_date(1) == datetime(2027, 3, 30, 8)


def test_dates_beyond_all_calendars_are_refused():
    with pytest.raises(InputError, match="past the year 9999"):
        Project((Activity("a", (Mode(10**7),)),), timeline=Timeline(MONDAY))


def test_the_outline_gathers_members_and_forgets_what_is_gone():
    outline = [Summary("top", ("inner", "c")), Summary("inner", ("a", "gone")), Summary("empty", ("lost",))]
    rows = [
        (row.depth, row.summary and row.summary.id, row.activities) for row in outline_rows("abc", outline)
    ]
    assert rows == [(0, "top", [0, 2]), (1, "inner", [0]), (2, None, [0]), (1, None, [2]), (0, None, [1])]
    with pytest.raises(InputError, match="contains itself"):
        outline_rows("a", [Summary("x", ("a", "y")), Summary("y", ("x",))])
