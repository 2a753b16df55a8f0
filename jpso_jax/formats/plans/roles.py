"""Primavera's roles, which any resource that has one can fill.

Where work takes whole people for whole tasks, a role is a skill, and a schedule says who does what. The model
has no shares of a named person, and staffs the parts of a task one by one. So otherwise those who have a role
form a pool, which must suffice at every moment.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from jpso_jax.formats.plans.bookings import shares_of
from jpso_jax.formats.plans.records import Plan
from jpso_jax.formats.plans.supply import PARTS
from jpso_jax.formats.text import flag, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_UNITS

MOST_POOLS = 256


class Column(NamedTuple):
    """A resource in `PARTS` of a unit: its capacity from each period on, and each activity's demand."""

    name: str
    steps: dict[int, int]
    asked: Counter[int]
    skills: list[str]


def with_roles(plan: Plan, columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """`columns` are in the plan's order. Returns the resources, and the roles that have become skills."""
    roles = {
        k: frozenset(one.members) for k, one in enumerate(plan.resources) if one.members and columns[k].asked
    }
    people = frozenset[int]().union(*roles.values())
    plain = [column for k, column in enumerate(columns) if k not in roles]
    amounts = (a for k in (*roles, *people) for a in (*columns[k].asked.values(), *columns[k].steps.values()))
    count = sum(max(columns[k].steps.values()) for k in people) // PARTS
    in_parts = any(
        len(shares_of(task)) > 1 and roles.keys() & {one.resource for one in task.bookings}
        for task in plan.tasks
    )
    if in_parts or count > MAX_UNITS or any(amount % PARTS for amount in amounts):
        return [*plain, *_pools(roles, columns)], []
    for role, members in roles.items():
        for k in members:
            columns[k].skills.append(columns[role].name)
    return plain, [columns[k] for k in roles]


def _pools(roles: Mapping[int, frozenset[int]], columns: Sequence[Column]) -> Iterator[Column]:
    """One for each role, and each set of roles that share people. If all suffice, all work has someone."""
    pools = list(dict.fromkeys(roles.values()))
    for pool in pools:  # which grow meanwhile
        for role, members in roles.items():
            if pool & members and pool | members not in pools:
                pools.append(pool | members)
            if len(pools) > max(MOST_POOLS, len(roles)):
                name = columns[role].name
                raise InputError(
                    f"too many roles share people with {shown(name)} for work in shares of a person; "
                    f"give some a capacity of their own, as with {flag(name, 'N', '--capacity')}"
                )
        within = [role for role, members in roles.items() if members <= pool]
        asked = sum((columns[k].asked for k in (*within, *pool)), Counter[int]())
        yield Column(
            " or ".join(columns[k].name for k in within), _together([columns[k] for k in pool]), asked, []
        )


def _together(columns: Collection[Column]) -> dict[int, int]:
    periods = sorted({period for one in columns for period in one.steps})
    return {t: sum(one.steps[max(p for p in one.steps if p <= t)] for one in columns) for t in periods}
