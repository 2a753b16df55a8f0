"""Fills an activity's places with units. Roles are bits, and a unit has those that it can fill."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER
from jpso_jax.kernels.cpu.vectors import folded
from jpso_jax.kernels.general.lists import with_entry
from jpso_jax.model.limits import MAX_UNITS

RANKS = 2**31 // MAX_UNITS  # a rank and a unit's index share one number, so that `min` finds both


class _Crew(NamedTuple):
    roles: Array  # [units] the bit of each one's role, or 0
    places: Array  # [roles] still to fill
    vacant: Array  # the bits of the roles that have any
    highest: Array  # the last unit's key


def cheapest_crew(ranks: Array, able: Array, places: Array, alone: bool) -> tuple[Array, Array]:
    """Takes units by rising rank, each if one more place can then be filled. Gives them, and the last rank.

    Such sets are a matroid, so no full crew has a lower sum of ranks, nor a lower highest one.
    """
    index, bits = lax.iota(jnp.int32, len(ranks)), 1 << lax.iota(jnp.int32, len(places))
    fold: Callable[..., Array] = folded if alone else _reduced
    keys = ranks * MAX_UNITS + index
    versatile = fold(lax.bitwise_or, 0, lambda: jnp.where(able & able - 1 != 0, able, 0))

    def with_next(crew: _Crew) -> _Crew:
        useful, moves = _with_moves(crew.roles, able, crew.vacant, versatile, fold)
        key = fold(lax.min, NEVER, lambda: jnp.where((crew.roles == 0) & (able & useful != 0), keys, NEVER))
        unit = key & MAX_UNITS - 1
        own = lax.dynamic_index_in_dim(able, unit, keepdims=False, allow_negative_indices=False)
        role = _lowest(jnp.where(own & crew.vacant != 0, own & crew.vacant, own & useful))

        def moved_on(chain: tuple[Array, Array]) -> tuple[Array, Array]:
            roles, role = chain
            mover = fold(lax.max, 0, lambda: jnp.where((crew.roles == role) & (moves != 0), index, 0))
            move = lax.dynamic_index_in_dim(moves, mover, keepdims=False, allow_negative_indices=False)
            return jnp.where(index == mover, move, roles), move

        taken = jnp.where(index == unit, role, crew.roles), role
        roles, filled = lax.while_loop(lambda chain: chain[1] & ~crew.vacant != 0, moved_on, taken)
        at = lax.population_count(filled - 1)
        left = lax.dynamic_index_in_dim(crew.places, at, keepdims=False, allow_negative_indices=False) - 1
        vacant = jnp.where(left > 0, crew.vacant, crew.vacant & ~filled)
        # No unit is found only where the tables allow no crew, and then the row is not valid.
        return _Crew(roles, with_entry(crew.places, at, left), jnp.where(key < NEVER, vacant, 0), key)

    nobody = _Crew(
        jnp.zeros_like(able),
        places,
        fold(lax.bitwise_or, 0, lambda: jnp.where(places > 0, bits, 0)),
        jnp.int32(0),
    )
    crew = lax.while_loop(lambda crew: crew.vacant != 0, with_next, nobody)
    return crew.roles != 0, jnp.where(crew.highest < NEVER, crew.highest // MAX_UNITS, 0)


def _with_moves(
    roles: Array, able: Array, vacant: Array, versatile: Array, fold: Callable[..., Array]
) -> tuple[Array, Array]:
    """The roles in which a further unit helps, and for each unit the role to which it would then move on."""

    def widened(search: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        useful, moves, _ = search
        moving = (roles & ~useful != 0) & (able & useful != 0)
        freed = fold(lax.bitwise_or, 0, lambda: jnp.where(moving, roles, 0))
        return useful | freed, jnp.where(moving, _lowest(able & useful), moves), freed

    begun = vacant, jnp.zeros_like(roles), vacant & versatile
    return lax.while_loop(lambda search: (search[2] != 0) & (versatile & ~search[0] != 0), widened, begun)[:2]


def _reduced(operation: Callable[[Array, Array], Array], neutral: int, values: Callable[[], Array]) -> Array:
    return lax.reduce(values(), np.int32(neutral), operation, (0,))


def _lowest(bits: Array) -> Array:
    return bits & -bits
