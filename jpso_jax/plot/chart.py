"""What a Gantt chart shows, whether matplotlib or a browser draws it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis, Usage
from jpso_jax.model.result import Result
from jpso_jax.plot import phrases
from jpso_jax.plot.phrases import ID_COLUMNS, headline
from jpso_jax.plot.text import shorten

COLOURS = {
    "plain": "#6f9bc4",
    "marked": "#d1491f",
    "use": "#a9c3dc",
    "closed": "#e4e4e4",
    "ink": "#22272e",
    "faint": "#68707a",
    "grid": "#e6e8eb",
}
LINKS_NOTED, BUDGETS_NOTED = 2, 8
DEADLINE_REACH = 1.25  # a deadline beyond this many makespans is written out, and does not stretch the axis


class Bar(NamedTuple):
    activity: int
    id: str
    label: str
    start: int
    finish: int
    marked: bool
    release: int | None
    deadline: int | None
    pinned: bool
    note: str


class Panel(NamedTuple):
    """`used[i]` and `capacity[i]` hold from `periods[i]` to `periods[i + 1]`; `top` is the largest."""

    label: str
    note: str
    periods: list[int]
    used: list[int]
    capacity: list[int]
    top: int


class Tie(NamedTuple):
    """A step of the critical chain, from `period` on one row to `target` on another."""

    before: int
    after: int
    period: int
    target: int
    by_resource: bool


class Chart(NamedTuple):
    """Bars come by rising start. `marked` is the legend's name for the bars that stand out."""

    title: str
    lines: list[str]
    marked: str = ""
    end: int = 1
    bound: int | None = None
    bars: Sequence[Bar] = ()
    ties: Sequence[Tie] = ()
    panels: Sequence[Panel] = ()


def examine(result: Result) -> Analysis | None:
    """The schedule, or else the attempt that came nearest."""
    if result.starts is not None:
        return Analysis(result.project, result.starts, result.modes)
    if result.nearest is not None:
        return Analysis(result.project, result.nearest.starts, result.nearest.modes)
    return None


def lay_out(result: Result, analysis: Analysis | None) -> Chart:
    lines = [line.strip() for line in (phrases.standing(result), *phrases.shortfall(result)) if line]
    if analysis is None:
        return Chart(headline(result), lines)
    activities = result.project.activities
    if result.starts is None and result.nearest is not None:
        culprits = {name for violation in result.nearest.violations for name in violation.activities}
        marked, chain = {j for j, activity in enumerate(activities) if activity.id in culprits}, []
        lines.append("The chart shows that attempt. It is not a solution.")
    else:
        chain = analysis.critical_chain
        marked = set(chain)
    if analysis.spending:
        spent = [f"{shorten(r.id, ID_COLUMNS)} {n} of {r.capacity}" for r, n in analysis.spending]
        lines.append(f"Budgets spent: {listed(spent, BUDGETS_NOTED)}")
    reach = DEADLINE_REACH * analysis.makespan
    end = max([1, analysis.makespan, *(a.deadline for a in activities if a.deadline and a.deadline <= reach)])
    return Chart(
        headline(result),
        lines,
        marked="critical chain" if result.starts is not None else "breaks a constraint",
        end=end,
        bound=result.lower_bound if 0 < result.lower_bound < analysis.makespan else None,
        bars=[_bar(analysis, j, j in marked, end) for j in analysis.by_start],
        ties=_ties(analysis, chain),
        panels=[_panel(usage, end) for usage in analysis.usages.values()],
    )


def _bar(analysis: Analysis, j: int, marked: bool, end: int) -> Bar:
    activity = analysis.project.activities[j]
    id = label = shorten(activity.id, ID_COLUMNS)
    if activity.name and activity.name != activity.id:
        label = f"{shorten(activity.id, ID_COLUMNS // 2)}: {shorten(activity.name, ID_COLUMNS)}"
    notes = [f"mode {analysis.mode_indices[j] + 1}"] if len(activity.modes) > 1 else []
    if links := [
        phrases.predecessor(analysis.project, link) for link in activity.predecessors if not link.plain
    ]:
        notes.append(f"after {listed(links, LINKS_NOTED)}")
    deadline = activity.deadline
    if deadline is not None and deadline > end:
        notes, deadline = [*notes, f"deadline {deadline}"], None
    times = analysis.starts[j], analysis.finishes[j]
    pinned = activity.start is not None
    return Bar(j, id, label, *times, marked, activity.release or None, deadline, pinned, ", ".join(notes))


def _ties(analysis: Analysis, chain: list[int]) -> list[Tie]:
    rows = {j: row for row, j in enumerate(analysis.by_start)}
    times = {"S": analysis.starts, "F": analysis.finishes}
    ties = []
    for i, j in pairwise(chain):
        wait = analysis.wait(j)
        link = wait.link if wait else None
        kind = link.type if link else "FS"
        ties.append(Tie(rows[i], rows[j], times[kind[0]][i], times[kind[1]][j], by_resource=not link))
    return ties


def _panel(usage: Usage, end: int) -> Panel:
    later = [step for step in usage.resource.changes if usage.periods[-1] < step[0] < end]
    periods = usage.periods + [period for period, _ in later]
    used = usage.used + [0] * len(later)
    capacity = usage.capacity + [amount for _, amount in later]
    if periods[-1] < end:
        periods.append(end)
    else:
        del used[-1], capacity[-1]
    note = f"capacity {phrases.capacity_range(usage)}, {phrases.percent(usage.utilisation)} busy"
    return Panel(shorten(usage.resource.id, ID_COLUMNS), note, periods, used, capacity, max(*used, *capacity))
