"""`jpso check`: every constraint that a schedule breaks."""

import argparse
from collections.abc import Iterator
from dataclasses import replace

from jpso_jax.cli.options import add_reading_options, reading
from jpso_jax.formats import read_with
from jpso_jax.formats.dates import iso
from jpso_jax.formats.schedules import Entry, read_entries, schedule_of
from jpso_jax.formats.text import located
from jpso_jax.model.checker import check
from jpso_jax.model.dates.moments import covering, schedule_dates
from jpso_jax.model.project import Project, reduced_to
from jpso_jax.model.tasks import check_unstaffed, overloads_of, task_finishes, tasks_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the project")
    parser.add_argument(
        "schedule", metavar="SCHEDULE", help="its schedule, as JSON, a table or a planner's file"
    )
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    project = read_with(arguments.file, reading(arguments))
    entries = read_entries(arguments.schedule, project)
    with located(arguments.schedule):
        faults = list(_faults(project, entries))
    if faults:
        print(*faults, f"{len(faults)} violation{'s' if faults[1:] else ''}", sep="\n")
        return 1
    starts, modes, _, pieces = schedule_of(entries, sorted(entries))
    finishes, date = project.finishes(starts, modes, pieces), ""
    if project.timeline and entries:
        date = f", finishes {iso(covering(schedule_dates(project, starts, finishes)).finish)}"
    overloads = overloads_of(project, starts)
    names = ", ".join(map(repr, dict.fromkeys(one.resource for one in overloads)))
    verdict = f"overloaded ({names}), but otherwise feasible" if names else "feasible"
    print(f"{verdict}: makespan {max(finishes, default=0)}{date}")
    if any(activity.due is not None for activity in project.activities):
        from jpso_jax.plot import lateness  # late, since it brings NumPy

        print(*lateness.in_a_table(project, lateness.late_ones(project, starts, finishes)), sep="\n")
    if overloads:
        from jpso_jax.plot import findings

        print(*findings.not_honoured(project, overloads), sep="\n")
    return int(bool(overloads))


def _faults(project: Project, entries: dict[int, Entry]) -> Iterator[str]:
    ends = task_finishes(project, project.finishes(*schedule_of(entries, range(len(project.activities)))[:2]))
    for j in tasks_of(project):
        activity = project.activities[j]
        if j not in entries:
            yield f"activity {activity.id!r} has no start"
            continue
        start, finish, mode, _, pieces = entries[j]
        duration, end = activity.modes[mode].duration, ends[j]
        if pieces and finish not in (None, pieces[-1][1]):
            yield f"activity {activity.id!r} ends its last piece at {pieces[-1][1]}, not at {finish}"
        elif not pieces and finish not in (None, end):
            yield (
                f"activity {activity.id!r} starts at {start} and takes {duration}, "
                f"so it finishes at {end}, not at {finish}"
            )
    placed = sorted(entries)
    # What is left out may be what refills a stock.
    unknown = {project.resources[k].id for k in project.stocks if len(placed) < len(project.activities)}
    kept, schedule = _restricted(project, placed), schedule_of(entries, placed)
    unstaffed = project.source and (project.part_of or not schedule.units)
    for fault in check_unstaffed(kept, schedule.starts) if unstaffed else check(kept, *schedule):
        if fault.resource in unknown:
            continue
        if project.timeline and fault.period is not None and 0 <= fault.period <= project.horizon:
            yield f"{iso(project.timeline.start_date(fault.period))}: {fault}"
        else:
            yield str(fault)


def _restricted(project: Project, kept: list[int]) -> Project:
    """The project without the activities that a schedule leaves out, so that the rest is still checked."""
    if len(kept) == len(project.activities):
        return project
    index = {j: at for at, j in enumerate(kept)}
    activities = []
    for activity in (project.activities[j] for j in kept):
        links = [link for link in activity.predecessors if link.predecessor in index]
        moved = tuple(replace(link, predecessor=index[link.predecessor]) for link in links)
        activities.append(replace(activity, predecessors=moved))
    return reduced_to(project, activities, project.resources)
