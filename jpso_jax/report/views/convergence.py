"""The mean score of what was minimised, as the effort for each project grows."""

from collections.abc import Sequence

import numpy as np

from jpso_jax.model.result import MAKESPAN
from jpso_jax.plot.phrases import in_words
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.views.summary import grouped, score

AXES = {"schedules": "Schedules a project", "seconds": "Seconds a project"}
_POINTS = 200


def score_label(minimised: str) -> str:
    if minimised == MAKESPAN:
        return "Mean % over the critical path"
    return f"{in_words(minimised).capitalize()}, averaged over the results"


def curves(outcomes: Sequence[Outcome], axis: str) -> dict[str, list[tuple[float, float]]]:
    """A curve for each set and run. It starts where every project has a schedule, so the mean is of all."""
    found = {}
    drawn = (o for o in outcomes if None not in (score(o, o.value), getattr(o, axis)))
    for (name, run), members in grouped(drawn).items():
        histories = [_history(outcome, axis) for outcome in members]
        first = max(history[0][0] for history in histories)
        last = max(first, *(getattr(outcome, axis) for outcome in members), *(h[-1][0] for h in histories))
        efforts = np.unique(np.geomspace(first or last / _POINTS or 1, last or 1, _POINTS))
        efforts = efforts[efforts >= first]
        total = np.zeros(len(efforts))
        for outcome, history in zip(members, histories, strict=True):
            scores = np.array([score(outcome, value) for _, value in history])
            total += scores[np.searchsorted([effort for effort, _ in history], efforts, "right") - 1]
        found[f"{name}, {run}"] = list(zip(efforts.tolist(), (total / len(members)).tolist(), strict=True))
    return found


def _history(outcome: Outcome, axis: str) -> list[tuple[float, float]]:
    """(effort, value), ending at the result."""
    column = list(AXES).index(axis)
    points = [(point[column], point[2]) for point in outcome.history or ()]
    points.sort(key=lambda point: (point[0], -point[1]))
    if not points or points[-1][1] != outcome.value:
        points.append((max([getattr(outcome, axis), *(effort for effort, _ in points)]), outcome.value))
    return points
