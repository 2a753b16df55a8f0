"""CP-SAT's model against a search through every schedule, which only the checker judges."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.constraints.lags import LINK_TYPES
from jpso_jax.model.deadline import within
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.mixed import with_goals
from jpso_jax.model.objectives import MAKESPAN, NPV, OBJECTIVES, as_number
from jpso_jax.model.parts import FIELDS, Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.prove import constraints, objectives
from jpso_jax.prove.exact import Answer, solve_exactly
from jpso_jax.prove.results import FOR_MAKESPAN
from tests.projects import task

DEADLINE, RATE = 8, 0.1


def tiny(seed):
    """Three activities, on which any constraint may bind within the deadline."""
    rng = random.Random(seed)

    def maybe(chance, value, default=None):
        return value if rng.random() < chance else default

    def breaks(chance):
        begin = rng.randint(0, 4)
        kinds = [(begin, begin + rng.randint(1, 2)), (begin, begin + 1, 3), (begin, begin + 2, 4, begin + 5)]
        return maybe(chance, tuple(rng.sample(kinds, rng.randint(1, 2))), ())

    def link(i):
        lag = rng.randint(-2, 2)
        return Link(i, rng.choice(LINK_TYPES), lag, maybe(0.3, lag + rng.randint(0, 2)), breaks(0.3))

    activities = [
        Activity(
            f"a{j}",
            tuple(
                Mode(rng.randint(0, 3), tuple(rng.choices(range(3), k=3))) for _ in range(maybe(0.3, 2, 1))
            ),
            tuple(link(i) for i in range(j) if rng.random() < 0.4),
            release=maybe(0.2, rng.randint(1, 3), 0),
            deadline=maybe(0.15, rng.randint(2, 6)),
            start=maybe(0.1, rng.randint(0, 4)),
            project=rng.choice("pq"),
            breaks=breaks(0.15),
            pause=rng.random() < 0.7,
        )
        for j in range(3)
    ]
    changes = maybe(0.4, ((rng.randint(0, 2), rng.randint(0, 4)), (rng.randint(3, 5), 3)), ())
    crew, van = Resource("crew", 3, changes=changes), Resource("van", 2, breaks=breaks(0.3), scale=2)
    if len(set(dict(changes).values())) > 1 and seed % 2:
        crew = replace(crew, changes_every=changes[1][0] - changes[0][0] + 1)
    project = with_goals(Project(activities, [crew, van, Resource("cash", 4, renewable=False)]), seed)
    return replace(project, activities=[replace(a, weight=a.weight / 10) for a in project.activities])


def every_schedule(project, end):
    modes = product(*(range(len(a.modes)) for a in project.activities))
    for chosen, starts in product(modes, product(range(end + 1), repeat=len(project.activities))):
        if max(project.finishes(starts, chosen)) <= end and not check(project, starts, chosen):
            yield Analysis(project, starts, chosen)


def rank(schedule, objective):
    value = schedule.makespan if objective == MAKESPAN else OBJECTIVES[objective].value(schedule, RATE)
    return as_number(round(value, 9)), schedule.makespan


def assert_best(answer, best):
    assert answer.status == "optimal" and answer.bound == answer.value
    assert (answer.value, answer.makespan) == pytest.approx(best, abs=1e-6)


def test_every_constraint_and_objective_against_all_schedules(count=30):
    """From nothing, and from the worst schedule, the best, and the longest of the best value."""
    seen = Counter()
    for seed in range(count):
        try:
            project = within(tiny(seed), DEADLINE)
        except InputError:  # its links contradict each other
            continue
        schedules = list(every_schedule(project, DEADLINE))
        seen[bool(schedules)] += 1
        if not schedules:
            assert solve_exactly(project).status == "infeasible", seed
            continue
        seen.update(field.constraint for field, _ in project.uses(bool))
        for objective in objectives.PARTS:
            ranked = sorted(((rank(one, objective), one) for one in schedules), key=lambda pair: pair[0])
            best, tied = ranked[0][0], [pair for pair in ranked if pair[0][0] == ranked[0][0][0]]
            (value, makespan), one = (ranked[-1], ranked[0], tied[-1])[seed % 3]
            known = Answer("feasible", value, makespan, one.starts, one.mode_indices)
            assert_best(solve_exactly(project, objective, rate=RATE), best)
            tuning = FOR_MAKESPAN if objective == MAKESPAN else None
            assert_best(solve_exactly(project, objective, rate=RATE, known=known, parameters=tuning), best)
    assert seen[False] >= 3 and seen[True] >= 15
    assert [one.label for one in constraints.PARTS if not seen[one]] == [
        "optimistic and pessimistic durations"
    ]


def test_all_that_we_ship_has_its_part():
    assert {field.constraint for fields in FIELDS.values() for field in fields} == set(constraints.PARTS)
    assert {MAKESPAN, *OBJECTIVES} == set(objectives.PARTS)


@pytest.mark.parametrize(
    ("objective", "activities"),
    [
        ("tardiness", [task("a", 1, due=20, early_weight=1), task("b", 2, after=[0])]),
        (NPV, [task("a", 1, cash=-9), task("b", 1, after=[Link(0, lag=-15)], deadline=3)]),
        (NPV, [task("a", 1, cash=-9), task("b", 1, after=[Link(0, "FS", -5, None, ((0, 3, 4),))], start=1)]),
    ],
    ids=["a due date", "a lead", "a lead in working time"],
)
def test_waiting_beyond_the_horizon(objective, activities):
    project = Project(activities)
    best = min(rank(one, objective) for one in every_schedule(project, 30))
    assert best[1] > project.horizon
    assert_best(solve_exactly(project, objective, rate=RATE), best)


def test_levelling_of_large_amounts():
    project = Project([task("a", 2, 70), task("b", 1, 45), task("c", 1, 33)], [Resource("crew", 500)])
    best = min(rank(one, "levelling") for one in every_schedule(project, 3))
    assert_best(solve_exactly(project, "levelling", 3), best)


def test_breaks_cost_the_same_in_any_unit():
    day = 86_400
    project = Project(
        [task("a", 7 * day, 1), task("b", 6 * day, 1)],
        [Resource("R", 1, breaks=((5 * day, 7 * day, 7 * day),))],
    )
    answer = solve_exactly(project)
    assert (answer.status, answer.makespan) == ("optimal", 17 * day)
