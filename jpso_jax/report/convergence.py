"""The mean deviation from the critical path, as the effort for each project grows."""

from collections.abc import Sequence

import numpy as np

from jpso_jax.report.outcomes import Outcome
from jpso_jax.report.summary import deviation, grouped

AXES = {"schedules": "Schedules a project", "seconds": "Seconds a project"}
_POINTS = 200


def curves(outcomes: Sequence[Outcome], axis: str) -> dict[str, list[tuple[float, float]]]:
    """A curve for each set and run. It starts where every project has a schedule, so the mean is of all."""
    found = {}
    drawn = (o for o in outcomes if None not in (o.makespan, o.critical_path, getattr(o, axis)))
    for (name, run), members in grouped(drawn).items():
        histories = [_history(outcome, axis) for outcome in members]
        first = max(history[0][0] for history in histories)
        last = max(first, *(getattr(outcome, axis) for outcome in members), *(h[-1][0] for h in histories))
        efforts = np.unique(np.geomspace(first or last / _POINTS or 1, last or 1, _POINTS))
        efforts = efforts[efforts >= first]
        total = np.zeros(len(efforts))
        for outcome, history in zip(members, histories, strict=True):
            deviations = np.array(
                [deviation(makespan, outcome.critical_path or 0) for _, makespan in history]
            )
            total += deviations[np.searchsorted([effort for effort, _ in history], efforts, "right") - 1]
        found[f"{name}, {run}"] = list(zip(efforts.tolist(), (total / len(members)).tolist(), strict=True))
    return found


def _history(outcome: Outcome, axis: str) -> list[tuple[float, float]]:
    """(effort, makespan), ending at the result."""
    column = list(AXES).index(axis)
    points = [(point[column], point[2]) for point in outcome.history or ()]
    points.sort(key=lambda point: (point[0], -point[1]))
    if not points or points[-1][1] != outcome.makespan:
        points.append((max([getattr(outcome, axis), *(effort for effort, _ in points)]), outcome.makespan))
    return points
