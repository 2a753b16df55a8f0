"""Each resource's use, its named units, and the stocks' levels, as bands under the Gantt chart."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jpso_jax.plot.bands import Band, Tour
from jpso_jax.plot.chart import COLOURS, Chart
from jpso_jax.plot.figure import legend_above
from jpso_jax.plot.lettering import Caption, width_of
from jpso_jax.plot.phrases import ID_COLUMNS
from jpso_jax.plot.text import shorten

FILL = 0.8  # of a band; the rest parts it from the next
MOST_BANDS, MOST_TOURS = 64, 64
TOUR_HEIGHT, TOUR_POINTS = 0.22, 6.5  # inches, and the size of its captions
KEY = {
    "plain": "in use",
    "done": "done",
    "alarm": "overload",
    "stock": "in stock",
    "changeover": "changeover",
    "closed": "no capacity",
    "break": "break",
}


def strips(bands: Sequence[Band]) -> list[tuple[Band | Tour, float]]:
    """Those that one picture has room for, each with its height in inches."""
    found, tours = list[tuple[Band | Tour, float]](), 0
    for band in bands[:MOST_BANDS]:
        if band.is_one_unit:
            found.append((band.tours[0]._replace(note=band.note), TOUR_HEIGHT))
            continue
        found.append((band, min(max(3 / len(bands), 0.26), 0.6)))
        found += [(tour, TOUR_HEIGHT) for tour in band.tours[: max(MOST_TOURS - tours, 0)]]
        tours += len(band.tours)
    return found


def left_out(bands: Sequence[Band]) -> Iterator[str]:
    if more := sum(len(band.tours) + (not band.is_one_unit) for band in bands) - len(strips(bands)):
        yield f"Resources and units that are not drawn: {more:,}. The .html page has them all."


def draw_profiles(axes: Axes, chart: Chart, points: float) -> list[Caption]:
    """All share one set of axes, since matplotlib takes seconds to lay out 64. A period is `points` wide."""
    rows, beside, used, captions = strips(chart.bands), axes.get_yaxis_transform(), set[str](), []
    floor = sum(height for _, height in rows)
    axes.set_ylim(0, floor)
    for strip, height in rows:
        floor -= height
        name, middle = shorten(strip.name, ID_COLUMNS), floor + FILL * height / 2
        if isinstance(strip, Band):
            top = _band(axes, strip, floor, FILL * height, used)
            axes.text(1.008, floor + FILL * height, f"{top:,}", transform=beside, size=7, va="center")
        else:
            captions += _tour(axes, chart, strip, floor, points, used)
        name += ("\n" if height > 0.35 else ": ") + strip.note if strip.note else ""
        axes.text(-0.006, middle, name, transform=beside, size=8, ha="right", va="center")
    key: list[Artist] = [Patch(color=COLOURS[one], label=KEY[one]) for one in KEY if one in used]
    if "ink" in used:
        key.insert(1, Line2D([], [], c=COLOURS["ink"], lw=0.9, label="capacity"))
    legend_above(axes, key)
    return captions


def _band(axes: Axes, band: Band, floor: float, height: float, colours: set[str]) -> float:
    """Returns the amount at its top, and adds to the `colours` in use."""
    top = max([*band.used, *band.capacity])  # finished work, which may dwarf these, is cut off there
    # A step holds from its period on, so the last period repeats the last value.
    used, with_done, capacity = (
        floor + height / (top or 1) * np.array([*row, row[-1]]).clip(0, top or 1)
        for row in (band.used, np.add(band.used, band.done or 0), band.capacity or band.used)
    )
    for low, high, colour in (
        (floor, np.where(capacity == floor, floor + height * bool(band.capacity), floor), "closed"),
        (used, with_done, "done"),
        (floor, used, "plain" if band.capacity else "stock"),
        (capacity, np.maximum(used, capacity), "alarm"),
    ):
        if np.any(high != low):
            axes.fill_between(band.periods, low, high, step="post", color=COLOURS[colour], lw=0, zorder=2)
            colours.add(colour)
    _boxes(axes, band.pauses, floor, height, "break", colours)
    if band.capacity:  # levels without risers: those of a long calendar would merge, and black out the band
        changes = np.flatnonzero(np.diff(capacity, prepend=-1))
        begins = np.take(band.periods, changes)
        ends = [*begins[1:], band.periods[-1]]
        axes.hlines(capacity[changes], begins, ends, COLOURS["ink"], lw=0.9, zorder=3)
        colours.add("ink")
    axes.axhline(floor, color=COLOURS["faint"], linewidth=0.4)
    return top


def _tour(
    axes: Axes, chart: Chart, tour: Tour, floor: float, points: float, colours: set[str]
) -> list[Caption]:
    """Returns each task's name, or else its id, where that fits its bar."""
    height, captions = FILL * TOUR_HEIGHT, []
    bars = [(one, chart.bars[chart.rows[one.activity]]) for one in tour.stints if one.activity in chart.rows]
    _boxes(axes, tour.away, floor, height, "closed", colours)
    changeovers = [(one.begin - one.changeover, one.begin) for one in tour.stints if one.changeover]
    _boxes(axes, changeovers, floor + height / 3, height / 3, "changeover", colours)
    for colour in dict.fromkeys(bar.colour for _, bar in bars):
        _boxes(
            axes, [one[:2] for one, bar in bars if bar.colour == colour], floor, height, colour, set(), 0.5
        )
    for (begin, end, *_), bar in bars:
        names = (shorten(text, ID_COLUMNS) for text in (bar.name, bar.id) if text)
        if text := next(
            (one for one in names if width_of(one, TOUR_POINTS) + 3 < (end - begin) * points), ""
        ):
            colour = COLOURS["paper" if bar.marked else "ink"]
            captions.append(Caption(begin + 2 / points, floor + height / 2, text, colour))
    return captions


def _boxes(
    axes: Axes,
    spans: Sequence[tuple[int, int]],
    floor: float,
    height: float,
    colour: str,
    colours: set[str],
    gap: float = 0,
) -> None:
    if spans:
        lengths = [(begin, end - begin) for begin, end in spans]
        axes.broken_barh(lengths, (floor, height), fc=COLOURS[colour], ec="white", lw=gap, zorder=2.5)
        colours.add(colour)
