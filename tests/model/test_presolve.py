import csv
import itertools
import random

import numpy as np
import pytest

from jpso_jax.formats import read
from jpso_jax.model.checker import check
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.presolve import presolve
from jpso_jax.model.presolve.conflict import find_conflict
from jpso_jax.model.project import Project
from jpso_jax.prove.exact import solve_exactly
from tests.projects import choice, task, truth
from tests.support import shared_path

CREW = Resource("crew", 2)


def budget(name, amount):
    return Resource(name, amount, renewable=False)


def affordable(project, modes):
    spent = np.sum([a.modes[m].demands for a, m in zip(project.activities, modes, strict=True)], axis=0)
    return all(r.renewable or spent[k] <= r.capacity for k, r in enumerate(project.resources))


def test_a_plain_project_is_returned_as_it_is():
    project = mixed_project(0, features=[])
    assert presolve(project).project is project
    assert presolve(Project([], [budget("cash", 0)])).conflict is None


def test_the_optimum_survives_and_no_proof_is_wrong():
    for seed in range(200):
        project, best = mixed_project(seed), truth(seed)
        presolved = presolve(project)
        assert bool(presolved.conflict or find_conflict(project)) == (best.status == "infeasible"), seed
        if best.status == "optimal":
            reduced = solve_exactly(presolved.project)
            assert reduced.makespan == best.makespan, seed
            assert check(project, reduced.starts, presolved.original_modes(reduced.modes)) == [], seed
            assert affordable(project, presolved.original_modes(presolved.affordable_modes)), seed
            whole = presolve(project, keep_modes=True)
            assert whole.project.resources == project.resources
            assert whole.original_modes(whole.reduced_modes(best.modes)).tolist() == best.modes, seed


def test_modes_and_resources_are_dropped_in_aid_of_each_other():
    # Without its impossible last mode, 'a' cannot exhaust the cash; then its dear mode beats the slow one.
    activities = [choice("a", (5, 2, 0), (2, 2, 4), (1, 3, 9)), choice("b", (4, 1, 0), (3, 2, 0), (4, 1, 0))]
    presolved = presolve(Project(activities, [CREW, budget("cash", 5)]))
    assert presolved.kept == [[1], [1, 0]]
    assert presolved.project.resources == (CREW,)
    assert presolved.reduced_modes([0, 2]).tolist() == [0, 1]
    assert presolve(Project(activities, [CREW, budget("cash", 5)]), keep_modes=True).kept == [
        [1, 0],
        [1, 0, 2],
    ]


def test_a_longer_mode_stays_where_both_ends_are_held():
    stretched = choice("b", (1,), (5,), after=[Link(0, "FF")])
    follower = task("c", 5, after=[Link(1, "SS")])
    assert presolve(Project([task("a", 5), stretched])).kept[1] == [0]
    assert presolve(Project([task("a", 5), stretched, follower])).kept[1] == [0, 1]
    pinned = choice("b", (1,), (5,), after=[Link(0, "FF")], start=0)
    assert presolve(Project([task("a", 5), pinned])).kept[1] == [1]


@pytest.mark.parametrize("amount", [9, 10**7])
def test_budgets_are_decided_as_by_trying_every_choice(amount):
    rng, outcomes = random.Random(amount), set()
    for _ in range(150):
        count = rng.randint(2, 4)
        costs = np.array([rng.randint(0, amount) for _ in range(6 * 3 * count)]).reshape(6, 3, count)
        totals = costs[np.arange(6), list(itertools.product(range(3), repeat=6))].sum(axis=1)
        limits = totals[totals.max(axis=1).argmin()].tolist()  # as tight as can be, or one too tight
        limits[0] = max(0, limits[0] - rng.randint(0, 1))
        activities = [
            choice(f"t{j}", *((m, *c) for m, c in enumerate(own))) for j, own in enumerate(costs.tolist())
        ]
        project = Project(activities, [budget(f"N{k}", limit) for k, limit in enumerate(limits)])
        presolved, possible = presolve(project), (totals <= limits).all(axis=1).any()
        assert (presolved.conflict is None) == possible
        assert not possible or affordable(project, presolved.original_modes(presolved.affordable_modes))
        outcomes.add(possible)
    assert outcomes == {True, False}


@pytest.mark.parametrize(("name", "infeasible"), [("mm_j30", 88), ("mmlib50", 0), ("mmlib100", 0)])
def test_every_multi_mode_file_is_affordable_or_proven_infeasible(name, infeasible):
    with shared_path("data", "bounds", f"{name}.csv").open() as file:
        expected = {row["instance"] for row in csv.DictReader(file) if row["upper_bound"] == "infeasible"}
    proven = set()
    for path in shared_path("data", name).iterdir():
        presolved = presolve(project := read(path))
        if presolved.conflict:
            proven.add(path.stem)
        else:
            assert presolved.affordable_modes is not None, path.name
            assert affordable(project, presolved.original_modes(presolved.affordable_modes)), path.name
    assert proven == expected and len(proven) == infeasible


CONFLICTS = {
    "no mode of activity 'a' fits the resources": ([choice("a", (1, 3), (2, 4))], [CREW]),
    "budget 'cash' is 5, but the activities need at least 6": (
        [task("a", 1, 3), choice("b", (1, 4), (2, 3))],
        [budget("cash", 5)],
    ),
    "no choice of modes meets the budget 'N' (3) and the budget 'M' (3) together": (
        [choice(name, (1, 2, 0), (1, 0, 2)) for name in "abc"],
        [budget("N", 3), budget("M", 3)],
    ),
    "activity 'c' cannot finish before period 7, but its deadline is 6; it waits for 'b' and 'a'": (
        [task("a", 3), task("b", 3, after=[0]), task("c", 1, after=[1, 3], deadline=6), task("d", 1)],
        [],
    ),
    "activity 'a' cannot start before period 4, but is pinned to 2": ([task("a", 1, release=4, start=2)], []),
    "these cannot all hold: the calendar of 'crane'; the demands of 'lift'": (
        [task("dig", 2, 1, 1), task("lift", 6, 1, 2)],
        [CREW, Resource("crane", 2, changes=((5, 1),))],
    ),
    "these cannot all hold: the pinned start of 'a' (0) and 'b' (2); the capacity of 'crew' (2); "
    "the demands of 'a' and 'b'": (
        [task("a", 3, 2, start=0), task("b", 3, 1, start=2), task("c", 1, 1, start=9, deadline=20)],
        [CREW],
    ),
    "these cannot all hold: the deadline of 'end' (7); the capacity of 'crew' (2); "
    "the demands of 'a', 'b' and 'c'": (
        [task("a", 3, 2), task("b", 3, 2), task("c", 3, 1), task("end", 0, 0, after=[0, 1, 2], deadline=7)],
        [CREW],
    ),
}


@pytest.mark.parametrize("message", CONFLICTS)
def test_a_conflict_names_its_causes_and_no_bystanders(message):
    assert presolve(Project(*CONFLICTS[message])).conflict == message


def test_splitting_cases_proves_what_presolve_cannot():
    # Five activities in a ring, each sharing a machine with the next, need three periods.
    ring = [task(f"t{j}", 1, *(int(k in (j, (j + 1) % 5)) for k in range(5)), deadline=2) for j in range(5)]
    project = Project(ring, [Resource(f"R{k}", 1) for k in range(5)])
    assert presolve(project).conflict is None
    assert find_conflict(project).startswith("these cannot all hold: the deadline of 't0' (2), 't1' (2)")
