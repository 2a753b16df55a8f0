"""The Gantt chart as one HTML page that fetches nothing."""

import json
from html import escape
from importlib.resources import files
from string import Template

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.result import Result
from jpso_jax.plot.chart import COLOURS, KINDS, Bar, examine, lay_out
from jpso_jax.plot.phrases import ID_COLUMNS, begins, ends, predecessor, waits_for
from jpso_jax.plot.summary import summary
from jpso_jax.plot.text import shorten

DETAIL_COLUMNS, LISTED_AT_MOST, PAUSES_LISTED = 200, 12, 3


def page_of(result: Result) -> str:
    analysis = examine(result)
    chart = lay_out(result, analysis)
    details = [_details(analysis, bar) for bar in chart.bars] if analysis else []
    data = {
        "colours": COLOURS,
        "kinds": KINDS,
        "marked": chart.marked,
        "end": chart.end,
        "bound": chart.bound,
        "bars": [{**bar._asdict(), "details": lines} for bar, lines in zip(chart.bars, details, strict=True)],
        "ties": [tie._asdict() for tie in chart.ties],
        "scales": chart.scales,
        "panels": [panel._asdict() for panel in chart.panels],
    }
    return Template(_asset("page.html")).substitute(
        title=escape(chart.title),
        lines="<br>".join(map(escape, chart.lines)),
        summary=escape(summary(result)),
        colours="".join(f"--{name}:{colour};" for name, colour in COLOURS.items()),
        style=_asset("page.css"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # no id can close the element
        script=_asset("draw.js") + _asset("interact.js"),
    )


def notebook_html(result: Result) -> str:
    """The page in a sandbox, and the summary for viewers that drop frames."""
    text = f"<pre>{escape(summary(result))}</pre>"
    activities, resources = result.project.activities, result.project.resources
    if result.starts is None or not activities:
        return text
    height = 170 + min(24 * len(activities), 480) + min(56 * sum(r.renewable for r in resources), 240)
    return (
        f'<iframe sandbox="allow-scripts" title="Gantt chart" style="width:100%;height:{height}px;border:0" '
        f'srcdoc="{escape(page_of(result))}"></iframe><details><summary>As text</summary>{text}</details>'
    )


def _asset(name: str) -> str:
    return files("jpso_jax.plot").joinpath("assets", name).read_text("utf-8")


def _details(analysis: Analysis, bar: Bar) -> list[str]:
    """What the pointer reveals of a row."""
    times = " to ".join(bar.dates) or f"Start {bar.start}, finish {bar.finish}"
    if (j := bar.activity) is None:
        return [bar.label, times]
    project, mode = analysis.project, analysis.modes[j]
    activity = project.activities[j]
    demands = zip(project.resources, mode.demands, strict=True)
    uses = [
        f"{shorten(resource.id, ID_COLUMNS)} {resource.units(amount)}"
        for resource, amount in demands
        if amount
    ]
    pauses = [f"{begins(project, begin)} to {ends(project, end)}" for begin, end in bar.pauses]
    facts = {
        "Mode": f"{analysis.mode_indices[j] + 1} of {len(activity.modes)}" if activity.modes[1:] else None,
        "Uses": listed(uses, LISTED_AT_MOST),
        "After": listed([predecessor(project, link) for link in activity.predecessors], LISTED_AT_MOST),
        "Release": begins(project, activity.release) if activity.release else None,
        "Deadline": None if activity.deadline is None else ends(project, activity.deadline),
        "Due": None if activity.due is None else ends(project, activity.due),
        "Pinned to": begins(project, activity.start or 0) if bar.pinned else None,
        "Pauses": listed(pauses, PAUSES_LISTED) if activity.pause else "never",
        "Waits for": waits_for(analysis, j),
    }
    return [
        shorten(f"{activity.id}  {activity.name}".rstrip(), DETAIL_COLUMNS),
        times + ("" if bar.dates else f", duration {mode.duration}") + ", done" * (bar.colour == "done"),
        *(f"{name}: {value}" for name, value in facts.items() if value not in (None, "")),
    ]
