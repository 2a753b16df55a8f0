import csv
import itertools
import random

import numpy as np
import pytest

from jpso_jax.formats import read
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.bounds.allowance import Allowance
from jpso_jax.model.bounds.derived import rounded_resources
from jpso_jax.model.bounds.tables import Tables
from jpso_jax.model.bounds.windows import Rules
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.limits import MAX_ACTIVITIES
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.project import Project
from tests.projects import choice, scaled, task, truth
from tests.support import shared_path

SETS = ["j30", "j60", "j120", "patterson", "rg300", "mm_j10", "mm_j20", "mm_j30", "mmlib50", "mmlib100"]


def feasible_seeds(count):
    return [seed for seed in range(count) if truth(seed).status == "optimal"]


@pytest.mark.parametrize("name", SETS)
def test_no_bound_exceeds_a_known_schedule(name):
    """An evenly spread sample; bench/bounds.py checks every file."""
    with shared_path("data", "bounds", f"{name}.csv").open() as file:
        known = {row["instance"]: row["upper_bound"] for row in csv.DictReader(file)}
    paths = [p for p in sorted(shared_path("data", name).iterdir()) if known[p.stem] != "infeasible"]
    for at, path in enumerate(paths[:: 31 if name == "rg300" else 7]):
        project = read(path)
        bound = lower_bound(project, 200_000 if at % 10 == 0 else 5000)
        assert project.critical_path <= bound <= int(known[path.stem]), path.name


def test_bounds_of_mixed_projects_are_valid_and_mostly_exact():
    seeds, exact = feasible_seeds(200), 0
    for seed in seeds:
        project, optimum = mixed_project(seed), truth(seed).makespan
        bounds = [lower_bound(project, effort) for effort in (0, 3 * 10**6)]
        assert project.critical_path <= min(bounds) and max(bounds) <= optimum, seed
        exact += bounds[1] == optimum
    assert exact >= 0.9 * len(seeds)


def test_narrowing_keeps_a_known_schedule():
    for seed in feasible_seeds(200):
        tables, best = Tables(mixed_project(seed)), truth(seed)
        rules = Rules(tables, Allowance(1e9))
        start, finish, usable = rules.narrow(rules.widest.until(best.makespan // tables.unit))
        rows, starts = tables.first + best.modes, np.array(best.starts) // tables.unit
        assert usable[rows].all(), seed
        assert (start[rows] <= starts).all() and (starts + tables.duration[rows] <= finish[rows]).all(), seed


def test_the_time_unit_changes_nothing():
    for seed in feasible_seeds(40):
        project = mixed_project(seed)
        assert lower_bound(scaled(project, time=1440)) == 1440 * lower_bound(project)


def test_bounds_stay_valid_at_the_largest_numbers():
    for seed in feasible_seeds(60):
        project = mixed_project(seed)
        time = 10**9 // (project.horizon + 60)
        amount = 10**9 // max(resource.peak + 2 for resource in project.resources) // 4
        large = scaled(project, time, amount)
        # One more period of idle work leaves no common unit to divide by.
        large = Project([*large.activities, task("odd", 1, *[0] * len(large.resources))], large.resources)
        assert large.critical_path <= lower_bound(large, 10**6) <= max(1, time * truth(seed).makespan), seed


def test_rounded_demands_fit_wherever_the_real_ones_do():
    rng = random.Random(0)
    subsets = np.array(list(itertools.product([0, 1], repeat=8)))
    for _ in range(200):
        capacity = rng.choice([1, 2, 3, rng.randint(4, 30), 10**9])
        demands = [rng.randint(0, capacity) // rng.randint(1, 2) for _ in range(8)]
        project = Project([task(f"t{j}", 1, d) for j, d in enumerate(demands)], [Resource("R", capacity)])
        rounded, capacities = rounded_resources(Tables(project), Allowance(1e9))
        assert len(rounded) and (subsets[subsets @ demands <= capacity] @ rounded.T <= capacities).all()


CASES = {
    "a clique across three resources": (
        [task("a", 3, 1, 1, 0), task("b", 4, 0, 1, 1), task("c", 5, 1, 0, 1)],
        [Resource(name, 1) for name in "RST"],
        12,
    ),
    "room that is too small to use": ([task(f"t{j}", 1, 4) for j in range(40)], [Resource("R", 11)], 20),
    "energy between a head and a tail": (
        [task("head", 7, 0), task("tail", 5, 0, after=range(2, 32))]
        + [task(f"t{j}", 1, 1, after=[0]) for j in range(30)],
        [Resource("R", 3)],
        22,
    ),
    "a holiday": ([task("a", 6, 1)], [Resource("R", 1, changes=((5, 0), (20, 1)))], 26),
    "weekends": (
        [task(f"t{j}", 1, 1) for j in range(20)],
        [Resource("R", 1, changes=tuple((7 * w + d, c) for w in range(9) for d, c in ((5, 0), (7, 1))))],
        26,
    ),
    "a pin in the way": ([task("a", 2, 1, start=3), task("b", 4, 1)], [Resource("R", 1)], 9),
    "a budget for one fast mode": (
        [choice("a", (1, 5), (4, 0)), choice("b", (1, 5), (4, 0))],
        [Resource("cash", 9, renewable=False)],
        4,
    ),
    "a lead lets linked activities overlap": (
        [task("a", 4, 1, 0), task("b", 4, 0, 1, after=[Link(0, "FS", -4)]), task("c", 1, 1, 1)],
        [Resource("R", 1), Resource("S", 1)],
        5,
    ),
    "a milestone holds nothing": ([task("a", 3, 1), task("m", 0, 9), task("b", 2, 0)], [Resource("R", 1)], 3),
    "no resources": ([task("a", 3), task("b", 2)], [], 3),
    "no activities": ([], [Resource("R", 0)], 0),
}


@pytest.mark.parametrize("name", CASES)
def test_each_argument_reaches_the_optimum_of_its_case(name):
    activities, resources, optimum = CASES[name]
    assert lower_bound(Project(activities, resources)) == optimum


def test_a_known_makespan_caps_the_bound():
    for seed in feasible_seeds(40):
        project, optimum = mixed_project(seed), truth(seed).makespan
        assert project.critical_path <= lower_bound(project, 10**5, upper=optimum) <= optimum
    activities, resources, optimum = CASES["a clique across three resources"]
    assert lower_bound(Project(activities, resources), upper=optimum - 2) == optimum - 2


def test_the_largest_project_gets_at_least_its_energy_bound():
    project = generate(MAX_ACTIVITIES, seed=1)
    works = np.array([[a.shortest * d for d in a.modes[0].demands] for a in project.activities]).sum(axis=0)
    energy = max(work / resource.capacity for work, resource in zip(works, project.resources, strict=True))
    assert project.critical_path < energy <= lower_bound(project, 100) < project.horizon
