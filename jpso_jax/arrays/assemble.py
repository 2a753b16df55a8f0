"""From traced tables to the arrays of a plain project."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.keys import ranks
from jpso_jax.arrays.links import greedy_list
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.tables import Network
from jpso_jax.kernels.rows import LEAST_LINKS, Shape


def assemble(
    durations: Array, demands: Array, capacities: Array, senders: Array, receivers: Array, shape: Shape
) -> Arrays:
    """With the activities in their own order, and no tails yet. Both ends of an unused link are n."""
    n = len(durations)
    ways = _lists(senders, receivers, n, shape.widest), _lists(receivers, senders, n, shape.widest)
    offsets, sources = map(jnp.stack, zip(*ways, strict=True))
    order = jnp.arange(n, dtype=jnp.int32)
    network = Network(jnp.stack([order, order[::-1]]), offsets, sources, jnp.zeros((2, n), jnp.int32))
    return Arrays(durations, demands, capacities, jnp.int32(n), network, shape)


def in_topological_order(arrays: Arrays) -> tuple[Arrays, Array]:
    """With the order that a `Project` would have, and whether the links fit `widest` and form no cycle."""
    if not arrays.size:
        return arrays, jnp.asarray(True)
    own = arrays.network.order[0]
    order = greedy_list(arrays, own)
    sound = (order >= 0).all() & (jnp.diff(arrays.network.offsets) <= arrays.shape.widest).all()
    order = jnp.where(sound, order, own)
    return replace(arrays, network=arrays.network._replace(order=jnp.stack([order, order[::-1]]))), sound


def _lists(sources: Array, targets: Array, n: int, widest: int) -> tuple[Array, Array]:
    """One direction's offsets and sources, as `Network` describes them."""
    counts = jnp.zeros(n, jnp.int32).at[targets].add(1, mode="drop")
    lengths = jnp.maximum(counts, LEAST_LINKS)
    offsets, fillers = jnp.pad(jnp.stack([lengths, lengths - counts]).cumsum(1, jnp.int32), ((0, 0), (1, 0)))
    table = jnp.full(LEAST_LINKS * n + len(sources) + widest, n, jnp.int32)
    return offsets, table.at[ranks(targets) + fillers[targets]].set(sources, unique_indices=True)
