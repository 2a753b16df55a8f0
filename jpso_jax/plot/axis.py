"""A time axis in dates. It runs evenly in working time, so days off take no room."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from jpso_jax.model.dates.timeline import Timeline

MOST_TICKS, FEWEST_TICKS = 4000, 4  # of one scale: in all, and in view


class Tick(NamedTuple):
    period: float
    label: str


def scales(timeline: Timeline, end: int) -> list[list[Tick]]:
    """The ticks of years, months, weeks, days and hours, as far as there are not too many."""
    first, last = timeline.start_date(0), timeline.start_date(end)
    months = [
        datetime(year, month, 1)
        for year in range(first.year, last.year + 1)
        for month in (range(1, 13) if last.year - first.year < MOST_TICKS // 12 else [1])
    ]
    midnight = datetime.combine(first, time())

    def every(step: timedelta, begin: datetime = midnight) -> list[datetime]:
        count = (last - begin) // step + 1
        return [begin + n * step for n in range(count if count < MOST_TICKS else 0)]

    def ticks(moments: Sequence[datetime], label: Callable[[datetime], str]) -> Iterator[Tick]:
        latest = {timeline.position(moment): moment for moment in moments}  # days off fall together
        return (Tick(round(at, 3), label(one)) for at, one in latest.items() if 0 <= at <= end)

    found = (
        ticks([month for month in months if month.month == 1], lambda one: str(one.year)),
        ticks(months, lambda one: f"{one:%b} {one.year}"),
        ticks(every(timedelta(7), midnight - timedelta(first.weekday())), lambda one: f"{one.day} {one:%b}"),
        ticks(every(timedelta(1)), lambda one: f"{one:%a} {one.day} {one:%b}"),
        ticks(
            every(timedelta(hours=1)) if timeline.minutes <= 60 else [],
            lambda one: f"{one.day} {one:%b %H:%M}",
        ),
    )
    return [scale for scale in map(list, found) if scale]


def fitting(all_scales: Sequence[list[Tick]], most: int) -> list[Tick]:
    """The coarsest scale that says enough, thinned to `most` ticks."""
    scale = next((one for one in all_scales if len(one) >= FEWEST_TICKS), all_scales[-1])
    return scale[:: -(-len(scale) // most)]
