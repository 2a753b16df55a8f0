"""Working time in the model. Its size follows the number of breaks, and not the time unit."""

import heapq
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from jpso_jax.model.parts import Break, Mode
from jpso_jax.model.project import Project
from jpso_jax.prove.model import Model, Term


def pauses(model: Model) -> None:
    """Each piece starts and ends in a working period, and together they have the duration."""
    project, cp = model.project, model.cp
    for j, (activity, pieces) in enumerate(zip(project.activities, model.pieces, strict=True)):
        modes = zip(activity.modes, model.chosen[j], strict=True)
        held = sum(piece.length for piece in pieces)
        for mode, chosen in modes if project.has_breaks or pieces[1:] else ():
            breaks = _breaks_of(project, j, mode)
            stretches = _stretches(model, breaks)
            unbroken = len(stretches) == 1 or not activity.pause
            cp.add(held == mode.duration if unbroken else held >= mode.duration).only_enforce_if(chosen)
            least = 1 if pieces[1:] or not unbroken else mode.duration  # of work in a row
            for piece in pieces if breaks else ():
                applies = chosen, piece.used
                _within(model, piece.begin, [[begin, end - least] for begin, end in stretches], applies)
                _within(model, piece.end, [[begin + least, end] for begin, end in stretches], applies)
            if len(stretches) > 1 and (activity.pause or pieces[1:]):
                done = sum(
                    worked(model, one.end, breaks) - worked(model, one.begin, breaks) for one in pieces
                )
                cp.add(done == mode.duration).only_enforce_if(chosen)


def _breaks_of(project: Project, j: int, mode: Mode) -> list[Break]:
    if not mode.duration or not project.has_breaks:
        return []
    skills = {skill for skill, count in mode.skill_demands if count}
    used = (r for k, r in enumerate(project.resources) if mode.demands[k] or skills & {*r.skills})
    return [*project.activities[j].breaks, *(one for resource in used for one in resource.breaks)]


def worked(model: Model, time: Term, breaks: Sequence[Break]) -> Term:
    """The working periods before a time."""
    if not breaks:
        return time
    cp, count, done, pieces = model.cp, model.number(model.horizon), 0, []
    stretches = _stretches(model, breaks)
    followers = [begin for begin, _ in stretches[1:]] + [model.horizon + 1]
    for (begin, end), following in zip(stretches, followers, strict=True):
        pieces += [(begin, end, time - begin + done), (end, following, done := done + end - begin)]
    for (begin, end, value), flag in zip(pieces, model.one_of(len(pieces)), strict=True):
        model.spend(3)
        cp.add_linear_constraint(time, begin, end - 1).only_enforce_if(flag)
        cp.add(count == value).only_enforce_if(flag)
    return count


def _within(model: Model, time: Term, ranges: list[list[int]], flags: Sequence[Term]) -> None:
    domain = cp_model.Domain.from_intervals([pair for pair in ranges if pair[0] <= pair[1]])
    model.cp.add_linear_expression_in_domain(time, domain).only_enforce_if(flags)


def _stretches(model: Model, breaks: Sequence[Break]) -> list[tuple[int, int]]:
    """Of work up to the horizon, as (begin, end). The first begins at 0, and may be empty."""
    stretches, free = [], 0
    for begin, end in heapq.merge(*(_repeats(one, model.horizon) for one in breaks)):
        model.spend()
        if begin > free or not free:
            stretches.append((free, begin))
        free = max(free, end)
    return [*stretches, (free, model.horizon)] if free < model.horizon or not stretches else stretches


def _repeats(one: Break, horizon: int) -> Iterator[tuple[int, int]]:
    begin, end, every, until = (*one, horizon + 1, horizon + 1)[:4]
    for first in range(begin, min(until, horizon), every):
        yield first, min(first + end - begin, until)
