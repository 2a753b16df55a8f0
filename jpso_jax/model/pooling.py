"""For bounds and proofs: skills and stocks as the resources and budgets that every schedule keeps to."""

from dataclasses import replace

from jpso_jax.model.parts import Mode, Resource
from jpso_jax.model.project import Project, reduced_to

MOST_POOLS = 64  # or one for each role, if those are more; each costs a bound as much as a resource does


def pooled(project: Project) -> Project:
    """The same activities and modes, with neither named units nor stocks.

    A pool has all units that can fill some roles, and its demands are those of the roles that no others can.
    """
    if not (project.roster.named or project.stocks):
        return project
    roster, pools, plain = project.roster, _pools(project), with_stocks_as_budgets(project)
    within = [[role for role, able in roster.able.items() if pool.issuperset(able)] for pool in pools]

    def in_pools(mode: Mode) -> Mode:
        places = roster.places(mode)
        demands = [sum(places.get(role, 0) for role in roles) for roles in within]
        if not roster.can_staff(mode):
            demands = [len(pool) + 1 for pool in pools]
        return replace(mode, demands=(*mode.demands, *demands), skill_demands=())

    activities = (
        [replace(a, modes=tuple(map(in_pools, a.modes))) for a in plain.activities] if pools else None
    )
    resources = [replace(resource, skills=(), changeovers=()) for resource in plain.resources]
    resources += [_pool(project, roles) for roles in within]
    found = reduced_to(project, activities or plain.activities, resources)
    vars(found).update(horizon=project.horizon)
    return found


def _pools(project: Project) -> list[frozenset[int]]:
    """The units of each demanded skill, of each mode's roles together, and of all."""
    roster, modes = project.roster, [m for a in project.activities for m in a.modes if m.skill_demands]
    roles = {frozenset(roster.places(mode)) for mode in modes} - {frozenset()}
    everything = frozenset().union(*roles)
    wanted = (
        [*([role] for role in sorted(everything)), everything, *sorted(map(sorted, roles))] if roles else []
    )
    pools = dict.fromkeys(frozenset(u for role in some for u in roster.able[role]) for some in wanted)
    return list(pools)[: max(MOST_POOLS, len(everything))]


def _pool(project: Project, roles: list[str]) -> Resource:
    """It has the breaks that all its resources share, and so gives no activity any that it has not."""
    members = list({r.id: r for role in roles for r in project.roster.offering[role]}.values())
    levels, steps = [0] * len(members), {}
    for period, at, capacity in sorted((t, at, c) for at, r in enumerate(members) for t, c in r.steps):
        levels[at] = capacity
        steps[period] = sum(levels)
    skills = [role for role in roles if any(role in member.skills for member in members)]
    staffed = [member for member in members if member.peak] or members
    breaks = tuple(set.intersection(*({*map(tuple, member.breaks)} for member in staffed)))
    return Resource(" or ".join(skills), steps.pop(0), changes=tuple(steps.items()), breaks=breaks)


def with_stocks_as_budgets(project: Project) -> Project:
    """No stock ends below 0. A mode that produces less than another spends the difference."""
    if not project.stocks:
        return project
    resources, activities = list(project.resources), []
    for activity in project.activities:
        demands = [list(mode.demands) for mode in activity.modes]
        for k in project.stocks:
            made = [activity.produced_in(mode)[resources[k].id] for mode in activity.modes]
            resources[k] = replace(resources[k], capacity=resources[k].capacity + max(made))
            for own, amount in zip(demands, made, strict=True):
                own[k] += max(made) - amount
        modes = (
            replace(m, demands=tuple(d), produces=None) for m, d in zip(activity.modes, demands, strict=True)
        )
        activities.append(replace(activity, modes=tuple(modes), produces=()))
    return reduced_to(project, activities, resources)
