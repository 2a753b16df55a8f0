"""Quality against effort, one curve a run."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from matplotlib.artist import Artist
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from jpso_jax.formats.files import FilePath
from jpso_jax.model.errors import InputError
from jpso_jax.plot.figure import picture
from jpso_jax.plot.text import printable, shorten

# Okabe and Ito's colours, which colour-blind readers can tell apart. Seven colours by four dashes.
CURVE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", "-.", ":")
LABEL_COLUMNS = 72


def draw_convergence(
    curves: Mapping[str, Sequence[tuple[float, ...]]],
    path: FilePath,
    *,
    x_label: str = "Schedules",
    y_label: str = "Makespan",
    title: str = "",
    steps: bool = True,
) -> None:
    """Each curve is (effort, quality) points. With `steps`, a value holds until the next point.

    Points that go on with the worst and the best seed's quality, in either order, give a band.
    """
    drawn = [
        (shorten(label, LABEL_COLUMNS), sorted(points)) for label, points in curves.items() if len(points)
    ]
    if not drawn:
        raise InputError(f"{path}: there are no points to plot")
    efforts = [x for _, points in drawn for x, *_ in points]
    labels, captions = [label for label, _ in drawn], [printable(text) for text in (title, x_label, y_label)]
    with picture(path, (7, 4.2), labels + captions) as figure:
        axes, lines = figure.add_subplot(), list[Artist]()
        for (_, points), colour, dash in zip(drawn, cycle(CURVE_COLOURS), cycle(DASHES)):
            style = "steps-post" if steps else "default"
            x, y, *band = zip(*points, strict=True)
            (line,) = axes.plot(x, y, c=colour, ls=dash, drawstyle=style, marker="o", ms=4)
            if band:
                axes.fill_between(
                    x, band[0], band[1], step="post" if steps else None, color=colour, alpha=0.18, lw=0
                )
            line.set_markevery([len(points) - 1] if steps else None)
            lines.append(line)
        if 0 < 10 * min(efforts) < max(efforts):
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if max(efforts) < 300 * min(efforts) else (1,))
            )
            axes.xaxis.set_minor_formatter(NullFormatter())
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:,.10g}")
        axes.set(title=captions[0], xlabel=captions[1], ylabel=captions[2])
        axes.grid()
        if any(points[0][2:] for _, points in drawn):
            lines, labels = [*lines, Patch(color="black", alpha=0.18, lw=0)], [*labels, "best to worst seed"]
        axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=3)
