import random
from itertools import pairwise

import pytest

from jpso_jax.model.analysis import Analysis, Wait
from jpso_jax.model.checker import check
from jpso_jax.model.generating.generator import generate
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Unit
from tests.plot.support import huge, serial_starts, site, solved, task, workshop


def analyse(result):
    return Analysis(result.project, result.starts, result.modes)


def mixed_schedules():
    for seed in range(150):
        project = mixed_project(seed, features=("calendars", "releases", "lags", "modes"))
        modes = [seed % len(activity.modes) for activity in project.activities]
        starts = serial_starts(project, modes)
        if not check(project, starts, modes):
            yield project, starts, modes


@pytest.fixture(scope="module")
def schedules():
    found = list(mixed_schedules())
    assert len(found) > 50
    return found


def test_use_and_capacity_agree_with_a_count_of_each_period(schedules):
    for project, starts, modes in schedules:
        analysis = Analysis(project, starts, modes)
        for k, usage in analysis.usages.items():
            periods, steps = range(analysis.makespan), usage.resource.steps
            running = list(zip(starts, analysis.modes, strict=True))
            used = [sum(m.demands[k] for s, m in running if s <= t < s + m.duration) for t in periods]
            offered = [[amount for since, amount in steps if since <= t][-1] for t in periods]
            assert [usage.free(t) for t in periods] == [a - b for a, b in zip(offered, used, strict=True)]
            assert max(usage.used) == max(used)
            assert usage.utilisation == pytest.approx(sum(used) / max(sum(offered), 1))


@pytest.mark.parametrize("delay", [0, 2])
def test_an_activity_waits_exactly_where_the_checker_refuses_an_earlier_start(schedules, delay):
    kinds = {"resource": "capacity", "calendar": "capacity", "precedence": "precedence", "release": "release"}
    seen = set()
    for project, early, modes in schedules:
        starts = [start + delay for start in early]
        if check(project, starts, modes):
            continue
        analysis = Analysis(project, starts, modes)
        for j in (j for j, start in enumerate(starts) if start):
            broken = {v.kind for v in check(project, [s - (i == j) for i, s in enumerate(starts)], modes)}
            wait = analysis.wait(j)
            assert kinds[wait.cause] in broken if wait else not broken
            seen.add(wait.cause if wait else None)
    assert {"resource", "precedence", None if delay else "release"} <= seen


@pytest.mark.parametrize("seed", range(10))
def test_the_chain_of_a_plain_project_fills_the_makespan(seed):
    analysis = analyse(solved(generate(40, seed=seed)))
    chain = analysis.critical_chain
    assert (analysis.starts[chain[0]], analysis.finishes[chain[-1]]) == (0, analysis.makespan)
    assert all(analysis.finishes[i] == analysis.starts[j] for i, j in pairwise(chain))


def test_each_cause_is_named_and_the_chain_crosses_a_holiday():
    analysis = analyse(site())
    assert [analysis.wait(j) for j in range(5)] == [
        Wait("pin"),
        Wait("resource", 0, 0),
        Wait("calendar", 1, 0),
        Wait("precedence", 2, link=Link(2, "FS", 1)),
        Wait("release"),
    ]
    assert analysis.critical_chain == [0, 1, 2, 3, 5]
    assert [(budget.id, spent) for budget, spent in analysis.spending] == [("cash", 65)]


def random_shop(seed):
    """A project with units, a stock and interruptions, and a schedule that is spread out."""
    rng = random.Random(seed)
    changeovers = tuple((a, b, rng.randint(0, 3)) for a in "xy" for b in "xy")
    resources = (
        Resource("crew", 2, changes=((4, 1), (7, 2)), skills=("weld",), changeovers=changeovers),
        Resource("bay", 2),
        Resource("steel", 1, renewable=False),
    )
    activities, units, pieces, level = [], [], [], 1
    for j in range(6):
        duration, welds, drawn = rng.randint(0, 2), rng.randint(0, 1), rng.randint(0, level)
        made = rng.randint(not j, 2)
        mode = Mode(duration, (0, rng.randint(0, 2), drawn), skill_demands=(("weld", 1),) * welds)
        links = [Link(rng.randrange(j), rng.choice(["FS", "SS", "FF"]))] if j and rng.random() < 0.4 else []
        fields = {"family": rng.choice("xy"), "produces": (("steel", made),), "splits": 1}
        activities.append(Activity(str(j), (mode,), tuple(links), **fields))
        units.append([Unit("crew", rng.randint(1, 2), "weld")] * (welds and duration > 0))
        begin, level = 7 * j + 7, level + made - drawn
        cut = duration == 2 and rng.random() < 0.6
        pieces.append([(begin, begin + 1), (begin + 3, begin + 4)] if cut else [(begin, begin + duration)])
    return Project(tuple(activities), resources), units, pieces


def test_units_stocks_and_pieces_wait_exactly_where_the_checker_refuses_an_earlier_start():
    kinds = {"resource": {"capacity", "unit"}, "calendar": {"unit"}}
    seen = set()

    def schedule(spans):
        return [own[0][0] for own in spans], None, units, [own * (len(own) > 1) for own in spans]

    def moved(j, piece, by):
        own = [(a - by, b - by) if at == piece else (a, b) for at, (a, b) in enumerate(spans[j])]
        return [own if i == j else other for i, other in enumerate(spans)]

    for seed in range(200):
        project, units, spans = random_shop(seed)
        rng, every = random.Random(seed), [(j, p) for j, own in enumerate(spans) for p in range(len(own))]
        for j, piece in every:
            leap = range(min(spans[j][piece][0], rng.choice([3, 99, 99, 99])), -1, -1)
            spans = next(new for by in leap if not check(project, *schedule(new := moved(j, piece, by))))
        analysis = Analysis(project, *schedule(spans))
        for j, piece in every:
            broken = {v.kind for v in check(project, *schedule(moved(j, piece, 1)))}
            if wait := analysis.wait(j, piece):
                assert kinds.get(wait.cause, {wait.cause}) & broken
                seen.add((wait.cause, wait.unit is not None, piece))
            else:
                assert not broken or broken & {"start", "pieces"}
    named = {("resource", True, 0), ("changeover", True, 0), ("calendar", True, 0)}
    assert named | {("stock", False, 0), ("resource", False, 1), ("precedence", False, 0)} <= seen


def test_the_chain_runs_through_a_changeover_a_stock_and_an_interruption():
    found = workshop()
    analysis = Analysis(found.project, *found.schedule)
    assert [tuple(step) for step in analysis.critical_steps] == [
        (0, 0, None),
        (1, 0, Wait("changeover", 0, 1, unit=1)),
        (3, 0, Wait("stock", 1, 2)),
        (2, 1, Wait("resource", 3, 0, unit=2)),
    ]
    assert analysis.tours[1, 1] == [(0, 2, 0, 0, 0), (5, 7, 1, 0, 3)]
    assert analysis.levels[2][1:] == ([0, 7], [1, 2]) and analysis.spending == []


def test_a_capacity_that_returns_during_a_break_is_waited_for():
    crew = Resource("crew", 0, changes=((6, 1),), breaks=((5, 7),))
    assert Analysis(Project((task("a", 2, 1),), (crew,)), [7]).wait(0) == Wait("calendar", resource=0)


def test_a_negative_lag_cannot_make_the_chain_loop():
    activities = (task("a", 2, 1), task("b", 2, 1, after=[Link(0, "SS", -2)]))
    assert Analysis(Project(activities, (Resource("crew", 1),)), [5, 3]).critical_chain == [1, 0]


def test_a_billion_periods_take_a_few_steps():
    (usage,) = analyse(huge()).usages.values()
    assert (usage.periods, usage.used) == ([0, 6 * 10**8, 6 * 10**8 + 1, 10**9], [10**9, 1, 5, 0])
