"""One int32 that ranks schedules: lower is better.

Schedules that meet every constraint come first, by makespan or by the user's objective. Those that
miss dates or budgets follow, by how much. Rows with no schedule come last.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.arrays import Arrays, in_modes

INFEASIBLE = 0x7F800001  # just above the bits of float32's infinity
WORST = 2**31 - 1


def ordinal(values: Array) -> Array:
    """Floats as int32 in the same order. NaN counts as infinity."""
    values = lax.stop_gradient(values).astype(jnp.float32)
    bits = lax.bitcast_convert_type(jnp.where(jnp.isnan(values), jnp.inf, values), jnp.int32)
    return jnp.where(bits < 0, -(bits & np.int32(WORST)), bits)


def lateness(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    """[..., n] by how many periods each activity misses its dates or the calendar's end."""
    if arrays.dates is None:
        return jnp.zeros_like(starts)
    releases, deadlines, pins = arrays.dates[:3]
    latest = jnp.minimum(jnp.minimum(deadlines, arrays.horizon) - arrays.durations_in(modes), pins)
    return jnp.maximum(jnp.maximum(starts - latest, releases - starts), 0)


def overspending(arrays: Arrays, modes: Array) -> Array:
    """[..., b] float32: by how much each budget is exceeded. Sums of costs may not fit 32 bits."""
    assert arrays.modes is not None
    costs, budgets = in_modes(arrays.modes.costs, modes), arrays.modes.budgets
    high = (costs >> 15).sum(-2, dtype=jnp.int32) - (budgets >> 15)
    low = (costs & 0x7FFF).sum(-2, dtype=jnp.int32) - (budgets & 0x7FFF)
    high, low = high + (low >> 15), low & 0x7FFF
    return jnp.where(high < 0, 0, high.astype(jnp.float32) * 2**15 + low.astype(jnp.float32))


def cost(arrays: Arrays, starts: Array, modes: Array | None, makespan: Array) -> Array:
    """[B], for starts [B, n] that keep to the precedences and the renewable resources."""
    value = makespan
    if arrays.objective is not None:
        value = ordinal(
            jax.vmap(lambda starts, modes: arrays.objective(arrays, starts, modes))(starts, modes)
        )
    missed = []
    if arrays.dates is not None:
        missed.append(lateness(arrays, starts, modes).astype(jnp.float32).sum(-1))
    if modes is not None and arrays.modes is not None and arrays.modes.budgets.size:
        missed.append(overspending(arrays, modes).sum(-1))
    if not missed:
        return value
    total = sum(missed[1:], missed[0])
    return jnp.where(total > 0, INFEASIBLE + (ordinal(total) >> 8), value)
