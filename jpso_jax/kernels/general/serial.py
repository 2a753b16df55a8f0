"""The serial scheme: a list picks the next activity."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.bits import NEVER, as_flags
from jpso_jax.kernels.general.lists import with_entry
from jpso_jax.kernels.general.placing import Decoder, Partial, Slot
from jpso_jax.kernels.rows import UNPLACED, Placed, Rows


def serial(row: Rows, widest: int, alone: bool) -> Placed:
    """`row.keys` is the list. A row that is not `alone` goes on to its end in step with the others."""
    decoder, end = Decoder(row, widest, alone, row.pooled), jnp.where(row.limits < 0, 0, row.count)
    if row.loose is not None:
        return _with_repairs(decoder, end)

    def place_next(
        state: tuple[Array, Array, Partial, Array, Array],
    ) -> tuple[Array, Array, Partial, Array, Array]:
        position, end, partial, finishes, latest = state
        slot = decoder.fit(partial, (j := row.keys[position],), latest)
        end = jnp.where(_passes_limit(row, j, slot.finish), jnp.minimum(position + 1, end), end)
        finishes, latest = with_entry(finishes, j, slot.finish), jnp.maximum(latest, slot.finish)
        return position + 1, end, decoder.take(partial, (j,), slot), finishes, latest

    begun = jnp.int32(0), end, decoder.empty(), jnp.zeros_like(row.keys), jnp.int32(0)
    _, end, partial, finishes, _ = lax.while_loop(
        lambda state: state[0] < (state[1] if alone else decoder.size), place_next, begun
    )
    return Placed(finishes, end, partial.crews)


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
    crews: Array  # when it last went back
    releases: Array  # as raised by missed arcs
    setbacks: Array  # how often each activity has undone others
    latest: Array  # finish so far


def _with_repairs(decoder: Decoder, end: Array) -> Placed:
    """Going back begins anew, and gives those before that position the same times. So no kind need undo."""
    row, empty = decoder.row, decoder.empty()
    zero, zeros, index = jnp.int32(0), jnp.zeros_like(row.keys), lax.iota(jnp.int32, decoder.size)
    positions = jnp.append(decoder.raised(zeros, row.keys, index), NEVER)

    def place_next(state: _Pass) -> _Pass:
        j, new = row.keys[state.position], state.position >= state.kept
        crew = None if decoder.named is None else as_flags(state.crews[decoder.named.owner(j)])
        old = Slot(state.starts[j], state.finishes[j], crew)
        slot = jax.tree.map(
            lambda a, b: jnp.where(new, a, b), decoder.fit(state.partial, (j,), state.latest), old
        )
        starts, position, placed = (
            with_entry(state.starts, j, slot.start),
            state.position + 1,
            state.placed + new,
        )
        end = jnp.where(_passes_limit(row, j, slot.finish), 0, state.end)

        later, times, asked = decoder.asked(j, slot.start, slot.finish)
        missed = new & (positions[later] < position) & (asked > starts[later]) & (times <= row.horizons)
        releases = decoder.raised(state.releases, later, jnp.where(missed, asked, 0))
        back = jnp.where(missed, positions[later], position).min()
        goes = missed.any() & (end > 0) & (state.setbacks[j] < row.repairs)
        goes &= placed - back <= row.repairs * row.count

        anew, taken = (
            (empty._replace(earliest=releases), state.partial.crews),
            decoder.take(state.partial, (j,), slot),
        )
        partial, crews = jax.tree.map(lambda a, b: jnp.where(goes, a, b), anew, (taken, state.crews))
        return _Pass(
            jnp.where(goes, 0, position),
            jnp.where(goes, back, jnp.maximum(state.kept, position)),
            end,
            placed,
            partial,
            starts,
            with_entry(state.finishes, j, slot.finish),
            crews,
            releases,
            with_entry(state.setbacks, j, state.setbacks[j] + goes),
            jnp.maximum(state.latest, slot.finish),
        )

    begun = _Pass(zero, zero, end, zero, empty, zeros, zeros, empty.crews, empty.earliest, zeros, zero)
    ended = lax.while_loop(lambda state: state.position < state.end, place_next, begun)
    finishes = jnp.where(positions[:-1] < ended.kept, ended.finishes, UNPLACED)
    return Placed(finishes, ended.placed, ended.partial.crews)
