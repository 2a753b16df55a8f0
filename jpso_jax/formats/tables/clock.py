"""Times in a table: lengths in any unit, and dates."""

import re
from dataclasses import replace
from fractions import Fraction

from jpso_jax.formats.dates import NEEDS_START, DateReader, is_date
from jpso_jax.formats.tables.cells import is_blank, unit_named, whole
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.text import located, note, shown
from jpso_jax.model.dates.timeline import WORKING_DAY, Timeline
from jpso_jax.model.errors import InputError

_UNITS = ("minutes", "hours", "days", "weeks", "months")
_MONTH = 20  # working days, as planners' tools count it
_LENGTH = re.compile(r"(?i)(.*\d)\s*(?:work(?:ing)? |(elapsed |calendar ))?([^\W\d]+\.?)?\??")
_ELAPSED_DAYS = {"days": Fraction(1), "weeks": Fraction(7), "months": Fraction(30), "hours": Fraction(1, 24)}
_SERIAL_DATES = range(36_526, 73_051)  # the years 2000 to 2099, as spreadsheets count days
SERIAL_DATE = "may be a spreadsheet's number for a date; format it as one"


def is_serial_date(text: str) -> bool:
    return text.isdecimal() and int(text[:9]) in _SERIAL_DATES


class FinerUnit(Exception):
    """The table must be read again, with this finer unit as its period."""


class Elapsed(int):
    """Periods that pass on days off too."""


class Clock:
    """Reads times as periods.

    Without a `period` the table counts in one unit, whichever that is, and a second one raises `FinerUnit`,
    or, with `single_unit`, an `InputError`. With a `period`, all lengths are converted to it.
    """

    def __init__(
        self,
        period: str = "",
        timeline: Timeline | None = None,
        dates: DateReader | None = None,
        single_unit: bool = False,
    ) -> None:
        self.period, self.single_unit, self.dates = period, single_unit, dates or DateReader()
        self.unit = self.first_place = ""  # once converting, only what headings say of bare numbers
        self._week = sum(map(bool, timeline.calendar.week)) if timeline else 5
        self.timeline = timeline and replace(timeline, minutes=self._minutes(period))
        self._met: set[str] = set()

    def _minutes(self, unit: str) -> int:
        if unit in ("shifts", "periods") and self.period == "days":
            return WORKING_DAY
        if unit not in _UNITS:
            raise InputError(f"{unit} cannot be converted to {self.period}; write all times in one unit")
        return (1, 60, WORKING_DAY, self._week * WORKING_DAY, _MONTH * WORKING_DAY)[_UNITS.index(unit)]

    def agree(self, unit: str, text: str, place: str) -> None:
        if not self.unit:
            self.unit, self.first_place = unit, place
        elif unit != self.unit:
            raise InputError(
                f"{shown(text)} is in {unit}, but {self.first_place} is in {self.unit}; "
                "write all times in one unit"
            )

    def count_from(self, unit: str, text: str, place: str) -> None:
        """A time such as "week 2" may mean that week's beginning or its end, so it is never converted."""
        if self.period and unit != self.period:
            raise InputError(f"{shown(text)} is in {unit}, but periods are {self.period}; write it in those")
        self.single_unit = True
        self.agree(unit, text, place)

    def periods(self, text: str, what: str, place: str) -> int:
        match = _LENGTH.fullmatch(text) if len(text) <= 80 and not is_date(text) else None
        word = match[3] or "" if match else ""
        unit = unit_named(word) if word else ""
        if match and (
            elapsed := unit if match[2] else not unit and word[:1] in "eE" and unit_named(word[1:])
        ):
            return self._elapsed(match[1], elapsed, text, what)
        if not match or unit is None:
            return whole(text, what)
        if self.period:
            return self._converted(match[1], unit, text, what)
        number = whole(match[1], what)
        if unit and number:  # nothing is the same in every unit
            if self.unit not in ("", unit) and not self.single_unit and {unit, self.unit} <= set(_UNITS):
                raise FinerUnit(min(unit, self.unit, key=_UNITS.index))
            self.agree(unit, text, place)
        return number

    def _converted(self, digits: str, unit: str, text: str, what: str) -> int:
        if not (amount := _amount(digits, what)):
            return 0
        if not (unit or self.unit or self.timeline):
            raise InputError(f"{what} {shown(text)} has no unit, and the table has several; add one")
        self._met.add(unit or self.unit)
        periods = amount * self._minutes(unit or self.unit or "days") / self._minutes(self.period)
        if periods.denominator == 1:
            return int(periods)
        if self.period != _UNITS[0] and (self.timeline or unit in _UNITS[: _UNITS.index(self.period)]):
            raise FinerUnit(_UNITS[_UNITS.index(self.period) - 1])
        raise InputError(f"{what} {shown(text)} is not a whole number of {self.period}; round it")

    def _elapsed(self, digits: str, unit: str, text: str, what: str) -> int:
        if not self.timeline:
            raise InputError(f"{what} {shown(text)} is elapsed time, which needs dates; {NEEDS_START}")
        days = _amount(digits, what) * _ELAPSED_DAYS.get(unit, Fraction(1, 24 * 60))
        if days.denominator > 1 or unit not in _UNITS:
            raise InputError(f"{what} {shown(text)} is not a whole number of elapsed days; round it")
        return Elapsed(int(days) * WORKING_DAY // self.timeline.minutes)

    def time(self, text: str, role: str, place: str) -> int:
        """A point in time: a date, or a length from the start."""
        what = "the due date" if role == "due" else f"the {role}"
        if not is_date(text):
            if self.timeline and self.period == "days" and is_serial_date(text):
                raise InputError(f"{what} {text} {SERIAL_DATE}")
            if isinstance(periods := self.periods(text, what, place), Elapsed):
                raise InputError(f"{what} {shown(text)} is elapsed time; write it as a date")
            return periods
        if not self.timeline:
            raise InputError(f"{what} {shown(text)} is a date; {NEEDS_START}, or count periods from 0")
        return self.dates.period(self.timeline, text, role)

    def periods_at(self, row: SheetRow, column: int | None, what: str) -> int | None:
        if is_blank(text := row.cell(column)):
            return None
        with located(place := row.place(column)):
            return self.periods(text, what, place)

    def time_at(self, row: SheetRow, column: int | None, role: str) -> int | None:
        with located(place := row.place(column)):
            return None if is_blank(row.cell(column)) else self.time(row.cell(column), role, place)

    def note_conversions(self) -> None:
        units = {unit or "days" for unit in self._met} | {self.period}
        rates = {"hours": "a day is 8 hours", "weeks": f"a week is {self._week} days"}
        rates |= {"minutes": rates["hours"], "months": f"a month is {_MONTH} days"}
        said = dict.fromkeys(rate for unit, rate in rates.items() if unit in units and units - {*_UNITS[:2]})
        if len(units) > 1:
            bare = ["a bare number is days"] * ("" in self._met)
            note(", ".join([f"periods are {self.period}", *said, *bare]) + "; write one unit to change that")


def _amount(digits: str, what: str) -> Fraction:
    """Three decimals may be thousands, which `whole` refuses."""
    if re.fullmatch(r"[-+]?\d{1,9}[.,]\d\d?", digits):
        return Fraction(digits.replace(",", "."))
    return Fraction(whole(digits, what))
