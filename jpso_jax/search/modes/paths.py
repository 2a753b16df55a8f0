"""Longest paths for given durations, ignoring resources. They show where a mode has room."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.kernels.cpu.scalar import as_one_function, count_to, unfused, unsigned


@stored_as("search.modes_paths.Arcs", "filled sources targets lags")
class Arcs(NamedTuple):
    """Both directions as one network, in topological order.

    Node j is activity j forward, node n + j the same backward, and node 2n takes the filler arcs.
    """

    filled: Array  # [] the filler arcs follow this many
    sources: Array
    targets: Array
    lags: Array | None  # [arcs, 3]: the lag, and whether it runs from a start, and to a finish


def sorted_arcs(arrays: Arrays) -> Arcs:
    n = arrays.size
    order, offsets, sources, _ = map(jnp.asarray, arrays.network)
    way, length = jnp.arange(2, dtype=jnp.int32)[:, None], sources.shape[1]
    targets = jnp.zeros((2, length + 1), jnp.int32).at[way, offsets[:, 1:]].add(1).cumsum(1)[:, :-1]
    places = jnp.zeros((2, n + 1), jnp.int32).at[way, order].set(jnp.arange(n, dtype=jnp.int32))
    by_target = jnp.argsort(jnp.where(sources < n, places[way, targets], n).ravel())
    nodes = [jnp.where(sources < n, ends + n * way, 2 * n).ravel()[by_target] for ends in (sources, targets)]
    filled = (sources < n).sum(dtype=jnp.uint32)
    if arrays.lags is None:
        return Arcs(filled, nodes[0], nodes[1], None)
    lags = jnp.stack([arrays.lags.lags, arrays.lags.from_start, arrays.lags.to_finish], -1)
    return Arcs(filled, nodes[0], nodes[1], lags.reshape(-1, 3)[by_target].astype(jnp.float32))


def heads_and_tails(arrays: Arrays, arcs: Arcs, durations: Array, end: Array) -> tuple[Array, Array]:
    """The least time before each activity's start, and from its finish to the project's `end` [B].

    Durations and results are float32 [n, B]. A deadline before `end` lengthens the tails that lead to it.
    """
    heads = tails = jnp.zeros_like(durations)
    if arrays.dates is not None:
        releases, deadlines, pins = (dates.astype(jnp.float32)[:, None] for dates in arrays.dates[:3])
        heads, tails = heads + releases, jnp.maximum(end - jnp.minimum(deadlines, pins + durations), 0)
    spare = jnp.zeros_like(durations[:1])
    starts, lengths = jnp.concatenate([heads, tails, spare]), jnp.concatenate([durations, durations, spare])
    starts = lax.platform_dependent(arcs, lengths, starts, cpu=arc_by_arc, default=all_arcs_at_once)
    return starts[: arrays.size], starts[arrays.size : -1]


def _earliest(start: Array, before: Array, own: Array, lags: Array | None) -> Array:
    """What one arc asks of its target's start. `before` and `own` are the two durations."""
    if lags is None:
        return start + before
    return (
        start
        + lags[..., 0:1]
        + jnp.where(lags[..., 1:2] > 0, 0, before)
        - jnp.where(lags[..., 2:3] > 0, own, 0)
    )


@sequential_vmap
def arc_by_arc(arcs: Arcs, durations: Array, starts: Array) -> Array:
    """One sweep in topological order, as a single function on a CPU."""

    def row(table: Array, index: Array) -> Array:
        return lax.dynamic_index_in_dim(table, unsigned(index), keepdims=False, allow_negative_indices=False)

    def sweep(arcs: Arcs, durations: Array, starts: Array) -> Array:
        def read(arc: Array, starts: Array) -> tuple[Array, Array]:
            i, j, lags = jax.tree.map(lambda table: row(table, arc), arcs[1:])
            earliest = _earliest(row(starts, i), row(durations, i), row(durations, j), lags)
            return unsigned(j), jnp.maximum(row(starts, j), earliest)

        def relax(arc: Array, starts: Array) -> Array:
            j, start = unfused(read, arc, starts)
            return lax.dynamic_update_index_in_dim(starts, start, j, 0, allow_negative_indices=False)

        return count_to(arcs.filled, relax, starts)

    return as_one_function(sweep, arcs, durations, starts)


def all_arcs_at_once(arcs: Arcs, durations: Array, starts: Array) -> Array:
    """As many rounds as the network is deep, which suits an accelerator."""
    _, sources, targets, lags = arcs

    def relax(state: tuple[Array, Array]) -> tuple[Array, Array]:
        old = state[0]
        new = old.at[targets].max(_earliest(old[sources], durations[sources], durations[targets], lags))
        return new, (new > old).any()

    return lax.while_loop(lambda state: state[1], relax, (starts, jnp.asarray(True)))[0]
