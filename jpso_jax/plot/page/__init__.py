"""A result as one HTML page that fetches nothing."""

import json
from html import escape
from importlib.resources import files
from string import Template

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.result import Result
from jpso_jax.plot import changes, phrases
from jpso_jax.plot.chart import COLOURS, Chart, examine, lay_out
from jpso_jax.plot.page.answer import Answer
from jpso_jax.plot.page.resources import resource_records
from jpso_jax.plot.page.tasks import Tasks
from jpso_jax.plot.page.uses import uses_of
from jpso_jax.plot.page.words import Record
from jpso_jax.plot.summary import summary
from jpso_jax.plot.text import shorten

SCRIPTS = ("draw.js", "views.js", "tell.js", "sheet.js", "interact.js")


def page_of(result: Result) -> str:
    analysis = examine(result)
    chart = lay_out(result, analysis)
    answer, name = Answer(result, analysis, chart), shorten(result.project.name, 200) or "Project"
    opening = list(answer.opening())
    data = {
        "name": name,
        "answer": [section._asdict() for section in opening],
        "notes": [section._asdict() for section in answer.notes()],
        "colours": COLOURS,
        "end": chart.end,
        "scales": chart.scales,
        **dict.fromkeys(("tasks", "bands", "moved", "late", "chain"), ()),
        **(_rows(result, analysis, chart) if analysis else {}),
    }
    return Template(_asset("page.html")).substitute(
        title=escape(f"{name}: {opening[0].heading[0]}"),
        summary=escape(summary(result)),
        colours="".join(f"--{name}:{colour};" for name, colour in COLOURS.items()),
        style=_asset("page.css"),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # no id can close the element
        script="".join(map(_asset, SCRIPTS)),
    )


def notebook_html(result: Result) -> str:
    """The page in a sandbox, and the summary for viewers that drop frames."""
    text = f"<pre>{escape(summary(result))}</pre>"
    if result.starts is None or not (count := len(result.project.activities)):
        return text
    height = 360 + min(28 * count, 440)
    return (
        f'<iframe sandbox="allow-scripts" title="Gantt chart" style="width:100%;height:{height}px;border:0" '
        f'srcdoc="{escape(page_of(result))}"></iframe><details><summary>As text</summary>{text}</details>'
    )


def _asset(name: str) -> str:
    return files(__name__).joinpath("assets", name).read_text("utf-8")


def _rows(result: Result, analysis: Analysis, chart: Chart) -> Record:
    uses = uses_of(analysis, chart)
    tasks, rows = Tasks(analysis, chart, uses), chart.rows
    by_id = {bar.id: row for row, bar in enumerate(chart.bars)}
    chain = analysis.critical_chain if result.starts is not None else ()
    # What a tooltip may call a time: the first day of work after it, and the last before it.
    stints = [one for band in chart.bands for tour in band.tours for one in tour.stints]
    times = {time for band in chart.bands for time in band.periods}
    times |= {one.begin - one.changeover for one in stints} | {time for one in stints for time in one[:2]}
    dated = times if result.project.timeline else ()
    return {
        "tasks": [tasks.record(row) for row in range(len(chart.bars))],
        "bands": resource_records(analysis, chart, uses),
        "moved": [rows[move.activity] for move in changes.moves(result)],
        "late": [by_id[name] for name in tasks.late if name in by_id],
        "chain": list(dict.fromkeys(rows[j] for j in chain if analysis.owners[j] in analysis.tasks)),
        "moments": [(time, *phrases.around(result.project, time, time)) for time in dated],
    }
