"""PSPLIB's `.sm` and `.mm`, and MMLIB's `.mm`. Matrices of transfer times may follow."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import job_activities, with_changeovers
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.psplib_sections import LineOfNumbers, Section, split_sections
from jpso_jax.formats.psplib_writer import render
from jpso_jax.formats.unsupported import MULTI_PROJECT
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Activity, Mode, Resource

_OPENING = r"(?m)(?s:.*?)^[ \t]*+(?:jobs\s*+\(incl|precedence\s++relations[ \t:]*+$)"


@dataclass(slots=True)
class _Job:
    line: int
    mode_count: int
    successors: list[int]
    modes: dict[int, Mode] = field(default_factory=dict)
    request_line: int = 0


def read(content: Content) -> Draft:
    counts, sections = split_sections(content.text)
    if counts.get("projects", 1) > 1 or len(sections["project"].rows) > 1:
        raise InputError(MULTI_PROJECT)
    if counts.get("doubly"):
        raise InputError("doubly constrained resources are not supported; state a renewable one and a budget")
    names = _resource_names(counts, sections["requests"])
    check_counts(counts.get("jobs", len(sections["precedence"].rows)), len(names))
    jobs = _jobs(sections["precedence"], counts.get("jobs"))
    _add_modes(jobs, sections["requests"], len(names))
    resources = _resources(sections["resource"], names)
    release = next((row[2] for _, row in sections["project"].rows if len(row) > 2), 0)
    modes = [tuple([job.modes[m + 1] for m in range(job.mode_count)]) for job in jobs]
    activities = job_activities(
        modes, [job.successors for job in jobs], [f"line {job.line}" for job in jobs], release
    )
    if transfers := {name: section for name, section in sections.items() if name.isupper()}:
        resources = with_changeovers(resources, activities, _transfer_times(transfers, names, activities))
    places = [f"line {line}" for line, _ in sections["resource"].rows[:1]] * len(names)
    return Draft(activities, resources, "", [f"line {job.request_line}" for job in jobs], places)


def _labels(section: Section) -> list[str]:
    return [kind.upper() + n for kind, n in re.findall(r"(?i)\b([RN])\s*(\d+)", section.heading)]


def _resource_names(counts: dict[str, int], requests: Section) -> list[str]:
    labels = _labels(requests)
    if "renewable" not in counts:
        return labels
    renewable, budgets = counts["renewable"], counts.get("nonrenewable", 0)
    check_counts(0, renewable + budgets)
    names = [f"R{k + 1}" for k in range(renewable)] + [f"N{k + 1}" for k in range(budgets)]
    if labels and sorted(label[0] for label in labels) != sorted(name[0] for name in names):
        raise InputError(
            f"line {requests.line}: the columns are {' '.join(labels)}, but the file announces "
            f"{renewable} renewable and {budgets} nonrenewable resources"
        )
    return labels or names


def _unwrapped(row: list[int], width: int, following: Iterator[LineOfNumbers]) -> list[int]:
    """The row with the lines that continue it; or alone, if they do not fill it exactly."""
    whole = list(row)
    while len(whole) < width and (more := next(following, None)):
        whole += more[1]
    return whole if len(whole) == width else row


def _jobs(section: Section, announced: int | None) -> list[_Job]:
    jobs: dict[int, _Job] = {}
    rows = iter(section.rows)
    for line, row in rows:
        if len(row) < 3:
            raise InputError(
                f"line {line}: a row needs a job, its count of modes and its count of successors"
            )
        number, mode_count, count, *successors = _unwrapped(row, 3 + row[2], rows)
        if count != len(successors):
            raise InputError(
                f"line {line}: job {number} announces {count} successors and lists {len(successors)}"
            )
        if number in jobs:
            raise InputError(f"line {line}: job {number} already has a row, on line {jobs[number].line}")
        jobs[number] = _Job(line, mode_count, successors)
    total = len(jobs) if announced is None else announced
    for number, job in jobs.items():
        if not 1 <= number <= total:
            raise InputError(
                f"line {job.line}: there is a job {number}, but the file announces jobs 1 to {total}"
            )
    if len(jobs) < total:
        missing = next(number for number in range(1, total + 1) if number not in jobs)
        raise InputError(
            f"line {section.line}: job {missing} has no row under PRECEDENCE RELATIONS, "
            f"and the file announces {total} jobs"
        )
    return [jobs[number] for number in range(1, total + 1)]


def _add_modes(jobs: list[_Job], section: Section, resource_count: int) -> None:
    width = 3 + resource_count
    rows = iter(section.rows)
    unfinished = 0  # the job whose further modes may leave out its number
    for line, row in rows:
        if unfinished and len(row) < width:
            row = [unfinished, *row]
        if len(row := _unwrapped(row, width, rows)) != width:
            raise InputError(
                f"line {line}: expected a job, a mode, a duration and {resource_count} demands, "
                f"but found {len(row)} numbers"
            )
        number, mode = row[0], row[1]
        if not 1 <= number <= len(jobs):
            raise InputError(f"line {line}: there is a job {number}, but jobs run from 1 to {len(jobs)}")
        job = jobs[number - 1]
        if mode in job.modes:
            raise InputError(f"line {line}: job {number} has mode {mode} twice")
        if not 1 <= mode <= job.mode_count:
            raise InputError(
                f"line {line}: job {number} has a mode {mode}, but announces {job.mode_count} modes"
            )
        job.modes[mode] = Mode(row[2], tuple(row[3:]))
        job.request_line = job.request_line or line
        unfinished = number if len(job.modes) < job.mode_count else 0
    for number, job in enumerate(jobs, 1):
        if not job.modes:
            raise InputError(f"line {section.line}: job {number} has no duration under REQUESTS/DURATIONS")
        if len(job.modes) < job.mode_count:
            raise InputError(
                f"line {job.line}: job {number} announces {job.mode_count} modes and has {len(job.modes)}"
            )


def _resources(section: Section, names: list[str]) -> list[Resource]:
    if names and not section.line:
        raise InputError("there are no capacities (RESOURCEAVAILABILITIES); is the file cut short?")
    capacities = [value for _, row in section.rows for value in row]
    labels = _labels(section) or names
    if len(capacities) != len(names):
        raise InputError(
            f"line {section.line}: there are {len(capacities)} capacities for {len(names)} resources"
        )
    if sorted(labels) != sorted(names):
        raise InputError(f"line {section.line}: capacities are for {' '.join(labels)}, not {' '.join(names)}")
    return [Resource(name, capacities[labels.index(name)], name[0] == "R") for name in names]


def _transfer_times(
    sections: dict[str, Section], names: list[str], jobs: list[Activity]
) -> dict[int, list[list[int]]]:
    for name in (name for name in sections if name not in names):
        raise InputError(
            f"line {sections[name].line}: there are transfer times for {name}, but no such resource"
        )
    for name in (name for name in names if name[0] == "R" and name not in sections):
        raise InputError(f"there are no transfer times for {name}; is the file cut short?")
    return {
        names.index(name): _matrix(section, names.index(name), jobs) for name, section in sections.items()
    }


def _matrix(section: Section, k: int, jobs: list[Activity]) -> list[list[int]]:
    """Each row opens with its job. Units start at the first job, and end at the last."""
    size, matrix, rows = len(jobs), list[list[int]](), iter(section.rows)
    users = [j for j, job in enumerate(jobs) if any(mode.demands[k] for mode in job.modes)]
    for line, row in rows:
        number, *times = _unwrapped(row, size + 1, rows)
        if number != len(matrix) + 1 or len(times) != size:
            raise InputError(f"line {line}: expected job {len(matrix) + 1} and its {size} transfer times")
        matrix.append(times)
    if len(matrix) != size:
        raise InputError(
            f"line {section.line}: there are {len(matrix)} rows of transfer times for {size} jobs; "
            "is the file cut short?"
        )
    for i in (i for i, job in enumerate(jobs) if not job.longest and (i in users or i in (0, size - 1))):
        if any((i < size - 1 and matrix[i][j]) or (i > 0 and matrix[j][i]) for j in users):
            raise InputError(
                f"line {section.line}: job {i + 1} has no duration, and transfer times to or from such a job "
                "are not supported"
            )
    return matrix


_HOLDS = {".sm": ("renewable",), ".mm": ("renewable", "modes")}
FORMAT = Format(tuple(_HOLDS), read, render, lambda content: content.opens_with(_OPENING), holds=_HOLDS)
