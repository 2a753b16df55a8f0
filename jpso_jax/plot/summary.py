"""A result as a short text."""

from collections.abc import Sequence

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import Span, due_dates
from jpso_jax.model.result import Result
from jpso_jax.plot import changes, findings, lateness, phrases
from jpso_jax.plot.phrases import ID_COLUMNS, capacity_range, percent, when
from jpso_jax.plot.text import counted, printable, shorten, table

WHOLE_SCHEDULE_UP_TO, FIRST_SHOWN, LAST_SHOWN = 50, 20, 10
RESOURCES_SHOWN, MOVES_SHOWN, LIST_COLUMNS = 5, 10, 60
STOPS = {
    "target": "reached the target",
    "seconds": "stopped at the time limit",
    "stall": "stopped for lack of progress",
    "interrupt": "interrupted",
}


def summary(result: Result) -> str:
    """The text that `jpso solve` prints.

    It gives the verdict, the bound and the effort; what is late; for a planner's file, its own finish, a
    simple priority rule's, what is not honoured and what moved; then the resource that holds the plan back,
    the busiest resources, the budgets, the stocks, the interruptions, and each activity with who does it
    and what it waits for. Of more than 50 activities, the first 20 and the last 10 are listed.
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
        findings.headline(result),
        *findings.comparison(result),
        *findings.standing(result),
        effort(result),
    )
    parts = [[line for line in opening if line]]
    if schedule := result.schedule:
        analysis = Analysis(result.project, *schedule)
        parts[0] += findings.limits_ignored(analysis)
        held = [line for line in [findings.bottleneck(analysis)] if line]
        late = lateness.late_ones(result.project, analysis.starts, analysis.finishes)
        parts.append(lateness.in_a_table(result.project, late))
        caveats = result.facts.caveats if result.facts else ()
        parts.append(findings.not_honoured(result.project, result.overloads, caveats))
        parts += [
            _moves(result, analysis),
            held + _resources(analysis) + _changeovers(analysis),
            _budgets(analysis),
        ]
        parts += [_stocks(analysis), _interruptions(analysis), _schedule(analysis, result.dates)]
    elif result.status == "unknown":
        parts += [findings.shortfall(result), ["A schedule may still exist: try more schedules or seconds."]]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def effort(result: Result) -> str:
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
    usages = sorted(analysis.limited_usages.values(), key=lambda usage: -usage.utilisation)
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


def _changeovers(analysis: Analysis) -> list[str]:
    needed = [stint.changeover for tour in analysis.tours.values() for stint in tour if stint.changeover]
    total = f"{sum(needed):,} {phrases.period_name(analysis.project)}"
    return [f"{counted(len(needed), 'changeover')}, {total} in all"] * bool(needed)


def _stocks(analysis: Analysis) -> list[str]:
    rows = []
    if analysis.project.source:  # a planner's are only the means by which summaries hold resources
        return []
    for stock, periods, amounts in sorted(analysis.levels.values(), key=lambda level: min(level.amounts)):
        lowest, period = min(zip(amounts, periods, strict=True))
        when_lowest = phrases.begins(analysis.project, period)
        rows.append((shorten(stock.id, ID_COLUMNS), stock.capacity, lowest, when_lowest, amounts[-1]))
    return _first_few(("Stock", "At first", "Lowest", "When", "At last"), rows, "that stay higher")


def _interruptions(analysis: Analysis) -> list[str]:
    project, rows = analysis.project, []
    cut = [j for j in analysis.by_start if len(analysis.spans(j)) > 1]
    for j in cut[:MOVES_SHOWN]:
        spans = (f"{phrases.begins(project, b)} to {phrases.ends(project, e)}" for b, e in analysis.spans(j))
        rows.append((shorten(project.activities[j].id, ID_COLUMNS), listed(list(spans), 4)))
    more = [f"... and {len(cut) - MOVES_SHOWN:,} more"] * (len(cut) > MOVES_SHOWN)
    return table(("Interrupted", "Pieces"), rows, ()) + more


def _who(analysis: Analysis, j: int) -> str:
    """Such as `crew 1, 2 (weld); press`."""
    numbers: dict[tuple[str, str], list[str]] = {}
    for name, number, role in sorted(analysis.units[j]) if analysis.units else ():
        numbers.setdefault((name, role), []).append(str(number))
    resources, index = analysis.project.resources, analysis.resource_index
    groups = (
        name + f" {', '.join(own)}" * (resources[index[name]].peak > 1) + f" ({role})" * (role != name)
        for (name, role), own in numbers.items()
    )
    return shorten("; ".join(groups), LIST_COLUMNS)


def _first_few(header: Sequence[str], rows: Sequence[Sequence[object]], others: str) -> list[str]:
    lines = table(header, rows[:RESOURCES_SHOWN], header[1:])
    return lines + [f"... and {len(rows) - RESOURCES_SHOWN:,} {others}"] * (len(rows) > RESOURCES_SHOWN)


def _schedule(analysis: Analysis, spans: Sequence[Span] | None) -> list[str]:
    tasks, owner = analysis.tasks, analysis.owners
    order = [j for j in analysis.by_start if j in tasks]
    chain = tasks & {owner[j] for j in analysis.critical_chain}
    if not order:
        return ["The project has no activities."]
    shown = order if len(order) <= WHOLE_SCHEDULE_UP_TO else order[:FIRST_SHOWN] + order[-LAST_SHOWN:]
    rows, dues = [], due_dates(analysis.project) if spans else [None] * len(owner)
    for j in shown:
        activity = analysis.project.activities[j]
        label = ("* " if j in chain else "  ") + shorten(activity.id, ID_COLUMNS)
        times: list[object] = [analysis.starts[j], analysis.finishes[j]]
        times = [when(analysis.project, moment) for moment in spans[j]] if spans else times
        times.append(None if activity.deadline is None else phrases.ends(analysis.project, activity.deadline))
        times.append(phrases.when(analysis.project, due) if (due := dues[j]) else activity.due)
        mode = analysis.mode_indices[j] + 1 if len(activity.modes) > 1 else None
        rows.append(
            (
                label,
                shorten(activity.name, ID_COLUMNS),
                *times,
                mode,
                _who(analysis, j),
                phrases.waits_for(analysis, j),
            )
        )
    header = ("  Activity", "Name", "Start", "Finish", "Deadline", "Due", "Mode", "Done by", "Waits for")
    lines = table(header, rows, header[6 if spans else 2 : -2])
    if len(shown) < len(order):
        left_out = len(order) - len(shown)
        lines.insert(1 + FIRST_SHOWN, f"  ... {left_out:,} more; --out or --json gives them all")
    return [*lines, "", f"* on the critical chain ({counted(len(chain), 'activity', 'activities')})"]
