"""Sentences for the page, in which tasks, resources and views are links."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jpso_jax.model.project import Project
from jpso_jax.plot import phrases
from jpso_jax.plot.text import counted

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
    return counted(int(periods), name[:-1]) if periods % 1 == 0 else f"{periods:,.10g} {name}"
