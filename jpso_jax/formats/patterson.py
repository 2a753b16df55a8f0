"""Patterson's `.rcp`: a stream of numbers, in which line ends mean nothing.

The form with stocks has a third count, their opening levels after the capacities, and for each job and stock
what it consumes and what it produces.
"""

import re
from bisect import bisect_right
from contextlib import suppress
from dataclasses import replace

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import NUMBERS, job_activities, numbered, successor_lists
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import number_lines
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Mode, Resource
from jpso_jax.model.project import Project


class Stream:
    def __init__(self, text: str) -> None:
        self.numbers: list[int] = []
        self.line_ends: list[int] = []
        self.at = 0
        for _, numbers in number_lines(text):
            self.numbers += numbers
            self.line_ends.append(len(self.numbers))

    @property
    def place(self) -> str:
        return f"line {min(bisect_right(self.line_ends, self.at) + 1, len(self.line_ends))}"

    def take(self, count: int, what: str) -> list[int]:
        if count < 0:
            raise InputError(f"{self.place}: the count of {what} is negative ({count})")
        if self.at + count > len(self.numbers):
            raise InputError(
                f"{self.place}: the file ends before {what}; it is cut short, or a count is wrong"
            )
        self.at += count
        return self.numbers[self.at - count : self.at]

    def take_head(self, what: str, stocked: bool = False) -> tuple[int, list[Resource], list[str]]:
        """The count of jobs or projects, the resources, and their places."""
        count, size = self.take(2, f"the counts of {what} and resources")
        if count < 0:
            raise InputError(f"the count of {what} is negative ({count})")
        stocks = self.take(1, "the count of stocks")[0] if stocked else 0
        check_counts(0, size + stocks)
        place, capacities = self.place, self.take(size, "the capacities")
        resources = [Resource(f"R{k}", amount) for k, amount in enumerate(capacities, 1)]
        levels = self.take(stocks, "the stocks' levels")
        resources += [Resource(f"S{k}", level, renewable=False) for k, level in enumerate(levels, 1)]
        return count, resources, [place] * len(resources)


def read(content: Content) -> Draft:
    """Only one form uses up the numbers exactly. The first line says whose fault to report."""
    text = content.text
    if counts := re.match(r"\s*(\d{1,18})\s+(\d{1,18})\s", text):  # before a huge file is cut into numbers
        check_counts(int(counts[1]), int(counts[2]))
    stream = Stream(text)
    stocked = next(filter(None, stream.line_ends), 0) == 3
    try:
        return _read(stream, stocked)
    except InputError:
        with suppress(InputError):
            return _read(stream, not stocked)
        raise


def _read(stream: Stream, stocked: bool) -> Draft:
    stream.at = 0
    count, resources, resource_places = stream.take_head("jobs", stocked)
    check_counts(count, len(resources))
    stocks = [resource.id for resource in resources if not resource.renewable]
    modes, successors, places, products = [], [], [], []
    for job in range(1, count + 1):
        places.append(stream.place)
        width, renewable = len(resources) + len(stocks) + 2, len(resources) - len(stocks)
        duration, *amounts, followers = stream.take(width, f"the end of job {job} of {count}")
        pairs = amounts[renewable:]
        if job in (1, count) and not duration:  # the published results ignore what the dummies have
            pairs = [0] * len(pairs)
        modes.append((Mode(duration, (*amounts[:renewable], *pairs[::2])),))
        products.append(tuple(one for one in zip(stocks, pairs[1::2], strict=True) if one[1]))
        successors.append(stream.take(followers, f"the successors of job {job}"))
    activities = job_activities(modes, successors, places)
    if stream.at < len(stream.numbers):
        raise InputError(f"{stream.place}: numbers go on after the {count} jobs that the file announces")
    if stocks:
        activities = [replace(a, produces=made) for a, made in zip(activities, products, strict=True)]
    return Draft(activities, resources, "", places, resource_places)


def render(project: Project, kind: str) -> str:
    project = numbered(project, kind)
    rows = [[len(project.activities), len(project.resources)], [r.capacity for r in project.resources]]
    for activity, following in zip(project.activities, successor_lists(project.activities), strict=True):
        rows.append([activity.modes[0].duration, *activity.modes[0].demands, len(following), *following])
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


FORMAT = Format((".rcp",), read, render, lambda content: content.opens_with(NUMBERS))
