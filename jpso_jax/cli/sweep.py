"""`jpso sweep`: what one more of a resource buys."""

import argparse
import json
import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from jpso_jax import formats
from jpso_jax.cli import interrupts, options
from jpso_jax.formats.draft import resource_index
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN, default_objective
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.rivals import no_worse
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.tasks import carried_over
from jpso_jax.plot import IMAGES, check_picture
from jpso_jax.plot.phrases import in_words, period_name, reached
from jpso_jax.report.table import STYLES, Cell, Column, Table, exact_style

if TYPE_CHECKING:
    from jpso_jax.solver import Settings

MOST_VALUES = 200
Outcomes = dict[int, Result | InputError]  # by rising capacity


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the project")
    use = (
        "the capacities to try, such as fitter=2..6 or fitter=2,4,8; repeat it with one number to fix another"
    )
    add("--capacity", action="append", required=True, type=_values, metavar="RESOURCE=A..B", help=use)
    add("--json", action="store_true", help="print a list of results, each with its capacity")
    add("--format", choices=STYLES, default="text", help="of the table (default: text)")
    add("--plot", metavar="PICTURE", help="draw what was minimised against capacity as .png, .svg or .pdf")
    options.add_main_options(parser, usual="5000")
    options.add_search_options(parser)
    options.add_file_options(parser)


def _values(text: str) -> tuple[str, list[int]]:
    name, _, listed = (part.strip() for part in text.rpartition("="))
    ranges = [[end.strip() for end in part.split("..")] for part in listed.split(",")]
    if name and all(
        len(ends) < 3 and all(end.isdecimal() and len(end) < 11 for end in ends) for ends in ranges
    ):
        spans = [range(int(ends[0]), int(ends[-1]) + 1) for ends in ranges]
        if all(spans) and sum(map(len, spans)) <= MOST_VALUES:
            return name, sorted({value for span in spans for value in span})
    raise argparse.ArgumentTypeError(
        f"expected a resource and up to {MOST_VALUES} rising whole numbers, such as fitter=2..6, not {text!r}"
    )


def run(arguments: argparse.Namespace) -> int:
    given: dict[str, list[int]] = dict(arguments.capacity)
    name, *others = [name for name, values in given.items() if values[1:]] or list(given)[:1]
    if others:
        raise InputError(
            f"one resource is swept at a time, but {name!r} and {others[0]!r} have several capacities"
        )
    if arguments.plot is not None:
        check_picture(arguments.plot, IMAGES, arguments.file)
    projects = _projects(arguments, name, given)
    largest = projects[given[name][-1]]
    assert isinstance(largest, Project)
    readable = (project for project in projects.values() if isinstance(project, Project))
    model = next((project for project in readable if default_objective(project) != MAKESPAN), largest)
    with interrupts.raised():
        settings = options.settings(arguments).of(model)  # one objective for all, so that rows compare
        outcomes = _solved(projects, settings, arguments.owns_process)
    found = [(n, one) for n, one in outcomes.items() if isinstance(one, Result) and one.starts is not None]
    ids = [resource.id for resource in largest.resources]
    name = ids[resource_index(name, ids)]
    if arguments.json:
        print(json.dumps([{"capacity": {name: n}} | _record(one) for n, one in outcomes.items()]))
    else:
        print(STYLES[arguments.format](_table(name, outcomes, largest, settings.minimised)))
    if arguments.plot is not None and found:
        from jpso_jax.plot.sweep import draw_sweep  # matplotlib is an extra

        draw_sweep(name, found, arguments.plot)
    return 0 if found else 1


def _projects(
    arguments: argparse.Namespace, name: str, given: dict[str, list[int]]
) -> dict[int, Project | InputError]:
    """The largest is read first, since only a smaller one may be too small. Each note is given once."""
    said: set[str] = set()

    def is_new(note: logging.LogRecord) -> bool:
        new = note.getMessage() not in said
        said.add(note.getMessage())
        return new

    fixed = {other: values[0] for other, values in given.items()}
    reading = options.reading(argparse.Namespace(**vars(arguments) | {"capacity": fixed, "unlimited": False}))
    projects: dict[int, Project | InputError] = {}
    (notes := logging.getLogger("jpso_jax")).addFilter(is_new)
    try:
        for value in reversed(given[name]):
            try:
                projects[value] = formats.read_with(
                    arguments.file, replace(reading, capacities=fixed | {name: value})
                )
            except InputError as error:
                if not projects:
                    raise
                projects[value] = InputError(str(error).removeprefix(f"{arguments.file}: "))
    finally:
        notes.removeFilter(is_new)
    largest = next(iter(projects.values()))
    return {n: _weighted_as(largest, project) for n, project in reversed(projects.items())}


def _weighted_as(model: Project | InputError, project: Project | InputError) -> Project | InputError:
    """The weights of a planner's deadlines follow the capacity, but all rows must count lateness alike."""
    if isinstance(model, Project) and isinstance(project, Project) and project.source:
        weights = {activity.id: activity.weight for activity in model.activities}
        return replace(
            project, activities=tuple(replace(a, weight=weights.get(a.id, 1)) for a in project.activities)
        )
    return project


def _solved(projects: dict[int, Project | InputError], settings: "Settings", fork: bool) -> Outcomes:
    from jpso_jax.solver import solve_listed  # late, so that bad input is refused before JAX loads

    readable = {n: project for n, project in projects.items() if isinstance(project, Project)}
    answers = dict(solve_listed(list(readable.values()), settings, fork))
    results = {n: answers[place] for place, n in enumerate(readable)}
    outcomes: Outcomes = {}
    best: Result | None = None
    for n, project in projects.items():
        if isinstance(result := results.get(n, project), Result):
            # A schedule for fewer serves more too, so the search's luck never makes more look worse.
            outcomes[n] = result = no_worse(result, result.project, _for(result.project, best))
            best = best if result.starts is None else result
        elif isinstance(result, InputError):
            outcomes[n] = result
        elif isinstance(result, Exception):
            raise result
    return outcomes


def _for(project: Project, fewer: Result | None) -> Schedule | None:
    """Its schedule. In a planner's file, summaries may hold other resources at another capacity."""
    schedule = fewer.schedule if fewer else None
    if not (fewer and schedule and project.source):
        return schedule
    starts = carried_over(fewer.project, schedule.starts, project)
    return Schedule(starts, [0] * len(starts), [*(schedule.units or ()), *[()] * len(starts)][: len(starts)])


def _record(outcome: Result | InputError) -> dict[str, object]:
    return (
        formats.result_record(outcome)
        if isinstance(outcome, Result)
        else {"status": "error", "error": str(outcome)}
    )


def _table(name: str, outcomes: Outcomes, project: Project, minimised: str) -> Table:
    """The gain and the bound are of what was minimised."""
    other, results = minimised != MAKESPAN, [one for one in outcomes.values() if isinstance(one, Result)]
    style = exact_style(value for one in results for value in (one.value, one.objective_bound))
    columns = [
        Column("capacity", name, "d"),
        Column("finish_date", "Finish"),
        Column("makespan", period_name(project).capitalize() if project.timeline else "Makespan", "d"),
        *[Column(minimised, in_words(minimised).capitalize(), style)] * other,
        Column("gain", "Gain", style),
        Column("lower_bound", "Lower bound", style),
        Column("status", "Status"),
    ]
    rows: list[Sequence[Cell]] = []
    before, blank = None, [None] * (len(columns) - 2)
    for n, one in outcomes.items():
        if isinstance(one, InputError):
            rows.append((n, *blank, f"too few: {one}"))
        elif one.value is None:
            rows.append((n, *blank, one.status))
        else:
            gain, before = None if before is None else before - one.value, one.value
            figures = (one.value, gain, one.objective_bound) if other else (gain, one.lower_bound)
            rows.append((n, reached(one) if one.dates else None, one.makespan, *figures, one.status))
    return Table(columns, rows)
