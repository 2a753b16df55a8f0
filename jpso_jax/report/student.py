"""Student's t: confidence intervals and the paired test."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

import numpy as np


def _within(t: float, freedom: int) -> float:
    """P(|T| < t), by the finite series for whole degrees of freedom (Abramowitz and Stegun 26.7.3, 4)."""
    angle, odd = math.atan(t / math.sqrt(freedom)), freedom % 2
    k = np.arange(2 + odd, freedom - 1, 2)
    series = 1 + float(np.cumprod((k - 1) / k * math.cos(angle) ** 2).sum())
    if not odd:
        return math.sin(angle) * series
    return (angle + (freedom > 1) * math.sin(angle) * math.cos(angle) * series) * 2 / math.pi


def margin(values: Sequence[float]) -> float | None:
    """Half the width of the mean's 95 % confidence interval."""
    if len(values) < 2:
        return None
    low, high = 0.0, 13.0
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if _within(middle, len(values) - 1) < 0.95 else (low, middle)
    return high * stdev(values) / math.sqrt(len(values))


def p_value(differences: Sequence[float]) -> float | None:
    """Two-sided, for the hypothesis that the mean difference is 0."""
    if len(differences) < 2:
        return None
    mean, error = fmean(differences), stdev(differences) / math.sqrt(len(differences))
    if not error:
        return float(mean == 0)
    return max(0.0, 1 - _within(abs(mean) / error, len(differences) - 1))
