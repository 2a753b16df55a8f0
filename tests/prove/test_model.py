"""CP-SAT's model against a search through every schedule, which only the checker judges."""

import random
from collections import Counter
from dataclasses import replace
from itertools import chain, combinations, product
from operator import le

import pytest

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.checker import check
from jpso_jax.model.constraints.lags import LINK_TYPES
from jpso_jax.model.constraints.units import SKILL_DEMANDS
from jpso_jax.model.deadline import within
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.mixed import with_goals
from jpso_jax.model.objectives import MAKESPAN, NPV, OBJECTIVES, as_number
from jpso_jax.model.parts import FIELDS, Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.repeats import misfit
from jpso_jax.model.roster import Roster
from jpso_jax.prove import constraints, objectives
from jpso_jax.prove.exact import Answer, solve_exactly
from jpso_jax.prove.results import FOR_MAKESPAN
from tests.projects import task

RATE = 0.1
OF_UNITS, OF_ALL = {"unit", "changeover"}, {"stock", "budget"}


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


def richer(seed):
    """A `tiny` project with named units, a stock and interruptions. Its other demands are lighter."""
    base, rng = tiny(seed), random.Random(-seed)
    crew, van, _ = base.resources
    pairs = list(product(["red", "a1", "a2"], repeat=2))

    def matrix(chance):
        return tuple((*pair, rng.choice([0, 1, 1, 3])) for pair in pairs) * (rng.random() < chance)

    shift = {"changes": ((2, 1), (3, 2)), "changes_every": rng.choice([None, 3])} if seed % 4 < 2 else {}
    named = [
        Resource("pair", 2, breaks=van.breaks, skills=("weld",), changeovers=matrix(0.5), **shift),
        Resource("one", 1, breaks=van.breaks, skills=("weld", "fit"), changeovers=matrix(0.7)),
    ]

    def made(chance, default):
        return (("steel", rng.randint(0, 3)),) if rng.random() < chance else default

    def mode(old):
        demands = (*(d * (rng.random() < 0.6) for d in old.demands), *(int(rng.random() < 0.2) for _ in "ab"))
        skills = rng.choice([(), (("weld", 1),), (("weld", 1),), (("weld", 2),), (("fit", 1),)])
        new = replace(old, demands=demands, produces=made(0.2, None), skill_demands=skills * (seed % 3 > 0))
        return new if Roster([crew, van, crew, *named]).can_staff(new) else replace(new, skill_demands=())

    activities = [
        replace(
            a,
            modes=tuple(map(mode, a.modes)),
            family="red" if j == 0 else rng.choice(["", "", "red"]),
            produces=made(0.5, ()),
            splits=rng.choice([0, 1, 1, 2]),
        )
        for j, a in enumerate(base.activities)
    ]
    return Project(activities, [crew, van, Resource("steel", rng.randint(0, 2), renewable=False), *named])


def ways(project, j, end):
    """Each (start, mode, pieces) that an activity could have if it were alone."""
    activity = replace(project.activities[j], predecessors=())
    resources = [replace(r, changeovers=()) if r.skills else r for r in project.resources]
    alone = Project([activity], resources)
    borders = [b for n in range(2, activity.splits + 2) for b in combinations(range(end + 1), 2 * n)]
    for m in range(len(activity.modes)):
        whole = [(start, ()) for start in range(end + 1) if project.finish(j, start, m) <= end]
        for start, pieces in whole + [(b[0], tuple(zip(b[::2], b[1::2], strict=True))) for b in borders]:
            if {fault.kind for fault in check(alone, [start], [m], [()], [pieces])} <= {*OF_UNITS, *OF_ALL}:
                yield start, m, pieces


def crews(project, mode):
    roster = project.roster
    places = [
        [[(*roster.units[u], role) for u in some] for some in combinations(roster.able[role], count)]
        for role, count in roster.places(mode).items()
    ]
    return [list(chain(*parts)) for parts in product(*places)]


def every_schedule(project, end):
    """Of those that differ only in their units, one."""
    options = [[crews(project, mode) for mode in activity.modes] for activity in project.activities]
    for plan in product(*(list(ways(project, j, end)) for j in range(len(options)))):
        starts, modes, pieces = zip(*plan, strict=True)
        for units in product(*(own[m] for own, m in zip(options, modes, strict=True))):
            kinds = {fault.kind for fault in check(project, starts, modes, units, pieces)}
            if not kinds:
                yield Analysis(project, starts, modes, units, pieces)
            if not kinds & OF_UNITS or kinds - OF_UNITS:
                break


def rank(schedule, objective):
    value = schedule.makespan if objective == MAKESPAN else OBJECTIVES[objective].value(schedule, RATE)
    return as_number(round(value, 9)), schedule.makespan


def assert_best(answer, best):
    assert answer.status == "optimal" and answer.bound == answer.value
    assert (answer.value, answer.makespan) == pytest.approx(best, abs=1e-6)


def against_all_schedules(projects, seeds, deadline):
    """From nothing, and from the worst schedule, the best, and the longest of the best value."""
    seen = Counter()
    for seed in seeds:
        try:
            project = within(projects(seed), deadline)
        except InputError:  # its links contradict each other
            continue
        schedules = list(every_schedule(project, deadline))
        seen[bool(schedules)] += 1
        if not schedules:
            assert solve_exactly(project).status == "infeasible", seed
            continue
        seen.update(used := [field.constraint for field, _ in project.uses(bool)])
        for objective in objectives.PARTS:
            if objective == "levelling" and SKILL_DEMANDS in used:
                continue
            ranked = sorted(((rank(one, objective), one) for one in schedules), key=lambda pair: pair[0])
            best, tied = ranked[0][0], [pair for pair in ranked if pair[0][0] == ranked[0][0][0]]
            (value, makespan), one = (ranked[-1], ranked[0], tied[-1])[seed % 3]
            known = Answer("feasible", value, makespan, *one.schedule[:2], None, "", *one.schedule[2:])
            assert_best(solve_exactly(project, objective, rate=RATE), best)
            tuning = FOR_MAKESPAN if objective == MAKESPAN else None
            assert_best(solve_exactly(project, objective, rate=RATE, known=known, parameters=tuning), best)
    return seen


def test_every_constraint_and_objective_against_all_schedules():
    plain, rich = against_all_schedules(tiny, range(30), 8), against_all_schedules(richer, range(24), 6)
    assert plain[False] >= 3 and plain[True] >= 15 and rich[False] >= 3 and rich[True] >= 8
    assert [one.label for one in constraints.PARTS if not (plain + rich)[one]] == [
        "optimistic and pessimistic durations"
    ]


def test_the_horizon_and_the_bounds_hold_against_a_longer_horizon(seeds=range(40)):
    seen = Counter()
    for seed in seeds:
        try:
            project = richer(seed)
        except InputError:
            continue
        truth = solve_exactly(project, MAKESPAN, horizon=project.horizon + 15)
        seen[truth.status] += 1
        if truth.schedule:
            best = Analysis(project, *truth.schedule)
            assert project.critical_path <= best.makespan <= project.horizon, seed
            for least, times in zip(project.earliest_times, (best.starts, best.finishes), strict=True):
                assert all(map(le, least, times)), seed
            assert all(row.bound(project, RATE) <= row.value(best, RATE) for row in OBJECTIVES.values()), seed
            assert project.cycle == 1 or misfit(project) is None, seed
    assert seen.keys() == {"optimal", "infeasible"} and seen["optimal"] >= 20


def test_a_detour_may_be_quicker_than_a_changeover():
    press = Resource("press", 1, changeovers=(("a", "c", 9), ("c", "a", 9), ("b", "a", 9), ("c", "b", 9)))
    answer = solve_exactly(Project([task(name, 2, 1) for name in "cba"], [press]))
    assert (answer.status, answer.starts) == ("optimal", [4, 2, 0])
    assert answer.units == ((("press", 1, "press"),),) * 3 and answer.pieces is None


def test_levelling_with_skills_is_not_claimed():
    weld = Activity("a", (Mode(2, (0,), skill_demands=(("weld", 1),)),))
    answer = solve_exactly(Project([weld], [Resource("Ann", 1, skills=("weld",))]), "levelling", 4)
    assert (answer.status, answer.stopped) == (
        "unknown",
        "there is no model of levelling with demands for skills",
    )


def test_a_tour_that_is_too_long_is_not_claimed():
    press = Resource("press", 1, changeovers=(("t0", "t1", 1),))
    answer = solve_exactly(Project([task(f"t{j}", 1, 1) for j in range(800)], [press]))
    assert (answer.status, answer.stopped) == ("unknown", "the model would be too large")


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
