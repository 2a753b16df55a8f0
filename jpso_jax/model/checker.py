"""The checker. It is written from the problem's definition, and shares no code with the kernels."""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Break, Link, Mode
from jpso_jax.model.project import Project, WholeNumbers, check_project, whole_numbers

NAMED_AT_MOST = 8


@dataclass(frozen=True)
class Violation:
    """One broken constraint. `kind`: start, release, deadline, pin, precedence, break, capacity, budget."""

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
    rests = _Rests(project)
    finishes = [rests.finish(j, mode, times[j]) for j, mode in enumerate(chosen)]
    plan = _Plan(project, times, finishes, chosen, rests)
    return [violation for rule in _RULES for violation in rule(plan)]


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


class _Rests:
    """Counts working periods by walking through the breaks, as they are stated."""

    def __init__(self, project: Project) -> None:
        self.activities = project.activities
        self.resting = [(k, r.breaks) for k, r in enumerate(project.resources) if r.breaks]
        self.lists: dict[int, tuple[list[Break], list[int], list[Break]]] = {}

    def of(self, j: int, mode: Mode) -> list[Sequence[Break]]:
        lists: list[Sequence[Break]] = [breaks for k, breaks in self.resting if mode.demands[k]]
        return [*lists, own] if (own := self.activities[j].breaks) else lists

    def finish(self, j: int, mode: Mode, start: int) -> int:
        if self.resting or self.activities[j].breaks:
            return self.after(self.of(j, mode), start, mode.duration)
        return start + mode.duration

    def after(self, lists: list[Sequence[Break]], time: int, work: int) -> int:
        """The end of the last of `work` working periods from `time` on."""
        if lists and work:
            for begin, end in heapq.merge(*(run for breaks in lists for run in self._runs(breaks, time))):
                if begin >= time + work:
                    break
                time, work = max(time, end), work - max(begin - time, 0)
        return time + work

    def keeps_lag(self, breaks: Sequence[Break], first: int, second: int, lag: int) -> bool:
        """Whether `second` is at least so many working periods after `first`."""
        if lag > 0:
            return second >= self.after([breaks] if breaks else [], first, lag)
        return first < self.after([breaks] if breaks else [], second, 1 - lag)

    def _runs(self, breaks: Sequence[Break], time: int) -> Iterator[Iterator[Break]]:
        """Sorted runs that hold every break which ends after `time`."""
        if id(breaks) not in self.lists:
            once = sorted(tuple(one) for one in breaks if len(one) == 2)
            reach = list(accumulate((end for _, end in once), max))
            self.lists[id(breaks)] = once, reach, [one for one in breaks if len(one) > 2]
        once, reach, repeating = self.lists[id(breaks)]
        yield map(once.__getitem__, range(bisect_right(reach, time), len(once)))
        yield from (_repeats(time, *one) for one in repeating)


def _repeats(time: int, begin: int, end: int, every: int, until: int = 2**80) -> Iterator[Break]:
    for first in range(begin + max(time - begin, 0) // every * every, until, every):
        yield first, min(first + end - begin, until)


class _Plan(NamedTuple):
    project: Project
    starts: Sequence[int]
    finishes: Sequence[int]
    modes: Sequence[Mode]
    rests: _Rests


def _breaks(plan: _Plan) -> Iterator[Violation]:
    project, starts, finishes, modes, rests = plan
    for j, (activity, start, mode) in enumerate(zip(project.activities, starts, modes, strict=True)):
        if finishes[j] == start + mode.duration:
            continue
        if rests.after(rests.of(j, mode), start, 1) > start + 1:
            fault = f"starts at {start}, during a break"
        elif not activity.pause:
            fault = f"cannot pause, but meets a break between {start} and {start + mode.duration}"
        else:
            continue
        yield Violation("break", f"activity {activity.id!r} {fault}", (activity.id,), period=start)


def _dates(plan: _Plan) -> Iterator[Violation]:
    for activity, start, finish in zip(plan.project.activities, plan.starts, plan.finishes, strict=True):
        faults = []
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


def _precedences(plan: _Plan) -> Iterator[Violation]:
    project, times = plan.project, {"S": plan.starts, "F": plan.finishes}
    verbs = {"S": "starts", "F": "finishes"}
    for j, activity in enumerate(project.activities):
        for link in activity.predecessors:
            source, target = link.type[0], link.type[1]
            first, second = times[source][link.predecessor], times[target][j]
            if (fault := _missed_lag(link, first, second, plan.rests)) is not None:
                other = project.activities[link.predecessor].id
                message = (
                    f"activity {activity.id!r} {verbs[target]} at {second}, "
                    f"but its predecessor {other!r} {verbs[source]} at {first}"
                )
                yield Violation("precedence", message + fault, (other, activity.id), period=second)


def _missed_lag(link: Link, first: int, second: int, rests: _Rests) -> str | None:
    """The end of the message, or None if the link holds. A lag of 0 means not before, whatever its breaks."""
    unit = " working periods" if link.breaks else ""
    if not link.lag:
        if second < first:
            return ""
    elif not rests.keeps_lag(link.breaks, first, second, link.lag):
        return f" and the lag is {link.lag}{unit}"
    if link.max_lag is not None and not rests.keeps_lag(link.breaks, second, first, -link.max_lag):
        return f" and the maximal lag is {link.max_lag}{unit}"
    return None


def _highest_use(k: int, starts: Sequence[int], finishes: Sequence[int], modes: Sequence[Mode]) -> int:
    steps: dict[int, int] = defaultdict(int)
    for start, finish, mode in zip(starts, finishes, modes, strict=True):
        if demand := mode.demands[k]:
            steps[start] += demand
            steps[finish] -= demand
    return max(accumulate(map(steps.__getitem__, sorted(steps))), default=0)


def _resources(plan: _Plan) -> Iterator[Violation]:
    for k, resource in enumerate(plan.project.resources):
        yield from _overloads(plan, k) if resource.renewable else _overspend(plan.project, k, plan.modes)


def _overloads(plan: _Plan, k: int) -> Iterator[Violation]:
    project, starts, finishes, modes, _ = plan
    resource = project.resources[k]
    if _highest_use(k, starts, finishes, modes) <= min([resource.capacity, *dict(resource.changes).values()]):
        return
    calendar = dict(resource.changes)
    toggles: dict[int, list[int]] = defaultdict(list)
    for j, (start, mode) in enumerate(zip(starts, modes, strict=True)):
        if mode.duration and mode.demands[k]:
            toggles[start].append(j)
            toggles[finishes[j]].append(j)
            if resource.changes_every:
                calendar.update(_rounds(resource.changes, resource.changes_every, start, finishes[j]))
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


def _rounds(changes: Sequence[tuple[int, int]], every: int, start: int, finish: int) -> dict[int, int]:
    """The changes of each round that [start, finish) touches. A round begins with the first change."""
    first = changes[0][0]
    rounds = range(max(start - first, 0) // every, (finish - first) // every + 1)
    return {period + count * every: capacity for count in rounds for period, capacity in changes}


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


_RULES = (_dates, _precedences, _breaks, _resources)
