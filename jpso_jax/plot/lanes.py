"""Rows that bars share, so that a large project fits one picture with its activities still named."""

import heapq
from collections.abc import Iterator, Sequence

from wcwidth import wcswidth

from jpso_jax.plot.bars import Bar


def share_rows(bars: Sequence[Bar], letter: float, most: int) -> tuple[list[int], list[str]]:
    """Each bar's row, and the caption after it: the fullest captions that fit in `most` rows, if any do.

    `letter` is the width of a letter in periods. Marked bars get the top rows to themselves.
    """
    for captions in _captions(bars):
        rows = [0] * len(bars)
        ends = [
            bar.finish + letter * (wcswidth(text) + 2 if text else 0.5)
            for bar, text in zip(bars, captions, strict=True)
        ]
        top = 0
        for marked in (True, False):
            group = [at for at, bar in enumerate(bars) if bar.marked == marked]
            lanes = _first_fit([(bars[at].start, ends[at]) for at in group])
            for at, lane in zip(group, lanes, strict=True):
                rows[at] = top + lane
            top += max(lanes, default=-2) + 2  # an empty row parts the groups
        if max(rows) < most:
            break
    return rows, captions


def _captions(bars: Sequence[Bar]) -> Iterator[list[str]]:
    yield [", ".join(filter(None, (bar.label, bar.note, *_dates(bar)))) for bar in bars]
    yield [bar.label for bar in bars]
    yield [bar.id for bar in bars]
    yield [bar.id if bar.marked else "" for bar in bars]
    yield [""] * len(bars)


def _dates(bar: Bar) -> list[str]:
    """In words, since a marker in a shared row could belong to any bar."""
    if bar.dates:
        return []
    dates = {"release": bar.release, "deadline": bar.deadline, "due": bar.due}
    return [f"{name} {period}" for name, period in dates.items() if period is not None]


def _first_fit(spans: Sequence[tuple[float, float]]) -> list[int]:
    """The lowest free lane for each span. Spans come by rising start, so no packing needs fewer lanes."""
    lanes: list[int] = []
    free: list[int] = []
    busy: list[tuple[float, int]] = []
    for start, end in spans:
        while busy and busy[0][0] <= start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lanes.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (end, lanes[-1]))
    return lanes
