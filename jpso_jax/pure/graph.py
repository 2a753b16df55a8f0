"""A project as a graph, for a neural network."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.given import known_modes
from jpso_jax.arrays.links import descendant_counts, link_ends, sum_over_successors, time_windows
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.pure.schedules import with_default_modes


@stored_as("pure.graph.Graph")
class Graph(NamedTuple):
    """A project of n activities and k resources, for a graph network. The padding is 0.

    Attributes:
        nodes: float32 [n, 9 + k]. Column 0 is the duration, over the longest. Columns 1 to 5 are the
            earliest start, earliest finish, latest start, latest finish and slack, over `span`. Then come
            the direct successors, over the most; all successors, over the activities; the work, over the
            most; and each demand, over its resource's peak. Work is the duration times those shares' sum.
        edges: float32 [e, 1] the least time from the sender's finish to the receiver's start, over `span`.
        senders: [e] each link's predecessor. The real links come first.
        receivers: [e] its successor.
        node_mask: [n] false for the padding.
        edge_mask: [e] false for the padding.
        span: The makespan without resources, in periods, and at least 1.
    """

    nodes: Array
    edges: Array
    senders: Array
    receivers: Array
    node_mask: Array
    edge_mask: Array
    span: Array


def features(arrays: Arrays, modes: ArrayLike | None = None) -> Graph:
    """A project as a graph, with features that depend neither on the units nor on the padding.

    A maximal lag is an edge the other way. The times leave out breaks, and edges against `project.order`.

    Args:
        arrays: One project's.
        modes: [n] the modes to describe; by default `arrays.default_modes`.

    Example:
        >>> import jpso_jax as jp
        >>> graph = features(jp.to_arrays(jp.generate(30, resources=4, density=1.5)))
        >>> graph.nodes.shape, int(graph.edge_mask.sum())
        ((30, 13), 45)
    """
    return _features(*with_default_modes(arrays, modes))


@on_each_device
def _features(arrays: Arrays, given: Array) -> Graph:
    modes, _ = known_modes(arrays, given)
    durations = arrays.durations_in(modes)
    earliest, latest, span = time_windows(arrays, durations)
    times = [earliest, earliest + durations, latest, latest + durations, latest - earliest]
    shares = in_modes(arrays.needs, modes).astype(jnp.float32) / jnp.maximum(arrays.peaks, 1)
    columns = [
        _over_most(durations),
        *(time.astype(jnp.float32) / span for time in times),
        _over_most(sum_over_successors(arrays, jnp.ones_like(durations))),
        descendant_counts(arrays).astype(jnp.float32) / jnp.maximum(arrays.count, 1),
        _over_most(durations * shares.sum(1)),
    ]
    nodes = jnp.where(arrays.real[:, None], jnp.concatenate([jnp.stack(columns, 1), shares], 1), 0)
    senders, receivers = link_ends(arrays)
    linked, gaps = senders < arrays.size, jnp.zeros_like(senders)
    if arcs := arrays.link_arcs:
        source, target, lags = arcs.table[0].T[:3]
        senders, receivers = source // 2, target // 2
        linked = (jnp.arange(len(lags)) < arcs.firsts[0, -1]) & (senders < arrays.size)
        gaps = lags - (1 - source % 2) * durations[senders] - target % 2 * durations[receivers]
    room = len(senders) - arrays.shape.widest
    slots = jnp.where(linked, linked.cumsum(dtype=jnp.int32) - 1, room)
    gaps, senders, receivers, linked = (
        jnp.zeros(room, table.dtype).at[slots].set(table, mode="drop")
        for table in (gaps, senders, receivers, linked)
    )
    return Graph(
        nodes, gaps[:, None].astype(jnp.float32) / span, senders, receivers, arrays.real, linked, span
    )


def _over_most(values: Array) -> Array:
    return values.astype(jnp.float32) / jnp.maximum(values.max().astype(jnp.float32), 1e-30)
