"""What a user may say about a file from outside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from jpso_jax.formats.dates import NEEDS_START, DateReader, week_of
from jpso_jax.formats.tables.headings import ROLES, key
from jpso_jax.formats.text import note
from jpso_jax.model.dates.public_holidays import missing_holiday, working_week
from jpso_jax.model.dates.timeline import OFFICE_HOURS, Timeline
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_SPLITS, check_number

Capacities = Mapping[str, int]
Holidays = str | Iterable[str | date]


def _role(heading: str, role: object) -> str:
    spelt = {key(known).removesuffix("s"): known for known in ROLES}
    if not (found := spelt.get(key(str(role)).removesuffix("s"))):
        raise InputError(f"the column {heading!r} cannot be {role!r}; it may be one of {', '.join(ROLES)}")
    return found


@dataclass(frozen=True)
class Options:
    """The arguments of `read`."""

    capacities: Capacities = field(default_factory=dict)
    start: str | date | None = None
    week: str | None = None
    holidays: Holidays | None = None
    unlimited: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)
    splits: int = 0
    stretch: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "splits", check_number("splits", self.splits, 0, MAX_SPLITS))
        if not isinstance(self.columns, Mapping) or not all(
            isinstance(h, str) and h.strip() for h in self.columns
        ):
            raise InputError(f"columns must be as in {{'Requires': 'predecessors'}}, not {self.columns!r}")
        object.__setattr__(self, "columns", {h: _role(h, role) for h, role in self.columns.items()})

    @property
    def dated(self) -> bool:
        return any(value is not None for value in (self.start, self.week, self.holidays))

    def timeline(
        self,
        dates: DateReader,
        start: str | None = None,
        week: str | None = None,
        holidays: Holidays = (),
        stored: bool = False,
    ) -> Timeline | None:
        """In working days. The arguments are what the file says, which these options override.

        A project that was `stored` by `write` keeps the calendar that its periods were counted in.
        """
        if self.start is None and start is None:
            if self.dated or week or holidays:
                raise InputError(f"a working week and holidays need dates; {NEEDS_START}")
            return None
        outside, days = DateReader(), week_of(self.week or week or "mon-fri")
        calendar = (
            dates.calendar(days, holidays) if self.holidays is None else outside.calendar(days, self.holidays)
        )
        moment = dates.moment(str(start)) if self.start is None else outside.moment(str(self.start))
        if calendar.country:
            usual = working_week(calendar.country, moment.year)
            if not (self.week or week or usual >= set(range(5))):  # as where Friday is a day of rest
                calendar = replace(calendar, week=tuple(OFFICE_HOURS * (day in usual) for day in range(7)))
            if missing := missing_holiday(calendar.country, moment.year):
                if not stored or self.holidays is not None:
                    raise InputError(missing)
                note(missing)
        return Timeline(moment, calendar)
