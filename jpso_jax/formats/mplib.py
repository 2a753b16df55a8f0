"""MPLIB's `.rcmp`: several projects on shared resources, each as in Patterson's format."""

from dataclasses import replace
from typing import NamedTuple

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.numbered import NUMBERS, job_activities
from jpso_jax.formats.patterson import Stream
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Mode

_COLON = -1  # stands for the one in 3:14, so that the file is a stream of numbers


class _Job(NamedTuple):
    release: int
    mode: Mode
    successors: list[tuple[int, int]]  # by project and job
    place: str


def read(content: Content) -> Draft:
    stream = Stream(content.text.replace(":", f" {_COLON} "))
    count, resources, resource_places = stream.take_head("projects")
    resource_count = len(resources)
    jobs: dict[tuple[int, int], _Job] = {}
    for project in range(1, count + 1):
        size, release = _project_head(stream, project, resource_count)
        check_counts(len(jobs) + size, resource_count)
        for job in range(1, size + 1):
            jobs[project, job] = _job(stream, f"job {project}:{job}", release, resource_count)
    if stream.at < len(stream.numbers):
        raise InputError(f"{stream.place}: numbers go on after the {count} projects that the file announces")
    places = [job.place for job in jobs.values()]
    plain = job_activities([(job.mode,) for job in jobs.values()], _successor_numbers(jobs), places)
    activities = [
        replace(activity, release=job.release, name=f"{project}:{number}", project=str(project))
        for activity, ((project, number), job) in zip(plain, jobs.items(), strict=True)
    ]
    return Draft(activities, resources, "", places, resource_places)


def _project_head(stream: Stream, project: int, resources: int) -> tuple[int, int]:
    """Its count of jobs and its release date. Which resources it uses follows from the demands."""
    place = stream.place
    size, release, *used = stream.take(2 + resources, f"the head of project {project}")
    if size < 1 or release < 0 or not set(used) <= {0, 1}:
        raise InputError(
            f"{place}: project {project} must open with its count of jobs, its release date, "
            "and a 0 or 1 for each resource"
        )
    return size, release


def _job(stream: Stream, name: str, release: int, resources: int) -> _Job:
    place = stream.place
    duration, *demands, count = stream.take(resources + 2, f"the end of {name}")
    triples = stream.take(3 * max(count, 0), f"the successors of {name}")
    if min(duration, *demands, count) < 0 or set(triples[1::3]) - {_COLON}:
        raise InputError(
            f"{place}: {name} must have a duration, {resources} demands and a count of successors, none "
            "of them negative, and then that many successors such as 3:14"
        )
    return _Job(
        release, Mode(duration, tuple(demands)), list(zip(triples[::3], triples[2::3], strict=True)), place
    )


def _successor_numbers(jobs: dict[tuple[int, int], _Job]) -> list[list[int]]:
    """Jobs are numbered from 1 through the whole file."""
    numbers = {key: number for number, key in enumerate(jobs, 1)}
    for job in jobs.values():
        for project, number in job.successors:
            if (project, number) not in numbers:
                raise InputError(f"{job.place}: the successor {project}:{number} is not a job of the file")
    return [[numbers[key] for key in job.successors] for job in jobs.values()]


def _recognises(content: Content) -> bool:
    """Only its successors tell it from Patterson's format, and a file may have none."""
    return content.opens_with(NUMBERS + ("" if content.extension == ".rcmp" else r"(?s:.*?)\s\d++:\d++"))


FORMAT = Format((".rcmp",), read, recognises=_recognises)
