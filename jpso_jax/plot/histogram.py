"""Simulated makespans as a histogram, with their quantiles."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike, NDArray

from jpso_jax.formats.files import FilePath
from jpso_jax.model.errors import InputError
from jpso_jax.plot.chart import COLOURS
from jpso_jax.plot.figure import picture
from jpso_jax.plot.text import counted, printable

MOST_BINS = 60
DASHES = ("-", "--", "-.")


def draw_histogram(
    samples: ArrayLike,
    path: FilePath,
    quantiles: Mapping[str, float],
    *,
    planned: float | None = None,
    title: str = "",
) -> None:
    """`quantiles` are named values such as {"P80": 44}; the caller's, so that picture and text agree."""
    values = np.asarray(samples, np.float64).ravel()
    if not values.size or not np.isfinite(values).all():
        raise InputError(f"{path}: a histogram needs at least one sample, and all of them finite")
    counts, edges = np.histogram(values, bin_edges(values))
    marks = [(name, value, "alarm", DASHES[at % 3]) for at, (name, value) in enumerate(quantiles.items())]
    if planned is not None:
        marks.insert(0, ("Planned", planned, "ink", ":"))
    title = printable(title)
    with picture(path, (7, 4), [title]) as figure:
        axes = figure.add_subplot()
        shares = counts / values.size
        axes.bar(edges[:-1], shares, np.diff(edges), align="edge", color=COLOURS["plain"], ec="white", lw=0.5)
        for name, value, colour, dash in marks:
            axes.axvline(value, color=COLOURS[colour], linestyle=dash, label=f"{name}: {value:,.10g}")
        axes.xaxis.set_major_locator(
            MaxNLocator(10 if edges[-1] < 10**4 else 5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
        axes.xaxis.set_major_formatter("{x:,.10g}")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(title=title, xlabel="Makespan", ylabel=f"Share of {counted(values.size, 'scenario')}")
        axes.grid(axis="y")
        if marks:
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=3)


def bin_edges(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """For whole numbers, every bin holds equally many of them: uneven bins would show false peaks."""
    if (values != np.round(values)).any():
        return np.histogram_bin_edges(values, min(MOST_BINS, math.isqrt(values.size)))
    span = int(np.ptp(values)) + 1
    width = math.ceil(span / MOST_BINS)
    return values.min() - 0.5 + width * np.arange(math.ceil(span / width) + 1, dtype=np.float64)
