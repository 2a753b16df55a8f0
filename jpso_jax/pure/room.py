"""Shapes that a user fixes, so that they follow from no project's values."""

from jpso_jax.arrays.sizes import (
    SHORT_DURATIONS,
    Sizes,
    bits_class,
    bucket,
    covering,
    longest_class,
    measure_with_goals,
)
from jpso_jax.kernels.dispatch import KERNELS
from jpso_jax.kernels.rows import LEAST_LINKS, Shape
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_ACTIVITIES, MAX_AMOUNT, MAX_RESOURCES, MAX_TIME, check_number
from jpso_jax.model.project import Project

USUAL_CAPACITY = 2**15 - 1  # two resources to a word
MOST_LINKS = MAX_ACTIVITIES**2
_ARGUMENTS = {"activities": "size", "resources": "resources", "widest": "max_degree"}
_WORDS = {
    "extra_links": "links",
    "steps": "changes of capacity",
    "kinds": "constraints",
    "units": "named units",
    "pieces": "splits",
    "goals": "due dates, weights or cash",
}


def fixed_shape(
    widest: int, max_degree: int | None, max_duration: int | None, max_capacity: int | None, kernel: str
) -> Shape:
    """`widest` stands in for a missing `max_degree`."""
    longest = _room("max_duration", max_duration, SHORT_DURATIONS[-1], MAX_TIME)
    capacity = _room("max_capacity", max_capacity, USUAL_CAPACITY, MAX_AMOUNT)
    widest = max(_room("max_degree", max_degree, widest, MOST_LINKS), LEAST_LINKS)
    return Shape(longest_class(longest), bits_class(capacity), widest, check_kernel(kernel), False)


def fixed_room(
    own: Sizes, size: int | None, links: int | None, resources: int | None, max_degree: int | None
) -> Sizes:
    """What is not given is rounded up as the solver does it, but for the axes of activities and modes."""
    size = _room("size", size, own.activities, MAX_ACTIVITIES)
    rounded = bucket(own._replace(activities=size))
    extra_links = _room("links", links, rounded.extra_links, MOST_LINKS)
    widest = rounded.widest if links is None else min(size, extra_links)
    return rounded._replace(
        activities=size,
        resources=_room("resources", resources, rounded.resources, MAX_RESOURCES),
        extra_links=extra_links,
        widest=max(_room("max_degree", max_degree, widest, MOST_LINKS), LEAST_LINKS),
        modes=own.modes,
    )


def _room(argument: str, given: int | None, default: int, most: int) -> int:
    if given is None:
        return default
    check_number(argument, given, 0, most)
    return int(given)


def check_fit(project: Project, name: str, room: Sizes, links: int | None) -> None:
    """Durations and capacities always fit: beyond their limits, they only take a slower kernel."""
    own = measure_with_goals(project)._replace(longest=0, capacity=0, shop=room.shop)
    count = sum(len(activity.predecessors) for activity in project.activities)
    if links is not None and count > links:
        raise InputError(f"{name} does not fit: it needs links={count}, not {links}")
    for field, needed, given in zip(own._fields, covering([own, room]), room, strict=True):
        if needed != given and field in _ARGUMENTS:
            raise InputError(f"{name} does not fit: it needs {_ARGUMENTS[field]}={needed}, not {given}")
        if needed != given:
            what = _WORDS.get(field, field)
            raise InputError(f"{name} does not fit: it needs more room for {what} than the projects in like")


def check_kernel(kernel: str) -> str:
    if kernel not in KERNELS:
        raise InputError(f"kernel must be one of {', '.join(KERNELS)}, not {kernel!r}")
    return kernel
