"""Convergence curves, and Dolan and Moré's performance profile, for what was minimised."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from math import inf
from statistics import fmean

import numpy as np

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.plot.phrases import in_words
from jpso_jax.plot.text import natural
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.views.summary import deviation, grouped, score

AXES = {"schedules": "Schedules a project", "seconds": "Seconds a project"}
X_LABEL, Y_LABEL = "% over the least {} among these runs", "% of projects within that"
_POINTS = 200


def score_label(minimised: str) -> str:
    if minimised == MAKESPAN:
        return "Mean % over the critical path"
    return f"{in_words(minimised).capitalize()}, averaged over the results"


def curves(outcomes: Sequence[Outcome], axis: str) -> dict[str, list[tuple[float, ...]]]:
    """A curve for each set and run. It starts where every project has a schedule, so the mean is of all.

    A point is (effort, mean). If several seeds all have the same projects, the least and the greatest of
    their own means follow.
    """
    found = {}
    drawn = (o for o in outcomes if None not in (score(o, o.value), getattr(o, axis)))
    for (name, run), members in grouped(drawn).items():
        histories = [_history(outcome, axis) for outcome in members]
        first = max(history[0][0] for history in histories)
        last = max(first, *(getattr(outcome, axis) for outcome in members), *(h[-1][0] for h in histories))
        efforts = np.unique(np.geomspace(first or last / _POINTS or 1, last or 1, _POINTS))
        efforts = efforts[efforts >= first]
        totals = {outcome.seed: np.zeros(len(efforts)) for outcome in members}
        for outcome, history in zip(members, histories, strict=True):
            scores = np.array([score(outcome, value) for _, value in history])
            totals[outcome.seed] += scores[np.searchsorted([x for x, _ in history], efforts, "right") - 1]
        by_seed, projects = np.array([*totals.values()]), len({outcome.file for outcome in members})
        columns = [efforts, by_seed.sum(0) / len(members)]
        if len(totals) > 1 and len(members) == len(totals) * projects:
            columns += [by_seed.min(0) / projects, by_seed.max(0) / projects]
        found[f"{name}, {run}"] = list(map(tuple, np.transpose(columns).tolist()))
    return found


def _history(outcome: Outcome, axis: str) -> list[tuple[float, float]]:
    """(effort, value), ending at the result."""
    column = list(AXES).index(axis)
    points = [(point[column], point[2]) for point in outcome.history or ()]
    points.sort(key=lambda point: (point[0], -point[1]))
    if not points or points[-1][1] != outcome.value:
        points.append((max([getattr(outcome, axis), *(effort for effort, _ in points)]), outcome.value))
    return points


def profiles(outcomes: Sequence[Outcome]) -> tuple[dict[str, list[tuple[float, float]]], int]:
    """A curve for each run, and the number of projects: those that all runs tried, and one solved.

    A project counts with its mean over the seeds, and is never reached if one of them found no schedule.
    """
    found: dict[str, dict[tuple[str, str], list[float]]] = defaultdict(lambda: defaultdict(list))
    for outcome in outcomes:
        found[outcome.run][outcome.project].append(inf if outcome.value is None else outcome.value)
    means = {run: {key: fmean(values) for key, values in own.items()} for run, own in found.items()}
    common = set.intersection(*map(set, means.values()))
    best = {key: least for key in common if (least := min(own[key] for own in means.values())) < inf}
    if len(means) < 2 or not best:
        raise InputError("nothing to profile: that takes two runs or more, with a solved project in common")
    gaps = {run: sorted(deviation(own[key], best[key]) for key in best) for run, own in means.items()}
    widest = max(gap for own in gaps.values() for gap in own if gap < inf) or 1.0
    steps = {
        run: [
            (x, 100 * bisect_right(gaps[run], x) / len(best))
            for x in sorted({0.0, widest, *gaps[run]} - {inf})
        ]
        for run in sorted(gaps, key=natural)
    }
    return steps, len(best)
