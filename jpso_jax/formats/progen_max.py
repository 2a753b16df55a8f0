"""ProGen/max's `.sch`: a line for each job's successors and lags, one for its needs, and the capacities."""

import re
from operator import gt

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import NUMBERS
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import located, number_lines
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Link, Mode, Resource


def read(content: Content) -> Draft:
    """The file numbers its jobs from 0, and the project from 1, as for every benchmark format."""
    lines = (line for line in number_lines(re.sub(r"[\[\]]", " ", content.text)) if line[1])
    place, header = next(lines, ("line 1", []))
    with located(place):
        if not 2 <= len(header) <= 4 or min(header) < 0:
            raise InputError("expected the counts of jobs and resources")
        if any(header[2:]):
            raise InputError("a .sch file with budgets is not supported")
        count, k = header[0] + 2, header[1]
        check_counts(count, k)
    if len(rows := list(lines)) != 2 * count + bool(k):
        raise InputError(
            f"{count} jobs need {2 * count + bool(k)} lines after the first, but there are {len(rows)}; "
            "the file is cut short, or has several modes, or a count is wrong"
        )
    links: list[list[Link]] = [[] for _ in range(count)]
    for job, (place, row) in enumerate(rows[:count]):
        with located(place):
            followers, *rest = _of_job(row, job, 1 + 2 * row[2] if row[2:] else 1)
            for successor, lag in zip(rest[:followers], rest[followers:], strict=True):
                if not 0 <= successor < count:
                    raise InputError(
                        f"job {job} has successor {successor}, but jobs run from 0 to {count - 1}"
                    )
                links[successor].append(Link(job, "SS", lag))
    last, capacities = rows[-1] if k else ("", [])
    if len(capacities) != k:
        raise InputError(f"{last}: expected {k} capacities, but found {len(capacities)}")
    resources = [Resource(f"R{r}", capacity) for r, capacity in enumerate(capacities, 1)]
    activities = []
    for job, (place, row) in enumerate(rows[count : 2 * count]):
        with located(place):
            duration, *demands = _of_job(row, job, 1 + k)
        # The public sets count a job that exceeds a capacity as infeasible, not as a faulty file. Among
        # two equal modes it is allowed, and presolve names it.
        copies = 2 if duration and any(map(gt, demands, capacities)) else 1
        modes = (Mode(duration, tuple(demands)),) * copies
        activities.append(Activity(str(job + 1), modes, tuple(links[job])))
    return Draft(activities, resources, "", [place for place, _ in rows[count : 2 * count]], [last] * k)


def _of_job(row: list[int], job: int, length: int) -> list[int]:
    """What follows the job's number and its one mode."""
    if row[:2] != [job, 1]:
        raise InputError(f"expected job {job} with a single mode")
    if len(row) != 2 + length or length < 1:
        raise InputError(f"job {job} needs {2 + length} numbers here, but has {len(row)}")
    return row[2:]


FORMAT = Format(
    (".sch",), read, recognises=lambda content: content.opens_with(NUMBERS + r"(?s:.*?)\d\s++\[[\s\d-]++\]")
)
