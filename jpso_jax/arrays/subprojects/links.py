"""A project's tables of links, cut down to those that have both of their points in a window."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.subprojects.window import Window, first_true, taken
from jpso_jax.arrays.tables import Arcs, Cycles, Lags, Network
from jpso_jax.kernels.rows import LEAST_LINKS

Renumbering = Callable[[Array], tuple[Array, Array]]  # rows in a window's numbers, and which it keeps


class Links:
    """`fit` says whether all tables that were made so far had room for their links."""

    def __init__(self, arrays: Arrays, window: Window, widest: int) -> None:
        self.arrays, self.window, self.widest, self.size = arrays, window, widest, len(window.members)
        own, real = jnp.arange(self.size, dtype=jnp.int32), window.members < arrays.size
        self.count, self.fit = real.sum(dtype=jnp.int32), jnp.asarray(True)
        self.order = jnp.stack([own, jnp.where(real, self.count - 1 - own, own)])
        outside = jnp.full(arrays.size + 1, self.size, jnp.int32)
        self.places = outside.at[window.members].set(jnp.where(real, own, self.size))

    def network(self) -> tuple[Network, Lags | None]:
        """With no tails yet."""
        whole, tails = self.arrays.network, jnp.zeros_like(self.order)
        if (arcs := replace(self.arrays, arcs=None).link_arcs) is None:
            return Network(self.order, *self._sources(whole.offsets, whole.sources), tails), None
        offsets, table = self.arcs(arcs, LEAST_LINKS)
        other, own, lags = jnp.moveaxis(table, -1, 0)
        return Network(self.order, offsets, other // 2, tails), Lags(lags, own // 2, 1 - other % 2, own % 2)

    def arcs(self, whole: Arcs, least: int = 0) -> Arcs:
        filler = jnp.zeros(whole.table.shape[-1], jnp.int32).at[0].set(2 * self.size + 1)

        def one_way(way: Array, firsts: Array, table: Array) -> tuple[Array, Array, Array]:
            return self._lists(firsts, table, partial(self._points, way), least, filler)

        firsts, table, fit = jax.vmap(one_way)(jnp.arange(2, dtype=jnp.int32), *whole)
        self.fit &= fit.all()
        return Arcs(firsts, table)

    def cycles(self, whole: Cycles) -> Cycles:
        own, loose, (doubtful, kept) = self.order[0], self.arcs(whole.loose), self._points(0, whole.doubtful)
        doubtful = taken(doubtful, first_true(kept & whole.doubtful.any(1), loose.table.shape[1]))
        order = jax.vmap(lambda way: taken(way, first_true(way < self.size, self.size)))(
            self.places[whole.order]
        )
        heads = taken(whole.heads, self.window.members, -1)
        heads = jnp.where(own < self.count, (heads[:, None] == heads).argmax(1).astype(jnp.int32), own)
        lists = jnp.where(own < self.count, order, own), *self._sources(whole.offsets, whole.sources)
        return Cycles(
            *lists, loose, doubtful, heads, jnp.maximum(self.window.starts, 0), self.window.makespan
        )

    def _sources(self, offsets: Array, sources: Array) -> tuple[Array, Array]:
        def renumbered(rows: Array) -> tuple[Array, Array]:
            return self.places[rows], self.places[rows] < self.size

        one_way = partial(self._lists, renumbered=renumbered, least=LEAST_LINKS, filler=jnp.int32(self.size))
        offsets, sources, fit = jax.vmap(one_way)(offsets, sources)
        self.fit &= fit.all()
        return offsets, sources

    def _points(self, way: Array | int, rows: Array) -> tuple[Array, Array]:
        """A `Renumbering` of arcs. On the backward clock, starts and finishes have changed places."""
        places, sides = self.places[rows[:, :2] // 2], rows[:, :2] % 2
        inside = jnp.pad(~self.window.cut[::-1], ((0, 0), (0, 1)))
        return rows.at[:, :2].set(2 * places + sides), inside[sides ^ way, places].all(1)

    def _lists(
        self, offsets: Array, table: Array, renumbered: Renumbering, least: int, filler: Array
    ) -> tuple[Array, Array, Array]:
        """One direction's offsets and table, with each list filled up to `least`; and whether they had room.

        Only the members' own lists are read, so that the work does not grow with the project.
        """
        room = self.size * (len(table) // self.arrays.size + LEAST_LINKS)
        longest = max(self.arrays.shape.widest, self.size)  # of the lists, such as that of a last milestone
        read = jnp.arange(min(len(table), 2 * room + longest), dtype=jnp.int32)
        firsts, counts = (taken(values, self.window.members) for values in (offsets[:-1], jnp.diff(offsets)))
        borders = _offsets(counts)
        owners = jnp.zeros_like(read).at[borders[1:]].add(1, mode="drop").cumsum(dtype=jnp.int32)
        rows, kept = renumbered(taken(table, read + taken(firsts - borders[:-1], owners)))
        kept &= owners < self.size

        before = _offsets(kept)
        begins = before.at[borders].get(mode="clip")
        counts = jnp.maximum(jnp.diff(begins), least)
        offsets, length = _offsets(counts), room + self.size
        places = jnp.where(kept, before[:-1] + taken(offsets - begins, owners), length)
        table = jnp.broadcast_to(filler, (length, *filler.shape)).at[places].set(rows, mode="drop")
        fit = (borders[-1] <= len(read)) & (offsets[-1] <= room) & (counts.max() <= self.widest)
        return jnp.minimum(offsets, room), table, fit


def _offsets(counts: Array) -> Array:
    return jnp.pad(counts.cumsum(dtype=jnp.int32), (1, 0))
