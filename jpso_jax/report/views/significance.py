"""Confidence intervals and paired tests: Student's t, Wilcoxon's signed ranks, and Holm's correction.

SciPy takes longer to import than a report takes to print, so one seed does without it.
"""

import math
from collections.abc import Sequence
from statistics import fmean, stdev


def margin(values: Sequence[float]) -> float | None:
    """Half the width of the mean's 95 % confidence interval."""
    if len(values) < 2:
        return None
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975)) * stdev(values) / math.sqrt(len(values))


def t_test_p(differences: Sequence[float]) -> float | None:
    """Two-sided, for the hypothesis that the mean difference is 0."""
    if len(differences) < 2:
        return None
    from scipy.special import stdtr

    mean, error = fmean(differences), stdev(differences) / math.sqrt(len(differences))
    return float(2 * stdtr(len(differences) - 1, -abs(mean) / error) if error else mean == 0)


def signed_rank_p(differences: Sequence[float]) -> float:
    """Two-sided. Ties between the two runs are dropped, as Wilcoxon did."""
    if not (unequal := [difference for difference in differences if difference]):
        return 1.0
    from scipy.stats import wilcoxon

    return float(wilcoxon(unequal).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """In the order given. The chance that any of these falls below α by luck is at most α."""
    adjusted, least = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[at] = least = min(max(least, (len(p_values) - rank) * p_values[at]), 1.0)
    return adjusted
