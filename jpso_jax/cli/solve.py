"""`jpso solve`: one project, to a checked schedule."""

import argparse
import atexit
import gc
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module

from jpso_jax import formats, plot
from jpso_jax.cli import interrupts, options
from jpso_jax.formats.plans import project as plans
from jpso_jax.formats.plans.schedule import PLAN_KINDS
from jpso_jax.formats.schedules import read_entries, schedule_of
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.schedule import Schedule
from jpso_jax.plot.summary import summary


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the project")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "--out",
        metavar="SCHEDULE",
        help="write the schedule as .json, .csv or .xlsx, or their plan as .xml, .xer or .gan",
    )
    add("--no-constraints", action="store_true", help="write their plan without our constraints, old or new")
    add("--plot", metavar="PICTURE", help="draw the schedule as .html, .png, .svg or .pdf")
    add("--from", dest="start", metavar="SCHEDULE", help="set out from this schedule")
    options.add_main_options(parser)
    options.add_further_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.owns_process:  # imports make many objects that stay, and collecting takes a tenth of a run
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if arguments.no_constraints and not (arguments.out or "").lower().endswith(PLAN_KINDS):
        raise InputError(
            f"--no-constraints needs --out, with a name that ends in one of {', '.join(PLAN_KINDS)}"
        )
    project = _read(arguments)
    if arguments.out is not None:
        formats.check_schedule_output(arguments.out, project, arguments.file)
    if arguments.plot is not None:
        plot.check_picture(arguments.plot, source=arguments.file)
    given = None if arguments.start is None else _given(arguments.start, project)
    settings = options.settings(arguments, project)

    from jpso_jax.solver import devices, solve_one  # late, so that bad input is refused before JAX loads
    from jpso_jax.solver.warm import WarmStart

    start = None if given is None else WarmStart.from_schedule(project, *given)
    hardware = devices.for_one(project, settings)
    with interrupts.raised(saving=True):
        result = solve_one(project, settings, start=start, hardware=hardware)
        if result.stopped == "interrupt" and result.starts is None:
            raise KeyboardInterrupt
        try:
            print(
                json.dumps(formats.result_record(result)) if arguments.json else summary(result), flush=True
            )
        finally:  # a closed pipe must not cost the files, nor a failed write the printed result
            _write_files(result, arguments.out, arguments.plot, not arguments.no_constraints)
    return 1 if result.starts is None else 0


def _read(arguments: argparse.Namespace) -> Project:
    """Java takes longer over a planner's file than JAX takes to load, so the two go side by side."""
    if not arguments.file.lower().endswith((*plans.FORMAT.extensions, *plans.XML.extensions)):
        return formats.read_with(arguments.file, options.reading(arguments))
    with ThreadPoolExecutor(1) as pool:
        project = pool.submit(formats.read_with, arguments.file, options.reading(arguments))
        wait([project], timeout=0.05)  # it starts Java meanwhile, or finds that it cannot
        if not project.done():
            import_module("jpso_jax.solver")
        return project.result()


def _given(path: str, project: Project) -> Schedule:
    """The project may have gained activities since the schedule was made."""
    entries = read_entries(path, project)
    if project.activities and not entries:
        raise InputError(f"{path}: no activity has a start")
    return schedule_of(entries, range(len(project.activities)))


def _write_files(result: Result, out: str | None, picture: str | None, constraints: bool) -> None:
    if out is not None and not _spared(result, out):
        written = formats.write_schedule(result, out, constraints=constraints)
        if not written:
            print(f"jpso: there is no schedule, so {out} was not written", file=sys.stderr)
    if picture is not None and not _spared(result, picture):
        plot.draw(result, picture)


def _spared(result: Result, path: str) -> bool:
    """A result without a schedule must not replace a plan that is already there."""
    if spared := result.starts is None and os.path.exists(path):
        print(f"jpso: there is no schedule, so {path} was not written over", file=sys.stderr)
    return spared
