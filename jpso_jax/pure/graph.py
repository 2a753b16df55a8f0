"""What a network, or a classic rule, sees of a project."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.arguments import integers
from jpso_jax.arrays.changes import earliest_starts
from jpso_jax.arrays.links import descendant_counts, greedy_list, link_ends, places_by
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.steps import needs
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.tables import in_modes
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.pure.schedules import check_scheme, known_modes

RULES = ("LFT", "LST", "MTS", "GRPW", "MSLK")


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
    return _features(*_checked(arrays, modes))


def priorities(arrays: Arrays, rule: str, modes: ArrayLike | None = None, *, scheme: str = "serial") -> Array:
    """Keys [n] with which `decode` follows a classic priority rule. Ties go by `project.order`.

    Args:
        arrays: One project's.
        rule: LFT or LST for the lowest latest finish or latest start, MTS for the most total successors,
            GRPW for the greatest duration together with the direct successors, or MSLK for the least slack.
        modes: [n]; by default `arrays.default_modes`.
        scheme: The one that `decode` will be given. For the serial scheme, the keys are the list that the
            rule builds from the eligible activities.

    Raises:
        InputError: The rule or the scheme is unknown.
    """
    if not isinstance(rule, str) or rule.upper() not in RULES:
        raise InputError(f"rule must be one of {', '.join(RULES)}, not {rule!r}")
    return _priorities(*_checked(arrays, modes), rule=rule.upper(), scheme=check_scheme(scheme))


def _checked(arrays: Arrays, modes: ArrayLike | None) -> tuple[Arrays, Array]:
    if not check_arrays(arrays).size:
        raise InputError("arrays has no activities")
    chosen = arrays.default_modes if modes is None else integers(modes, "modes", (arrays.size,))
    return replace(arrays, objective=None), chosen


@on_each_device
def _features(arrays: Arrays, given: Array) -> Graph:
    modes, _ = known_modes(arrays, given)
    durations = arrays.durations_in(modes)
    earliest, latest, span = _windows(arrays, durations)
    times = [earliest, earliest + durations, latest, latest + durations, latest - earliest]
    shares = in_modes(needs(arrays), modes).astype(jnp.float32) / jnp.maximum(arrays.peaks, 1)
    columns = [
        _over_most(durations),
        *(time.astype(jnp.float32) / span for time in times),
        _over_most(_over_successors(arrays, jnp.ones_like(durations))),
        descendant_counts(arrays).astype(jnp.float32) / jnp.maximum(arrays.count, 1),
        _over_most(durations * shares.sum(1)),
    ]
    nodes = jnp.where(arrays.real[:, None], jnp.concatenate([jnp.stack(columns, 1), shares], 1), 0)
    senders, receivers = link_ends(arrays)
    linked, gaps = senders < arrays.size, jnp.zeros_like(senders)
    if arrays.lags is not None:
        lags, from_start, to_finish = arrays.lags.lags[0], arrays.lags.from_start[0], arrays.lags.to_finish[0]
        gaps = lags - from_start * durations[senders] - to_finish * durations[receivers]
    if arrays.timed is not None:
        source, target, lags = arrays.timed.arcs.table[0].T[:3]
        senders, receivers, linked = (
            source // 2,
            target // 2,
            jnp.arange(len(lags)) < arrays.timed.arcs.firsts[0, -1],
        )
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


@partial(on_each_device, static=("rule", "scheme"))
def _priorities(arrays: Arrays, given: Array, *, rule: str, scheme: str) -> Array:
    durations = arrays.durations_in(known_modes(arrays, given)[0])
    if rule == "MTS":
        keys = descendant_counts(arrays)
    elif rule == "GRPW":
        keys = durations + _over_successors(arrays, durations)
    else:
        earliest, latest, _ = _windows(arrays, durations)
        keys = -{"LFT": latest + durations, "LST": latest, "MSLK": latest - earliest}[rule]
    if scheme == "parallel":
        return keys
    order = greedy_list(arrays, places_by(arrays, -keys))
    return jnp.zeros_like(keys).at[order].set(-jnp.arange(arrays.size, dtype=jnp.int32))


def _windows(arrays: Arrays, durations: Array) -> tuple[Array, Array, Array]:
    """Without resources: the earliest and latest starts [n], and the makespan that they lead to."""
    fixed, dates, zeros = (
        arrays.modes is None and arrays.dates is None,
        arrays.dates,
        jnp.zeros_like(durations),
    )
    tails, earliest = arrays.network.tails
    if not fixed:
        earliest = earliest_starts(arrays, durations, 0, zeros if dates is None else dates.releases)
    end = (earliest + durations).max()
    if dates is not None:
        due = jnp.minimum(dates.deadlines, jnp.minimum(dates.pins, end) + durations)
        tails = earliest_starts(arrays, durations, 1, jnp.maximum(end - due, 0))
    elif not fixed:
        tails = earliest_starts(arrays, durations, 1, zeros)
    return earliest, end - tails - durations, jnp.maximum(end, 1)


def _over_successors(arrays: Arrays, values: Array) -> Array:
    """[n] the sum of `values` over each activity's links to successors."""
    senders, receivers = link_ends(arrays)
    return jnp.zeros_like(values).at[senders].add(values[receivers], mode="drop")


def _over_most(values: Array) -> Array:
    return values.astype(jnp.float32) / jnp.maximum(values.max().astype(jnp.float32), 1e-30)
