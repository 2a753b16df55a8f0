"""Walks over the network of traced arrays."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.arrays.changes import earliest_starts
from jpso_jax.arrays.keys import ranks
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.general.lists import link_counts, listed


def successors(arrays: Arrays, activity: Array) -> Array:
    """[widest] filled up with n."""
    network = arrays.network
    return listed(network.offsets, network.sources, 1, activity, arrays.shape.widest, arrays.size)


def predecessor_counts(arrays: Arrays) -> Array:
    """[n] the links that reach each activity."""
    return link_counts(arrays.network.offsets[0], arrays.network.sources[0])


def link_ends(arrays: Arrays) -> tuple[Array, Array]:
    """The predecessor and the successor at each place of the forward table. A filler's predecessor is n."""
    offsets, sources = arrays.network.offsets[0], arrays.network.sources[0]
    return sources, jnp.zeros_like(sources).at[offsets[1:-1]].set(1).cumsum(dtype=jnp.int32)


def sum_over_successors(arrays: Arrays, values: Array) -> Array:
    """[n] the sum of `values` over each activity's links to successors."""
    senders, receivers = link_ends(arrays)
    return jnp.zeros_like(values).at[senders].add(values[receivers], mode="drop")


def time_windows(arrays: Arrays, durations: Array) -> tuple[Array, Array, Array]:
    """Without resources: the earliest and latest starts [n], and the makespan that they lead to."""
    dates, zeros = arrays.dates, jnp.zeros_like(durations)
    tails, earliest = arrays.network.tails  # these hold unless there are modes or dates
    if arrays.modes is not None or dates is not None:
        earliest = earliest_starts(arrays, durations, 0, zeros if dates is None else dates.releases)
    end = (earliest + durations).max()
    if dates is not None:
        due = jnp.minimum(dates.deadlines, jnp.minimum(dates.pins, end) + durations)
        tails = earliest_starts(arrays, durations, 1, jnp.maximum(end - due, 0))
    elif arrays.modes is not None:
        tails = earliest_starts(arrays, durations, 1, zeros)
    return earliest, end - tails - durations, jnp.maximum(end, 1)


def places_by(arrays: Arrays, keys: Array) -> Array:
    """[n] each activity's place by rising key, with ties in the project's order."""
    order = arrays.network.order[0]
    return jnp.zeros_like(order).at[order].set(ranks(keys[order]))


def greedy_list(arrays: Arrays, places: Array) -> Array:
    """[n] always the first by `places` whose predecessors are listed; -1 where a cycle stops that."""

    def take(waiting: Array, _: None) -> tuple[Array, Array]:
        j = lax.argmin(jnp.where(waiting == 0, places, arrays.size), 0, jnp.int32)
        left = waiting.at[jnp.append(successors(arrays, j), j)].add(-1, mode="drop")
        return left, jnp.where(waiting[j] == 0, j, -1)

    return lax.scan(take, predecessor_counts(arrays), length=arrays.size)[1]


def descendant_counts(arrays: Arrays) -> Array:
    """[n] direct and indirect successors."""
    n = arrays.size
    index = jnp.arange(n + 1, dtype=jnp.uint32)[:, None]
    own_word = (index // 32 == jnp.arange(-(-n // 32), dtype=jnp.uint32)) & (index < n)

    def visit(reached: Array, j: Array) -> tuple[Array, None]:
        theirs = lax.reduce(reached[successors(arrays, j)], np.uint32(0), lax.bitwise_or, (0,))
        return reached.at[j].set(reached[j] | theirs), None

    # Sets of bits, in which an activity reaches itself.
    reached, _ = lax.scan(visit, own_word.astype(jnp.uint32) << index % 32, arrays.network.order[1])
    return lax.population_count(reached[:n]).sum(1, dtype=jnp.int32) - 1
