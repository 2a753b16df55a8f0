"""What the page says of each resource, stock and named unit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.project import Project
from jpso_jax.plot import phrases
from jpso_jax.plot.bands import Band, Tour
from jpso_jax.plot.chart import Chart
from jpso_jax.plot.page.uses import Use, Uses
from jpso_jax.plot.page.words import LISTED_AT_MOST, TEXT_COLUMNS, Record, filled, length, quantity, stretches
from jpso_jax.plot.text import printable, shorten

DRAWN = ("periods", "used", "capacity", "done", "pauses")


def resource_records(analysis: Analysis, chart: Chart, uses: Uses) -> list[Record]:
    work: dict[int, dict[int, Use]] = defaultdict(dict)
    for row, own in uses.items():
        for k, use in own.items():
            work[k][row] = use
    return [_band(analysis, chart, band, work[band.resource]) for band in chart.bands]


def _band(analysis: Analysis, chart: Chart, band: Band, work: Mapping[int, Use]) -> Record:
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
    record: Record = {
        "name": shorten(band.name, TEXT_COLUMNS),
        "note": band.note + ", holds the plan back" * bool(holds_back) + ", overloaded" * bool(over),
    }
    if band.is_one_unit:
        return _unit(project, chart, band.tours[0], facts) | record
    record |= {
        "overloaded": bool(over),
        "captions": [_caption(project, band, "In the file: up to", was), *captions] if was else captions,
        "was": was,
        "units": [_unit(project, chart, tour, {}) for tour in band.tours],
        **{name: getattr(band, name) for name in DRAWN},
    }
    return filled(record) | _details(project, chart, facts, work)


def _caption(project: Project, band: Band, opening: str, used: Sequence[float]) -> str:
    if band.done and not any([*band.used, *band.was]):
        return "All done"
    over = sum(end - begin for begin, end in band.overloads(used))
    return f"{opening} {quantity(max(used))}" + f", over for {length(project, over)}" * bool(over)


def _unit(project: Project, chart: Chart, tour: Tour, facts: dict[str, str]) -> Record:
    stints = [(one.begin, one.end, chart.rows[one.activity], one.changeover) for one in tour.stints]
    work = {row: Use(1) for _, _, row, _ in stints}
    facts = facts | {"Tasks": f"{len(work):,}", "Away": stretches(project, tour.away)}
    if needed := [one.changeover for one in tour.stints if one.changeover]:
        takes = "which take" if needed[1:] else "which takes"
        facts["Changeovers"] = f"{len(needed):,}, {takes} {length(project, sum(needed))}"
    record = filled({"name": shorten(tour.name, TEXT_COLUMNS), "away": tour.away})
    return record | {"stints": stints} | _details(project, chart, facts, work)


def _details(project: Project, chart: Chart, facts: dict[str, str], work: Mapping[int, Use]) -> Record:
    """Its facts, and its tasks by start: each one's row, its amount, and any other dates that it has here."""
    rows = sorted(
        work, key=lambda row: (work[row].spans[0][0] if work[row].spans else chart.bars[row].start, row)
    )
    return {
        "facts": [(name, [text]) for name, text in facts.items() if text],
        "work": [(row, _amount(work[row]), *_own_bar(project, work[row])) for row in rows],
    }


def _amount(use: Use) -> str:
    return ", ".join([quantity(use.units)] * bool(use.units) + [f"adds {use.adds:,}"] * bool(use.adds))


def _own_bar(project: Project, use: Use) -> list[Record]:
    if not use.spans:
        return []
    start, finish = use.spans[0][0], use.spans[-1][1]
    bar = {"start": start, "finish": finish, "dates": phrases.around(project, start, finish)}
    return [bar | {"pieces": use.spans} | dict.fromkeys(("was", "moved", "late", "done", "pauses"))]
