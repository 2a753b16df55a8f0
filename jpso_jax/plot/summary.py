"""A result as a short text."""

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.result import Result
from jpso_jax.plot.phrases import (
    ID_COLUMNS,
    capacity_range,
    headline,
    percent,
    shortfall,
    standing,
    waits_for,
)
from jpso_jax.plot.text import counted, printable, shorten, table

WHOLE_SCHEDULE_UP_TO, FIRST_SHOWN, LAST_SHOWN = 50, 20, 10
RESOURCES_SHOWN = 5
STOPS = {
    "target": "reached the target",
    "seconds": "stopped at the time limit",
    "stall": "stopped for lack of progress",
    "interrupt": "interrupted",
}


def summary(result: Result) -> str:
    """What `jpso solve` prints, without a final line break."""
    parts = [[line for line in (headline(result), standing(result), _effort(result)) if line]]
    if result.starts is not None:
        analysis = Analysis(result.project, result.starts, result.modes)
        parts += [_resources(analysis), _budgets(analysis), _schedule(analysis)]
    elif result.status == "unknown":
        parts += [shortfall(result), ["A schedule may still exist: try more schedules or seconds."]]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _effort(result: Result) -> str:
    if not result.schedules:
        return ""
    line = f"Search {printable(result.search)}, seed {result.seed}: "
    line += f"{counted(result.schedules, 'schedule')} in {result.seconds:.2f} s"
    if result.compile_seconds >= 0.05:
        line += f" ({result.compile_seconds:.1f} s to compile)"
    return f"{line}, {STOPS[result.stopped]}" if result.stopped in STOPS else line


def _resources(analysis: Analysis) -> list[str]:
    usages = sorted(analysis.usages.values(), key=lambda usage: -usage.utilisation)
    header = ("Resource", "Capacity", "Peak", "Busy")
    rows = [
        (shorten(u.resource.id, ID_COLUMNS), capacity_range(u), str(u.peak), percent(u.utilisation))
        for u in usages[:RESOURCES_SHOWN]
    ]
    return table(header, rows, header[1:]) + _more(len(usages) - len(rows), "less busy")


def _budgets(analysis: Analysis) -> list[str]:
    spending = analysis.spending
    header = ("Budget", "Spent", "Limit")
    rows = [
        (shorten(r.id, ID_COLUMNS), str(spent), str(r.capacity)) for r, spent in spending[:RESOURCES_SHOWN]
    ]
    return table(header, rows, header[1:]) + _more(len(spending) - len(rows), "with more to spare")


def _more(count: int, kind: str) -> list[str]:
    return [f"... and {count:,} {kind}"] if count > 0 else []


def _schedule(analysis: Analysis) -> list[str]:
    order, chain = analysis.by_start, set(analysis.critical_chain)
    if not order:
        return ["The project has no activities."]
    shown = order if len(order) <= WHOLE_SCHEDULE_UP_TO else order[:FIRST_SHOWN] + order[-LAST_SHOWN:]
    rows = []
    for j in shown:
        activity = analysis.project.activities[j]
        rows.append(
            (
                ("* " if j in chain else "  ") + shorten(activity.id, ID_COLUMNS),
                shorten(activity.name, ID_COLUMNS),
                str(analysis.starts[j]),
                str(analysis.finishes[j]),
                "" if activity.deadline is None else str(activity.deadline),
                str(analysis.mode_indices[j] + 1) if len(activity.modes) > 1 else "",
                waits_for(analysis, j),
            )
        )
    header = ("  Activity", "Name", "Start", "Finish", "Deadline", "Mode", "Waits for")
    lines = table(header, rows, header[2:-1])
    if len(shown) < len(order):
        lines.insert(
            1 + FIRST_SHOWN, f"  ... {len(order) - len(shown):,} more; --out or --json gives them all"
        )
    return [*lines, "", f"* on the critical chain ({counted(len(chain), 'activity', 'activities')})"]
