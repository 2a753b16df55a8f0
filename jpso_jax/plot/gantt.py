"""The Gantt chart as PNG, SVG or PDF."""

import os
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from jpso_jax.formats.files import FilePath
from jpso_jax.model.result import Result
from jpso_jax.plot.axis import fitting
from jpso_jax.plot.bars import MARKED, Bar
from jpso_jax.plot.chart import COLOURS, Chart, examine, lay_out
from jpso_jax.plot.figure import legend_above, picture
from jpso_jax.plot.lanes import share_rows
from jpso_jax.plot.lettering import Caption, draw_captions, width_of
from jpso_jax.plot.profiles import TOUR_POINTS, draw_profiles, left_out, strips
from jpso_jax.plot.text import printable

KINDS = {  # the legend, by colour
    "chain": "critical chain",
    "alarm": "breaks a constraint",
    "plain": "other activities",
    "done": "done",
    "use": "level of effort",
    "summary": "summary",
}
WIDTH, GAP, THINNEST_ROW = 9.0, 0.55, 0.12  # inches
OWN_ROWS_UP_TO = 130  # activities; J120 with its dummies still has a row for each
NAMED_ROWS_UP_TO = 400  # where they have names, which a planner wants to read
MOST_ROWS = 250  # at full height; more are drawn thinner
CAPTION_POINTS = 6.5
LETTER = 0.65 * CAPTION_POINTS / 72  # inches; a digit's width, which is above the average letter's
INDENT = 8  # points
HALF = 0.26  # of a bar's height, in rows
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
    lower = sum(height for _, height in strips(chart.bands)) + GAP if chart.bands and count else 0
    height, as_text = max(upper + lower, 0.1), not os.fspath(path).lower().endswith(".png")
    chart = chart._replace(lines=[*chart.lines, *left_out(chart.bands)])
    texts = [chart.title, *chart.lines, *(printable(band.name) for band in chart.bands)]
    texts += [bar.label + bar.note for bar in chart.bars]
    with picture(path, (WIDTH, height), texts) as figure:
        if not count:
            return _heading(figure, chart, 0)
        axes, points = figure.add_axes((0, lower / height, 1, upper / height)), 72 * upper / row_count
        _time_axis(axes, chart)
        _activities(axes, chart, lanes, shared, points)
        rows = list(zip(lanes, chart.bars, strict=True))
        if captions is None:
            _labels(axes, rows, chart.end, min(0.78 * points, 9), as_text)
            draw_captions(axes, _notes(rows, chart.end), min(0.7 * points, 7.5), as_text)
        else:
            draw_captions(axes, _captions(rows, captions, chart.end), CAPTION_POINTS, as_text)
            axes.set_ylabel(f"{len(lanes):,} activities in shared rows", color=COLOURS["faint"])
        handles, above = axes.get_legend_handles_labels()[0], 16 * bool(chart.scales)
        _heading(figure, chart, 16 + above + 12 * legend_above(axes, handles, above))
        if lower:
            axes = figure.add_axes((0, 0, 1, (lower - GAP) / height))
            _time_axis(axes, chart)
            draw_captions(axes, draw_profiles(axes, chart, _period_width(chart.end)), TOUR_POINTS, as_text)
        if not chart.scales:
            axes.set_xlabel("Period")


def _period_width(end: int) -> float:
    """In points."""
    return 72 * WIDTH / (1.02 * end)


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
    axes.set_yticks([])


def _activities(axes: Axes, chart: Chart, lanes: list[int], shared: bool, points: float) -> None:
    """Rows are `points` high."""
    rows = list(zip(lanes, chart.bars, strict=True))
    margin = max(0.5, 3.6 / points)
    axes.set_ylim(max(lanes) + margin, -margin)
    size = min(max(0.5 * points, 3), 7)
    for colour, label in KINDS.items():
        _bars(axes, [(row, bar) for row, bar in rows if bar.colour == colour], colour, label, size)
    _boxes(
        axes,
        [(*span, row - HALF, row + HALF) for row, bar in rows for span in bar.done],
        "done",
        "",
        order=3.2,
    )
    pauses = [(*pause, row - 0.85 * HALF, row + 0.85 * HALF) for row, bar in rows for pause in bar.pauses]
    _boxes(axes, pauses, "break", "pause", outline=0, order=3.5)
    _markers(axes, "pinned", "o", [(bar.start, row) for row, bar in rows if bar.pinned], size)
    if not shared:
        own = [(max(bar.was[0], 0), bar.was[1], row + 0.34, row + 0.39) for row, bar in rows if bar.was]
        _boxes(axes, own, "was", "in the file", outline=0.5)
        milestones = [(start, (top + bottom) / 2) for start, finish, top, bottom in own if start == finish]
        _markers(axes, "", "D", milestones, 0.6 * size, "was")
        _ties(axes, chart)
        _dates(axes, rows, size)
    if chart.bound is not None:
        axes.axvline(chart.bound, color=COLOURS["faint"], linestyle="--", linewidth=0.8, label="lower bound")
    axes.tick_params(axis="x", labeltop=bool(chart.scales))  # a long plan's dates are needed at both ends


def _bars(axes: Axes, rows: Sequence[tuple[int, Bar]], colour: str, label: str, size: float) -> None:
    half = 0.12 if colour == "summary" else HALF
    spans = ((row, span) for row, bar in rows for span in bar.pieces or [(bar.start, bar.finish)])
    boxes = [(begin, end, row - half, row + half) for row, (begin, end) in spans if end > begin]
    boxes += [(bar.start, bar.finish, row, row) for row, bar in rows if bar.pieces]
    _boxes(axes, boxes, colour, label, *((1.2, 3) if colour in MARKED else ()))
    if milestones := [(bar.start, row) for row, bar in rows if bar.finish == bar.start]:
        axes.plot(*zip(*milestones, strict=True), "D", color=COLOURS[colour], markersize=0.8 * size, zorder=3)


def _boxes(
    axes: Axes,
    boxes: Sequence[Sequence[float]],
    colour: str,
    label: str,
    outline: float = 0.7,
    order: float = 2,
) -> None:
    """Each is (from, to, top, bottom). The outline keeps one visible where it is smaller than a pixel."""
    if corners := [[(a, top), (b, top), (b, bottom), (a, bottom)] for a, b, top, bottom in boxes]:
        axes.add_collection(
            PolyCollection(corners, color=COLOURS[colour], lw=outline, label=label, zorder=order)
        )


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
            colour = COLOURS["chain"]
            axes.add_collection(LineCollection(lines, color=colour, lw=0.9, linestyle=style, label=label))


def _markers(
    axes: Axes,
    label: str,
    shape: str,
    places: Sequence[tuple[float, float]],
    size: float,
    colour: str = "ink",
) -> None:
    if places:
        periods, rows = zip(*places, strict=True)
        axes.plot(periods, rows, shape, color=COLOURS[colour], ms=0.8 * size, label=label, zorder=4)


def _dates(axes: Axes, rows: Sequence[tuple[int, Bar]], size: float) -> None:
    _markers(axes, "release", ">", [(b.release, row) for row, b in rows if b.release is not None], size)
    _markers(axes, "deadline", "<", [(b.deadline, row) for row, b in rows if b.deadline is not None], size)
    for label, late, colour in (("due date", False, "ink"), ("due date, missed", True, "alarm")):
        places = [(b.due, row) for row, b in rows if b.due is not None and b.late == late]
        _markers(axes, label, "v", places, size, colour)
    windows = [
        [(bar.release or bar.start, row), (bar.finish if bar.deadline is None else bar.deadline, row)]
        for row, bar in rows
        if bar.release is not None or bar.deadline is not None
    ]
    axes.add_collection(LineCollection(windows, color=COLOURS["faint"], linewidth=0.5, zorder=1))


def _labels(axes: Axes, rows: Sequence[tuple[int, Bar]], end: int, size: float, as_text: bool) -> None:
    """As captions, which cost a fraction of ticks. An outline is indented from the left."""
    outlined, captions = any(bar.depth for _, bar in rows), []
    widths = [INDENT * bar.depth + width_of(bar.label, size, bar.activity is None) for _, bar in rows]
    widest = max(widths)
    for (row, bar), width in zip(rows, widths, strict=True):
        left = 8 + (widest - INDENT * bar.depth if outlined else width)
        colour = COLOURS["alarm" if bar.late or bar.colour == "alarm" else "ink"]
        place = -0.01 * end - left / _period_width(end)
        captions.append(Caption(place, row, bar.label, colour, bold=bar.activity is None))
    draw_captions(axes, captions, size, as_text)
    beside = axes.get_yaxis_transform()
    axes.hlines([row for row, _ in rows], 0, 1, COLOURS["grid"], lw=0.4, transform=beside, zorder=0)


def _notes(rows: Sequence[tuple[int, Bar]], end: int) -> list[Caption]:
    """In rows of their own: after each bar and its dates."""
    return [
        Caption(
            max(bar.finish, bar.deadline or 0, bar.due or 0) + 0.01 * end, row, bar.note, COLOURS["faint"]
        )
        for row, bar in rows
        if bar.note
    ]


def _captions(rows: Sequence[tuple[int, Bar]], texts: Sequence[str], end: int) -> list[Caption]:
    """In shared rows: right after each bar."""
    captions = []
    for (row, bar), text in zip(rows, texts, strict=True):
        if text:
            colour = "alarm" if bar.late else bar.colour if bar.marked else "ink"
            captions.append(Caption(bar.finish + 0.003 * end, row, text, COLOURS[colour]))
    return captions
