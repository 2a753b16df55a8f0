"""What each capacity of one resource gives."""

from collections.abc import Sequence

from matplotlib.ticker import MaxNLocator

from jpso_jax.formats.files import FilePath
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.result import Result
from jpso_jax.plot.chart import COLOURS
from jpso_jax.plot.figure import picture
from jpso_jax.plot.phrases import ID_COLUMNS, figure, in_words, period_name, reached
from jpso_jax.plot.text import shorten

LABELLED_UP_TO = 12


def draw_sweep(resource: str, results: Sequence[tuple[int, Result]], path: FilePath) -> None:
    """`results` are by rising capacity, and all have a schedule."""
    project, name = results[0][1].project, shorten(resource, ID_COLUMNS)
    title, capacities = f"{shorten(project.name, 60)}: what more of {name} buys", [n for n, _ in results]
    minimised, values = results[0][1].minimised, [result.value or 0 for _, result in results]
    with picture(path, (7, 4.2), [title]) as drawing:
        axes, measure = drawing.add_subplot(), in_words(minimised).capitalize()
        axes.plot(capacities, values, "o-", color=COLOURS["chain"], label="best schedule found", zorder=3)
        if minimised == MAKESPAN:
            measure += f" in {period_name(project)}"
            if (bounds := [result.lower_bound for _, result in results]) != values:
                axes.plot(capacities, bounds, "--", color=COLOURS["plain"], label="lower bound")
            axes.axhline(project.critical_path, color=COLOURS["faint"], linestyle=":", label="critical path")
        for at, (capacity, result) in enumerate(results[: LABELLED_UP_TO * (len(results) <= LABELLED_UP_TO)]):
            if not at or values[at] != values[at - 1]:
                label = reached(result) if minimised == MAKESPAN else figure(values[at])
                axes.annotate(label, (capacity, values[at]), (5, 6), textcoords="offset points", size=8)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set(title=title, xlabel=f"Capacity of {name}", ylabel=measure)
        axes.margins(0.08, 0.12)
        axes.grid()
        axes.legend()
