"""Prove that a project has no schedule, and name the constraints that clash."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from jpso_jax.model.bounds.allowance import CALL, Allowance
from jpso_jax.model.bounds.branching import Branching
from jpso_jax.model.bounds.budgets import choose
from jpso_jax.model.bounds.tables import Flags, Tables
from jpso_jax.model.bounds.windows import Rules
from jpso_jax.model.parts import Mode, Resource
from jpso_jax.model.pooling import pooled
from jpso_jax.model.presolve.tightening import Clash, cycle_pattern
from jpso_jax.model.project import Project, reduced_to
from jpso_jax.model.repeats import unrolled

NAMED_AT_MOST = 8
NAMING_WORK = 5e8
MOST_SWEEPS = 50  # through all activities, for one stock

Constraints = dict[str, list[int]]  # resources, and the activities whose deadlines, pins and demands count


def find_conflict(project: Project, effort: int = 5000, seconds: float = math.inf) -> str | None:
    """Why there is no schedule, or None if that is not proven. For use after a search found nothing.

    This goes further than `presolve`, by splitting cases. `effort` is the run's budget in schedules.
    """
    if not project.activities or not project.has_bounds:
        return None
    project = pooled(unrolled(project))
    allowance = Allowance(min(max(10 * effort * len(project.activities), 2e8), 2e9), seconds)
    if project.has_cycles:
        clash = cycle_pattern(project, Allowance(3 * allowance.left, seconds / 2))
        if isinstance(clash, Clash):
            return cycle_conflict(project, clash, allowance.seconds)
    if possible_modes(Tables(project), allowance, by_cases=True) is not None:
        return None
    return name_conflict(project, allowance.seconds, by_cases=True)


def possible_modes(tables: Tables, allowance: Allowance, by_cases: bool = False) -> Flags | None:
    """The rows that a schedule might use. None proves that there is no schedule."""
    if not tables.covers(tables.fits):
        return None
    rules = Rules(tables, allowance)
    windows = rules.narrow(rules.widest)
    if windows is None or (len(tables.budget) and choose(tables, windows.usable, allowance).impossible):
        return None
    return None if by_cases and Branching(rules).refutes(windows) else windows.usable


def name_conflict(project: Project, seconds: float, by_cases: bool = False) -> str:
    """One line on a project that is proven to have no schedule."""
    return simple_conflict(project) or _describe(
        project, _core(project, Allowance(NAMING_WORK, seconds), by_cases)
    )


def simple_conflict(project: Project) -> str | None:
    """A conflict that one activity or one budget explains."""
    activities = project.activities
    peaks = [resource.peak if resource.renewable else math.inf for resource in project.resources]
    fitting = [
        [
            mode
            for mode in a.modes
            if not mode.duration or all(amount <= peaks[k] for k, amount in mode.demanded)
        ]
        for a in activities
    ]
    if not all(fitting):
        return f"no mode of activity {activities[fitting.index([])].id!r} fits the resources"
    for k, budget in enumerate(project.resources):
        least = 0 if budget.renewable else sum(min(mode.demands[k] for mode in modes) for modes in fitting)
        if least > budget.capacity:
            return f"budget {budget.id!r} is {budget.capacity}, but the activities need at least {least}"
    starts, finishes = project.earliest_times
    for j in project.order:
        a = activities[j]
        if a.start is not None and starts[j] > a.start:
            fault = f"cannot start before period {starts[j]}, but is pinned to {a.start}"
        elif a.deadline is not None and finishes[j] > a.deadline:
            fault = f"cannot finish before period {finishes[j]}, but its deadline is {a.deadline}"
        elif finishes[j] > project.horizon:
            return f"activity {a.id!r} waits for a cycle of links that never fits its breaks and modes"
        elif not (a.pause or a.splits) and len(a.modes) == 1 and finishes[j] - starts[j] > a.longest:
            fault = f"cannot pause, and its breaks never leave {a.longest} periods once it is ready"
        else:
            continue
        chain = _chain(project, j, {"S": starts, "F": finishes})
        return f"activity {a.id!r} {fault}" + (f"; it waits for {_listed(chain)}" if chain else "")
    return None


def stock_conflict(project: Project) -> str | None:
    """A stock that can never suffice: for all activities together, or for one to start."""
    for k, stock in ((k, project.resources[k]) for k in project.stocks):
        gains = [max(a.produced_in(m)[stock.id] - m.demands[k] for m in a.modes) for a in project.activities]
        if (left := stock.capacity + sum(gains)) < 0:
            return f"stock {stock.id!r} opens at {stock.capacity}, and lacks {-left} after all production"
        if conflict := _deadlock(project, k, gains):
            return conflict
    return None


def _deadlock(project: Project, k: int, gains: Sequence[int]) -> str | None:
    """Starts all that could if nothing were used up. Work of no duration may be fed at the same moment."""
    stock, activities, waiting = project.resources[k], project.activities, dict.fromkeys(project.order)
    needs, most = [min(m.demands[k] * bool(m.duration) for m in a.modes) for a in activities], stock.capacity
    for _ in range(MOST_SWEEPS):
        count, short = len(waiting), []
        for j in list(waiting):
            links = (link for link in activities[j].predecessors if link.type == "FS" and link.lag >= 0)
            if not any(
                link.predecessor in waiting and activities[link.predecessor].shortest for link in links
            ):
                if needs[j] > most:
                    short.append(j)
                else:
                    most += max(gains[j], 0)
                    del waiting[j]
        if len(waiting) == count:
            names = [f"{activities[j].id!r} demands {needs[j]}" for j in short]
            return f"stock {stock.id!r} never holds over {most}, and {_listed(names)}" if short else None
    return None


def _chain(project: Project, j: int, times: dict[str, list[int]]) -> list[str]:
    """The predecessors that set an activity's earliest time, nearest first."""
    chain, seen = [], {j}
    while True:
        for link in project.activities[j].predecessors:
            asked = times[link.type[0]][link.predecessor] + link.lag
            if asked == times[link.type[1]][j] and link.predecessor not in seen:
                seen.add(j := link.predecessor)
                chain.append(repr(project.activities[j].id))
                break
        else:
            return chain


def _core(project: Project, allowance: Allowance, by_cases: bool) -> Constraints:
    """Few constraints that still clash: drop runs of them, ever shorter, while the proof holds."""
    activities = list(enumerate(project.activities))
    core = {
        "resources": list(range(len(project.resources))),
        "deadlines": [j for j, a in activities if a.deadline is not None],
        "pins": [j for j, a in activities if a.start is not None],
        "demands": [j for j, a in activities if any(any(mode.demands) for mode in a.modes)],
    }
    size = sum(len(a.predecessors) + len(a.modes) * (4 + len(project.resources)) for _, a in activities)
    for kind in core:
        run = len(core[kind])
        while run:
            at = 0
            while at < len(core[kind]) and allowance.spend(CALL * (size + 200)):
                rest, share = core[kind][:at] + core[kind][at + run :], allowance.left / 8
                trial = Allowance(share, allowance.seconds)
                if possible_modes(Tables(_only(project, core | {kind: rest})), trial, by_cases) is None:
                    core[kind] = rest
                else:
                    at += run
                allowance.spend(share - trial.left)
            run //= 2
    return core


def _only(project: Project, kept: Constraints) -> Project:
    """The project with its durations, links and releases, and of the rest only what is kept."""
    deadlines, pins, demands = (set(kept[kind]) for kind in ("deadlines", "pins", "demands"))
    activities = [
        replace(
            a,
            modes=tuple(
                Mode(mode.duration, tuple(mode.demands[k] * (j in demands) for k in kept["resources"]))
                for mode in a.modes
            ),
            deadline=a.deadline if j in deadlines else None,
            start=a.start if j in pins else None,
        )
        for j, a in enumerate(project.activities)
    ]
    return reduced_to(project, activities, (project.resources[k] for k in kept["resources"]))


def _describe(project: Project, core: Constraints) -> str:
    activities = project.activities
    parts = {
        "the deadline of ": [f"{activities[j].id!r} ({activities[j].deadline})" for j in core["deadlines"]],
        "the pinned start of ": [f"{activities[j].id!r} ({activities[j].start})" for j in core["pins"]],
        "": [_limit(project.resources[k]) for k in core["resources"]],
        "the demands of ": [repr(activities[j].id) for j in core["demands"]],
        "the cycles of links through ": [
            repr(activities[j].id) for j in itertools.chain(*project.timing.cycles)
        ]
        if project.has_cycles
        else [],
        "the ": ["breaks"] * project.has_breaks,
    }
    return "these cannot all hold: " + "; ".join(
        head + _listed(names) for head, names in parts.items() if names
    )


def cycle_conflict(project: Project, clash: Clash, seconds: float) -> str:
    """One line on a cycle that has no schedule, with only the resources that the proof needs."""
    kept = [k for k, resource in enumerate(project.resources) if resource.renewable]
    allowance, members = Allowance(NAMING_WORK, seconds), list(clash.members)
    for k in kept[::-1]:
        rest = {"resources": [r for r in kept if r != k], "deadlines": [], "pins": [], "demands": members}
        if not project.has_breaks and allowance.spend(share := NAMING_WORK / len(project.resources)):
            found = cycle_pattern(_only(project, rest), Allowance(share, allowance.seconds))
            if isinstance(found, Clash):
                kept, clash = rest["resources"], found
    names = [repr(project.activities[j].id) for j in sorted(clash.members)]
    pair = [repr(project.activities[j].id) for j in sorted(clash.pair)]
    limits = "".join(f"; {_limit(project.resources[k])}" for k in kept)
    why = f". They leave {_listed(pair)} no order, and those cannot overlap" if pair else ""
    return f"these cannot all hold: the cycles of links through {_listed(names)}{limits}{why}"


def budget_conflict(project: Project) -> str:
    """One line on a project whose budgets are proven to leave no choice of modes."""
    budgets = [_limit(resource) for resource in project.resources if not resource.renewable]
    return simple_conflict(project) or f"no choice of modes meets {_listed(budgets)} together"


def _limit(resource: Resource) -> str:
    if resource.changes:
        return f"the calendar of {resource.id!r}"
    kind = "the capacity of" if resource.renewable else "the budget"
    return f"{kind} {resource.id!r} ({resource.capacity})"


def _listed(names: Sequence[str]) -> str:
    if len(names) > NAMED_AT_MOST:
        names = [*names[:NAMED_AT_MOST], f"{len(names) - NAMED_AT_MOST} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
