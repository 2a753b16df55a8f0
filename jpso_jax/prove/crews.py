"""Named units in the model: who fills each place, and what each unit does in a row."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from jpso_jax.model.parts import Resource
from jpso_jax.model.schedule import Unit
from jpso_jax.prove.model import Interval, Model, Term, negated

Places = Sequence[Mapping[str, int]]  # in each mode of an activity, the count for each role


class Visit(NamedTuple):
    """A piece of work that a unit may do."""

    activity: int
    number: int  # among the activity's pieces
    begin: Term
    end: Term  # if it is made
    made: Term
    interval: Interval


def named_units(model: Model) -> None:
    project, roster = model.project, model.project.roster
    if not roster.named:
        return
    places = [[roster.places(mode) for mode in activity.modes] for activity in project.activities]
    visits: dict[int, list[Visit]] = defaultdict(list)
    for j, own in enumerate(places):
        for u, works in _staffed(model, j, own).items():
            visits[u] += _visits(
                model, j, works, [m for m, one in enumerate(own) if _may_take(model, one, u)]
            )
    resources = {resource.id: resource for resource in roster.named.values()}
    for u, tour in visits.items():
        name, number = roster.units[u]
        away = [interval for interval, _ in model.shortfalls(resources[name], number)]
        model.cp.add_no_overlap([*(visit.interval for visit in tour), *away])
        _changeovers(model, resources[name], tour)
    _head_counts(model, places)


def _may_take(model: Model, places: Mapping[str, int], unit: int) -> bool:
    return any(unit in model.project.roster.able[role] for role in places)


def _staffed(model: Model, j: int, places: Places) -> dict[int, Term]:
    """Fills each place, and gives for each unit whether it works on the activity."""
    roster, roles = model.project.roster, defaultdict(list)
    for role in dict.fromkeys(role for own in places for role in own):
        able, counts = roster.able[role], [own.get(role, 0) for own in places]
        model.spend(len(able) * len(counts))
        if len(able) == max(counts) == 1:  # a machine: the mode says it all
            flags = [model.any_of([flag for flag, n in zip(model.chosen[j], counts, strict=True) if n])]
        else:
            flags = [model.cp.new_bool_var("") for _ in able]
            model.cp.add(sum(flags) == model.by_mode(j, counts))
        for u, flag in zip(able, flags, strict=True):
            model.crews[j][Unit(*roster.units[u], role)] = flag
            roles[u].append(flag)
    return {u: model.any_of(flags) for u, flags in roles.items()}


def _visits(model: Model, j: int, works: Term, modes: Sequence[int]) -> list[Visit]:
    """`modes` are those that may take the unit. A length that is known makes a stronger interval."""
    cp, pieces, visits = model.cp, model.pieces[j], []
    durations = {model.project.activities[j].modes[m].duration for m in modes}
    known = len(durations) == len(pieces) == 1 and not model.project.has_breaks
    for number, piece in enumerate(pieces):
        model.spend(3)
        made = works
        if number:
            made = cp.new_bool_var("")
            cp.add_bool_and([works, piece.used]).only_enforce_if(made)
            cp.add_bool_or([negated(works), negated(piece.used), made])
        if known:
            length, end = min(durations), piece.begin + min(durations)
        else:
            length, end = piece.length, piece.end
        interval = cp.new_optional_interval_var(piece.begin, length, end, made, "")
        visits.append(Visit(j, number, piece.begin, end, made, interval))
    return visits


def _changeovers(model: Model, resource: Resource, tour: Sequence[Visit]) -> None:
    """A circuit through the visits that are made. Only neighbours are bound, so a detour may be quicker."""
    activities, cp = model.project.activities, model.cp
    families = [activities[visit.activity].family or activities[visit.activity].id for visit in tour]
    present = set(families)
    needed = {(a, b): periods for a, b, periods in resource.changeovers if a in present and b in present}
    if not any(needed.values()):
        return
    model.spend(len(tour) ** 2)
    home = len(tour)
    arcs = [(home, home, cp.new_bool_var(""))]
    for at, visit in enumerate(tour):
        arcs += [(home, at, cp.new_bool_var("")), (at, home, cp.new_bool_var(""))]
        arcs.append((at, at, negated(visit.made)))
        cp.add_implication(visit.made, ~arcs[0][2])
    for (a, first), (b, second) in permutations(enumerate(tour), 2):
        model.spend(0)
        resumes = first.activity == second.activity
        if not resumes or second.number == first.number + 1:
            arcs.append((a, b, follows := cp.new_bool_var("")))
            periods = 0 if resumes else needed.get((families[a], families[b]), 0)
            cp.add(second.begin >= first.end + periods).only_enforce_if(follows)
    cp.add_circuit(arcs)


def _head_counts(model: Model, places: Sequence[Places]) -> None:
    """Implied, and quicker to see: the places that only a group can fill never outnumber it."""
    able = model.project.roster.able
    groups = {role: frozenset(able[role]) for modes in places for own in modes for role in own}
    choices = [group for group in groups.values() if len(group) > 1]
    for group in dict.fromkeys([*choices, frozenset().union(*choices)] if choices else ()):
        model.spend(len(places))
        inside = {role for role, units in groups.items() if units <= group}
        counts = [[sum(own[role] for role in inside & own.keys()) for own in modes] for modes in places]
        model.share(len(group), counts)
