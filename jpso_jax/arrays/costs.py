"""One int32 that ranks schedules: lower is better.

Schedules that meet every constraint come first, by makespan or by the objective. Those that
miss dates, budgets or stocks follow, by how much. Rows with no schedule come last.
"""

from functools import partial, reduce

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.keys import rising_order
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import ordinal

INFEASIBLE = 0x7F800001  # just above the bits of float32's infinity
WORST = 2**31 - 1


def lateness(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    """[..., n] by how many periods each activity misses its dates or the calendar's end."""
    if arrays.dates is None:
        return jnp.maximum(-starts, 0)
    releases, deadlines, pins = arrays.dates[:3]
    latest = jnp.minimum(jnp.minimum(deadlines, arrays.horizon) - arrays.spans(starts, modes), pins)
    return jnp.maximum(jnp.maximum(starts - latest, releases - starts), 0)


def missed_periods(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    """[..., any] by how many periods work that cannot pause does so, loose arcs are missed, and empty last
    pieces lie apart.
    """
    spans, missed = arrays.spans(starts, modes), [starts[..., :0]]
    if arrays.breaks is not None:
        missed.append(arrays.breaks.unbroken * (spans - arrays.durations_in(modes)))
    if arrays.cycles is not None:
        source, target, lag, *calendar = arrays.cycles.doubtful.T
        times = jnp.stack([starts, starts + spans], -1).reshape(*starts.shape[:-1], -1)
        first, second = (jnp.take(times, points, -1, mode="clip") for points in (source, target))
        asked = (
            arrays.breaks.clock(*calendar).after(first, lag) if arrays.breaks and calendar else first + lag
        )
        missed.append(jnp.where(asked > second, asked - second, 0))
    if (pieces := arrays.pieces) is not None:
        missed.append(pieces.held * (spans == 0) * (starts - (starts + spans)[..., pieces.firsts]))
    return jnp.concatenate(missed, -1)


def overspending(arrays: Arrays, modes: Array) -> Array:
    """[..., b] float32: by how much each budget is exceeded."""
    assert arrays.modes is not None
    return excess(in_modes(arrays.modes.costs, modes), arrays.modes.budgets, axis=-2)


def shortages(arrays: Arrays, starts: Array, modes: Array | None) -> Array:
    """[2 n s] how far below 0 each stock is after each start and finish of one schedule."""
    modes = jnp.zeros_like(starts) if modes is None else modes
    takes, gives = (in_modes(table, modes) for table in arrays.stocks[:2])
    moments = jnp.concatenate(
        [starts + arrays.spans(starts, None if arrays.modes is None else modes), starts]
    )
    order = rising_order(moments)
    changes = jnp.concatenate([gives, -takes])[order]
    return jnp.where(
        changes < 0, jnp.maximum(-arrays.stocks.opening - changes.cumsum(0, jnp.int32), 0), 0
    ).ravel()


def excess(amounts: Array, limit: Array | int, axis: int) -> Array:
    """float32: how far a sum is above `limit`. It is exact in two halves, and so the same in any order."""
    high = (amounts >> 15).sum(axis, dtype=jnp.int32) - (limit >> 15)
    low = (amounts & 0x7FFF).sum(axis, dtype=jnp.int32) - (limit & 0x7FFF)
    high, low = high + (low >> 15), low & 0x7FFF
    return jnp.where(high < 0, 0, high.astype(jnp.float32) * 2**15 + low.astype(jnp.float32))


def cost(arrays: Arrays, starts: Array, modes: Array | None, makespan: Array) -> Array:
    """[B], for starts [B, n] that keep to the precedences and the renewable resources."""
    value = makespan
    if arrays.objective is not None:
        value = jax.vmap(partial(arrays.objective.cost, arrays))(starts, modes, makespan)
    missed = []
    if arrays.anchored:
        missed.append(excess(lateness(arrays, starts, modes), 0, axis=-1))
    if modes is not None and arrays.modes is not None and arrays.modes.budgets.size:
        missed.append(reduce(jnp.add, overspending(arrays, modes).T))  # in a fixed order
    if arrays.arcs is not None or arrays.pieces is not None:
        missed.append(excess(missed_periods(arrays, starts, modes), 0, axis=-1))
    if arrays.stocks is not None:
        missed.append(excess(jax.vmap(partial(shortages, arrays))(starts, modes), 0, axis=-1))
    if not missed:
        return value
    total = sum(missed[1:], missed[0])
    return jnp.where(total > 0, INFEASIBLE + (ordinal(total) >> 8), value)


def violation(costs: Array) -> Array:
    """float32: by how much schedules of these costs miss their dates and budgets."""
    bits = jnp.where((costs >= INFEASIBLE) & (costs < WORST), costs - INFEASIBLE << 8, 0)
    return lax.bitcast_convert_type(bits, jnp.float32)
