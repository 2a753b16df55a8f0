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

    windows: ArrayLike  # the scale of their lengths
    rivals: ArrayLike  # the mate is the best of so many
    spacing: ArrayLike  # the scale of that setting


HURRIED = Style(1.05, MOST_RIVALS, 0.55)  # few particles: the budget allows only large gains
USUAL = Style(0.85, 3, 1.25)
PATIENT = Style(0.68, 3, 1.1)  # many particles: short windows keep them diverse, and small gains add up
CONSTRAINED = Style(1.0, 4, 1.0)  # with modes, lags, dates or an objective


def style_for(arrays: Arrays, particles: Array) -> Style:
    if not is_plain(arrays) or arrays.modes is not None:
        return CONSTRAINED
    few, many = particles < FEW * arrays.size, particles >= MANY * max(arrays.size, LEAST_ACTIVITIES)
    hurried, usual, patient = np.array([HURRIED, USUAL, PATIENT], np.float32)
    return Style(*jnp.where(few, hurried, jnp.where(many, patient, usual)))
