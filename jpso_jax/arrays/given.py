"""A user's starts and modes, held against the arrays that they are for."""

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.pieces import mode_of
from jpso_jax.arrays.tables import INVALID, ProjectTables
from jpso_jax.model.errors import InputError


def check_tables(arrays: object, stacked: bool = False) -> ProjectTables:
    """`check_arrays`, for the objectives, which `Arrays` imports."""
    if not isinstance(arrays, ProjectTables):
        raise InputError(f"arrays must come from to_arrays(project), not be a {type(arrays).__name__}")
    if not stacked and jnp.ndim(arrays.count):
        raise InputError("arrays holds a stack of projects; map over it with jax.vmap")
    return arrays


def given_modes(arrays: ProjectTables, modes: ArrayLike | None) -> Array | None:
    if modes is not None:
        return integers(modes, "modes", (arrays.size,))
    if arrays.modes is not None and arrays.durations.shape[1] > 1:
        raise InputError(
            "modes must be given where activities have several; arrays.default_modes is a choice"
        )
    return None


def given_crews(arrays: ProjectTables, crews: ArrayLike | None) -> Array | None:
    if crews is None:
        return None
    if arrays.no_crews is None:
        raise InputError("crews belong to a project with skills or changeovers")
    return integers(crews, "crews", arrays.no_crews.shape)


def known_modes(arrays: ProjectTables, modes: Array | None) -> tuple[Array | None, Array]:
    """Modes as the kernels take them, and whether all of them exist."""
    modes = jnp.zeros(arrays.size, jnp.int32) if modes is None else modes
    if arrays.pieces is not None:
        assert arrays.modes is not None
        exists = (modes >= 0) & (mode_of(modes) < arrays.modes.counts[arrays.pieces.owners])
        return arrays.fitted(jnp.where(exists, modes, 0)), (exists | ~arrays.real).all()
    exists = (modes >= 0) & (modes < (1 if arrays.modes is None else arrays.modes.counts))
    return None if arrays.modes is None else jnp.where(exists, modes, 0), (exists | ~arrays.real).all()


def are_times(arrays: ProjectTables, starts: Array) -> Array:
    return (((starts >= 0) & (starts < INVALID)) | ~arrays.real).all()


def given_schedule(
    arrays: object, starts: ArrayLike, modes: ArrayLike | None
) -> tuple[Array, Array | None, Array]:
    """The starts and modes as the kernels take them, and whether they are a schedule at all."""
    arrays = check_tables(arrays)
    starts = integers(starts, "starts", (arrays.size,))
    modes, known = known_modes(arrays, given_modes(arrays, modes))
    valid = known & are_times(arrays, starts)
    return jnp.where(valid & arrays.real, starts, 0), modes, valid
