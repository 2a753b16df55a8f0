"""Student's t: confidence intervals and the paired test.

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


def p_value(differences: Sequence[float]) -> float | None:
    """Two-sided, for the hypothesis that the mean difference is 0."""
    if len(differences) < 2:
        return None
    from scipy.special import stdtr

    mean, error = fmean(differences), stdev(differences) / math.sqrt(len(differences))
    return float(2 * stdtr(len(differences) - 1, -abs(mean) / error) if error else mean == 0)
