"""The serial scheme: a list that follows from the keys picks the next activity."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jpso_jax.kernels.general.lists import listed
from jpso_jax.kernels.general.placing import Decoder, Partial
from jpso_jax.kernels.rows import UNPLACED, Placed, Rows

LOWEST, HIGHEST = np.int32(-(2**31)), np.int32(2**31 - 1)


def serial(row: Rows, widest: int) -> Placed:
    """Without cycles, the loops have a fixed length: a limit is applied afterwards."""
    decoder, activities = Decoder(row, widest), _activity_list(row, widest)
    if row.loose is not None:
        return _with_repairs(decoder, activities)

    def place_next(state: tuple[Partial, Array], j: Array) -> tuple[tuple[Partial, Array], Array]:
        partial, latest = state
        start, finish = decoder.fit(partial, (j,), latest)
        return (decoder.take(partial, (j,), start, finish), jnp.maximum(latest, finish)), finish

    _, finishes = lax.scan(place_next, (decoder.empty(), jnp.int32(0)), activities)
    position = lax.iota(jnp.int32, decoder.size)
    stops = _passes_limit(row, activities, finishes) & (position < row.count)
    placed = jnp.where(row.limits < 0, 0, jnp.where(stops, position + 1, row.count).min())
    return Placed(jnp.zeros_like(finishes).at[activities].set(finishes, unique_indices=True), placed)


def _activity_list(row: Rows, widest: int) -> Array:
    """[n], with the padding last."""
    n, order = len(row.keys), row.order[row.backward]

    def raised(keys: Array, j: Array) -> tuple[Array, None]:
        return keys.at[j].max(keys[listed(row.offsets, row.sources, row.backward, j, widest, n)].max()), None

    keys = jnp.append(jnp.where(np.arange(n) < row.count, row.keys, HIGHEST), LOWEST)
    return lax.sort((lax.scan(raised, keys, order)[0][order], order), is_stable=True, num_keys=1)[1]


def _passes_limit(row: Rows, j: Array, finish: Array) -> Array:
    return jnp.asarray(False) if row.tails is None else finish > row.limits - row.tails[row.backward, j]


class _Pass(NamedTuple):
    position: Array
    kept: Array  # those listed before this position have their times
    end: Array
    placed: Array
    partial: Partial
    starts: Array
    finishes: Array
    releases: Array  # as raised by missed arcs
    setbacks: Array  # how often each activity has undone others
    latest: Array  # finish so far


def _with_repairs(decoder: Decoder, activities: Array) -> Placed:
    """Going back begins anew, and gives those before that position the same times. So no kind need undo."""
    row, empty = decoder.row, decoder.empty()
    positions = jnp.append(jnp.argsort(activities).astype(jnp.int32), HIGHEST)

    def place_next(state: _Pass) -> _Pass:
        j, new = activities[state.position], state.position >= state.kept
        start, finish = decoder.fit(state.partial, (j,), state.latest)
        start, finish = jnp.where(new, start, state.starts[j]), jnp.where(new, finish, state.finishes[j])
        starts, position, placed = state.starts.at[j].set(start), state.position + 1, state.placed + new
        end = jnp.where(_passes_limit(row, j, finish), 0, state.end)

        later, times, asked = decoder.asked(j, start, finish)
        missed = new & (positions[later] < position) & (asked > starts[later]) & (times <= row.horizons)
        releases = state.releases.at[later].max(jnp.where(missed, asked, 0), mode="drop")
        back = jnp.where(missed, positions[later], position).min()
        goes = missed.any() & (end > 0) & (state.setbacks[j] < row.repairs)
        goes &= placed - back <= row.repairs * row.count

        anew, taken = empty._replace(earliest=releases), decoder.take(state.partial, (j,), start, finish)
        return _Pass(
            jnp.where(goes, 0, position),
            jnp.where(goes, back, jnp.maximum(state.kept, position)),
            end,
            placed,
            jax.tree.map(lambda anew, taken: jnp.where(goes, anew, taken), anew, taken),
            starts,
            state.finishes.at[j].set(finish),
            releases,
            state.setbacks.at[j].add(goes),
            jnp.maximum(state.latest, finish),
        )

    zero, zeros, end = jnp.int32(0), jnp.zeros_like(activities), jnp.where(row.limits < 0, 0, row.count)
    begun = _Pass(zero, zero, end, zero, empty, zeros, zeros, empty.earliest, zeros, zero)
    ended = lax.while_loop(lambda state: state.position < state.end, place_next, begun)
    return Placed(jnp.where(positions[:-1] < ended.kept, ended.finishes, UNPLACED), ended.placed)
