"""Fills an activity's places with units. Roles are bits, and a unit has those that it can fill."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER
from jpso_jax.model.limits import MAX_UNITS

RANKS = 2**31 // MAX_UNITS  # a rank and a unit's index share one number, so that `min` finds both


class _Crew(NamedTuple):
    roles: Array  # [units] the bit of each one's role, or 0
    places: Array  # [roles] still to fill
    vacant: Array  # the bits of the roles that have any
    highest: Array  # the last unit's key


def cheapest_crew(ranks: Array, able: Array, places: Array) -> tuple[Array, Array]:
    """Takes units by rising rank, each if one more place can then be filled. Gives them, and the last rank.

    Such sets are a matroid, so no full crew has a lower sum of ranks, nor a lower highest one.
    """
    index, bits = lax.iota(jnp.int32, len(ranks)), 1 << lax.iota(jnp.int32, len(places))
    keys = ranks * MAX_UNITS + index
    versatile = _union(jnp.where(able & able - 1 != 0, able, 0))

    def with_next(crew: _Crew) -> _Crew:
        useful, moves = _with_moves(crew.roles, able, crew.vacant, versatile)
        key = jnp.where((crew.roles == 0) & (able & useful != 0), keys, NEVER).min()
        unit = key & MAX_UNITS - 1
        own = lax.dynamic_index_in_dim(able, unit, keepdims=False, allow_negative_indices=False)
        role = _lowest(jnp.where(own & crew.vacant != 0, own & crew.vacant, own & useful))

        def moved_on(chain: tuple[Array, Array]) -> tuple[Array, Array]:
            roles, role = chain
            mover = jnp.where((crew.roles == role) & (moves != 0), index, 0).max()
            move = lax.dynamic_index_in_dim(moves, mover, keepdims=False, allow_negative_indices=False)
            return jnp.where(index == mover, move, roles), move

        taken = jnp.where(index == unit, role, crew.roles), role
        roles, filled = lax.while_loop(lambda chain: chain[1] & ~crew.vacant != 0, moved_on, taken)
        left = crew.places - (bits == filled)
        # No unit is found only where the tables allow no crew, and then the row is not valid.
        return _Crew(roles, left, jnp.where(key < NEVER, _union(jnp.where(left > 0, bits, 0)), 0), key)

    nobody = _Crew(jnp.zeros_like(able), places, _union(jnp.where(places > 0, bits, 0)), jnp.int32(0))
    crew = lax.while_loop(lambda crew: crew.vacant != 0, with_next, nobody)
    return crew.roles != 0, jnp.where(crew.highest < NEVER, crew.highest // MAX_UNITS, 0)


def _with_moves(roles: Array, able: Array, vacant: Array, versatile: Array) -> tuple[Array, Array]:
    """The roles in which a further unit helps, and for each unit the role to which it would then move on."""

    def widened(search: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        useful, moves, _ = search
        moving = (roles & ~useful != 0) & (able & useful != 0)
        freed = _union(jnp.where(moving, roles, 0))
        return useful | freed, jnp.where(moving, _lowest(able & useful), moves), freed

    begun = vacant, jnp.zeros_like(roles), vacant & versatile
    return lax.while_loop(lambda search: (search[2] != 0) & (versatile & ~search[0] != 0), widened, begun)[:2]


def _union(bits: Array) -> Array:
    return lax.reduce(bits, np.int32(0), lax.bitwise_or, (0,))


def _lowest(bits: Array) -> Array:
    return bits & -bits
