from functools import cache

import numpy as np

import jpso_jax as jp
from jpso_jax.model.generating.mixed import mixed_project
from tests.pure.support import ONE_KERNEL


@cache
def mixed():
    """Projects with every constraint, their stack, and keys and modes [projects, 6, n]."""
    projects = [mixed_project(seed) for seed in range(120)]
    arrays, rng = jp.stack(projects, **ONE_KERNEL), np.random.default_rng(2)
    keys = rng.random((len(projects), 6, arrays.size), np.float32)
    keys[:, 0] = keys[:, 0].round()  # ties
    modes = rng.integers(0, np.asarray(arrays.modes.counts)[:, None], keys.shape)
    modes[:, :3] = np.asarray(arrays.default_modes)[:, None]
    return projects, arrays, keys, modes
