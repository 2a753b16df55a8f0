"""A project's named units, and the places that each can fill."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.limits import MAX_CHANGEOVERS, MAX_ROLES, MAX_UNITS
from jpso_jax.model.parts import Activity, Mode, Resource


class Roster:
    """A role is what a demand names: a skill, or a resource whose units are named.

    Units are counted from 0 through all such resources. A resource has as many as its greatest capacity,
    and its unit i is there while the capacity is at least i.
    """

    def __init__(self, resources: Sequence[Resource]) -> None:
        self.named = {k: resource for k, resource in enumerate(resources) if resource.named}
        if (count := sum(resource.peak for resource in self.named.values())) > MAX_UNITS:
            raise InputError(f"{count:,} units with skills or changeovers exceed the limit of {MAX_UNITS:,}")
        self.units: list[tuple[str, int]] = []  # the resource's id, and the number within it
        self.resource_of: list[Resource] = []  # by unit
        self.offering: dict[str, list[Resource]] = defaultdict(list)  # by role
        self.able: dict[str, list[int]] = defaultdict(list)
        for resource in self.named.values():
            for role in dict.fromkeys((resource.id, *resource.skills)):
                self.offering[role].append(resource)
                self.able[role] += range(len(self.units), len(self.units) + resource.peak)
            self.units += [(resource.id, number + 1) for number in range(resource.peak)]
            self.resource_of += [resource] * resource.peak

    def places(self, mode: Mode, even_if_instant: bool = False) -> dict[str, int]:
        """How many units it takes in each role. Work of no duration takes none."""
        if not (mode.duration or even_if_instant):
            return {}
        places = {resource.id: mode.demands[k] for k, resource in self.named.items() if mode.demands[k]}
        for skill, count in mode.skill_demands:
            places[skill] = places.get(skill, 0) + count
        return {role: count for role, count in places.items() if count}

    def filled(self, places: Mapping[str, int], units: Iterable[int]) -> dict[int, str] | None:
        """A role for so many of the `units` that all places are filled, or None if they cannot be."""
        among, roles = set(units), dict[int, str]()

        def fill(role: str, seen: set[str]) -> bool:
            able = [u for u in self.able[role] if u in among]
            seen.add(role)
            free = next((u for u in able if u not in roles), None)
            if free is None:
                free = next((u for u in able if roles[u] not in seen and fill(roles[u], seen)), None)
            if free is not None:
                roles[free] = role
            return free is not None

        done = all(fill(role, set()) for role, count in places.items() for _ in range(count))
        return roles if done else None

    def can_staff(self, mode: Mode) -> bool:
        """Whether there are units for all of its places at once."""
        places = self.places(mode)
        needed = sum(places.values())
        plenty = all(len(self.able[role]) >= needed for role in places)
        return plenty or self.filled(places, range(len(self.units))) is not None

    def indices(self, crew: Iterable[Sequence[object]]) -> list[int]:
        """Of those among a schedule's units that exist."""
        return [u for unit in crew if (u := self._index.get(tuple(unit[:2]))) is not None]

    @cached_property
    def _index(self) -> dict[tuple[object, ...], int]:
        return {unit: u for u, unit in enumerate(self.units)}

    def changeover(self, resource: str, first: Activity, then: Activity) -> int:
        """How long one of its units needs between the two. Pieces share an id, and need none."""
        pair = first.family or first.id, then.family or then.id
        return 0 if first.id == then.id else self._changeovers[resource].get(pair, 0)

    @cached_property
    def _changeovers(self) -> dict[str, dict[tuple[str, str], int]]:
        return {r.id: {(a, b): periods for a, b, periods in r.changeovers} for r in self.named.values()}

    def changing(self, activities: Sequence[Activity]) -> int:
        """The most that changeovers can add to a schedule."""
        longest: dict[str, int] = defaultdict(int)
        for _, after, periods in (one for resource in self.named.values() for one in resource.changeovers):
            longest[after] = max(longest[after], periods)
        return sum(longest[a.family or a.id] * a.most_pieces for a in activities) if longest else 0

    def validate(self, activities: Sequence[Activity]) -> None:
        families = {activity.family or activity.id for activity in activities}
        for k, resource in self.named.items():
            listed = {family for one in resource.changeovers for family in one[:2]}
            if listed and not listed & families:
                fault = f"its changeovers name {min(listed)!r} and others, but no activity has such a family"
                raise ProjectError(f"resource {resource.id!r}: {fault}", resource=k)
        self._check_size(families)
        for j, activity in enumerate(activities):
            for mode in (mode for mode in activity.modes if mode.skill_demands or self.named):
                if lack := self._lack(mode, len(activity.modes) == 1):
                    raise ProjectError(f"activity {activity.id!r}: {lack}", activity=j)

    def _check_size(self, families: set[str]) -> None:
        matrices = {tuple(map(tuple, resource.changeovers)) for resource in self.named.values()}
        listed = len(families.intersection(name for own in matrices for one in own for name in one[:2]))
        if len(matrices) * listed**2 > MAX_CHANGEOVERS:
            raise InputError(
                f"{len(matrices)} tables of changeovers between {listed:,} families exceed the limit of "
                f"{MAX_CHANGEOVERS:,} pairs in all; give activities of one kind or place the same family"
            )

    def _lack(self, mode: Mode, only: bool) -> str | None:
        if (roles := len(self.places(mode, even_if_instant=True))) > MAX_ROLES:
            return f"it demands {roles} skills and resources with named units, and the limit is {MAX_ROLES}"
        for skill, count in mode.skill_demands:
            if not (offering := [r for r in self.offering.get(skill, ()) if skill in r.skills]):
                return f"it demands the skill {skill!r}, which nobody has"
            first = offering[0]
            if other := next((r for r in offering if not _same_breaks(r, first)), None):
                return (
                    f"{first.id!r} and {other.id!r} have its skill {skill!r}, but their breaks differ "
                    "and its length would depend on who does it; give days off as changes of capacity"
                )
            if only and mode.duration and count > len(self.able[skill]):
                return f"it demands {count} with the skill {skill!r}, which only {len(self.able[skill])} have"
        if only and not self.can_staff(mode):
            places = ", ".join(f"{count} {role!r}" for role, count in self.places(mode).items())
            return f"it demands {places}, but there are too few for all at once, since each fills one place"
        return None


def _same_breaks(one: Resource, other: Resource) -> bool:
    return one.breaks == other.breaks or {*map(tuple, one.breaks)} == {*map(tuple, other.breaks)}
