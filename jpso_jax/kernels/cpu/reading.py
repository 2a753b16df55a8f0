"""Scalar reads of one row's tables, for the CPU kernels."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
from jax import Array, lax

from jpso_jax.kernels.cpu.scalar import U, get, line, span, unfused, unsigned
from jpso_jax.kernels.rows import LEAST_LINKS, Rows

T = TypeVar("T")
CHUNK = 6


class Cursor(NamedTuple):
    """One row's number of activities and limit, and where it begins in each flattened table."""

    length: Array
    limit: Array
    keys: Array
    order: Array
    offsets: Array
    sources: Array
    durations: Array
    demands: Array
    capacities: Array
    times: Array
    releases: Array
    gaps: Array
    tails: Array
    in_order: Array


class Tables:
    """`shaped` is the rows as given, and `flat` the same with one axis a table."""

    def __init__(self, rows: Rows, widest: int) -> None:
        self.shaped, self.widest = rows, widest
        self.rows, self.size = rows.keys.shape
        self.flat = jax.tree.map(lambda table: lax.reshape(table, (table.size,)), rows)

    def cursor(self, row: Array) -> Cursor:
        return unfused(self._cursor, row)

    def cursors(self, rows: Array) -> Cursor:
        return unfused(jax.vmap(self._cursor), rows)

    def turned(self, row: Array, at: Cursor) -> Cursor:
        """With the other direction's network, whose predecessors are the row's successors."""
        way = U(1) - unsigned(get(self.flat.backward, row))
        offsets, sources = (line(t, row, self.rows, way) for t in (self.shaped.offsets, self.shaped.sources))
        return at._replace(offsets=offsets, sources=sources)

    def _cursor(self, row: Array) -> Cursor:
        way = unsigned(get(self.flat.backward, row))
        directed = ("order", "offsets", "sources", "gaps", "tails")
        tables = ((name, getattr(self.shaped, name)) for name in Cursor._fields[2:])
        return Cursor(
            unsigned(get(self.flat.count, line(self.shaped.count, row, self.rows))),
            get(self.flat.limits, row),
            *(
                row if table is None else line(table, row, self.rows, way if name in directed else None)
                for name, table in tables
            ),
        )

    def over_predecessors(
        self,
        at: Cursor,
        j: Array,
        visit: Callable[[T, Array, Array], T],
        total: T,
        known: Array | None = None,
    ) -> T:
        """Folds `visit(total, predecessor, arc)`, which must bear repeats and the filler index n.

        Where `known` holds, the total has seen them before, and a long list is cut short.
        """

        def steps(arcs: list[Array], total: T) -> T:
            for arc in arcs:
                total = visit(total, unsigned(get(self.flat.sources, at.sources + arc)), arc)
            return total

        if self.widest == LEAST_LINKS:
            sources = unsigned(span(self.flat.sources, at.sources + j * U(LEAST_LINKS), LEAST_LINKS))
            for link in range(LEAST_LINKS):
                total = visit(
                    total, lax.index_in_dim(sources, link, keepdims=False), j * U(LEAST_LINKS) + U(link)
                )
            return total
        first, end = (unsigned(get(self.flat.offsets, at.offsets + j + U(side))) for side in (0, 1))
        if known is not None:
            first = lax.select(known, end, first)

        def chunk(state: tuple[Array, T]) -> tuple[Array, T]:
            arc, total = state
            return arc + U(CHUNK), steps([lax.min(arc + U(link), end - U(1)) for link in range(CHUNK)], total)

        return lax.while_loop(lambda state: state[0] < end, chunk, (first, total))[1]
