"""What the benchmark formats share: jobs by number, and matrices over them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from jpso_jax.formats.text import note
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode, Resource, plain_link
from jpso_jax.model.project import Project

NUMBERS = r"(?!\s*+.*[a-z])(?=\s*+\d++(?:\s++\d++){3}\s)"  # how a file of bare numbers opens


def job_activities(
    modes: Sequence[tuple[Mode, ...]],
    successors: Sequence[Iterable[int]],
    places: Sequence[str],
    release: int = 0,
) -> list[Activity]:
    """The activities "1", "2" and so on, from each one's modes and its successors' numbers."""
    count = len(successors)
    links: list[list[Link]] = [[] for _ in successors]
    for i, row in enumerate(successors):
        link = plain_link(i)
        for job in row:
            if not 1 <= job <= count:
                raise InputError(
                    f"{places[i]}: job {i + 1} has successor {job}, but jobs run from 1 to {count}"
                )
            links[job - 1].append(link)
    return [Activity(str(j + 1), modes[j], tuple(links[j]), release) for j in range(count)]


def with_changeovers(
    resources: Sequence[Resource], jobs: Sequence[Activity], matrices: Mapping[int, Sequence[Sequence[int]]]
) -> list[Resource]:
    """From a matrix by resource index. Only the cells between two jobs that can use the resource count."""
    changed = list(resources)
    for k, matrix in matrices.items():
        users = [j for j, job in enumerate(jobs) if any(mode.demands[k] for mode in job.modes)]
        cells = ((jobs[i].id, jobs[j].id, matrix[i][j]) for i in users for j in users if i != j)
        changed[k] = replace(resources[k], changeovers=tuple(cell for cell in cells if cell[2]))
    return changed


def numbered(project: Project, kind: str, dummies: bool = True) -> Project:
    """The project as a file of this kind will have it."""
    framed = _with_dummies(project) if dummies and not _has_dummies(project) else project
    changes = ["a dummy start and end are added"] if framed is not project else []
    if changes or any(a.id != str(j) or a.name or a.project for j, a in enumerate(project.activities, 1)):
        first = 1 if framed is project else 2
        changes.append(
            f"the activities become jobs {first} to {first + len(project.activities) - 1}, in order"
        )
    if changes and project.activities:
        note(f"{kind} has no ids or names: {', and '.join(changes)}")
    return framed


def successor_lists(activities: Sequence[Activity]) -> list[list[int]]:
    """Each job's successors, numbered from 1."""
    successors: list[list[int]] = [[] for _ in activities]
    for job, activity in enumerate(activities, 1):
        for i in {link.predecessor for link in activity.predecessors}:
            successors[i].append(job)
    return successors


def _has_dummies(project: Project) -> bool:
    activities = project.activities
    if len(activities) < 2 or activities[0].longest or activities[-1].longest:
        return False
    return not activities[0].predecessors and not successor_lists(activities)[-1]


def _with_dummies(project: Project) -> Project:
    """Other programs take the first job of these formats for the start, and the last for the end."""
    nothing = (Mode(0, (0,) * len(project.resources)),)
    framed = [Activity("1", nothing)]
    for activity in project.activities:
        links = tuple(Link(link.predecessor + 1) for link in activity.predecessors) or (Link(0),)
        framed.append(replace(activity, id=str(len(framed) + 1), predecessors=links))
    ends = tuple(Link(j) for j, following in enumerate(successor_lists(framed)) if not following)
    return Project((*framed, Activity(str(len(framed) + 1), nothing, ends)), project.resources, project.name)
