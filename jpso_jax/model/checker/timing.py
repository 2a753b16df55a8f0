"""The rules of time: dates, links, breaks and interruptions."""

from collections.abc import Iterator
from itertools import pairwise

from jpso_jax.model.checker.plan import Plan, Rests, Violation
from jpso_jax.model.parts import Link


def breaks(plan: Plan) -> Iterator[Violation]:
    rests = plan.rests
    for j, (activity, mode) in enumerate(zip(plan.project.activities, plan.modes, strict=True)):
        if not (rests.resting or activity.breaks) or not mode.duration:
            continue
        lists = rests.of(j, mode)
        for begin, end in plan.pieces[j]:
            if rests.after(lists, begin, 1) > begin + 1:
                fault = f"starts at {begin}, during a break"
            elif rests.after(lists, end - 1, 1) > end:
                fault = f"stops at {end}, during a break"
            elif not activity.pause and (work := rests.worked(lists, begin, end)) < end - begin:
                fault = f"cannot pause, but meets a break between {begin} and {begin + work}"
            else:
                continue
            yield Violation("break", f"activity {activity.id!r} {fault}", (activity.id,), period=begin)


def misshapen(plan: Plan) -> Iterator[Violation]:
    """Pieces that are not the activity's work. The other rules could make no sense of them."""
    rests = plan.rests
    for j, (activity, pieces) in enumerate(zip(plan.project.activities, plan.pieces, strict=True)):
        start, mode = plan.starts[j], plan.modes[j]
        if len(pieces) == 1 and pieces[0] == (start, rests.finish(j, mode, start)):
            continue
        backward = any(later[0] < earlier[1] for earlier, later in pairwise(pieces))
        if backward or any(begin >= end for begin, end in pieces):
            fault = "has pieces that are empty, overlap or are out of order"
        elif pieces[0][0] != start:
            fault = f"starts at {start}, but its first piece begins at {pieces[0][0]}"
        elif long := next((one for one in pieces if one[1] > rests.finish(j, mode, one[0])), None):
            fault = f"takes {mode.duration} periods, but has a piece from {long[0]} to {long[1]}"
        elif (work := sum(rests.worked(rests.of(j, mode), *one) for one in pieces)) != mode.duration:
            fault = f"takes {mode.duration} periods, but its pieces have {work}"
        else:
            continue
        yield Violation("pieces", f"activity {activity.id!r} {fault}", (activity.id,), period=start)


def interruptions(plan: Plan) -> Iterator[Violation]:
    for activity, pieces in zip(plan.project.activities, plan.pieces, strict=True):
        if pieces[1:] and (stops := sum(a[1] < b[0] for a, b in pairwise(pieces))) > activity.splits:
            fault = f"has {stops} interruption{'s' * (stops > 1)}, but may have {activity.splits or 'none'}"
            yield Violation("pieces", f"activity {activity.id!r} {fault}", (activity.id,), None, pieces[0][0])


def dates(plan: Plan) -> Iterator[Violation]:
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


def precedences(plan: Plan) -> Iterator[Violation]:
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


def _missed_lag(link: Link, first: int, second: int, rests: Rests) -> str | None:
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
