"""The checker. It is written from the problem's definition, and shares no code with the kernels."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Mode
from jpso_jax.model.project import Project, WholeNumbers, check_project, whole_numbers

NAMED_AT_MOST = 8


@dataclass(frozen=True)
class Violation:
    """One broken constraint. `kind` is start, release, deadline, pin, precedence, capacity or budget."""

    kind: str
    message: str
    activities: tuple[str, ...] = ()
    resource: str | None = None
    period: int | None = None

    def __str__(self) -> str:
        return self.message


def check(project: Project, starts: WholeNumbers, modes: WholeNumbers | None = None) -> list[Violation]:
    """Lists every constraint that a schedule breaks.

    Args:
        project: With n activities.
        starts: Start times [n], in the project's order.
        modes: Modes [n], from 0. They are needed where an activity has several.

    Returns:
        The violations, each with `kind`, `message`, `activities` (ids), `resource` (an id) and `period`.
        The list is empty if the schedule is feasible.

    Raises:
        InputError: `starts` or `modes` are not n whole numbers, or a mode does not exist.

    Example:
        >>> import jpso_jax as jp
        >>> project = jp.Project.from_arrays([3, 2], [[2], [3]], [4], [[], []])
        >>> jp.check(project, [0, 3])
        []
        >>> print(*jp.check(project, [0, 2]))
        resource 'R0' has 4 in period 2, but 5 are used by '0', '1'
    """
    check_project(project)
    times = whole_numbers(starts, "starts")
    if len(times) != len(project.activities):
        raise InputError(f"starts has {len(times)} entries for {len(project.activities)} activities")
    chosen = chosen_modes(project, modes)
    violations = [*_dates(project, times, chosen), *_precedences(project, times, chosen)]
    for k, resource in enumerate(project.resources):
        violations += (
            _overloads(project, k, times, chosen) if resource.renewable else _overspend(project, k, chosen)
        )
    return violations


def chosen_modes(project: Project, modes: WholeNumbers | None) -> list[Mode]:
    """Each activity's mode. `modes` may be None only where there is no choice."""
    if modes is None:
        for activity in project.activities:
            if len(activity.modes) > 1:
                raise InputError(f"activity {activity.id!r} has several modes, so modes must be given")
        return [activity.modes[0] for activity in project.activities]
    indices = whole_numbers(modes, "modes")
    if len(indices) != len(project.activities):
        raise InputError(f"modes has {len(indices)} entries for {len(project.activities)} activities")
    for activity, index in zip(project.activities, indices, strict=True):
        if not 0 <= index < len(activity.modes):
            raise InputError(f"activity {activity.id!r} has no mode with index {index}")
    return [activity.modes[index] for activity, index in zip(project.activities, indices, strict=True)]


def _dates(project: Project, starts: Sequence[int], modes: Sequence[Mode]) -> Iterator[Violation]:
    for activity, start, mode in zip(project.activities, starts, modes, strict=True):
        finish, faults = start + mode.duration, []
        if start < 0:
            faults.append(("start", start, f"starts at {start}, before period 0"))
        elif start < activity.release:
            faults.append(("release", start, f"starts at {start}, before its release at {activity.release}"))
        if activity.deadline is not None and finish > activity.deadline:
            faults.append(
                ("deadline", finish, f"finishes at {finish}, after its deadline {activity.deadline}")
            )
        if activity.start is not None and start != activity.start:
            faults.append(("pin", start, f"starts at {start}, but is pinned to {activity.start}"))
        for kind, period, fault in faults:
            yield Violation(kind, f"activity {activity.id!r} {fault}", (activity.id,), period=period)


def _precedences(project: Project, starts: Sequence[int], modes: Sequence[Mode]) -> Iterator[Violation]:
    times = {"S": starts, "F": [start + mode.duration for start, mode in zip(starts, modes, strict=True)]}
    verbs = {"S": "starts", "F": "finishes"}
    for j, activity in enumerate(project.activities):
        for link in activity.predecessors:
            source, target = link.type[0], link.type[1]
            first, second = times[source][link.predecessor], times[target][j]
            if second < first + link.lag:
                other = project.activities[link.predecessor].id
                message = (
                    f"activity {activity.id!r} {verbs[target]} at {second}, "
                    f"but its predecessor {other!r} {verbs[source]} at {first}"
                )
                message += f" and the lag is {link.lag}" if link.lag else ""
                yield Violation("precedence", message, (other, activity.id), period=second)


def _overloads(project: Project, k: int, starts: Sequence[int], modes: Sequence[Mode]) -> Iterator[Violation]:
    resource = project.resources[k]
    calendar = dict(resource.changes)
    toggles: dict[int, list[int]] = defaultdict(list)
    for j, (start, mode) in enumerate(zip(starts, modes, strict=True)):
        if mode.duration and mode.demands[k]:
            toggles[start].append(j)
            toggles[start + mode.duration].append(j)
    running: set[int] = set()
    used, capacity = 0, resource.capacity
    periods = sorted({*toggles, *calendar})
    for period, following in pairwise(periods):
        capacity = calendar.get(period, capacity)
        for j in toggles.get(period, ()):
            used += -modes[j].demands[k] if j in running else modes[j].demands[k]
            running ^= {j}
        if used > capacity:
            ids = tuple(project.activities[j].id for j in sorted(running))
            span = f"period {period}" if following == period + 1 else f"periods {period} to {following - 1}"
            message = (
                f"resource {resource.id!r} has {capacity} in {span}, but {used} are used by {_named(ids)}"
            )
            yield Violation("capacity", message, ids, resource.id, period)


def _overspend(project: Project, k: int, modes: Sequence[Mode]) -> Iterator[Violation]:
    resource = project.resources[k]
    spent = sum(mode.demands[k] for mode in modes)
    if spent > resource.capacity:
        ids = tuple(a.id for a, mode in zip(project.activities, modes, strict=True) if mode.demands[k])
        message = f"budget {resource.id!r} is {resource.capacity}, but {spent} are spent by {_named(ids)}"
        yield Violation("budget", message, ids, resource.id)


def _named(ids: Sequence[str]) -> str:
    named = ", ".join(map(repr, ids[:NAMED_AT_MOST]))
    return named if len(ids) <= NAMED_AT_MOST else f"{named} and {len(ids) - NAMED_AT_MOST} more"
