"""The rules that every project meets. Everything past this border trusts them."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import repeat
from operator import attrgetter, is_not
from typing import Any

from jpso_jax.model.constraints.constraint import Scope, check_tuple, check_whole
from jpso_jax.model.constraints.supply import check_repeats
from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.limits import MAX_AMOUNT, MAX_MODES, MAX_PIECES, MAX_SPLIT_WORK, MAX_TIME, check_counts
from jpso_jax.model.parts import FIELDS, Activity, Field, Link, Mode, Resource, parts_of


def validate(activities: Sequence[Activity], resources: Sequence[Resource]) -> None:
    check_counts(len(activities), len(resources))
    _check_parts(activities, Activity, "activities")
    _check_parts(resources, Resource, "resources")
    _each(resources, partial(_check_resource, set()))
    ids = {activity.id for activity in activities if isinstance(activity.id, str)}
    scope = Scope(None, ids, {resource.id: resource for resource in resources}, set())
    _check_constraints(resources, Resource, scope)
    peaks = [resource.peak for resource in resources]
    _each(activities, partial(_check_activity, resources, peaks, set(), len(activities)))
    check_counts(len(activities), len(resources), max((len(a.modes) for a in activities), default=1))
    for kind in (Activity, Mode, Link):
        _check_constraints(activities, kind, scope)


def check_horizon(horizon: int, resources: Sequence[Resource]) -> None:
    if horizon > MAX_TIME:
        raise InputError(
            f"the horizon (all durations and lags, after the last date) is {horizon:,} periods, "
            f"and exceeds the limit of {MAX_TIME:,}; use a coarser time unit"
        )
    for resource in resources:
        if resource.changes_every:
            check_repeats(resource.id, resource.changes, resource.changes_every, horizon)


def check_stocks(activities: Sequence[Activity], resources: Sequence[Resource], stocks: list[int]) -> None:
    """The search keeps a stock's level in 32 bits."""
    for k in stocks:
        stock, moved = resources[k], 0
        for a in activities:
            moved += max(m.demands[k] for m in a.modes)
            moved += max(a.produced_in(m)[stock.id] for m in a.modes)
        if stock.capacity + moved > MAX_AMOUNT:
            fault = f"its level, demands and production add up to over {MAX_AMOUNT:,}; use a larger unit"
            raise ProjectError(f"resource {stock.id!r}: {fault}", resource=k)


def check_pieces(activities: Sequence[Activity]) -> None:
    """For a project with splits. The search keeps a piece's length beside its mode, in 32 bits."""
    if max(activity.longest for activity in activities) > MAX_SPLIT_WORK:
        raise InputError(f"with splits, no duration may exceed {MAX_SPLIT_WORK:,}; use a coarser time unit")
    if (pieces := sum(activity.most_pieces for activity in activities)) > MAX_PIECES:
        raise InputError(
            f"the splits allow {pieces:,} pieces in all, and the limit is {MAX_PIECES:,}; allow fewer"
        )


def _each(owners: Sequence[Any], check: Callable[[Any], None]) -> None:
    """Names the activity or the resource that fails."""
    for at, owner in enumerate(owners):
        try:
            check(owner)
        except InputError as error:
            word = "activity" if isinstance(owner, Activity) else "resource"
            raise ProjectError(f"{word} {owner.id!r}: {error}", **{word: at}) from None


def _check_constraints(owners: Sequence[Activity | Resource], kind: type, scope: Scope) -> None:
    def check(row: Field, owner: Activity | Resource) -> None:
        for part in parts_of([owner], kind):
            if (value := getattr(part, row.name)) is not row.default:  # False equals 0, and is no period
                row.constraint.check(value, Scope(part, *scope[1:]))

    parts = parts_of(owners, kind)
    for row in FIELDS[kind]:
        if any(map(is_not, map(attrgetter(row.name), parts), repeat(row.default))):
            _each(owners, partial(check, row))


def _check_activity(
    resources: Sequence[Resource], peaks: list[int], seen: set[str], count: int, activity: Activity
) -> None:
    _check_id(activity.id, seen)
    _check_modes(activity, resources, peaks)
    _check_links(activity, count)
    if not isinstance(activity.project, str):
        raise InputError(f"the project must be text, not {activity.project!r}")


def _check_parts(parts: Sequence[object], kind: type, what: str) -> None:
    check_tuple(parts, what)
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"each of the {what} must be of type {kind.__name__}, not {part!r}")


def _check_id(name: str, seen: set[str]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError("an id must be text, and not empty")
    if name in seen:
        raise InputError("the id is used twice")
    seen.add(name)


def _check_resource(seen: set[str], resource: Resource) -> None:
    _check_id(resource.id, seen)
    check_whole(resource.capacity, "the capacity", MAX_AMOUNT)
    check_whole(resource.scale, "the scale", MAX_AMOUNT)
    if not resource.scale:
        raise InputError("the scale must be at least 1")


def _check_modes(activity: Activity, resources: Sequence[Resource], peaks: list[int]) -> None:
    _check_parts(activity.modes, Mode, "modes")
    if not 1 <= len(activity.modes) <= MAX_MODES:
        raise InputError(f"it has {len(activity.modes)} modes, and needs 1 to {MAX_MODES}")
    for mode in activity.modes:
        check_whole(mode.duration, "the duration", MAX_TIME)
        check_tuple(mode.demands, "demands")
        if len(mode.demands) != len(resources):
            raise InputError(f"it has {len(mode.demands)} demands for {len(resources)} resources")
        for k, demand in mode.demanded if set(map(type, mode.demands)) == {int} else enumerate(mode.demands):
            if type(demand) is int and 0 <= demand <= peaks[k]:
                continue
            resource = resources[k]
            check_whole(demand, f"the demand for {resource.id!r}", MAX_AMOUNT)
            # Among alternatives, a mode that cannot fit is ordinary, and is simply never chosen.
            if resource.renewable and mode.duration and len(activity.modes) == 1:
                asked, offered = resource.units(demand), resource.units(peaks[k])
                raise InputError(f"it demands {asked} of {resource.id!r}, whose capacity is {offered}")


def _check_links(activity: Activity, count: int) -> None:
    _check_parts(activity.predecessors, Link, "predecessors")
    for link in activity.predecessors:
        if type(link.predecessor) is not int or not 0 <= link.predecessor < count:
            raise InputError(f"predecessor index {link.predecessor!r} is not in 0 to {count - 1}")
