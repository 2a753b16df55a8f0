"""In a shop, only a move of a critical operation can shorten a schedule. This picks a promising one.

A schedule's two passes have given each operation's head and tail. A move is rated by the longest path
through the operations that it shifts, as if no other head or tail changed (Balas and Vazacopoulos 1998).
That is only a guess, and places nothing: the next passes try the move.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.bits import as_float, halved, lowest_index
from jpso_jax.kernels.floats import times
from jpso_jax.kernels.rows import LEAST_LINKS
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.particles import rows_at

CANDIDATES = 32  # critical operations, at most, whose moves are rated
REACH = 6  # operations that one may jump on its machine
BLUR = 0.1  # in units: the width of the noise on a rating
NO_MOVE = np.float32(2**40)


class Shop(NamedTuple):
    """Operation n stands for none, and machine k likewise."""

    machines: Array  # [n], or [n, m] with modes
    links: Array  # [2, LEAST_LINKS, n] the predecessors, on each direction's clock
    modes: Array  # [n, k + 1] the shortest mode on each machine
    durations: Array  # [n, k + 1] in that mode, or 0 if there is none
    families: Array  # [n]; all 0 without changeovers
    matrices: Array  # [k + 1] as in `Units`, or -1 for a machine that needs none
    changeovers: Array | None  # as in `Units`

    @classmethod
    def of(cls, arrays: Arrays) -> "Shop":
        k, held = len(arrays.capacities), arrays.needs > 0
        machines = jnp.where(held, np.arange(k, dtype=np.int32), k).min(-1)
        places = arrays.network.offsets[:, None, :-1] + np.arange(LEAST_LINKS, dtype=np.int32)[:, None]
        there = jnp.pad(held.reshape(arrays.size, -1, k), ((0, 0), (0, 0), (0, 1)))
        lengths = jnp.where(there, arrays.durations.reshape(arrays.size, -1, 1), 2**31 - 1)
        families, matrices, changeovers = jnp.zeros(arrays.size, jnp.int32), jnp.full(k + 1, -1), None
        if (units := arrays.units) is not None:
            own = jnp.where(units.able > 0, units.matrices, -1).max(-1, keepdims=True)
            families, matrices = units.families, jnp.where(there, own, -1).max((0, 1))
            changeovers = units.changeovers
        return cls(
            machines,
            jax.vmap(rows_at)(arrays.network.sources, places),
            jax.lax.argmin(lengths, 1, jnp.int32),
            jnp.where(there.any(1), lengths.min(1), 0),
            families,
            matrices,
            changeovers,
        )

    def changeover(self, way: int, machine: Array, first: Array, then: Array) -> Array | int:
        """Between two families, on the clock of `way`."""
        if self.changeovers is None:
            return 0
        matrix = self.matrices[machine]
        return jnp.where(matrix < 0, 0, self.changeovers[way, then, matrix + first])


class Move(NamedTuple):
    keys: Array  # [n] for a pass in the direction `backward`
    backward: Array
    modes: Array | None
    touched: Array  # [n] the operation, and those that it jumps


class _Queues(NamedTuple):
    """The operations in the order of their machines and starts. Tables [2, n] are on each clock."""

    operations: Array
    machines: Array
    durations: Array
    families: Array
    tabu: Array
    finishes: Array  # [2, n] the earliest; on one clock they are the other's tails, with the duration
    ready: Array  # [2, n] when the predecessors have finished


def best_move(
    noise: Noise,
    arrays: Arrays,
    shop: Shop,
    unit: Array,
    finishes: Array,
    last: Array,
    modes: Array | None,
    tabu: Array,
) -> Move:
    """For one schedule, from its passes' `finishes` [2, n]. The one in direction `last` gives the order."""
    n, makespan = arrays.size, finishes[last].max()
    durations, machines = arrays.durations_in(modes), in_modes(shop.machines, modes)
    order = _by_machine(machines, jnp.where(last, makespan - finishes[1], finishes[0]), makespan, shop)
    ready = jax.vmap(rows_at)(jnp.pad(finishes, ((0, 0), (0, 1))), shop.links).max(1)
    queues = _Queues(
        order, *(table[..., order] for table in (machines, durations, shop.families, tabu, finishes, ready))
    )
    critical = queues.finishes.sum(0, jnp.int32) - queues.durations >= makespan
    places, found = _some(noise, critical & (queues.machines < len(arrays.capacities)))

    def blurred(ratings: Array) -> Array:
        return jnp.where(found, ratings + times(noise.uniform(ratings.shape), BLUR, unit), NO_MOVE).ravel()

    ratings = blurred(jnp.stack([_jumps(queues, places, shop, way, makespan) for way in (0, 1)]))
    jumps = len(ratings)
    if modes is not None:
        transfers, targets = _transfers(queues, places, shop, makespan)
        ratings = jnp.concatenate([ratings, blurred(transfers)])
    best, _ = lowest_index(ratings)
    wanted, place = ratings[best] < NO_MOVE, places[best % CANDIDATES]
    way, distance = jnp.divmod(best % jumps // CANDIDATES, REACH)
    moved, passed = order[place], order[place + (1 - 2 * way) * (distance + 1)]
    # Latest starts leave the operation's successors where they are, behind its new place.
    keys, key = -2 * finishes[1 - way], -2 * finishes[1 - way, passed] + 1
    between = (finishes[last] - finishes[last, moved] > 0) != (finishes[last] - finishes[last, passed] > 0)
    own = np.arange(n) == moved
    touched = (machines == machines[moved]) & between | (np.arange(n) == passed)
    if modes is not None:
        transfer, (machine, start) = best >= jumps, targets[:, best % CANDIDATES]
        keys, key = jnp.where(transfer, 2 * finishes[0], keys), jnp.where(transfer, 2 * start + 1, key)
        modes = jnp.where(own & transfer & wanted, shop.modes[moved, machine], modes)
        way, touched = jnp.where(transfer, 0, way), touched & ~transfer
    return Move(jnp.where(own & wanted, key, keys), way > 0, modes, (own | touched) & wanted)


def _by_machine(machines: Array, times: Array, makespan: Array, shop: Shop) -> Array:
    """One number for each sorts fastest. Times that it has no room for are coarsened."""
    index_bits = (len(machines) - 1).bit_length()
    time_bits = 31 - index_bits - (shop.modes.shape[1] - 1).bit_length()
    times = halved(times, jnp.maximum(32 - jax.lax.clz(makespan) - time_bits, 0))
    packed = (machines << time_bits | times) << index_bits | np.arange(len(machines), dtype=np.int32)
    return jnp.sort(packed, stable=False) & (1 << index_bits) - 1


def _some(noise: Noise, flags: Array) -> tuple[Array, Array]:
    """[CANDIDATES] random places with a flag, and whether each was found. Neighbours never compete."""
    draws = jnp.where(flags, -1 - noise.uniform(flags.shape), 0)
    rows, found = lowest_index(jnp.pad(draws, (0, -len(flags) % CANDIDATES)).reshape(-1, CANDIDATES))
    return jnp.where(found, CANDIDATES * rows + np.arange(CANDIDATES, dtype=np.int32), 0), found


def _jumps(queues: _Queues, places: Array, shop: Shop, way: int, makespan: Array) -> Array:
    """[REACH, CANDIDATES] ratings for jumping the next 1, 2, ... operations, on the clock of `way`.

    A block is a run of critical operations on one machine. Without changeovers, only a jump from its start or
    to its end can gain.
    """
    around = places + (1 - 2 * way) * np.arange(-1, REACH + 2, dtype=np.int32)[:, None]
    at = jnp.clip(around, 0, len(queues.machines) - 1)
    same = (at == around) & (queues.machines[at] == queues.machines[places])
    heads, tails = (jnp.where(same, queues.finishes[one][at], 0) for one in (way, 1 - way))
    before, after = queues.ready[way][at], queues.ready[1 - way][at]
    durations, tabu = queues.durations[at], queues.tabu[at]
    critical = same & (heads + tails - durations >= makespan)
    families = jnp.where(same, queues.families[at], 0)

    def between(first: int | slice, then: int | slice) -> Array | int:
        return shop.changeover(way, queues.machines[places], families[first], families[then])

    joined = (
        critical[:-1]
        & critical[1:]
        & (heads[:-1] + between(np.s_[:-1], np.s_[1:]) >= (heads - durations)[1:])
    )
    finish, longest, possible, ratings = heads[0], jnp.int32(0), jnp.asarray(True), []
    for i in range(2, REACH + 2):
        possible &= joined[i - 1] & (tails[i] > after[1])  # else its successor might have to go first
        finish = jnp.maximum(finish + between(i - 1 if i > 2 else 0, i), before[i]) + durations[i]
        longest = jnp.maximum(longest, finish + after[i])
        own = jnp.maximum(finish + between(i, 1), before[1]) + durations[1]
        own += jnp.maximum(after[1], between(1, i + 1) + tails[i + 1])
        rating = as_float(jnp.maximum(longest, own)) + as_float(makespan * (tabu[1] & tabu[i]))
        futile = joined[0] & joined[i] & (shop.changeovers is None)
        ratings.append(jnp.where(possible & ~futile, rating, NO_MOVE))
    return jnp.stack(ratings)


def _transfers(queues: _Queues, places: Array, shop: Shop, makespan: Array) -> tuple[Array, Array]:
    """[CANDIDATES] ratings for the best place on another machine; and [2, CANDIDATES] that, and the start."""
    k = shop.durations.shape[1] - 1
    # A place is behind an operation, or at the front of a machine, which may be empty.
    follows = jnp.append(queues.machines[1:] == queues.machines[:-1], False)
    fronts = (queues.machines == np.arange(k)[:, None]) & ~jnp.roll(follows, 1)

    def of_next(values: Array) -> Array:
        return jnp.append(jnp.where(follows, jnp.roll(values, -1), 0), jnp.where(fronts, values, 0).max(1))[
            :, None
        ]

    machines = jnp.append(queues.machines, np.arange(k, dtype=np.int32))
    heads = jnp.pad(queues.finishes[0], (0, k))
    own, others = queues.families[places], jnp.pad(queues.families, (0, k))[:, None]
    ready = heads[:, None] + shop.changeover(0, machines[:, None], others, own)
    tails = of_next(queues.finishes[1]) + shop.changeover(0, machines[:, None], own, of_next(queues.families))
    durations = rows_at(shop.durations[queues.operations[places]].T, machines)
    before, after = queues.ready[:, places]
    lengths = jnp.maximum(ready, before) + durations + jnp.maximum(tails, after)
    possible = (durations > 0) & (machines[:, None] != queues.machines[places])
    ratings = jnp.where(possible, as_float(lengths) + as_float(makespan * queues.tabu[places]), NO_MOVE)
    best, _ = lowest_index(ratings)
    return ratings[best, np.arange(CANDIDATES)], jnp.stack([machines[best], jnp.maximum(heads[best], before)])
