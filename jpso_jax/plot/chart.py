"""What a Gantt chart shows, whether matplotlib or a browser draws it."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.result import Result
from jpso_jax.plot import findings, lateness
from jpso_jax.plot.axis import Tick, scales
from jpso_jax.plot.bands import Band, bands_of
from jpso_jax.plot.bars import Bar, bars_of, rows_of
from jpso_jax.plot.phrases import ID_COLUMNS
from jpso_jax.plot.text import shorten

COLOURS = {
    "plain": "#93b4d6",
    "chain": "#23578c",
    "alarm": "#c23a22",
    "done": "#c3c8ce",
    "summary": "#3d4650",
    "use": "#cfdeed",
    "was": "#b08a3e",
    "before": "#dcc9a0",
    "stock": "#9cc5ae",
    "changeover": "#9a7fb8",
    "closed": "#e1e3e6",
    "break": "#f7e3a1d9",
    "ink": "#22272e",
    "faint": "#5f6873",
    "grid": "#e9ebee",
    "paper": "#ffffff",
}
BUDGETS_NOTED = 8
# A date beyond so many makespans does not stretch the axis.
DEADLINE_REACH, OWN_PLAN_REACH = 1.25, 4


class Tie(NamedTuple):
    """A step of the critical chain, from `period` on one row to `target` on another."""

    before: int
    after: int
    period: int
    target: int
    by_resource: bool


class Chart(NamedTuple):
    """`rows` gives an activity's place among the bars."""

    title: str
    lines: list[str]
    end: int = 1
    bound: int | None = None
    bars: Sequence[Bar] = ()
    rows: Mapping[int, int] = {}
    ties: Sequence[Tie] = ()
    bands: Sequence[Band] = ()
    scales: Sequence[list[Tick]] = ()


def examine(result: Result) -> Analysis | None:
    """The schedule, or else the attempt that came nearest."""
    if schedule := result.schedule:
        return Analysis(result.project, *schedule)
    if nearest := result.nearest:
        return Analysis(result.project, nearest.starts, nearest.modes, nearest.units, nearest.pieces)
    return None


def lay_out(result: Result, analysis: Analysis | None, outlined: bool = True) -> Chart:
    project = result.project
    said = (*findings.comparison(result), *findings.standing(result), *findings.shortfall(result))
    lines = [
        line.strip()
        for line in (*said, *findings.not_honoured(project, result.overloads)[: 1 + BUDGETS_NOTED])
        if line
    ]
    if analysis is None:
        return Chart(findings.headline(result), lines)
    end = _end(result, analysis)
    lines += findings.limits_ignored(analysis)
    if result.starts is None and result.nearest is not None:
        names = {name for violation in result.nearest.violations for name in violation.activities}
        marked = [j for j, activity in enumerate(project.activities) if activity.id in names]
        bars = bars_of(analysis, marked, "alarm", end, outlined)
        lines.append("The chart shows that attempt. It is not a solution.")
    else:
        bars = bars_of(analysis, analysis.critical_chain, "chain", end, outlined)
        if late := lateness.late_ones(project, analysis.starts, analysis.finishes):
            lines.append(lateness.in_a_line(late))
    if analysis.spending:
        spent = [f"{shorten(r.id, ID_COLUMNS)} {n} of {r.capacity}" for r, n in analysis.spending]
        lines.append(f"Budgets spent: {listed(spent, BUDGETS_NOTED)}")
    bound, rows = result.lower_bound if result.minimised == MAKESPAN else 0, rows_of(analysis, bars)
    return Chart(
        findings.headline(result),
        lines,
        end,
        bound=bound if 0 < bound < analysis.makespan else None,
        bars=bars,
        rows=rows,
        ties=_ties(analysis, rows) if result.starts is not None else (),
        bands=bands_of(analysis, end),
        scales=scales(project.timeline, end) if project.timeline else (),
    )


def _end(result: Result, analysis: Analysis) -> int:
    project, makespan = result.project, analysis.makespan
    dates = [date for a in project.activities for date in (a.deadline, a.due) if date]
    dates = [date for date in dates if date <= DEADLINE_REACH * makespan]
    if (facts := result.facts) and (timeline := project.timeline):
        dates.append(timeline.period_by(facts.finish))  # a level of effort may outlast all activities
        if facts.own:
            dates.append(min(ceil(timeline.position(facts.own.finish)), OWN_PLAN_REACH * makespan))
    return max([1, makespan, *dates])


def _ties(analysis: Analysis, rows: Mapping[int, int]) -> list[Tie]:
    ties = []
    for (i, own, _), (j, piece, wait) in pairwise(analysis.critical_steps):
        if wait and i in rows and j in rows:
            kind = wait.link.type if wait.link else "FS"
            times = analysis.spans(i)[own][kind[0] == "F"], analysis.spans(j)[piece][kind[1] == "F"]
            ties.append(Tie(rows[i], rows[j], *times, by_resource=not wait.link))
    return ties
