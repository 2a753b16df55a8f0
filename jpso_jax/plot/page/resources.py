"""What the page says of each resource, stock and named unit."""

from collections import defaultdict
from collections.abc import Sequence

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.project import Project
from jpso_jax.model.tasks import planned_activities
from jpso_jax.plot.bands import Band, Tour
from jpso_jax.plot.chart import Chart
from jpso_jax.plot.page.words import LISTED_AT_MOST, TEXT_COLUMNS, Record, Words, filled, length, stretches
from jpso_jax.plot.text import printable, shorten

DRAWN = ("periods", "used", "capacity", "done", "pauses")


def resource_records(analysis: Analysis, chart: Chart) -> list[Record]:
    work = _work(analysis, chart)
    return [_band(analysis, chart, band, work[band.name]) for band in chart.bands]


def _work(analysis: Analysis, chart: Chart) -> dict[str, dict[int, str]]:
    """By a resource's id and a task's row, how much that takes or adds."""
    resources, planned = analysis.project.resources, planned_activities(analysis.project)
    work: dict[str, dict[int, str]] = defaultdict(dict)
    for j, row in chart.rows.items():
        taken = {resources[k].id: resources[k].units(amount) for k, amount in analysis.takes[j].items()}
        for name, units in (dict(planned[j].held) | taken).items():
            work[name][row] = f"{units:,.10g}"
        for k, amount in analysis.made(j).items():
            own = work[resources[k].id]
            own[row] = f"{own[row]}, adds {amount:,}" if row in own else f"adds {amount:,}"
    return work


def _band(analysis: Analysis, chart: Chart, band: Band, work: dict[int, str]) -> Record:
    project, over = analysis.project, band.overloads(band.used)
    was = band.was if band.was != band.used else ()
    holds_back = analysis.bottleneck and analysis.bottleneck[0] == band.resource
    captions = [_caption(project, band, "Now: up to" if was else "Up to", band.used)]
    facts = {
        "Load" if band.capacity else "Level": band.note.capitalize(),
        "Tasks": f"{len(work):,}",
        "Skills": printable(listed(project.resources[band.resource].skills, LISTED_AT_MOST)),
        "Overloaded now": stretches(project, over),
        "Overloaded in the file": stretches(project, band.overloads(band.was)),
    }
    record = {
        "name": shorten(band.name, TEXT_COLUMNS),
        "note": band.note + ", holds the plan back" * bool(holds_back) + ", overloaded" * bool(over),
        "overloaded": bool(over),
        "captions": [_caption(project, band, "In the file: up to", was), *captions] if was else captions,
        "was": was,
        "units": [_unit(project, chart, tour) for tour in band.tours],
        "facts": _as_words(facts),
    }
    return filled(record | {name: getattr(band, name) for name in DRAWN}) | {"work": _by_start(chart, work)}


def _caption(project: Project, band: Band, opening: str, used: Sequence[float]) -> str:
    over = sum(end - begin for begin, end in band.overloads(used))
    return f"{opening} {round(max(used), 2):,.10g}" + f", over for {length(project, over)}" * bool(over)


def _unit(project: Project, chart: Chart, tour: Tour) -> Record:
    stints = [(one.begin, one.end, chart.rows[one.activity], one.changeover) for one in tour.stints]
    work = {row: "1" for _, _, row, _ in stints}
    facts = {"Tasks": f"{len(work):,}", "Away": stretches(project, tour.away)}
    if needed := [one.changeover for one in tour.stints if one.changeover]:
        facts["Changeovers"] = f"{len(needed):,}, which take {length(project, sum(needed))}"
    record = {"name": shorten(tour.name, TEXT_COLUMNS), "away": tour.away, "facts": _as_words(facts)}
    return filled(record) | {"stints": stints, "work": _by_start(chart, work)}


def _as_words(facts: dict[str, str]) -> list[tuple[str, Words]]:
    return [(name, [text]) for name, text in facts.items() if text]


def _by_start(chart: Chart, work: dict[int, str]) -> list[tuple[int, str]]:
    return sorted(work.items(), key=lambda pair: (chart.bars[pair[0]].start, pair[0]))
