"""Between a project's schedules and its arrays', in which pieces are activities and crews are bits."""

from typing import Any

import numpy as np

from jpso_jax.arrays.pieces import length_of, mode_of, with_lengths
from jpso_jax.kernels.bits import WORD, as_flags
from jpso_jax.model.constraints.constraint import Numbers
from jpso_jax.model.pieces import as_scheduled, in_pieces
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Crews, Schedule, Unit


def from_tables(project: Project, starts: Numbers, modes: Numbers, crews: Numbers) -> Schedule:
    """The tables are NumPy's, and may have padding. Their modes are numbered as the project's."""
    count, roster = len(project.activities), project.roster
    chosen, units = mode_of(modes[:count]).tolist(), []
    for j, activity in enumerate(project.activities if crews is not None else ()):
        taken = np.flatnonzero(as_flags(crews[j])).tolist()
        roles = roster.filled(roster.places(activity.modes[chosen[j]]), taken) or {}
        units.append(tuple(Unit(*roster.units[u], role) for u, role in sorted(roles.items())))
    if not project.has_splits:
        return Schedule(starts[:count].tolist(), chosen, tuple(units) or None)
    chained, times, lengths = in_pieces(project), starts.tolist(), length_of(modes).tolist()
    clocks = (project.timing.calendars[j][chosen[j]] for j in chained.owners)
    finishes = [clock.finish(times[p], lengths[p]) for p, clock in enumerate(clocks)]
    return chained.joined(times, finishes, chosen, tuple(units) or None)


def as_tables(project: Project, schedule: Schedule, words: int) -> tuple[Any, Any, Any]:
    """Starts, modes and crews of so many `words`, without padding. It need not be feasible."""
    starts = schedule.starts
    modes: Any = np.array(schedule.modes, np.int32)
    if project.has_splits:
        chained, starts = as_scheduled(project, schedule, list(map(len, in_pieces(project).chains)))
        lengths: Any = np.array([piece.longest for piece in chained.project.activities], np.int32)
        modes = with_lengths(modes[chained.owners], lengths)
    return starts, modes, _as_bits(project, schedule.units or (), len(starts), words) if words else None


def _as_bits(project: Project, crews: Crews, count: int, words: int) -> np.ndarray:
    flags = np.zeros((count, WORD * words), bool)
    for j, crew in enumerate(crews):
        flags[j, project.roster.indices(crew)] = True
    return np.packbits(flags, -1, "little").view("<i4")
