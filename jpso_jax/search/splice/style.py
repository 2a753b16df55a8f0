"""How boldly the swarm searches. It follows from the project's kind, and from its size beside the swarm's."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.project import Arrays
from jpso_jax.search.splice.traits import is_plain

FEW, MANY = 1 / 3, 1.5  # particles for each activity
LEAST_ACTIVITIES = 128  # a smaller project counts as this many, where MANY is concerned


class Style(NamedTuple):
    """Each is a number, or a traced one."""

    windows: ArrayLike  # the scale of their lengths
    rivals: ArrayLike  # the mate is the best of so many
    spacing: ArrayLike  # the scale of that setting
    tolerance: ArrayLike  # likewise
    short_first: ArrayLike  # the share of its duration by which an activity yields to others
    lingers: ArrayLike  # whether size and spacing fall as the budget left to the power 1.5, and not 2


# With few particles, the budget allows only large gains.
HURRIED = Style(windows=1.05, rivals=6, spacing=0.55, tolerance=0.95, short_first=0.21, lingers=True)
USUAL = Style(windows=0.85, rivals=3, spacing=1.25, tolerance=0.8, short_first=0.21, lingers=True)
# With many, short windows keep them diverse, and small gains add up.
PATIENT = Style(windows=0.68, rivals=3, spacing=1.1, tolerance=0.85, short_first=0.21, lingers=False)
# With modes, lags, dates or an objective.
CONSTRAINED = Style(windows=1.0, rivals=4, spacing=1.0, tolerance=1.0, short_first=0.17, lingers=False)
MOST_RIVALS = 6


def style_for(arrays: Arrays, particles: Array) -> Style:
    if not is_plain(arrays) or arrays.modes is not None:
        return CONSTRAINED
    few, many = particles < FEW * arrays.size, particles >= MANY * max(arrays.size, LEAST_ACTIVITIES)
    hurried, usual, patient = np.array([HURRIED, USUAL, PATIENT], np.float32)
    return Style(*jnp.where(few, hurried, jnp.where(many, patient, usual)))
