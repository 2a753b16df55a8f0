"""Everything that is decided in a schedule."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from jpso_jax.model.arguments import WholeNumbers, whole_numbers
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import plain
from jpso_jax.model.parts import Mode
from jpso_jax.model.project import Project


class Unit(NamedTuple):
    """One person or machine on an activity.

    Attributes:
        resource: The id of a resource with skills or changeovers.
        number: Which of its units, from 1.
        role: The demand whose place it fills: a skill, or the resource's own id.
    """

    resource: str
    number: int
    role: str


Crews: TypeAlias = Sequence[Sequence[Unit]]  # of each activity
Pieces: TypeAlias = Sequence[Sequence[tuple[int, int]]]  # of each activity; none if it is not interrupted


class Schedule(NamedTuple):
    """In the order of the arguments of `check`, `Analysis` and `resolved`."""

    starts: Sequence[int]
    modes: Sequence[int]
    units: Crews | None = None
    pieces: Pieces | None = None


def resolved(
    project: Project,
    starts: WholeNumbers,
    modes: WholeNumbers | None = None,
    units: Crews | None = None,
    pieces: Pieces | None = None,
) -> Schedule:
    """A user's schedule in Python's numbers, with whatever was left out because there is no choice."""
    times = whole_numbers(starts, "starts")
    _check_length(project, times, "starts")
    chosen = chosen_modes(project, modes)
    indices = (0,) * len(times) if modes is None else whole_numbers(modes, "modes")
    crews = _only_crews(project, chosen) if units is None else _crews(project, units)
    return Schedule(times, indices, crews, None if pieces is None else _pieces(project, pieces))


def chosen_modes(project: Project, modes: WholeNumbers | None) -> list[Mode]:
    """Each activity's mode. `modes` may be None only where there is no choice."""
    if modes is None:
        for activity in project.activities:
            if len(activity.modes) > 1:
                raise InputError(f"activity {activity.id!r} has several modes, so modes must be given")
        return [activity.modes[0] for activity in project.activities]
    indices = whole_numbers(modes, "modes")
    _check_length(project, indices, "modes")
    for activity, index in zip(project.activities, indices, strict=True):
        if not 0 <= index < len(activity.modes):
            raise InputError(f"activity {activity.id!r} has no mode with index {index}")
    return [activity.modes[index] for activity, index in zip(project.activities, indices, strict=True)]


def _only_crews(project: Project, modes: Sequence[Mode]) -> Crews | None:
    roster, crews = project.roster, []
    if not roster.named:
        return None
    for activity, mode in zip(project.activities, modes, strict=True):
        places = roster.places(mode)
        if any(len(roster.able[role]) > count for role, count in places.items()):
            raise InputError(f"activity {activity.id!r} has a choice of units, so units must be given")
        crews.append(tuple(Unit(*roster.units[u], role) for role in places for u in roster.able[role]))
    return tuple(crews)


def _crews(project: Project, units: Crews) -> Crews:
    crews = []
    for j, crew in enumerate(_lists(project, units, "units", 3, "(resource, number, role)")):
        numbers = whole_numbers([unit[1] for unit in crew], f"the numbers of units[{j}]")
        crews.append(tuple(Unit(str(u[0]), n, str(u[2])) for u, n in zip(crew, numbers, strict=True)))
    return tuple(crews)


def _pieces(project: Project, pieces: Pieces) -> Pieces:
    lists = enumerate(_lists(project, pieces, "pieces", 2, "(begin, end)"))
    return tuple(tuple(whole_numbers(one, f"pieces[{j}]") for one in own) for j, own in lists)  # type: ignore[misc]


def _lists(project: Project, given: Sequence, argument: str, width: int, meaning: str) -> list[list]:
    try:
        lists = [list(map(plain, own)) for own in plain(given)]
        sound = all(isinstance(one, tuple | list) and len(one) == width for own in lists for one in own)
    except TypeError:
        sound = False
    if not sound:
        raise InputError(f"{argument} must have a list of {meaning} for each activity")
    _check_length(project, lists, argument)
    return lists


def _check_length(project: Project, values: Sequence, argument: str) -> None:
    if len(values) != len(project.activities):
        raise InputError(f"{argument} has {len(values)} entries for {len(project.activities)} activities")
