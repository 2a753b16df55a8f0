"""What each row has of each resource, for a task's details and for a resource's list of tasks."""

from collections import defaultdict
from dataclasses import dataclass, field

from jpso_jax.formats.plans.calendars import merged
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.tasks import task_finishes
from jpso_jax.plot.chart import Chart


@dataclass
class Use:
    """It has `spans` only if those are not the task's own. `roles` have the numbers of named units."""

    units: float = 0
    adds: int = 0
    spans: list[tuple[int, int]] = field(default_factory=list)
    roles: dict[str, list[int]] = field(default_factory=dict)


Uses = dict[int, dict[int, Use]]  # by row and by resource


def uses_of(analysis: Analysis, chart: Chart) -> Uses:
    resources = analysis.project.resources
    uses: Uses = {row: defaultdict(Use) for row in range(len(chart.bars))}
    held = {one.id: one.held for rows in (analysis.project.outline, analysis.planned) for one in rows}
    for row, bar in enumerate(chart.bars):
        for k, amount in analysis.amounts(held[bar.id]).items():
            uses[row][k].units = amount / resources[k].scale
    at_once: dict[tuple[int, int], list[tuple[int, int, float]]] = defaultdict(list)
    for j, at in chart.rows.items():
        for k in analysis.takes[j]:
            at_once[at, k].append((analysis.starts[j], analysis.finishes[j], analysis.asked(j, k)))
        for k, amount in analysis.made(j).items():
            uses[at][k].adds = amount
        for name, number, role in sorted(analysis.units[j]) if analysis.units else ():
            numbers = uses[at][analysis.resource_index[name]].roles.setdefault(role, [])
            numbers += [number] * (number not in numbers)
    finishes = task_finishes(analysis.project, analysis.finishes)
    for (at, k), work in at_once.items():
        most = max(sum(n for a, b, n in work if a == start or a < start < b) for start, _, _ in work)
        uses[at][k].units, spans = most / resources[k].scale, list(merged(one[:2] for one in work))
        bar = chart.bars[at]
        if bar.activity is not None and spans != [(analysis.starts[bar.activity], finishes[bar.activity])]:
            uses[at][k].spans = spans
    return {row: {k: own[k] for k in sorted(own) if analysis.known_as(k) == k} for row, own in uses.items()}
