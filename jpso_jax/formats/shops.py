"""Job shops, as the OR-Library and Taillard write them, and flexible shops as in `.fjs`.

A job is a line. After the jobs, each machine may have a matrix of set-up times.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, islice
from typing import NamedTuple

from jpso_jax.formats import patterson, table_project
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import with_changeovers
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import integers, located, note, without_comments
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Mode, Resource, plain_link

Operation = list[tuple[int, int]]  # each machine that can do it, with the duration there
_FLEXIBLE, _JOB_SHOP = ".fjs", ".jss"
_NUMBERS = re.compile(r"\d[\d\s.,]*")
_HEADINGS = re.compile(r"(?i)\+\+.*|(?:(?:processing\s+)?times|machines)\s*:?")
_ROUTELESS = re.compile(r"(?im)^\s*processing\s+times\s*:")  # Taillard's heading in flow and open shops


class _Line(NamedTuple):
    place: str
    words: list[str]

    @property
    def numbers(self) -> list[int]:
        with located(self.place):
            return integers(self.words)


def read(content: Content) -> Draft:
    if _ROUTELESS.search(content.opening):
        raise InputError("flow shops and open shops in Taillard's form are not supported")
    head, *lines = list(_lines(content.text)) or [_Line("line 1", [])]
    count, machines = _counts(head)
    check_counts(count, machines)
    if _is_taillard(head, lines[:count], machines):
        jobs, lines = _from_matrices(lines, count, machines), lines[count:]
    else:
        flexible = _is_flexible(head, lines[:count], machines, content.extension)
        jobs = [_flexible_job(line) if flexible else _job(line, machines) for line in lines[:count]]
    if len(jobs) < count:
        raise InputError(
            f"{head.place}: it announces {count} jobs, but {len(jobs)} follow; "
            "the file is cut short, or the count is wrong"
        )
    draft = _draft(jobs, machines, [line.place for line in lines])
    return _with_setups(draft, lines[count:], count) if lines[count:] else draft


def _lines(text: str) -> Iterator[_Line]:
    """From the first line of numbers on. What comes before it describes the shop."""
    lines = enumerate(map(str.strip, without_comments(text).split("\n")), 1)
    for number, line in dropwhile(lambda pair: not _NUMBERS.fullmatch(pair[1]), lines):
        if line and not _HEADINGS.fullmatch(line):
            yield _Line(f"line {number}", line.split())


def _counts(head: _Line) -> list[int]:
    """After them come a flexible shop's mean number of machines, or Taillard's seeds and bounds."""
    if len(head.words) not in (2, 3, 6) or 0 in (counts := _Line(head.place, head.words[:2]).numbers):
        raise InputError(f"{head.place}: a shop must open with its counts of jobs and machines")
    return counts


def _is_taillard(head: _Line, lines: Sequence[_Line], machines: int) -> bool:
    rows = sum(len(line.words) == machines for line in lines)
    return len(head.words) != 3 and rows > max(len(lines) // 2, sum(map(_fits_flexible, lines)))


def _is_flexible(head: _Line, lines: Sequence[_Line], machines: int, extension: str) -> bool:
    """By the form of most lines, so that a fault is reported where it is."""
    if len(head.words) == 3:
        return True
    flexible, plain = sum(map(_fits_flexible, lines)), sum(len(line.words) == 2 * machines for line in lines)
    if flexible == plain == len(lines) > 0 and extension not in FORMAT.extensions:
        raise InputError(
            f"it may be a job shop or a flexible shop; end its name in {_JOB_SHOP} or {_FLEXIBLE}"
        )
    return extension == _FLEXIBLE if flexible == plain else flexible > plain


def _job(line: _Line, machines: int) -> list[Operation]:
    numbers = _sized(line, 2 * machines, f"{machines} pairs of a machine and a duration")
    return [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _from_matrices(lines: Sequence[_Line], count: int, machines: int) -> list[list[Operation]]:
    """A row of durations for each job, and then a row of machines for each."""
    if len(lines) < 2 * count:
        raise InputError(
            f"{count} jobs need {count} lines of durations and {count} of machines, but there are "
            f"{len(lines)} in all; the file is cut short, or is no job shop"
        )
    rows = [_sized(line, machines, "one for each machine") for line in lines[: 2 * count]]
    return [[[pair] for pair in zip(rows[count + j], rows[j], strict=True)] for j in range(count)]


def _sized(line: _Line, size: int, what: str) -> list[int]:
    if len(numbers := line.numbers) != size:
        raise InputError(f"{line.place}: a job needs {size} numbers, {what}, but has {len(numbers)}")
    return numbers


def _flexible_job(line: _Line) -> list[Operation]:
    count, *numbers = line.numbers
    operations, at = list[Operation](), 0
    while at < len(numbers) and numbers[at] > 0 and (end := at + 1 + 2 * numbers[at]) <= len(numbers):
        operations.append(list(zip(numbers[at + 1 : end : 2], numbers[at + 2 : end : 2], strict=True)))
        at = end
    if at < len(numbers) or len(operations) != count or not count:
        raise InputError(
            f"{line.place}: the numbers do not make {count} operations, each a count of machines and that "
            "many pairs of a machine and a duration; the line is cut short, or a count is wrong"
        )
    return operations


def _fits_flexible(line: _Line) -> bool:
    with suppress(InputError):
        return bool(_flexible_job(line))
    return False


def _with_setups(draft: Draft, rest: Sequence[_Line], jobs: int) -> Draft:
    """A matrix has a row and a column for each operation."""
    size, machines = len(draft.activities), len(draft.resources)
    if len(rest[0].words) != size:
        raise InputError(
            f"{rest[0].place}: the file goes on after its {jobs} jobs, and not with rows of {size} set-up "
            "times; the count is wrong, or it holds several shops"
        )
    for line in (line for line in rest if len(line.words) != size):
        raise InputError(
            f"{line.place}: a row of set-up times needs {size} numbers, but has {len(line.words)}"
        )
    if len(rest) != size * machines:
        raise InputError(
            f"{rest[0].place}: {machines} machines need {size} rows of set-up times each, but there are "
            f"{len(rest)} in all; the file is cut short, or a count is wrong"
        )
    rows = [line.numbers for line in rest]
    matrices = {k: rows[k * size : (k + 1) * size] for k in range(machines)}
    resources = with_changeovers(draft.resources, draft.activities, matrices)
    return replace(draft, resources=resources, resource_places=[line.place for line in rest[::size]])


def _draft(jobs: Sequence[list[Operation]], machines: int, lines: Sequence[str]) -> Draft:
    """Machines keep the file's numbers, which count from 0 if one of them is 0."""
    check_counts(sum(map(len, jobs)), machines)
    routes = [tuple(machine for operation in job for machine, _ in operation) for job in jobs]
    first = 0 if any(0 in route for route in routes) else 1
    numbers = range(first, first + machines)
    demands = {machine: tuple(int(machine == other) for other in numbers) for machine in numbers}
    activities, places = list[Activity](), []
    for j, (job, route, place) in enumerate(zip(jobs, routes, lines, strict=False), 1):
        if unknown := [machine for machine in route if machine not in numbers]:
            raise InputError(
                f"{place}: job {j} needs machine {unknown[0]}, but machines run from {first} to {numbers[-1]}"
            )
        for step, operation in enumerate(job, 1):
            modes = tuple(Mode(duration, demands[machine]) for machine, duration in operation)
            links = (plain_link(len(activities) - 1),) if step > 1 else ()
            activities.append(Activity(str(len(activities) + 1), modes, links, name=f"{j}:{step}"))
            places.append(place)
    if len(jobs) > 1 and set(routes) == {tuple(numbers)} and all(len(job) == machines > 1 for job in jobs):
        note("it is a flow shop, and is read as a job shop: jobs may overtake each other")
    return Draft(activities, [Resource(f"M{machine}", 1) for machine in numbers], "", places)


def _recognises(content: Content) -> bool:
    """Patterson's files and tables are rows of numbers too, and go first where they can be read."""
    if (named := content.extension in FORMAT.extensions) == _opens_as_shop(content.opening):
        return named
    with suppress(InputError):
        patterson.read(content)
        return False
    return not table_project.FORMAT.recognises(content)  # type: ignore[misc]


def _opens_as_shop(opening: str) -> bool:
    head, *jobs = list(islice(_lines(opening), 3)) or [_Line("", [])]
    try:
        _, machines = _counts(head)
    except InputError:
        return False
    if _ROUTELESS.search(opening) or _is_taillard(head, jobs, machines):
        return len(jobs) > 1
    fitting = [_fits_flexible(job) or (len(head.words), len(job.words)) == (2, 2 * machines) for job in jobs]
    # One faulty job is allowed for, unless the first may be Patterson's line of capacities.
    return any(fitting) and (all(fitting) or len(jobs[0].words) != machines)


FORMAT = Format((_FLEXIBLE, _JOB_SHOP), read, recognises=_recognises)
