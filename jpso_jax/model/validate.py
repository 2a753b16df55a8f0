"""The rules that every project meets. Everything past this border trusts them."""

from collections.abc import Sequence

from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.limits import MAX_AMOUNT, MAX_MODES, MAX_TIME, check_counts
from jpso_jax.model.parts import LINK_TYPES, Activity, Break, Link, Mode, Resource

_SEQUENCES = (tuple, list)


def validate(activities: Sequence[Activity], resources: Sequence[Resource]) -> None:
    check_counts(len(activities), len(resources))
    _check_parts(activities, Activity, "activities")
    _check_parts(resources, Resource, "resources")
    seen: set[str] = set()
    sound: set[int] = set()
    for k, resource in enumerate(resources):
        try:
            _check_id(resource.id, seen)
            _check_resource(resource)
            _check_breaks(resource.breaks, sound)
        except InputError as error:
            raise ProjectError(f"resource {resource.id!r}: {error}", resource=k) from None
    seen.clear()
    peaks = [resource.peak for resource in resources]
    for j, activity in enumerate(activities):
        try:
            _check_id(activity.id, seen)
            _check_parts(activity.modes, Mode, "modes")
            _check_parts(activity.predecessors, Link, "predecessors")
            _check_modes(activity, resources, peaks)
            _check_dates(activity)
            if not isinstance(activity.project, str):
                raise InputError(f"the project must be text, not {activity.project!r}")
            _check_breaks(activity.breaks, sound)
            _check_links(activity, len(activities), sound)
        except InputError as error:
            raise ProjectError(f"activity {activity.id!r}: {error}", activity=j) from None


def _check_tuple(values: object, what: str) -> None:
    if not isinstance(values, _SEQUENCES):
        raise InputError(f"{what} must be a tuple, not a {type(values).__name__}")


def _check_pair(values: object, what: str, meaning: str) -> None:
    if not isinstance(values, tuple | list) or len(values) != 2:
        raise InputError(f"{what} must be a pair ({meaning}), not {values!r}")


def _check_parts(parts: Sequence[object], kind: type, what: str) -> None:
    _check_tuple(parts, what)
    for part in parts:
        if not isinstance(part, kind):
            raise InputError(f"each of the {what} must be of type {kind.__name__}, not {part!r}")


def _check_number(value: int, what: str, most: int, least: int = 0) -> None:
    if type(value) is int and least <= value <= most:
        return
    if type(value) is not int:
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if value < 0 <= least:
        raise InputError(f"{what} is negative ({value})")
    raise InputError(f"{what} ({value:,}) exceeds the limit of {most:,}")


def _check_id(name: str, seen: set[str]) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError("an id must be text, and not empty")
    if name in seen:
        raise InputError("the id is used twice")
    seen.add(name)


def _check_resource(resource: Resource) -> None:
    _check_number(resource.capacity, "the capacity", MAX_AMOUNT)
    _check_number(resource.scale, "the scale", MAX_AMOUNT)
    if not resource.scale:
        raise InputError("the scale must be at least 1")
    if not isinstance(resource.renewable, bool):
        raise InputError(f"renewable must be True or False, not {resource.renewable!r}")
    _check_tuple(resource.changes, "changes")
    _check_tuple(resource.breaks, "breaks")
    if resource.changes and not resource.renewable:
        raise InputError("a budget for the whole project cannot change over time")
    if resource.breaks and not resource.renewable:
        raise InputError("a budget for the whole project cannot have breaks")
    previous = -1
    for change in resource.changes:
        _check_pair(change, "each change", "period, capacity")
        period, capacity = change
        _check_number(period, "the period of a change", MAX_TIME)
        _check_number(capacity, f"the capacity from period {period}", MAX_AMOUNT)
        if period <= previous:
            raise InputError(f"changes must come by rising period, but {period} follows {previous}")
        previous = period


def _check_modes(activity: Activity, resources: Sequence[Resource], peaks: list[int]) -> None:
    if not 1 <= len(activity.modes) <= MAX_MODES:
        raise InputError(f"it has {len(activity.modes)} modes, and needs 1 to {MAX_MODES}")
    for mode in activity.modes:
        _check_number(mode.duration, "the duration", MAX_TIME)
        _check_tuple(mode.demands, "demands")
        if len(mode.demands) != len(resources):
            raise InputError(f"it has {len(mode.demands)} demands for {len(resources)} resources")
        for k, demand in enumerate(mode.demands):
            if type(demand) is int and 0 <= demand <= peaks[k]:
                continue
            resource = resources[k]
            _check_number(demand, f"the demand for {resource.id!r}", MAX_AMOUNT)
            # Among alternatives, a mode that cannot fit is ordinary, and is simply never chosen.
            if resource.renewable and mode.duration and len(activity.modes) == 1:
                asked, offered = resource.units(demand), resource.units(peaks[k])
                raise InputError(f"it demands {asked} of {resource.id!r}, whose capacity is {offered}")
    if activity.estimate is not None:
        _check_pair(activity.estimate, "the estimate", "optimistic, pessimistic")
        optimistic, pessimistic = activity.estimate
        _check_number(optimistic, "the optimistic duration", MAX_TIME)
        _check_number(pessimistic, "the pessimistic duration", MAX_TIME)
        if len(activity.modes) > 1:
            raise InputError("optimistic and pessimistic durations need a single mode")
        if not optimistic <= activity.shortest <= pessimistic:
            raise InputError(
                f"the duration {activity.shortest} is not between the optimistic {optimistic} "
                f"and the pessimistic {pessimistic}"
            )


def _check_dates(activity: Activity) -> None:
    if not isinstance(activity.pause, bool):
        raise InputError(f"pause must be True or False, not {activity.pause!r}")
    _check_number(activity.release, "the release", MAX_TIME)
    if activity.deadline is not None:
        _check_number(activity.deadline, "the deadline", MAX_TIME)
    if activity.start is not None:
        _check_number(activity.start, "the pinned start", MAX_TIME)


def _check_breaks(breaks: Sequence[Break], sound: set[int]) -> None:
    """`sound` remembers the lists that have passed, since many activities may share a long one."""
    if id(breaks) in sound:
        return
    _check_tuple(breaks, "breaks")
    for one in breaks:
        if not isinstance(one, tuple | list) or not 2 <= len(one) <= 4:
            raise InputError(f"each break must be (begin, end), maybe with every and until, not {one!r}")
        for value, what in zip(one, ("begin", "end", "every", "until"), strict=False):
            _check_number(value, f"a break's {what!r}", MAX_TIME)
        begin, end, *repeat = one
        if end <= begin:
            raise InputError(f"a break must end after it begins, but one runs from {begin} to {end}")
        if repeat and repeat[0] <= end - begin:
            raise InputError(f"the break from {begin} to {end} comes every {repeat[0]}, and leaves no work")
        if repeat[1:] and repeat[1] <= begin:
            raise InputError(f"the break from {begin} to {end} repeats until {repeat[1]}, before it begins")
    sound.add(id(breaks))


def _check_links(activity: Activity, count: int, sound: set[int]) -> None:
    for link in activity.predecessors:
        if type(link.predecessor) is not int or not 0 <= link.predecessor < count:
            raise InputError(f"predecessor index {link.predecessor!r} is not in 0 to {count - 1}")
        if link.type not in LINK_TYPES:
            raise InputError(f"precedence type {link.type!r} is not one of {', '.join(LINK_TYPES)}")
        _check_number(link.lag, "a lag", MAX_TIME, least=-MAX_TIME)
        if link.max_lag is not None:
            _check_number(link.max_lag, "a maximal lag", MAX_TIME, least=-MAX_TIME)
            if link.max_lag < link.lag:
                raise InputError(f"a maximal lag ({link.max_lag}) is less than its lag ({link.lag})")
        if type(link.breaks) is not tuple or link.breaks:
            _check_breaks(link.breaks, sound)
