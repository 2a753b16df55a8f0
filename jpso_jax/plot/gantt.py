"""The Gantt chart as PNG or SVG."""

import os
import textwrap
from collections.abc import Sequence
from typing import cast

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from jpso_jax.formats.files import FilePath
from jpso_jax.model.result import Result
from jpso_jax.plot.axis import fitting
from jpso_jax.plot.chart import COLOURS, KINDS, Bar, Chart, examine, lay_out
from jpso_jax.plot.figure import legend_above, picture, width_of
from jpso_jax.plot.lanes import share_rows
from jpso_jax.plot.lettering import Caption, draw_outlines, is_plain
from jpso_jax.plot.profiles import draw_profiles, profiles_height

WIDTH, GAP, THINNEST_ROW = 9.0, 0.55, 0.12  # inches
OWN_ROWS_UP_TO = 130  # activities; J120 with its dummies still has a row for each
NAMED_ROWS_UP_TO = 400  # where they have names, which a planner wants to read
MOST_ROWS = 250  # at full height; more are drawn thinner
CAPTION_POINTS = 6.5
LETTER = 0.65 * CAPTION_POINTS / 72  # inches; a digit's width, which is above the average letter's
INDENT = 8  # points
LINE_COLUMNS, LINE_POINTS = 125, 13


def draw_gantt(result: Result, path: FilePath) -> None:
    project = result.project
    most = NAMED_ROWS_UP_TO if project.timeline or project.outline else OWN_ROWS_UP_TO
    shared = len(project.activities) > most
    chart = lay_out(result, examine(result), outlined=not shared)
    count = len(chart.bars)
    lanes, captions = list(range(count)), None
    if shared and count:
        lanes, captions = share_rows(chart.bars, LETTER / WIDTH * 1.02 * chart.end, MOST_ROWS)
    row_count = max(lanes, default=-1) + 1
    upper = max(min(0.3 * row_count, 6), THINNEST_ROW * (min(row_count, MOST_ROWS) if shared else row_count))
    lower = profiles_height(chart.panels) + GAP if chart.panels and count else 0
    height = max(upper + lower, 0.1)
    texts = [chart.title, *chart.lines, *(panel.label for panel in chart.panels)]
    texts += [bar.label + bar.note for bar in chart.bars]
    with picture(path, (WIDTH, height), texts) as figure:
        _heading(figure, chart, 28 + 16 * bool(chart.scales) if count else 0)
        if not count:
            return
        axes = [figure.add_axes((0, lower / height, 1, upper / height))]
        _activities(axes[0], chart, lanes, shared, 72 * upper / row_count)
        if captions is not None:
            _captions(axes[0], chart, lanes, captions, as_text=not os.fspath(path).lower().endswith(".png"))
        if lower:
            axes.append(figure.add_axes((0, 0, 1, (lower - GAP) / height)))
            draw_profiles(axes[1], chart.panels)
        for each in axes:
            _time_axis(each, chart)
        if not chart.scales:
            axes[-1].set_xlabel("Period")


def _heading(figure: Figure, chart: Chart, above: float) -> None:
    """Stands `above` points over the figure, which grows to hold it when it is saved."""
    lines = [part for line in chart.lines for part in textwrap.wrap(line, LINE_COLUMNS)]
    for at, line in enumerate([*reversed(lines), chart.title]):
        is_title = at == len(lines)
        y = 1 + (above + at * LINE_POINTS + 3 * is_title) / 72 / figure.get_figheight()
        figure.text(0, y, line, size=13 if is_title else 9, weight="bold" if is_title else "normal")


def _time_axis(axes: Axes, chart: Chart) -> None:
    end = chart.end
    if chart.scales:
        ticks = fitting(chart.scales, 9)
        axes.set_xticks([tick.period for tick in ticks], [tick.label for tick in ticks])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(12 if end < 10**6 else 7, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlim(-0.01 * end, 1.01 * end)
    axes.grid(axis="x")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)


def _activities(axes: Axes, chart: Chart, lanes: list[int], shared: bool, points: float) -> None:
    """Rows are `points` high."""
    rows = list(zip(lanes, chart.bars, strict=True))
    margin = max(0.5, 3.6 / points)
    axes.set_ylim(max(lanes) + margin, -margin)
    size = min(max(0.5 * points, 3), 7)
    for colour, label in {"marked": chart.marked, "plain": "other activities", **KINDS}.items():
        _bars(axes, [(row, bar) for row, bar in rows if bar.colour == colour], colour, label, size)
    if pauses := [_box(*pause, row, 0.3) for row, bar in rows for pause in bar.pauses]:
        axes.add_collection(PolyCollection(pauses, color=COLOURS["pause"], lw=0, label="pause", zorder=3.5))
    _markers(axes, "pinned", "o", [(bar.start, row) for row, bar in rows if bar.pinned], size)
    if not shared:
        _ties(axes, chart)
        _dates(axes, rows, size)
        _labels(axes, rows, min(0.78 * points, 9))
        _notes(axes, rows, chart.end, min(0.7 * points, 7.5))
    if chart.bound is not None:
        axes.axvline(chart.bound, color=COLOURS["faint"], linestyle="--", linewidth=0.8, label="lower bound")
    axes.tick_params(axis="x", labeltop=bool(chart.scales))  # a long plan's dates are needed at both ends
    legend_above(axes, axes.get_legend_handles_labels()[0], 16 * bool(chart.scales))


def _bars(axes: Axes, rows: Sequence[tuple[int, Bar]], colour: str, label: str, size: float) -> None:
    if not rows:
        return
    half = 0.14 if colour == "summary" else 0.34
    boxes = [_box(bar.start, bar.finish, row, half) for row, bar in rows if bar.finish > bar.start]
    # The outline keeps a bar visible where it is smaller than a pixel.
    order, outline = (3, 1.2) if colour == "marked" else (2, 0.7)
    axes.add_collection(PolyCollection(boxes, color=COLOURS[colour], lw=outline, label=label, zorder=order))
    if milestones := [(bar.start, row) for row, bar in rows if bar.finish == bar.start]:
        axes.plot(*zip(*milestones, strict=True), "D", color=COLOURS[colour], markersize=0.8 * size, zorder=3)


def _box(start: int, finish: int, row: int, half: float) -> list[tuple[float, float]]:
    return [(start, row - half), (finish, row - half), (finish, row + half), (start, row + half)]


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


def _markers(axes: Axes, label: str, shape: str, places: Sequence[tuple[int, int]], size: float) -> None:
    if places:
        periods, rows = zip(*places, strict=True)
        axes.plot(periods, rows, shape, color=COLOURS["ink"], ms=0.8 * size, label=label, zorder=4)


def _dates(axes: Axes, rows: Sequence[tuple[int, Bar]], size: float) -> None:
    _markers(axes, "release", ">", [(b.release, row) for row, b in rows if b.release is not None], size)
    _markers(axes, "deadline", "<", [(b.deadline, row) for row, b in rows if b.deadline is not None], size)
    _markers(axes, "due date", "v", [(b.due, row) for row, b in rows if b.due is not None], size)
    for row, bar in rows:
        if bar.release is not None or bar.deadline is not None:
            window = (bar.release or bar.start, bar.finish if bar.deadline is None else bar.deadline)
            axes.plot(window, (row, row), color=COLOURS["faint"], linewidth=0.5, zorder=1)


def _labels(axes: Axes, rows: Sequence[tuple[int, Bar]], size: float) -> None:
    """As plain texts, which cost a fraction of ticks. An outline is indented from the left."""
    outlined, beside = any(bar.depth for _, bar in rows), axes.get_yaxis_transform()
    widths = (INDENT * bar.depth + width_of(bar.label, size) for _, bar in rows)
    left = max(widths) + 6 if outlined else 4
    for row, bar in rows:
        place = offset_copy(beside, cast(Figure, axes.figure), INDENT * bar.depth - left, 0, "points")
        colour, bold = COLOURS["marked" if bar.marked else "ink"], bar.marked or bar.activity is None
        looks = {
            "size": size,
            "color": colour,
            "weight": "bold" if bold else "normal",
            "va": "center_baseline",
        }
        axes.text(0, row, bar.label, looks, transform=place, ha="left" if outlined else "right")
    axes.set_yticks([])
    axes.hlines([row for row, _ in rows], 0, 1, COLOURS["grid"], lw=0.4, transform=beside, zorder=0)


def _captions(axes: Axes, chart: Chart, lanes: list[int], texts: Sequence[str], as_text: bool) -> None:
    outlines = []
    for row, bar, text in zip(lanes, chart.bars, texts, strict=True):
        place, colour = bar.finish + 0.003 * chart.end, COLOURS["marked" if bar.marked else "ink"]
        sticks_out = place / chart.end + 1.6 * LETTER * len(text) / WIDTH > 1
        if is_plain(text) and not (as_text or sticks_out):
            outlines.append(Caption(place, row, text, colour))
        elif text:
            looks = {"size": CAPTION_POINTS, "color": colour, "va": "center_baseline"}
            axes.text(place, row, text, looks, in_layout=sticks_out)  # measuring is slow
    draw_outlines(axes, outlines, CAPTION_POINTS)
    axes.set_yticks([])
    axes.set_ylabel(f"{len(lanes):,} activities in shared rows", color=COLOURS["faint"])


def _notes(axes: Axes, rows: Sequence[tuple[int, Bar]], end: int, size: float) -> None:
    for row, bar in rows:
        if bar.note:
            place = max(bar.finish, bar.deadline or 0, bar.due or 0) + 0.01 * end
            axes.text(place, row, bar.note, size=size, color=COLOURS["faint"], va="center_baseline")
