"""Working time in the model. Its size follows the number of breaks, and not the time unit."""

import heapq
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from jpso_jax.model.parts import Break
from jpso_jax.prove.model import Model, Term


def pauses(model: Model) -> None:
    """Work starts and ends in working periods, and has its duration of them."""
    project, cp = model.project, model.cp
    for j, activity in enumerate(project.activities if project.has_breaks else ()):
        start, finish = model.starts[j], model.finishes[j]
        for mode, chosen in zip(activity.modes, model.chosen[j], strict=True):
            used = (r for r, amount in zip(project.resources, mode.demands, strict=True) if amount)
            breaks = [*activity.breaks, *(one for r in used for one in r.breaks)] if mode.duration else []
            stretches = _stretches(model, breaks)
            if len(stretches) == 1 or not activity.pause:
                cp.add(finish == start + mode.duration).only_enforce_if(chosen)
                starts = [[begin, end - mode.duration] for begin, end in stretches]
                _within(model, start, starts, chosen)
                continue
            _within(model, start, [[begin, end - 1] for begin, end in stretches], chosen)
            _within(model, finish, [[begin + 1, end] for begin, end in stretches], chosen)
            cp.add(finish >= start + mode.duration).only_enforce_if(chosen)  # implied, and quicker to see
            done = worked(model, finish, breaks) - worked(model, start, breaks)
            cp.add(done == mode.duration).only_enforce_if(chosen)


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


def _within(model: Model, time: Term, ranges: list[list[int]], chosen: Term) -> None:
    domain = cp_model.Domain.from_intervals([pair for pair in ranges if pair[0] <= pair[1]])
    model.cp.add_linear_expression_in_domain(time, domain).only_enforce_if(chosen)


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
