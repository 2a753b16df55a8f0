"""How much there is of each resource, and the tasks that ask for more, still in dates and units."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from math import ceil, floor

from jpso_jax.formats.draft import resource_index
from jpso_jax.formats.options import Options
from jpso_jax.formats.plans.records import Availability, Booking, Plan, Task
from jpso_jax.model.dates.timeline import WORKING_DAY
from jpso_jax.model.planning import DONE, Overload

PARTS = 10_000  # of a unit, to which demands are rounded


def rounded(units: float) -> int:
    return round(units * PARTS)


def settle_supply(plan: Plan, options: Options) -> list[Overload]:
    """Gives each resource some availability, and no task more than that. Returns what stays overloaded."""
    names = [resource.name for resource in plan.resources]
    given = {resource_index(name, names): units for name, units in options.capacities.items()}
    dates = (
        max(filter(None, (task.earliest, task.status)), default=None)
        for task in plan.tasks
        if task.kind != DONE
    )
    now = min(filter(None, dates), default=datetime.min)
    asked: list[list[float]] = [[] for _ in names]
    for task in plan.tasks:
        for k in {one.resource for one in task.bookings}:
            asked[k].append(_most(task, k))
    for k, resource in enumerate(plan.resources):
        resource.given = k in given
        resource.members = [] if options.unlimited or resource.given else resource.members
    members = {k for resource in plan.resources for k in resource.members}
    for k, resource in enumerate(plan.resources):
        resource.availability = [one for one in resource.availability if not one.end or one.end > now]
        if k in given:
            resource.availability = [Availability(None, None, given[k])]
        elif not resource.peak and not resource.members and (asked[k] or k in members):
            resource.availability = [Availability(None, None, assumed := max([1, *asked[k]]))]
            text = "the file gives no capacity, so one is assumed, which --capacity NAME=N sets"
            plan.caveat(text, f"{resource.name} {assumed:g}")
        if options.unlimited:
            resource.lifted = replace(resource)
            resource.availability, resource.taken = [Availability(None, None, sum(asked[k]))], []
    for role in (resource for resource in plan.resources if resource.members):
        role.availability = [Availability(None, None, sum(plan.resources[k].peak for k in role.members))]
    return [one for task in plan.tasks for one in _fitted(plan, task, options.stretch)]


def _most(task: Task, k: int) -> float:
    """The units of a resource that a task holds at once."""
    own = [one for one in task.bookings if one.resource == k]
    return max((_at(own, one.delay) for one in own), default=0)


def _at(bookings: Sequence[Booking], time: int) -> float:
    return (
        sum(rounded(one.units) for one in bookings if one.delay <= time < one.delay + max(one.duration, 1))
        / PARTS
    )


def _fitted(plan: Plan, task: Task, stretch: bool) -> Iterator[Overload]:
    """If it may `stretch`, its work takes longer with fewer units. Otherwise that overload remains."""
    for k in sorted(
        {one.resource for one in task.bookings}, key=lambda k: (len(plan.resources[k].members), k)
    ):
        resource, asked = plan.resources[k], _most(task, k)
        there = rounded(resource.peak - sum(_most(task, member) for member in resource.members)) / PARTS
        if asked <= there or not resource.peak:
            continue
        longer = asked / there if stretch and there and task.bookings[0].duration else 1
        first = min(one.delay for one in task.bookings if one.resource == k)
        for at, one in enumerate(task.bookings):
            if one.resource == k:
                begin, end = (
                    first + _whole(plan, (t - first) * longer) for t in (one.delay, one.delay + one.duration)
                )
                units = floor(rounded(one.units) * there / asked + 1e-6) / PARTS
                task.bookings[at] = one._replace(
                    units=units, delay=begin, duration=end - begin, stretched=longer > 1
                )
                task.duration = max(task.duration, end)
        if longer > 1:
            plan.caveat("tasks that asked for more than there is are stretched", task.id)
        else:
            yield Overload(task.id, resource.name, asked, there)


def _whole(plan: Plan, minutes: float) -> int:
    least = WORKING_DAY if plan.format == "GAN" else 1  # GanttProject has only whole days
    return ceil(round(minutes, 6) / least) * least
