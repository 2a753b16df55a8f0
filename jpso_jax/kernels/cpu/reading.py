"""Scalar reads of one row's tables, for the CPU kernels."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.cpu.scalar import U, get, line, span, unfused, unsigned
from jpso_jax.kernels.rows import DIRECTED, LEAST_LINKS, Rows
from jpso_jax.kernels.working import Pattern, WorkingClock

T = TypeVar("T")
CHUNK = 6


class Cursor(NamedTuple):
    """One row's number of activities and its limit."""

    length: Array
    limit: Array
    first: Rows  # where the row begins in each flattened table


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
        return at._replace(first=at.first._replace(offsets=offsets, sources=sources))

    def _cursor(self, row: Array) -> Cursor:
        way = unsigned(get(self.flat.backward, row))
        places: dict[str, Any] = {
            name: line(table, row, self.rows, way if name in DIRECTED else None)
            for name, table in self.shaped._asdict().items()
            if isinstance(table, Array)
        }
        first = Rows(**places)
        return Cursor(unsigned(get(self.flat.count, first.count)), get(self.flat.limits, row), first)

    def read(self, at: Cursor, table: str, index: Array | int = 0) -> Array:
        return get(getattr(self.flat, table), getattr(at.first, table) + jnp.uint32(index))

    def activity(self, at: Cursor, j: Array) -> tuple[Array, Array]:
        """Its duration, and its packed demands, or where their list begins."""
        if (lists := self.shaped.demanded) is not None:
            return self.read(at, "durations", j), at.first.demanded + j * U(2 * lists.shape[2])
        words = self.shaped.demands.shape[-1]
        return self.read(at, "durations", j), span(self.flat.demands, at.first.demands + j * U(words), words)

    def arc(self, at: Cursor, table: str, arc: Array) -> list[Array]:
        """The other point, the own one, the lag, and maybe a calendar."""
        width = getattr(self.shaped, table).shape[-1]
        return [self.read(at, table, arc * width + column) for column in range(width)]

    def clock(self, at: Cursor, calendar: Array) -> WorkingClock:
        fields = len(Pattern._fields)
        pattern = Pattern(*(self.read(at, "patterns", calendar * fields + field) for field in range(fields)))
        backward, anchor = self.read(at, "backward") > 0, self.read(at, "anchors")
        return WorkingClock(pattern, partial(self.read, at, "stretches"), backward, anchor)

    def after(self, at: Cursor, time: Array, lag: Array, *calendar: Array) -> Array:
        """For the last columns of an arc."""
        return self.clock(at, *calendar).after(time, lag) if calendar else time + lag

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
                total = visit(total, unsigned(get(self.flat.sources, at.first.sources + arc)), arc)
            return total

        if self.widest == LEAST_LINKS:
            sources = unsigned(span(self.flat.sources, at.first.sources + j * U(LEAST_LINKS), LEAST_LINKS))
            for link in range(LEAST_LINKS):
                total = visit(
                    total, lax.index_in_dim(sources, link, keepdims=False), j * U(LEAST_LINKS) + U(link)
                )
            return total
        first, end = (unsigned(get(self.flat.offsets, at.first.offsets + j + U(side))) for side in (0, 1))
        if known is not None:
            first = lax.select(known, end, first)

        def chunk(state: tuple[Array, T]) -> tuple[Array, T]:
            arc, total = state
            return arc + U(CHUNK), steps([lax.min(arc + U(link), end - U(1)) for link in range(CHUNK)], total)

        return lax.while_loop(lambda state: state[0] < end, chunk, (first, total))[1]
