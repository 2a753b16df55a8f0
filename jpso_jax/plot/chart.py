"""What a Gantt chart shows, whether matplotlib or a browser draws it."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import Span, covering, planned_activities, schedule_dates
from jpso_jax.model.network.breaks import WorkingTime, working_time
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.planning import DONE, EFFORT, Row, outline_rows
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.model.usage import Usage
from jpso_jax.plot import lateness, phrases
from jpso_jax.plot.axis import Tick, scales
from jpso_jax.plot.phrases import ID_COLUMNS, headline
from jpso_jax.plot.text import shorten

COLOURS = {
    "plain": "#6f9bc4",
    "marked": "#d1491f",
    "done": "#b4bac1",
    "summary": "#3d4650",
    "use": "#a9c3dc",
    "closed": "#e4e4e4",
    "pause": "#f7e3a1d9",
    "ink": "#22272e",
    "faint": "#68707a",
    "grid": "#e6e8eb",
}
KINDS = {"done": "done", "use": "level of effort", "summary": "summary"}  # the legend, by colour
LINKS_NOTED, BUDGETS_NOTED = 2, 8
NAME_COLUMNS = 48
MOST_PAUSES = 300  # of a bar or a band; more would run together, and are not drawn
DEADLINE_REACH = 1.25  # a deadline beyond this many makespans is written out, and does not stretch the axis


class Bar(NamedTuple):
    """`colour` is a key of `COLOURS`, and `dates` are the start and the finish in words."""

    activity: int | None  # None for a summary
    id: str
    label: str
    start: int
    finish: int
    marked: bool = False
    release: int | None = None
    deadline: int | None = None
    pinned: bool = False
    note: str = ""
    colour: str = "plain"
    depth: int = 0
    dates: Sequence[str] = ()
    pauses: Sequence[tuple[int, int]] = ()
    due: int | None = None


class Panel(NamedTuple):
    """`used[i]` and `capacity[i]` hold from `periods[i]` to `periods[i + 1]`; `top` is the largest.

    `dates` name those periods, where the project has dates.
    """

    label: str
    note: str
    periods: list[int]
    used: list[float]
    capacity: list[float]
    top: float
    dates: list[str]
    pauses: Sequence[tuple[int, int]]


class Tie(NamedTuple):
    """A step of the critical chain, from `period` on one row to `target` on another."""

    before: int
    after: int
    period: int
    target: int
    by_resource: bool


class Chart(NamedTuple):
    """Bars follow the outline, or else their starts. `marked` names those that stand out."""

    title: str
    lines: list[str]
    marked: str = ""
    end: int = 1
    bound: int | None = None
    bars: Sequence[Bar] = ()
    ties: Sequence[Tie] = ()
    panels: Sequence[Panel] = ()
    scales: Sequence[list[Tick]] = ()


def examine(result: Result) -> Analysis | None:
    """The schedule, or else the attempt that came nearest."""
    if schedule := result.schedule:
        return Analysis(result.project, *schedule)
    if nearest := result.nearest:
        return Analysis(result.project, nearest.starts, nearest.modes, nearest.units, nearest.pieces)
    return None


def lay_out(result: Result, analysis: Analysis | None, outlined: bool = True) -> Chart:
    lines = [
        line.strip()
        for line in (*phrases.comparison(result), *phrases.standing(result), *phrases.shortfall(result))
        if line
    ]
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
        if late := lateness.late_ones(result.project, analysis.starts, analysis.finishes):
            lines.append(lateness.in_a_line(late))
    if analysis.spending:
        spent = [f"{shorten(r.id, ID_COLUMNS)} {n} of {r.capacity}" for r, n in analysis.spending]
        lines.append(f"Budgets spent: {listed(spent, BUDGETS_NOTED)}")
    reach = DEADLINE_REACH * analysis.makespan
    dates = (date for a in activities for date in (a.deadline, a.due) if date and date <= reach)
    end = max([1, analysis.makespan, *dates])
    bars = _bars(analysis, marked, end, outlined)
    bound = result.lower_bound if result.minimised == MAKESPAN else 0
    return Chart(
        headline(result),
        lines,
        marked="critical chain" if result.starts is not None else "breaks a constraint",
        end=end,
        bound=bound if 0 < bound < analysis.makespan else None,
        bars=bars,
        ties=_ties(analysis, chain, bars),
        panels=[_panel(result.project, usage, end) for usage in analysis.usages.values()],
        scales=scales(result.project.timeline, end) if result.project.timeline else (),
    )


def _bars(analysis: Analysis, marked: set[int], end: int, outlined: bool) -> list[Bar]:
    project, timeline = analysis.project, analysis.project.timeline
    bars = [_bar(analysis, j, j in marked, end) for j in range(len(project.activities))]
    spans: list[Span] = schedule_dates(project, analysis.starts, analysis.finishes) if timeline else []
    for j, (own, span) in enumerate(zip(planned_activities(project), spans, strict=False)):
        assert timeline
        bars[j] = bars[j]._replace(dates=[phrases.when(project, moment) for moment in span])
        if own.kind:  # its activity is only what remains, or what the search needs of it
            start, finish = (max(timeline.period_by(moment), 0) for moment in span)
            colour = {DONE: "done", EFFORT: "use"}.get(own.kind, bars[j].colour)
            bars[j] = bars[j]._replace(start=start, finish=finish, colour=colour, pinned=False, release=None)
    if not (outlined and project.outline):
        return sorted((bars[j] for j in analysis.by_start), key=lambda bar: bar.start)

    def of(row: Row) -> Bar:
        if row.summary is None:
            return bars[row.activities[0]]._replace(depth=row.depth)
        times = min(bars[j].start for j in row.activities), max(bars[j].finish for j in row.activities)
        dates = (
            [phrases.when(project, one) for one in covering(spans[j] for j in row.activities)]
            if spans
            else ()
        )
        names = shorten(row.summary.id, ID_COLUMNS), _label(row.summary.id, row.summary.name)
        return Bar(None, *names, *times, colour="summary", depth=row.depth, dates=dates)

    return list(map(of, outline_rows([activity.id for activity in project.activities], project.outline)))


def _label(id: str, name: str) -> str:
    if name in ("", id):
        return shorten(id, ID_COLUMNS)
    return f"{shorten(id, 3 * ID_COLUMNS // 4)}: {shorten(name, NAME_COLUMNS)}"


def _bar(analysis: Analysis, j: int, marked: bool, end: int) -> Bar:
    project, activity = analysis.project, analysis.project.activities[j]
    notes = [f"mode {analysis.mode_indices[j] + 1}"] if len(activity.modes) > 1 else []
    if links := [
        phrases.predecessor(analysis.project, link) for link in activity.predecessors if not link.plain
    ]:
        notes.append(f"after {listed(links, LINKS_NOTED)}")
    deadline = activity.deadline
    if deadline is not None and deadline > end:
        notes, deadline = [*notes, f"deadline {phrases.ends(project, deadline)}"], None
    # In a planner's file every task has a release, which is mostly just the status date.
    release = None if project.source and activity.release < analysis.starts[j] else activity.release or None
    names = shorten(activity.id, ID_COLUMNS), _label(activity.id, activity.name)
    bar = Bar(j, *names, analysis.starts[j], analysis.finishes[j], marked, release, deadline)
    if activity.due is not None and activity.due <= end:
        bar = bar._replace(due=activity.due)
    if project.has_breaks:
        working = project.timing.calendars[j][analysis.mode_indices[j]]
        bar = bar._replace(pauses=_long(project, _pauses(working, bar.start, bar.finish)))
    colour = "marked" if marked else "plain"
    return bar._replace(pinned=activity.start is not None, note=", ".join(notes), colour=colour)


def _pauses(working: WorkingTime, start: int, finish: int) -> list[tuple[int, int]]:
    """The breaks between two times. Each one makes working periods lag further behind plain ones."""
    indices, found, time = range(working.worked(finish) + 1), list[tuple[int, int]](), start
    while len(found) <= MOST_PAUSES:
        behind = time - (index := working.worked(time))
        index = bisect_right(indices, behind, index, key=lambda i: working.period(i) - i)
        if index + behind >= finish:
            return found
        found.append((index + behind, time := min(working.period(index), finish)))
    return []


def _long(project: Project, pauses: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """With dates, nights and lunches are not worth showing."""
    if not (timeline := project.timeline):
        return pauses
    return [(a, b) for a, b in pauses if (timeline.start_date(b) - timeline.finish_date(a)).days or not a]


def _ties(analysis: Analysis, chain: list[int], bars: Sequence[Bar]) -> list[Tie]:
    rows = {bar.activity: row for row, bar in enumerate(bars)}
    times = {"S": analysis.starts, "F": analysis.finishes}
    ties = []
    for i, j in pairwise(chain):
        wait = analysis.wait(j)
        link = wait.link if wait else None
        kind = link.type if link else "FS"
        ties.append(Tie(rows[i], rows[j], times[kind[0]][i], times[kind[1]][j], by_resource=not link))
    return ties


def _panel(project: Project, usage: Usage, end: int) -> Panel:
    later = [step for step in usage.resource.steps_until(end) if usage.periods[-1] < step[0] < end]
    periods = usage.periods + [period for period, _ in later]
    used = usage.used + [0] * len(later)
    capacity = usage.capacity + [amount for _, amount in later]
    if periods[-1] < end:
        periods.append(end)
    else:
        del used[-1], capacity[-1]
    note = f"capacity {phrases.capacity_range(usage)}, {phrases.percent(usage.utilisation)} busy"
    in_use, offered = (list(map(usage.resource.units, amounts)) for amounts in (used, capacity))
    dates = [phrases.begins(project, period) for period in periods] if project.timeline else []
    label = shorten(usage.resource.id, ID_COLUMNS)
    pauses = _long(project, _pauses(working_time(usage.resource.breaks), 0, end))
    return Panel(label, note, periods, in_use, offered, max(*in_use, *offered), dates, pauses)
