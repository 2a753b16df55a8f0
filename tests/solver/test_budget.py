"""What a run gets when the user names no budget, or only seconds."""

from dataclasses import replace

import pytest

import jpso_jax as jp
from jpso_jax.solver import Settings, budget, devices, single
from tests.projects import scaled

HARD = jp.generate(30, seed=3, resource_factor=1.0, resource_strength=0.2)
PLACEMENTS = budget.PLACEMENTS


def test_the_default_follows_from_the_project_alone(monkeypatch):
    assert jp.solve(HARD).schedules == budget.alone(HARD).schedules != 5000
    assert jp.solve_many([HARD])[0].schedules == 5000
    monkeypatch.setattr(budget, "PLACEMENTS", PLACEMENTS)
    projects = HARD, replace(HARD, name="other"), scaled(HARD, time=60), jp.generate(3000, seed=0)
    assert [budget.alone(project).schedules for project in projects] == [310_000, 310_000, 120_000, 2100]
    many = (jp.generate(100, resources, resource_factor=0.02, seed=0) for resources in (100, 1000))
    assert [budget.alone(project).schedules for project in many] == [14_000, 14_000]


@pytest.mark.parametrize("given", [{"schedules": 77}, {"seconds": 2}, {"stall": 5}], ids=str)
def test_any_budget_replaces_the_default(given):
    assert budget.alone(HARD, **given) == Settings(**given)


def test_the_default_allows_one_iteration_of_a_large_swarm():
    assert budget.alone(HARD, search=jp.JPSO(particles=5000)).schedules > 30_000
    assert budget.alone(jp.generate(3000, seed=0), search="jpso", islands=4).schedules > 4 * 60


@pytest.mark.parametrize(
    ("given", "islands"),
    [({}, 3), ({"islands": 2}, 2), ({"schedules": 900}, 1), ({"stall": 900}, 1)],
    ids=str,
)
def test_seconds_alone_get_an_island_for_each_core(given, islands, monkeypatch):
    jobs, prepare = [], single.prepare
    monkeypatch.setattr(devices, "usable_cores", lambda: 3)
    monkeypatch.setattr(single, "prepare", lambda *arguments: jobs.append(prepare(*arguments)) or jobs[0])
    jp.solve(HARD, seconds=0.1, **given)
    assert len(jobs[0].runs) == islands
