"""Dolan and Moré's performance profile, for what was minimised."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from math import inf
from statistics import fmean

from jpso_jax.model.errors import InputError
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.views.summary import deviation, natural

X_LABEL, Y_LABEL = "% over the least {} among these runs", "% of projects within that"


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
    curves = {
        run: [
            (x, 100 * bisect_right(gaps[run], x) / len(best))
            for x in sorted({0.0, widest, *gaps[run]} - {inf})
        ]
        for run in sorted(gaps, key=natural)
    }
    return curves, len(best)
