"""A country's days off and working days, from the package `holidays`."""

import warnings
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from typing import TYPE_CHECKING

from jpso_jax.model.errors import InputError

if TYPE_CHECKING:
    from holidays import HolidayBase

YEARS = range(1970, 2101)


def _lookup(code: str, years: Iterable[int]) -> "HolidayBase":
    """`code` is a country's, maybe with a region's code or name in any case."""
    import holidays  # it takes as long as the rest of a quick command

    country, _, region = code.partition("-")
    try:
        whole = holidays.country_holidays(country)
    except NotImplementedError:
        raise InputError(
            f"no public holidays are known for {code!r}; give a code such as DE or DE-BY"
        ) from None
    regions = {name.upper(): name for name in (*whole.subdivisions, *whole.subdivisions_aliases)}
    if region and region.upper() not in regions:
        raise InputError(f"no public holidays are known for {code!r}; give {_choices(country, whole)}")
    with warnings.catch_warnings(action="ignore"):  # about far years that a lunar calendar lacks
        return holidays.country_holidays(country, regions.get(region.upper()), years, expand=False)


def _choices(country: str, whole: "HolidayBase") -> str:
    codes = [f"{country}-{region}" for region in whole.subdivisions]
    return f"one of {', '.join(codes)}" if codes else f"{country} alone"


def special_days(code: str) -> tuple[list[date], list[date]]:
    """The days off, and the weekend days that are worked to make up for some, as in China."""
    found = _lookup(code, YEARS)
    return list(found), list(found.weekend_workdays)


def working_week(code: str, year: int) -> set[int]:
    """The weekdays that are usually worked, from Monday as 0."""
    found, days = _lookup(code, [year]), (date(year, 1, 1) + timedelta(n) for n in range(52 * 7))
    worked = Counter(day.weekday() for day in days if found.is_working_day(day))
    return {weekday for weekday, weeks in worked.items() if weeks > 26}


def missing_holiday(code: str, year: int) -> str | None:
    """Names a day that two thirds of a country's regions keep, and its nationwide list lacks."""
    if "-" in code:
        return None
    whole = _lookup(code, [year])
    regions = [_lookup(f"{code}-{region}", [year]) for region in whole.subdivisions]
    lacking = Counter(day for region in regions for day in region if day not in whole)
    if days := [day for day, count in lacking.items() if 3 * count >= 2 * len(regions)]:
        cause = f"the holidays of {code} alone lack {min(days)}, which most of its regions keep"
        return f"{cause}; give {_choices(code, whole)}"
    return None
