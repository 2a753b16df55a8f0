"""A project as a reader found it, with the place that each part came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from jpso_jax.formats.text import shown, suggestion
from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.parts import Activity, Resource
from jpso_jax.model.project import Project, whole_numbers

Capacities = Mapping[str, int]


@dataclass
class Draft:
    activities: Sequence[Activity]
    resources: Sequence[Resource]
    name: str = ""
    activity_places: Sequence[str] = ()
    resource_places: Sequence[str] = ()

    def build(self, name: str, capacities: Capacities) -> Project:
        """Validates the draft. `name` serves where the file gives none."""
        resources = list(self.resources)
        for wanted, capacity in capacities.items():
            k = _resource_index(wanted, [resource.id for resource in resources])
            later = tuple(change for change in resources[k].changes if change[0])  # one at 0 would hide it
            resources[k] = replace(
                resources[k], capacity=whole_numbers([capacity], "capacities")[0], changes=later
            )
        try:
            return Project(tuple(self.activities), tuple(resources), self.name or name)
        except ProjectError as error:
            if error.activity is not None and self.activity_places:
                raise InputError(f"{self.activity_places[error.activity]}: {error}") from None
            if error.resource is not None and self.resource_places:
                raise InputError(f"{self.resource_places[error.resource]}: {error}") from None
            raise


def loose_name(name: str) -> str:
    """A resource's name as it is compared with one typed on the command line."""
    return "".join(name.casefold().split())


def _resource_index(wanted: str, ids: list[str]) -> int:
    if wanted in ids:
        return ids.index(wanted)
    matches = [k for k, name in enumerate(ids) if loose_name(name) == loose_name(wanted)]
    if len(matches) != 1:
        hint = suggestion(wanted, ids) or f"; the resources are: {', '.join(map(shown, ids)) or 'none'}"
        raise InputError(f"a capacity is given for {shown(wanted)}, which is not a resource{hint}")
    return matches[0]
