import random

import pytest

from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Link, Resource
from jpso_jax.model.project import Project
from tests.projects import choice, task, truth


def broken_kinds(project, starts, modes):
    """The definition of the problem, period by period."""
    kinds, chosen = set(), [a.modes[m] for a, m in zip(project.activities, modes, strict=True)]
    for a, start, mode in zip(project.activities, starts, chosen, strict=True):
        faults = {
            "start": start < 0,
            "release": 0 <= start < a.release,
            "deadline": a.deadline is not None and start + mode.duration > a.deadline,
            "pin": a.start not in (None, start),
            "precedence": any(
                start - starts[link.predecessor]
                < link.distance(chosen[link.predecessor].duration, mode.duration)
                for link in a.predecessors
            ),
        }
        kinds |= {kind for kind, broken in faults.items() if broken}
    for k, resource in enumerate(project.resources):
        if not resource.renewable:
            kinds |= {"budget"} if sum(mode.demands[k] for mode in chosen) > resource.capacity else set()
            continue
        for t in range(min(starts), max(starts) + 7):
            used = sum(m.demands[k] for s, m in zip(starts, chosen, strict=True) if s <= t < s + m.duration)
            if used > [resource.capacity, *(c for since, c in resource.changes if since <= t)][-1]:
                kinds.add("capacity")
    return kinds


def test_agrees_with_the_definition_near_feasible_schedules():
    rng, seen = random.Random(0), set()
    for seed in range(120):
        project, best = mixed_project(seed), truth(seed)
        for _ in range(20 if best.starts else 0):
            starts, modes, j = list(best.starts), list(best.modes), rng.randrange(len(best.starts))
            starts[j] += rng.randint(-2, 2)
            modes[j] = rng.randrange(len(project.activities[j].modes))
            expected = broken_kinds(project, starts, modes)
            assert {violation.kind for violation in check(project, starts, modes)} == expected, seed
            seen |= expected or {"none"}
    assert seen == {"none", "start", "release", "deadline", "pin", "precedence", "capacity", "budget"}


def test_an_overload_names_the_resource_the_periods_and_the_activities():
    project = Project([task("a", 4, 2), task("b", 4, 1), task("c", 0, 9)], [Resource("crew", 2)])
    (violation,) = check(project, [0, 1, 2])
    assert str(violation) == "resource 'crew' has 2 in periods 1 to 3, but 3 are used by 'a', 'b'"
    assert (violation.activities, violation.resource, violation.period) == (("a", "b"), "crew", 1)
    assert check(project, [0, 4, 2]) == []


def test_a_holiday_inside_an_activity_is_seen():
    project = Project([task("a", 5, 1)], [Resource("crew", 1, changes=((2, 0), (3, 1)))])
    assert [str(v) for v in check(project, [0])] == [
        "resource 'crew' has 0 in period 2, but 1 are used by 'a'"
    ]
    assert check(project, [3]) == []


def test_a_broken_link_names_both_ends_and_the_lag():
    project = Project([task("a", 5), task("b", 3, after=[Link(0, "SF", 4)])])
    (violation,) = check(project, [0, 0])
    assert (
        str(violation) == "activity 'b' finishes at 3, but its predecessor 'a' starts at 0 and the lag is 4"
    )


def test_a_budget_counts_milestones_and_shortens_long_lists():
    project = Project([task(f"t{j}", 0, 1) for j in range(10)], [Resource("cash", 9, renewable=False)])
    (violation,) = check(project, [0] * 10)
    assert str(violation).endswith("'t7' and 2 more") and len(violation.activities) == 10


def test_sums_beyond_32_bits_and_long_times_are_exact():
    project = Project([task(f"t{j}", 10**8, 10**9) for j in range(5)], [Resource("watts", 10**9)])
    assert "5000000000 are used" in str(check(project, [0] * 5)[0])
    assert check(project, [j * 10**8 for j in range(5)]) == []
    assert check(Project([]), []) == []


@pytest.mark.parametrize(
    ("starts", "modes", "message"),
    [
        ([0, 0], [0], "starts has 2 entries for 1 activities"),
        ([0.5], [0], r"starts\[0\] must be a whole number"),
        (None, [0], "starts must be a sequence"),
        ([0], None, "'a' has several modes"),
        ([0], [], "modes has 0 entries"),
        ([0], [2], "no mode with index 2"),
        ([0], [-1], "no mode with index -1"),
    ],
)
def test_malformed_schedules_are_refused(starts, modes, message):
    with pytest.raises(InputError, match=message):
        check(Project([choice("a", (1,), (2,))]), starts, modes)
