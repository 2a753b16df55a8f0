"""Changes of capacity that repeat, against the same changes written out by hand."""

import random
from dataclasses import replace

import pytest

import jpso_jax as jp
from jpso_jax.formats.project_files import render
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.presolve import presolve
from jpso_jax.model.presolve.conflict import find_conflict
from jpso_jax.model.repeats import misfit, unrolled
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.prove.exact import solve_exactly
from tests.formats.support import parsed, refusal
from tests.projects import choice, task

CREW = jp.Resource("crew", 0, changes=((6, 4), (14, 2), (22, 0)), changes_every=24)
DAYS = jp.Project([task(name, 5, 3) for name in "abc"], [CREW], "days")  # one of them fits into a day


def offered(resource, period):
    """The last change to have come, at any of its times."""
    every = resource.changes_every
    times = [(period - (period - t) % every, capacity) for t, capacity in resource.changes if t <= period]
    return max(times, default=(0, resource.capacity))[1]


def by_hand(project, end):
    resources = [
        replace(r, changes=tuple((t, offered(r, t)) for t in range(end)), changes_every=None)
        for r in project.resources
    ]
    return replace(project, resources=resources)


def shifts(seed):
    rng = random.Random(seed)

    def resource(name):
        every, first = rng.choice([3, 4, 6]), rng.randint(0, 7)
        changes = zip(
            (first, first + rng.randint(1, every - 1)), rng.sample([rng.randint(0, 1), 2], 2), strict=True
        )
        breaks = ((1, 2, 4),) * (rng.random() < 0.15)
        return jp.Resource(name, rng.randint(0, 2), True, tuple(changes), breaks, changes_every=every)

    def activity(j):
        modes = [(rng.randint(0, 3), *rng.choices(range(3), k=2)) for _ in range(rng.randint(1, 2))]
        lags = [(lag := rng.randint(-1, 4), rng.choice([None, None, lag + 3])) for _ in range(j)]
        links = [jp.Link(i, "FS", *lags[i]) for i in range(j) if rng.random() < 0.3]
        return choice(f"a{j}", *modes, after=links, release=rng.choice([0, 0, 9]))

    return jp.Project([activity(j) for j in range(3)], [resource("crew"), resource("van")])


def test_the_checker_follows_the_pattern_to_any_period():
    for seed in range(40):
        project, rng = shifts(seed), random.Random(seed)
        plain = by_hand(project, 70)
        for _ in range(10):
            starts, modes = [rng.randrange(60) for _ in range(3)], [0] * 3
            faults = [
                {(v.kind, v.resource) for v in jp.check(one, starts, modes)} for one in (project, plain)
            ]
            assert faults[0] == faults[1], seed
    assert jp.check(DAYS, [6, 30, 24 * 10**7 + 9]) == []
    (fault,) = jp.check(DAYS, [6, 30, 24 * 10**7 + 10])
    assert fault.message == "resource 'crew' has 2 in period 240000014, but 3 are used by 'c'"


def test_no_best_schedule_bound_or_proof_lies_beyond_the_unrolled_part(count=25):
    seen = set()
    for seed in range(count):
        try:
            project = shifts(seed)
        except jp.InputError:  # its links contradict each other
            continue
        truth = solve_exactly(by_hand(project, 2 * project.horizon), horizon=2 * project.horizon)
        seen.add(truth.status)
        for one in (project, unrolled(project)):
            found = solve_exactly(one)
            assert (found.status, found.makespan) == (truth.status, truth.makespan), seed
        if truth.status == "optimal":
            presolved = presolve(project, keep_until=0)
            assert presolved.conflict is None and find_conflict(project) is None, seed
            assert lower_bound(presolved.project) <= truth.makespan <= project.horizon, seed
    assert seen == {"optimal", "infeasible"}


def test_work_that_never_fits_is_named_before_any_search():
    result = jp.solve(replace(DAYS, activities=[*DAYS.activities, task("pour", 9, 3)]))
    assert (result.status, result.schedules) == ("infeasible", 0)
    assert result.reason == (
        "activity 'pour' takes 9, but the changes of 'crew' never leave it more than 8 periods in a row"
    )
    van = jp.Resource("van", 1, changes=((5, 0), (20, 1)), changes_every=24)
    assert "'crew' and 'van' never leave it more than 2" in misfit(
        jp.Project([task("a", 3, 1, 1)], [CREW, van])
    )
    assert misfit(jp.Project([task("a", 9, 0, 1), task("b", 16, 2, 0)], [CREW, van])) is None
    assert misfit(jp.Project([task("once", 14, 3)], [replace(CREW, capacity=3)])) is None


def test_a_far_schedule_is_shifted_and_shown_with_its_pattern():
    assert shifted_left(DAYS, Schedule([6, 2406, 4806], [0] * 3)).starts == [6, 30, 54]
    usage = Analysis(DAYS, [6, 30, 2406], None).usages[0]
    assert usage.capacity == [offered(CREW, period) for period in usage.periods]
    assert {2382, 2390, 2398} < set(usage.periods)


def test_the_solver_waits_for_the_shifts():
    result = jp.solve(DAYS, schedules=200)
    assert sorted(result.starts) == [6, 30, 54]


def test_the_pure_functions_wait_for_the_shifts():
    assert jp.decode(jp.to_arrays(DAYS), [3, 2, 1]).tolist() == [6, 30, 54]


def test_a_due_date_is_within_the_unrolled_part():
    project = jp.Project([task("a", 5, 3, due=2411, early_weight=1)], [CREW])
    assert jp.check(unrolled(project), [2406]) == []


def test_json_holds_it_and_the_other_formats_refuse_it():
    text = render(DAYS, ".json").decode()
    assert '"changes_every": 24' in text and parsed(text) == DAYS
    assert "follows a pattern" in refusal(text, crew=9)
    for kind in (".csv", ".sm", ".rcp", ".dzn"):
        with pytest.raises(jp.InputError, match=r"cannot hold (repeating )?changes of capacity"):
            render(DAYS, kind)


@pytest.mark.parametrize(
    ("changes", "every", "message"),
    [
        ((), 7, "needs changes to two capacities"),
        (((5, 0),), 7, "only the changes repeat"),
        (((5, 0), (13, 4)), 7, "comes again in period 12, so the one in period 13 is too late"),
        (((0, 4), (7, 0)), 7, "too late"),
        (((5, 0), (7, 4)), 0, "too late"),
        (((5, 0), (7, 4)), 7.5, "changes_every must be a whole number"),
        (((0, 1), (1, 2)), 2, "'crew' changes 1,000,002 times by period 1,000,002"),
    ],
)
def test_a_faulty_pattern_is_refused(changes, every, message):
    with pytest.raises(jp.InputError, match=message):
        jp.Project([task("a", 10**6, 1)], [jp.Resource("crew", 4, changes=changes, changes_every=every)])


def test_a_pattern_may_end_with_its_first_change_again():
    week = jp.Resource("crew", 4, changes=((0, 4), (5, 0), (7, 4)), changes_every=7)
    assert jp.Project([], [week]).resources[0].steps_until(14) == ((0, 4), (5, 0), (7, 4), (12, 0), (14, 4))
