"""Wilcoxon's signed-rank test, and Holm's correction for making several tests."""

from collections.abc import Sequence


def signed_rank_p(differences: Sequence[float]) -> float:
    """Two-sided. Ties between the two runs are dropped, as Wilcoxon did."""
    if not (unequal := [difference for difference in differences if difference]):
        return 1.0
    from scipy.stats import wilcoxon  # slow to import

    return float(wilcoxon(unequal).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """In the order given. The chance that any of these falls below α by luck is at most α."""
    adjusted, least = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[at] = least = min(max(least, (len(p_values) - rank) * p_values[at]), 1.0)
    return adjusted
