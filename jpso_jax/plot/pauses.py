"""The breaks that a chart shows on a bar or a band."""

from bisect import bisect_right

from jpso_jax.model.network.breaks import WorkingTime
from jpso_jax.model.project import Project

MOST_PAUSES = 300  # more would run together, and are not drawn


def pauses(project: Project, working: WorkingTime, start: int, finish: int) -> list[tuple[int, int]]:
    """Between two times. With dates, nights and lunches are not worth showing."""
    found, timeline = _breaks(working, start, finish) if working.breaks else [], project.timeline
    if not timeline:
        return found
    return [(a, b) for a, b in found if (timeline.start_date(b) - timeline.finish_date(a)).days or not a]


def _breaks(working: WorkingTime, start: int, finish: int) -> list[tuple[int, int]]:
    """Each one makes working periods lag further behind plain ones."""
    indices, found, time = range(working.worked(finish) + 1), list[tuple[int, int]](), start
    while len(found) <= MOST_PAUSES:
        behind = time - (index := working.worked(time))
        index = bisect_right(indices, behind, index, key=lambda i: working.period(i) - i)
        if index + behind >= finish:
            return found
        found.append((index + behind, time := min(working.period(index), finish)))
    return []
