"""The Gantt chart as PNG or SVG."""

import math
import textwrap
from collections.abc import Sequence
from os import PathLike

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jpso_jax.model.result import Result
from jpso_jax.plot.chart import COLOURS, Bar, Chart, examine, lay_out
from jpso_jax.plot.figure import legend_above, picture
from jpso_jax.plot.profiles import draw_profiles, profiles_height

WIDTH, GAP, OVERVIEW_HEIGHT = 9.0, 0.55, 9.0  # inches
LABELLED_UP_TO = 130  # rows; J120 with its dummies still has a label on each
LABEL_SPACING = 0.15  # inches between the labels of an overview
LINE_COLUMNS, LINE_POINTS = 125, 13


def draw_gantt(result: Result, path: str | PathLike[str]) -> None:
    chart = lay_out(result, examine(result))
    count = len(chart.bars)
    upper = count * min(max(6 / max(count, 1), 0.12), 0.3) if count <= LABELLED_UP_TO else OVERVIEW_HEIGHT
    lower = profiles_height(chart.panels) + GAP if chart.panels and count else 0
    height = max(upper + lower, 0.1)
    texts = [chart.title, *chart.lines, *(panel.label for panel in chart.panels)]
    texts += [bar.label + bar.note for bar in chart.bars]
    with picture(path, (WIDTH, height), texts) as figure:
        _heading(figure, chart, 28 if count else 0)
        if not count:
            return
        axes = [figure.add_axes((0, lower / height, 1, upper / height))]
        _activities(axes[0], chart, upper / count)
        if lower:
            axes.append(figure.add_axes((0, 0, 1, (lower - GAP) / height)))
            draw_profiles(axes[1], chart.panels)
        for each in axes:
            _time_axis(each, chart.end)
        axes[-1].set_xlabel("Period")


def _heading(figure: Figure, chart: Chart, above: float) -> None:
    """Stands `above` points over the figure, which grows to hold it when it is saved."""
    lines = [part for line in chart.lines for part in textwrap.wrap(line, LINE_COLUMNS)]
    for at, line in enumerate([*reversed(lines), chart.title]):
        is_title = at == len(lines)
        y = 1 + (above + at * LINE_POINTS + 3 * is_title) / 72 / figure.get_figheight()
        figure.text(0, y, line, size=13 if is_title else 9, weight="bold" if is_title else "normal")


def _time_axis(axes: Axes, end: int) -> None:
    axes.set_xlim(-0.01 * end, 1.01 * end)
    axes.xaxis.set_major_locator(MaxNLocator(12 if end < 10**6 else 7, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _activities(axes: Axes, chart: Chart, row_inches: float) -> None:
    rows, points = list(enumerate(chart.bars)), 72 * row_inches
    margin = max(0.5, 0.05 / row_inches)
    axes.set_ylim(len(rows) - 1 + margin, -margin)
    size = min(max(0.5 * points, 3), 7)
    for marked, colour, label in ((True, "marked", chart.marked), (False, "plain", "other activities")):
        _bars(axes, [(row, bar) for row, bar in rows if bar.marked == marked], colour, label, size)
    _ties(axes, chart)
    _dates(axes, rows, size)
    if chart.bound is not None:
        axes.axvline(chart.bound, color=COLOURS["faint"], linestyle="--", linewidth=0.8, label="lower bound")
    if len(rows) <= LABELLED_UP_TO:
        _labels(axes, rows, min(0.78 * points, 9))
        _notes(axes, rows, chart.end, min(0.7 * points, 7.5))
    else:
        _labels(axes, _spaced(rows, math.ceil(LABEL_SPACING / row_inches)), 8)
        axes.set_ylabel(f"{len(rows):,} activities by start, some of them named", color=COLOURS["faint"])
    legend_above(axes, axes.get_legend_handles_labels()[0])


def _bars(axes: Axes, rows: Sequence[tuple[int, Bar]], colour: str, label: str, size: float) -> None:
    if not rows:
        return
    boxes = [
        [(bar.start, row - 0.34), (bar.finish, row - 0.34), (bar.finish, row + 0.34), (bar.start, row + 0.34)]
        for row, bar in rows
        if bar.finish > bar.start
    ]
    # The outline keeps a bar visible where it is smaller than a pixel.
    order, outline = (3, 1.2) if colour == "marked" else (2, 0.7)
    axes.add_collection(PolyCollection(boxes, color=COLOURS[colour], lw=outline, label=label, zorder=order))
    if milestones := [(bar.start, row) for row, bar in rows if bar.finish == bar.start]:
        axes.plot(*zip(*milestones, strict=True), "D", color=COLOURS[colour], markersize=0.8 * size, zorder=3)


def _ties(axes: Axes, chart: Chart) -> None:
    for by_resource, style, label in (
        (False, "-", "waits for predecessor"),
        (True, ":", "waits for resource"),
    ):
        lines = [
            [(tie.period, tie.before), (tie.period, tie.after), (tie.target, tie.after)]
            for tie in chart.ties
            if tie.by_resource == by_resource
        ]
        if lines:
            colour = COLOURS["marked"]
            axes.add_collection(LineCollection(lines, color=colour, lw=0.9, linestyle=style, label=label))


def _dates(axes: Axes, rows: Sequence[tuple[int, Bar]], size: float) -> None:
    for label, marker, places in (
        ("release", ">", [(bar.release, row) for row, bar in rows if bar.release is not None]),
        ("deadline", "<", [(bar.deadline, row) for row, bar in rows if bar.deadline is not None]),
        ("pinned", "o", [(bar.start, row) for row, bar in rows if bar.pinned]),
    ):
        if places:
            periods, lines = zip(*places, strict=True)
            axes.plot(periods, lines, marker, color=COLOURS["ink"], ms=0.8 * size, label=label, zorder=4)
    for row, bar in rows if len(rows) <= LABELLED_UP_TO else ():
        if bar.release is not None or bar.deadline is not None:
            window = (bar.release or bar.start, bar.finish if bar.deadline is None else bar.deadline)
            axes.plot(window, (row, row), color=COLOURS["faint"], linewidth=0.5, zorder=1)


def _labels(axes: Axes, rows: Sequence[tuple[int, Bar]], size: float) -> None:
    axes.set_yticks([row for row, _ in rows], [bar.label for _, bar in rows], size=size)
    for text, (_, bar) in zip(axes.get_yticklabels(), rows, strict=True):
        if bar.marked:
            text.set(color=COLOURS["marked"], weight="bold")
    axes.grid(axis="y", linewidth=0.4)


def _spaced(rows: Sequence[tuple[int, Bar]], distance: int) -> list[tuple[int, Bar]]:
    """As many rows as can be named without overlap, the marked ones first."""
    chosen, covered = [], set[int]()
    for row, bar in sorted(rows, key=lambda pair: not pair[1].marked):
        if row not in covered:
            chosen.append((row, bar))
            covered.update(range(row - distance + 1, row + distance))
    return chosen


def _notes(axes: Axes, rows: Sequence[tuple[int, Bar]], end: int, size: float) -> None:
    for row, bar in rows:
        if bar.note:
            place = max(bar.finish, bar.deadline or 0) + 0.01 * end
            axes.text(place, row, bar.note, size=size, color=COLOURS["faint"], va="center_baseline")
