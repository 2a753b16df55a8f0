"""Presolve closes the years of a calendar that a plan never reaches."""

import random
from dataclasses import replace

import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.presolve import presolve
from jpso_jax.model.project import Project
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.solver import Settings
from jpso_jax.solver.job import prepare
from jpso_jax.solver.warm import WarmStart
from tests.projects import choice, task
from tests.support import shared_path


def weekly(name, capacity, weeks):
    changes = [change for w in range(weeks) for change in ((7 * w + 5, 0), (7 * w + 7, capacity))]
    return Resource(name, capacity, changes=tuple(changes))


def reached(project):
    return presolve(project, keep_until=0).project


def levels(resource, end):
    periods, capacities = np.array(resource.steps).T
    return capacities[periods.searchsorted(np.arange(end), "right") - 1]


def test_ten_years_get_the_shape_and_the_bound_of_twelve_weeks():
    short, long = (
        prepare(jp.read(shared_path("cases", "open", f"weekends-{length}.json")), Settings())
        for length in ("12-weeks", "10-years")
    )
    arrays = long.runs[0].arrays  # its horizon is too far for the window decoder, and all else is alike
    brief = long.runs[0]._replace(arrays=replace(arrays, shape=arrays.shape._replace(brief=True)))
    assert short.bucket == replace(long, runs=(brief,)).bucket
    assert lower_bound(short.presolved.project) == lower_bound(long.presolved.project) >= 49


def test_the_optimum_survives_and_nothing_is_offered_that_is_not_there():
    closed = 0
    for seed in range(60):
        project, draw = mixed_project(seed), random.Random(seed)
        resources = [
            replace(r, changes=tuple((9 * at + 9, draw.choice([0, 1, r.peak, r.peak])) for at in range(70)))
            if r.renewable
            else r
            for r in project.resources
        ]
        project = Project(project.activities, resources)
        whole = presolve(project, keep_modes=True)
        cut = presolve(project, keep_modes=True, keep_until=0).project
        if whole.conflict is None and cut != whole.project:
            closed += 1
            assert cut == Project(cut.activities, cut.resources) and cut.horizon == whole.project.horizon
            assert all(
                (levels(a, 700) <= levels(b, 700)).all()
                for a, b in zip(cut.resources, resources, strict=True)
            )
            assert solve_exactly(cut).makespan == solve_exactly(project).makespan, seed
    assert closed > 20


@pytest.mark.parametrize(
    ("activities", "end"),
    [
        ([task("a", 3, 1)], 3),
        ([task("a", 3, 1, release=700)], 703),
        ([task("a", 3, 1, deadline=3000)], 3),
        ([task("a", 3, 1), task("b", 3, 1, deadline=3)], 10),
        ([task("a", 3, 1), task("b", 3, 1, after=[Link(0, "FS", 700)])], 710),
        ([task("a", 3, 1), task("b", 3, 1, after=[Link(0, "FS", -700)], start=0)], 10),
    ],
    ids=["early", "release", "far deadline", "near deadline", "lag", "lead"],
)
def test_the_calendar_stays_whole_until_the_plan_ends_and_not_for_ten_years(activities, end):
    crew = weekly("crew", 1, 520)
    [closed] = reached(Project(activities, [crew])).resources
    assert (levels(closed, end) == levels(crew, end)).all() and len(closed.changes) < len(crew.changes) / 2


def test_a_peak_that_comes_late_stays():
    changes = list(weekly("crew", 1, 520).changes)
    changes[801] = (changes[801][0], 2)
    crew = Resource("crew", 1, changes=tuple(changes))
    [closed] = reached(Project([choice("a", (3, 1), (2, 2)), task("b", 1, 1)], [crew])).resources
    assert closed.peak == 2 and (levels(closed, 3700) <= levels(crew, 3700)).all()
    [closed] = reached(Project([task("a", 2, 2)], [crew])).resources
    assert closed == crew


def test_an_objective_keeps_the_calendar_and_a_warm_start_its_part():
    project = Project([task("a", 3, 1)], [weekly("crew", 1, 520)])
    assert prepare(project, Settings(objective=lambda starts: -starts[0])).presolved.project == project
    [crew] = prepare(project, Settings(), WarmStart.from_schedule(project, [700])).presolved.project.resources
    assert levels(crew, 703)[700:].all() and len(crew.changes) < 500
