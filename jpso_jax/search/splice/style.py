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
MOST_RIVALS = 6


class Style(NamedTuple):
    """Each is a number, or a traced one."""

    windows: ArrayLike = 0.85  # the scale of their lengths
    rivals: ArrayLike = 3  # the mate is the best of so many
    spacing: ArrayLike = 1.25  # the scale of that setting
    tolerance: ArrayLike = 0.8  # likewise
    short_first: ArrayLike = 0.21  # the share of its duration by which an activity yields to others
    heavy_in_drafts: ArrayLike = 3.0  # units by which a whole weight goes further ahead in a draft
    drafting_ends: ArrayLike = 32  # schedules for each particle; a draft takes several passes' time
    lingers: ArrayLike = True  # size and spacing fall as the budget left to the power 1.5, and not 2


USUAL = Style()
# With few particles, the budget allows only large gains.
HURRIED = Style(
    windows=1.2,
    rivals=6,
    spacing=0.65,
    tolerance=0.95,
    short_first=0.16,
    heavy_in_drafts=2.5,
    drafting_ends=1000,
)
# With many, short windows keep them diverse, and small gains add up.
PATIENT = Style(windows=0.68, spacing=1.1, tolerance=0.85, lingers=False)
# With modes, lags, dates or an objective.
CONSTRAINED = Style(windows=1.0, rivals=4, spacing=1.0, tolerance=1.0, short_first=0.17, lingers=False)


def style_for(arrays: Arrays, particles: Array) -> Style:
    if not is_plain(arrays) or arrays.modes is not None:
        return CONSTRAINED
    few, many = particles < FEW * arrays.size, particles >= MANY * max(arrays.size, LEAST_ACTIVITIES)
    hurried, usual, patient = np.array([HURRIED, USUAL, PATIENT], np.float32)
    return Style(*jnp.where(few, hurried, jnp.where(many, patient, usual)))
