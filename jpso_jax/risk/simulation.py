"""A schedule's order, followed under many draws of the durations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import permutations
from math import ceil

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jpso_jax.model.arguments import WholeNumbers, whole_numbers
from jpso_jax.model.checker import Violation, check
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME, as_seed, plain
from jpso_jax.model.parts import Link
from jpso_jax.model.planning import HOLD
from jpso_jax.model.project import Project
from jpso_jax.model.repeats import unrolled
from jpso_jax.model.schedule import chosen_modes
from jpso_jax.model.tasks import check_unstaffed, owners, planned_activities
from jpso_jax.risk.criticality import Times, critical
from jpso_jax.risk.sampling import as_simulated, check_draws, drawn, three_points

DEFAULT_SCENARIOS = 10_000
DEFAULT_CELLS = 3_000_000  # scenarios times activities; large projects get fewer scenarios
CELLS_AT_ONCE = 500_000
POLICY = (
    "Activities keep their modes and are placed in the order of their planned starts, each as early as "
    "it fits. A later one may fill an earlier gap if its drawn duration fits, so durations count as "
    "known when work is placed. Deadlines are not enforced, and a pinned start is a release date."
)


@dataclass(frozen=True, eq=False)
class Risk:
    """How a schedule of n activities fared in S scenarios.

    Attributes:
        planned: The schedule's own makespan.
        makespans: [S]; infinite where a resource leaves before the work is done.
        criticality: [n] the share of the finished scenarios in which each activity is critical.
        dates_met: The share of scenarios that finish, and keep every deadline and pinned start.
        due_met: The share of scenarios that finish, and miss no due date.
    """

    planned: int
    makespans: NDArray[np.float64]
    criticality: NDArray[np.float64]
    dates_met: float
    due_met: float = 1.0

    def quantile(self, share: float) -> float:
        """The least makespan that this `share` of the scenarios keep to: above 0 and at most 1."""
        if not 0 < share <= 1:
            raise InputError(f"share must be above 0 and at most 1, not {share!r}")
        return float(np.sort(self.makespans)[ceil(Fraction(str(share)) * len(self.makespans)) - 1])


def simulate(
    project: Project,
    starts: WholeNumbers,
    modes: WholeNumbers | None = None,
    *,
    scenarios: int | None = None,
    spread: float | None = None,
    seed: int | Array = 0,
) -> Risk:
    """Follows a schedule's order under many draws of the durations.

    Activities keep their modes, and are placed in the order of their planned starts, each as early as it
    fits. Deadlines are not enforced, and a pinned start is a release date.

    Args:
        project: With n activities.
        starts: Feasible start times [n].
        modes: [n] from 0. They are needed where an activity has several.
        scenarios: The number of draws: by default 10,000, and fewer beyond 300 activities.
        spread: As for `sample_durations`.
        seed: From 0 to 2³² − 1, or a PRNG key.

    Returns:
        A `Risk`, with each scenario's makespan and each activity's criticality.

    Raises:
        InputError: The schedule is not feasible, or an argument is out of range.
    """
    scenarios, spread, seed = plain(scenarios), plain(spread), as_seed(seed)
    check_draws(project, scenarios, spread, seed)
    if violations := violations_of(project, starts, modes):
        raise InputError(f"the schedule is not feasible: {violations[0]}")
    times, fixed = (
        np.array(whole_numbers(starts, "starts"), np.int64),
        _in_modes(as_simulated(_around_holds(project, starts)), modes),
    )
    size, points = max(len(times), 1), three_points(fixed, spread)
    if fixed.horizon + (overrun := int((np.rint(points[2]) - points[1]).sum())) > MAX_TIME:
        raise InputError(
            f"the longest durations add up to over {MAX_TIME:,} periods; use a coarser time unit"
        )
    if fixed.cycle > 1:
        fixed = unrolled(fixed, overrun * max((time.pace for time in fixed.timing.distinct), default=1))
    scenarios = scenarios or min(DEFAULT_SCENARIOS, DEFAULT_CELLS // size // 100 * 100)
    rounds = -(-scenarios * size // CELLS_AT_ONCE)
    order, random, width = _order(fixed, times), np.random.default_rng(seed), -(-scenarios // rounds)
    follow = _follower(fixed, order, int(np.rint(points[2]).max(initial=0)))
    makespans, counts, met, punctual = [], np.zeros(len(times)), 0, 0
    tasks = owners(project)
    due = [np.inf if a.due is None else a.due for a in project.activities]
    for first in range(0, scenarios, width):
        durations = drawn(points, tasks, random, width)  # a full round each time, so that it compiles once
        begun, durations = follow(durations)[:, : scenarios - first]  # with the pauses
        ended = (begun <= MAX_TIME).all(1)
        makespans.append(np.where(ended, (begun + durations).max(1, initial=0), np.inf))
        marked = critical(fixed, order, begun[ended], durations[ended])
        for part in (j for j, task in enumerate(tasks) if task != j):
            marked[:, tasks[part]] |= marked[:, part]
        counts += marked.sum(0)
        met += int((ended & _on_time(fixed, begun, durations)).sum())
        punctual += int((ended & (begun + durations <= due).all(1)).sum())
    lengths = np.concatenate(makespans)
    planned = max(fixed.finishes(times), default=0)
    shares = counts / max(np.isfinite(lengths).sum(), 1)
    return Risk(planned, lengths, shares, met / scenarios, punctual / scenarios)


def violations_of(project: Project, starts: WholeNumbers, modes: WholeNumbers | None) -> list[Violation]:
    if project.source and project.roster.units:
        return check_unstaffed(project, whole_numbers(starts, "starts"))
    return check(project, starts, modes)


def _around_holds(project: Project, starts: WholeNumbers) -> Project:
    """With links by which other work that needs a summary's resource stays before or after that summary."""
    if not (project.source and project.stocks):
        return project
    times, activities = whole_numbers(starts, "starts"), list(project.activities)
    finishes, planned = project.finishes(times), planned_activities(project)
    for k in project.stocks:
        takers = [j for j, a in enumerate(project.activities) if a.modes[0].demands[k]]
        ends = {j: j + (planned[j].kind == HOLD) for j in takers}  # the next activity frees a hold
        lasting = [j for j in takers if finishes[ends[j]] > times[j]]
        for i, j in permutations(lasting, 2):
            if HOLD in (planned[i].kind, planned[j].kind) and finishes[ends[i]] <= times[j]:
                links = (*activities[j].predecessors, Link(ends[i]))
                activities[j] = replace(activities[j], predecessors=links)
    return replace(project, activities=tuple(activities))


def _in_modes(project: Project, modes: WholeNumbers | None) -> Project:
    """With the chosen modes alone, and without the budgets, which no duration affects."""
    kept = [k for k, resource in enumerate(project.resources) if resource.renewable]
    activities = [
        replace(activity, modes=(replace(mode, demands=tuple(mode.demands[k] for k in kept)),))
        for activity, mode in zip(project.activities, chosen_modes(project, modes), strict=True)
    ]
    return Project(tuple(activities), tuple(project.resources[k] for k in kept), project.name)


def _order(project: Project, starts: NDArray[np.int64]) -> list[int]:
    """By planned start, but after every predecessor, which a negative lag may let start later."""
    keys = starts.tolist()
    for j in project.order:
        keys[j] = max([keys[j], *(keys[i] for i in project.directions[0].leaders[j])])
    return sorted(project.order, key=keys.__getitem__)


def _follower(project: Project, order: list[int], longest: int) -> Callable[[Times], Times]:
    """A function from durations [S, n] to [2, S, n]: the starts, and the times from start to finish."""
    import jax  # late, so that bad input is refused at once

    from jpso_jax.arrays.project import Arrays
    from jpso_jax.pure import decode, to_arrays
    from jpso_jax.pure.schedules import without_deadlines

    arrays = without_deadlines(to_arrays(project, max_duration=longest))
    keys = -np.argsort(order).astype(np.int32)

    def follow(planned: Arrays, keys: jax.Array, durations: jax.Array) -> tuple[jax.Array, jax.Array]:
        starts = decode(scenario := planned.replace(durations=durations), keys)
        return starts, scenario.spans(starts, None)

    each = jax.jit(jax.vmap(follow, (None, None, 0)))
    return lambda durations: np.asarray(each(arrays, keys, durations.astype(np.int32)), np.int64)


def _on_time(project: Project, starts: NDArray[np.int64], durations: NDArray[np.int64]) -> NDArray[np.bool_]:
    deadlines = [np.inf if a.deadline is None else a.deadline for a in project.activities]
    pins = [np.inf if a.start is None else a.start for a in project.activities]
    return np.all((starts + durations <= deadlines) & (starts <= pins), axis=1)
