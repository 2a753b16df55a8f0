"""Bounds, proofs, tightening and the left shift with breaks and cycles, against what CP-SAT proves."""

from collections import Counter

from jpso_jax import Link, Project, Resource, check
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.generating.mixed import timed_project
from jpso_jax.model.presolve import presolve
from jpso_jax.model.presolve.conflict import find_conflict
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.prove.exact import solve_exactly
from tests.projects import task

WEEKENDS = ((5, 7, 7),)


def test_no_bound_or_proof_is_wrong():
    seen = Counter()
    for seed in range(24):
        project = timed_project(seed, 5) if seed % 2 else timed_project(seed, 9, ["lags"], ["max_lags"])
        truth, presolved = solve_exactly(project, horizon=project.horizon + 10), presolve(project)
        conflict = presolved.conflict or find_conflict(project, seconds=0.1)
        seen[truth.status, conflict is not None] += 1
        if truth.status == "optimal":
            bound = lower_bound(presolved.project, 10**5)
            assert project.critical_path <= bound <= truth.makespan <= project.horizon, seed
            assert not check(presolved.project, truth.starts, presolved.reduced_modes(truth.modes)), seed
            shifted = shifted_left(project, truth.schedule).starts
            assert (
                not check(project, shifted, truth.modes)
                and Analysis(project, shifted, truth.modes).critical_chain
            )
            seen["tight"] += bound == truth.makespan
    assert not seen["optimal", True] and seen["infeasible", True] > seen["infeasible", False]
    assert seen["tight"] > seen["optimal", False] / 3


def pours(count, crew, wait):
    tasks = [task(f"pour {j}", 3, 1, 1, after=[Link(0, max_lag=wait)]) for j in range(count)]
    return Project(
        [task("mix", 1, 0, 0), *tasks, task("other", 9, 1, 1)], [Resource("crew", crew), Resource("van", 9)]
    )


def test_a_conflict_names_its_cycle_and_resource():
    assert presolve(pours(2, crew=1, wait=2)).conflict == (
        "these cannot all hold: the cycles of links through 'mix', 'pour 0' and 'pour 1'; "
        "the capacity of 'crew' (1). They leave 'pour 0' and 'pour 1' no order, and those cannot overlap"
    )
    assert presolve(pours(5, crew=2, wait=5)).conflict.endswith("'pour 4'; the capacity of 'crew' (2)")
    project = pours(5, crew=2, wait=6)
    assert not check(project, presolve(project).pattern)


def test_a_cycle_that_never_fits_its_breaks_is_proven():
    tasks = [task("a", 3, breaks=WEEKENDS), task("b", 3, breaks=WEEKENDS, after=[0, Link(0, "SF", 0, 7)])]
    assert "never fits its breaks" in presolve(Project(tasks)).conflict


def test_the_bound_counts_working_periods():
    project = Project([task(name, 4, 1) for name in "abc"], [Resource("crew", 1, breaks=WEEKENDS)])
    assert lower_bound(project) == 16


def test_the_critical_chain_crosses_a_weekend_and_follows_a_maximal_lag():
    project = Project([task("a", 5, 1), task("b", 2, 1)], [Resource("crew", 1, breaks=WEEKENDS)])
    assert Analysis(project, [0, 7]).critical_chain == [0, 1]
    project = Project([task("a", 9), task("b", 1, after=[Link(0, "SS", 0, 2)], release=6)])
    assert Analysis(project, [4, 6]).critical_chain == [1, 0]
