"""A result as a short text."""

from collections.abc import Sequence

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import Span, due_dates
from jpso_jax.model.result import Result
from jpso_jax.plot import changes, lateness, phrases
from jpso_jax.plot.phrases import ID_COLUMNS, capacity_range, percent, when
from jpso_jax.plot.text import counted, printable, shorten, table

WHOLE_SCHEDULE_UP_TO, FIRST_SHOWN, LAST_SHOWN = 50, 20, 10
RESOURCES_SHOWN, MOVES_SHOWN = 5, 10
STOPS = {
    "target": "reached the target",
    "seconds": "stopped at the time limit",
    "stall": "stopped for lack of progress",
    "interrupt": "interrupted",
}


def summary(result: Result) -> str:
    """The text that `jpso solve` prints.

    It gives the verdict, the bound and the effort; what is late; for a planner's file, its own finish and
    what moved; then the resource that holds the plan back, the busiest resources, the budgets, and each
    activity with what it waits for. Of more than 50 activities, the first 20 and the last 10 are listed.
    Without a schedule, it gives the proof, or what the nearest attempt breaks.

    Args:
        result: What `solve` returned, of any status.

    Returns:
        Lines of plain text, without a final line break. Control codes in ids are written as escapes.

    Example:
        >>> import jpso_jax as jp
        >>> from jpso_jax.plot.summary import summary
        >>> result = jp.solve(jp.read("examples/house.csv"))
        >>> print(summary(result).splitlines()[0])
        house: makespan 41, optimal
    """
    opening = (
        phrases.headline(result),
        *changes.comparison(result),
        *phrases.standing(result),
        _effort(result),
    )
    parts = [[line for line in opening if line]]
    if schedule := result.schedule:
        analysis = Analysis(result.project, *schedule)
        held = [line for line in [phrases.bottleneck(analysis)] if line]
        late = lateness.late_ones(result.project, analysis.starts, analysis.finishes)
        parts.append(lateness.in_a_table(result.project, late))
        parts += [_moves(result, analysis), held + _resources(analysis), _budgets(analysis)]
        parts.append(_schedule(analysis, result.dates))
    elif result.status == "unknown":
        parts += [phrases.shortfall(result), ["A schedule may still exist: try more schedules or seconds."]]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _effort(result: Result) -> str:
    if not result.schedules:
        return ""
    line = f"Search {printable(result.search)}, seed {result.seed}: "
    line += f"{counted(result.schedules, 'schedule')} in {result.seconds:.2f} s"
    if result.compile_seconds >= 0.05:
        line += f" ({result.compile_seconds:.1f} s to compile)"
    return f"{line}, {STOPS[result.stopped]}" if result.stopped in STOPS else line


def _moves(result: Result, analysis: Analysis) -> list[str]:
    project, moves = result.project, changes.moves(result)
    if not moves:
        return ["Nothing moved."] * any(own.finish for own in project.planned)
    rows = []
    for j, was, now in moves[:MOVES_SHOWN]:
        names = (shorten(text, ID_COLUMNS) for text in (project.activities[j].id, project.activities[j].name))
        days = f"{(now.date() - was.date()).days:+}"
        rows.append((*names, when(project, was), when(project, now), days, phrases.waits_for(analysis, j)))
    later = sum(move.now > move.was for move in moves)
    lines = table(("Moved", "Name", "Finished", "Finishes", "Days", "Waits for"), rows, ["Days"])
    total = counted(len(moves), "activity", "activities")
    total += f" moved: {later:,} later, {len(moves) - later:,} sooner"
    return [total + f"; the first {MOVES_SHOWN} by distance" * (len(moves) > MOVES_SHOWN), *lines]


def _resources(analysis: Analysis) -> list[str]:
    usages = sorted(analysis.usages.values(), key=lambda usage: -usage.utilisation)
    rows = [
        (
            shorten(u.resource.id, ID_COLUMNS),
            capacity_range(u),
            u.resource.units(max(u.used)),
            percent(u.utilisation),
        )
        for u in usages
    ]
    return _first_few(("Resource", "Capacity", "Peak", "Busy"), rows, "less busy")


def _budgets(analysis: Analysis) -> list[str]:
    rows = [(shorten(budget.id, ID_COLUMNS), spent, budget.capacity) for budget, spent in analysis.spending]
    return _first_few(("Budget", "Spent", "Limit"), rows, "with more to spare")


def _first_few(header: Sequence[str], rows: Sequence[Sequence[object]], others: str) -> list[str]:
    lines = table(header, rows[:RESOURCES_SHOWN], header[1:])
    return lines + [f"... and {len(rows) - RESOURCES_SHOWN:,} {others}"] * (len(rows) > RESOURCES_SHOWN)


def _schedule(analysis: Analysis, spans: Sequence[Span] | None) -> list[str]:
    order, chain = analysis.by_start, set(analysis.critical_chain)
    if not order:
        return ["The project has no activities."]
    shown = order if len(order) <= WHOLE_SCHEDULE_UP_TO else order[:FIRST_SHOWN] + order[-LAST_SHOWN:]
    rows, dues = [], due_dates(analysis.project) if spans else [None] * len(order)
    for j in shown:
        activity = analysis.project.activities[j]
        label = ("* " if j in chain else "  ") + shorten(activity.id, ID_COLUMNS)
        times: list[object] = [analysis.starts[j], analysis.finishes[j]]
        times = [when(analysis.project, moment) for moment in spans[j]] if spans else times
        times.append(None if activity.deadline is None else phrases.ends(analysis.project, activity.deadline))
        times.append(phrases.when(analysis.project, due) if (due := dues[j]) else activity.due)
        mode = analysis.mode_indices[j] + 1 if len(activity.modes) > 1 else None
        rows.append((label, shorten(activity.name, ID_COLUMNS), *times, mode, phrases.waits_for(analysis, j)))
    header = ("  Activity", "Name", "Start", "Finish", "Deadline", "Due", "Mode", "Waits for")
    lines = table(header, rows, header[6 if spans else 2 : -1])
    if len(shown) < len(order):
        left_out = len(order) - len(shown)
        lines.insert(1 + FIRST_SHOWN, f"  ... {left_out:,} more; --out or --json gives them all")
    return [*lines, "", f"* on the critical chain ({counted(len(chain), 'activity', 'activities')})"]
