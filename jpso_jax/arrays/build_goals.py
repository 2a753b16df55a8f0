"""A project's due dates, weights and cash, as whole numbers of a unit that they share."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from jpso_jax.arrays.sizes import Sizes, columns, padded
from jpso_jax.arrays.tables import NO_DATE, Goals
from jpso_jax.model.limits import MAX_AMOUNT
from jpso_jax.model.objectives import exact
from jpso_jax.model.project import Project


def goals(project: Project, sizes: Sizes) -> Goals:
    activities, n, width = project.activities, sizes.activities, max(sizes.modes, 1)
    weights, weight_unit = _in_parts([w for a in activities for w in (a.weight, a.early_weight)])
    every_mode = ((a, a.modes[m if m < len(a.modes) else 0]) for a in activities for m in range(width))
    cash, cash_unit = _in_parts([activity.cash_in(mode) for activity, mode in every_mode])
    scales = [project.resources[k].scale for k in columns(project)]
    parts, table = math.lcm(*scales), padded(cash.reshape(-1, width), (n, width))
    tables: Any = (
        padded([NO_DATE if a.due is None else a.due for a in activities], (n,), NO_DATE),
        padded(weights[::2], (n,)),
        padded(weights[1::2], (n,)),
        padded([a.release for a in activities], (n,)),
        table if sizes.modes else table[:, 0],
        np.array([parts // scale for scale in scales] + [0] * (sizes.resources - len(scales)), np.float32),
        *map(np.float32, (weight_unit, cash_unit, 1 / parts)),
    )
    return Goals(*tables)


def _in_parts(amounts: Sequence[float]) -> tuple[np.ndarray, float]:
    """Exact, unless decimals would take over nine digits."""
    distinct = {amount: Fraction(exact(amount)) for amount in set(amounts)}
    common = math.lcm(*(value.denominator for value in distinct.values()))
    unit = Fraction(math.gcd(*(int(value * common) for value in distinct.values())) or 1, common)
    unit = max([unit, *(abs(value) / MAX_AMOUNT for value in distinct.values())])
    parts = {amount: round(value / unit) for amount, value in distinct.items()}
    return np.array([parts[amount] for amount in amounts], np.int32), float(unit)
