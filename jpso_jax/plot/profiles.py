"""Each resource's use against its capacity, as bands under the Gantt chart."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from jpso_jax.plot.chart import COLOURS, Panel
from jpso_jax.plot.figure import legend_above

FILL = 0.8  # of a band; the rest parts it from the next


def profiles_height(panels: Sequence[Panel]) -> float:
    """In inches."""
    return len(panels) * min(max(3 / len(panels), 0.26), 0.7)


def draw_profiles(axes: Axes, panels: Sequence[Panel]) -> None:
    """All bands share one set of axes, since matplotlib takes seconds to lay out 64."""
    floors = range(len(panels) - 1, -1, -1)
    beside = axes.get_yaxis_transform()
    for floor, panel in zip(floors, panels, strict=True):
        _band(axes, panel, floor)
        axes.text(1.008, floor + FILL, f"{panel.top:,}", transform=beside, size=7, va="center")
    roomy = profiles_height(panels) / len(panels) > 0.35
    labels = [panel.label + ("\n" if roomy else ": ") + panel.note for panel in panels]
    axes.set_yticks([floor + FILL / 2 for floor in floors], labels, size=8)
    axes.set_ylim(0, len(panels) - 0.1)
    key = [
        Patch(color=COLOURS["use"], label="in use"),
        Line2D([], [], c=COLOURS["ink"], lw=0.9, label="capacity"),
    ]
    if any(0 in panel.capacity for panel in panels):
        key.append(Patch(color=COLOURS["closed"], label="no capacity"))
    if any(panel.pauses for panel in panels):
        key.append(Patch(color=COLOURS["pause"], label="break"))
    legend_above(axes, key)


def _band(axes: Axes, panel: Panel, floor: int) -> None:
    scale = FILL / max(panel.top, 1)
    # A step holds from its period on, so the last period repeats the last value.
    used, capacity = (floor + scale * np.array([*row, row[-1]]) for row in (panel.used, panel.capacity))
    for low, high, colour in (
        (floor, np.where(capacity == floor, floor + FILL, floor), "closed"),
        (floor, used, "use"),
        (capacity, np.maximum(used, capacity), "marked"),
    ):
        if np.any(high != low):
            axes.fill_between(panel.periods, low, high, step="post", color=COLOURS[colour], lw=0, zorder=2)
    if spans := [(begin, end - begin) for begin, end in panel.pauses]:
        axes.broken_barh(spans, (floor, FILL), color=COLOURS["pause"], lw=0, zorder=2.5)
    # Levels without risers: those of a long calendar would merge, and black out the band.
    changes = np.flatnonzero(np.diff(capacity, prepend=-1))
    begins = np.take(panel.periods, changes)
    axes.hlines(capacity[changes], begins, [*begins[1:], panel.periods[-1]], COLOURS["ink"], lw=0.9, zorder=3)
    axes.axhline(floor, color=COLOURS["faint"], linewidth=0.4)
