"""`jpso risk`: how a schedule fares under uncertain durations."""

import argparse
import json
import math
import sys
import textwrap
from dataclasses import replace

import numpy as np

from jpso_jax import formats, plot
from jpso_jax.cli import options
from jpso_jax.model.arguments import WholeNumbers
from jpso_jax.model.deadline import may_wait, within
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import tasks_of
from jpso_jax.plot.phrases import percent
from jpso_jax.plot.text import counted, printable, shorten, table
from jpso_jax.risk.sampling import check_draws, spread_in_use
from jpso_jax.risk.simulation import POLICY, Risk, simulate, violations_of

QUANTILES = {"P50": 0.5, "P80": 0.8, "P95": 0.95}
MOST_LISTED = 150
WAITING = " Work that the objective holds back starts no sooner than planned."
POOLED = " Those who have a role form a pool."
HELD = " Work that needs a summary's resource stays before or after that summary, as planned."


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the project")
    add("--from", dest="start", metavar="SCHEDULE", help="the schedule to simulate (default: solve first)")
    add(
        "--spread",
        type=_share,
        metavar="SHARE",
        help="how far durations without estimates vary, such as 0.2 or 20%% (default: 0.25, or 0 if the "
        "file has optimistic and pessimistic columns)",
    )
    add("--scenarios", type=options.whole_number, metavar="N", help="(default: 10000, fewer if very large)")
    add("--json", action="store_true", help="print the figures as JSON")
    add("--plot", metavar="PICTURE", help="draw the histogram as .png, .svg or .pdf")
    options.add_main_options(parser)
    options.add_further_options(parser)


def run(arguments: argparse.Namespace) -> int:
    project = formats.read_with(arguments.file, options.reading(arguments))
    draws = {"scenarios": arguments.scenarios, "spread": arguments.spread, "seed": arguments.seed}
    check_draws(project, **draws)
    if arguments.plot is not None:
        plot.check_picture(arguments.plot, plot.IMAGES, arguments.file)
    schedule = None if arguments.start is None else _given(project, arguments.start)
    settings = options.settings(arguments, project).of(project)

    from jpso_jax.solver import devices, solve_one  # late, so that bad input is refused before JAX loads

    hardware = devices.for_one(project, settings)  # the command starts only this backend
    if schedule is None:
        result = solve_one(project, settings, hardware=hardware)
        if result.starts is None:
            why = printable(result.reason) or "none was found"
            print(f"jpso: there is no schedule to simulate ({result.status}): {why}", file=sys.stderr)
            return 1
        schedule = result.starts, result.modes
    waiting = _waiting(project := within(project, settings.deadline), settings.minimised, *schedule)
    risk = simulate(waiting, *schedule, **draws)
    record = _record(project, risk, spread_in_use(project, arguments.spread), arguments.seed)
    record["policy"] += WAITING * (waiting != project)
    record["policy"] += POOLED * bool(project.roster.units) + HELD * bool(project.stocks)
    try:
        print(json.dumps(record) if arguments.json else _text(project, risk, record), flush=True)
    finally:  # a closed pipe must not cost the picture
        if arguments.plot is not None:
            _draw(project, risk, arguments.plot)
    return 0


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a share such as 0.2 or 20%, not {text!r}") from None


def _given(project: Project, path: str) -> tuple[WholeNumbers, WholeNumbers | None]:
    schedule = formats.read_schedule(path, project)
    if violations := violations_of(project, schedule.starts, schedule.modes):
        raise InputError(f"{path}: the schedule is not feasible: {violations[0]}")
    return schedule.starts, schedule.modes


def _waiting(project: Project, objective: str, starts: WholeNumbers, modes: WholeNumbers | None) -> Project:
    """With its planned start as the release of each activity for which an earlier one may be worse."""
    chosen = [0] * len(project.activities) if modes is None else list(map(int, modes))
    if not (waiting := may_wait(objective, project, chosen)):
        return project
    rows = enumerate(zip(project.activities, starts, strict=True))
    held = (replace(a, release=int(start)) if j in waiting else a for j, (a, start) in rows)
    return replace(project, activities=tuple(held))


def _record(project: Project, risk: Risk, spread: float, seed: int) -> dict:
    """A quantile is null where it falls among scenarios that never finish."""
    quantiles = {name.lower(): risk.quantile(share) for name, share in QUANTILES.items()}
    shares = ((project.activities[j], float(risk.criticality[j])) for j in tasks_of(project))
    return {
        "format": 1,
        "name": project.name,
        "planned": risk.planned,
        **{name: int(value) if math.isfinite(value) else None for name, value in quantiles.items()},
        "plan_met": float(np.mean(risk.makespans <= risk.planned)),
        "dates_met": risk.dates_met,
        **({"due_met": risk.due_met} if any(a.due is not None for a in project.activities) else {}),
        "unfinished": float(np.mean(np.isinf(risk.makespans))),
        "scenarios": len(risk.makespans),
        "spread": spread,
        "seed": seed,
        "policy": POLICY,
        "activities": [{"id": activity.id, "critical": share} for activity, share in shares],
    }


def _text(project: Project, risk: Risk, record: dict) -> str:
    figures = ", ".join(
        f"{name} {'never' if (q := record[name.lower()]) is None else q}" for name in QUANTILES
    )
    kept, scenarios = percent(record["plan_met"], 1), record["scenarios"]
    lines = [
        f"{printable(project.name) or 'project'}: {figures}",
        f"The planned makespan of {risk.planned} is kept in {kept} of {counted(scenarios, 'scenario')}",
    ]
    if any(a.deadline is not None or a.start is not None for a in project.activities):
        lines.append(f"All deadlines and pinned starts are kept in {percent(risk.dates_met, 1)}")
    if "due_met" in record:
        lines.append(f"No due date is missed in {percent(risk.due_met, 1)}")
    if unfinished := record["unfinished"]:
        lines.append(f"In {percent(unfinished, 1)}, a resource leaves before the work is done")
    notes = (f"Durations: {_distribution(project, record['spread'])}.", f"Policy: {record['policy']}")
    return "\n".join(
        [*lines, "", *(textwrap.fill(note, 100) for note in notes), *_criticality(project, risk)]
    )


def _distribution(project: Project, spread: float) -> str:
    estimated = sum(activity.estimate is not None for activity in project.activities)
    others = f"within {100 * spread:g}% of the plan" if spread else "as planned"
    if not estimated:
        return f"triangular {others}, independent, in whole periods" if spread else others
    rest = f"; the others {others}" if estimated < len(project.activities) else ""
    return (
        f"triangular from {counted(estimated, 'three-point estimate')}, independent, in whole periods{rest}"
    )


def _criticality(project: Project, risk: Risk) -> list[str]:
    ranked = sorted(tasks_of(project), key=lambda j: -risk.criticality[j])
    listed = [(project.activities[j], risk.criticality[j]) for j in ranked[:MOST_LISTED]]
    rows = [(shorten(a.id, 30), shorten(a.name, 40), percent(share, 1)) for a, share in listed]
    rest = len(ranked) - len(rows)
    more = [f"and {rest:,} more; --json lists all"] if rest else []
    return ["", *table(("Activity", "Name", "Critical"), rows, ("Critical",)), *more] if rows else []


def _draw(project: Project, risk: Risk, path: str) -> None:
    from jpso_jax.plot.histogram import draw_histogram

    finished = risk.makespans[np.isfinite(risk.makespans)]
    if not finished.size:
        print("jpso: no scenario finishes, so no picture was drawn", file=sys.stderr)
        return
    marks = {name: q for name, share in QUANTILES.items() if math.isfinite(q := risk.quantile(share))}
    draw_histogram(finished, path, marks, planned=risk.planned, title=project.name)
