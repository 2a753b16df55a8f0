"""Sentences for the page, in which tasks, resources and views are links."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from jpso_jax.model.project import Project
from jpso_jax.plot import phrases
from jpso_jax.plot.text import counted

TEXT_COLUMNS, LISTED_AT_MOST, STRETCHES_LISTED = 400, 12, 4
Record = dict[str, Any]  # for the page's scripts

# A link is {"task": row}, {"band": row} or {"view": name}. With a "text", that stands for its name.
Words = list[str | dict[str, int | str]]


class Section(NamedTuple):
    heading: Words
    lines: Sequence[Words] = ()
    alarm: bool = False


def joined(items: Iterable[Words], most: int, view: str = "") -> Words:
    """Such as `a, b and c`, or `a, b and 7 more`, which may lead to the view that has them all."""
    items = list(items)
    if len(items) > most:
        more = f"{len(items) - most:,} more"
        items[most:] = [[{"view": view, "text": more} if view else more]]
    words: Words = []
    for at, item in enumerate(items):
        words += [" and " if at == len(items) - 1 else ", ", *item]
    return words[1:]


def length(project: Project, periods: float) -> str:
    """Of working time, such as `3 working days`."""
    name = phrases.period_name(project)
    if project.timeline and not name.endswith("days"):
        periods, name = round(periods * project.timeline.minutes / 60, 1), "working hours"
    periods = round(periods, 2)
    return counted(int(periods), name[:-1]) if periods % 1 == 0 else f"{periods:,.10g} {name}"


def quantity(units: float) -> str:
    """To two decimals, or to two digits."""
    return f"{round(units, 2):,.10g}" if units >= 0.1 else f"{units:.2g}"


def from_to(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def stretches(project: Project, spans: Sequence[tuple[float, float]]) -> str:
    shown = [from_to(*phrases.around(project, *span)) for span in spans[:STRETCHES_LISTED]]
    return "; ".join(shown) + f"; and {len(spans) - len(shown):,} more" * (len(spans) > len(shown))


def filled(record: Record) -> Record:
    """Without what is empty or false, which the scripts take as absent. A period of 0 stays."""
    return {name: value for name, value in record.items() if value or type(value) is int}
