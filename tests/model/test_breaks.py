"""Working time against counting periods one by one, and the model's side of breaks and maximal lags."""

import random

import pytest

import jpso_jax as jp
from jpso_jax import InputError, Link, Project, Resource
from jpso_jax.model.network.breaks import working_time
from tests.projects import task

WEEKENDS = ((5, 7, 7),)
CREW = Resource("crew", 1, breaks=(*WEEKENDS, (9, 10)))


def random_breaks(rng):
    def one():
        begin, length = rng.randint(0, 25), rng.randint(1, 3)
        return (begin, begin + length, rng.choice([7, 14]), begin + rng.randint(1, 30))[: rng.randint(2, 4)]

    return tuple(one() for _ in range(rng.randint(0, 3)))


def rests(breaks, time):
    for begin, end, every, until in ((*one, 10**9, 10**9)[:4] for one in breaks):
        if begin <= time < until and (time - begin) % every < end - begin:
            return True
    return False


@pytest.mark.parametrize("seed", range(40))
def test_working_time_and_the_checker_agree_with_counting(seed):
    rng = random.Random(seed)
    breaks, duration = random_breaks(rng), rng.randint(1, 6)
    calendar, periods = working_time(breaks), [t for t in range(600) if not rests(breaks, t)]
    finish = {start: periods[at + duration - 1] + 1 for at, start in enumerate(periods[:-duration])}
    project = Project([task("a", duration, breaks=breaks), task("b", 0, after=[Link(0, max_lag=0)])])
    for time in range(120):
        start = min(s for s in finish if s >= time)
        assert calendar.first_start(time, duration) == start
        assert project.finish(0, time) == finish[start]
        assert (jp.check(project, [time, finish[start]]) == []) == (start == time)
        if time > finish[periods[0]]:
            assert calendar.start_for(time, duration) == min(s for s in finish if finish[s] >= time)
        if whole := [s for s in finish if s >= time and finish[s] == s + duration]:
            assert calendar.first_start(time, duration, pause=False) == whole[0]


def test_the_checker_names_what_is_broken():
    link = Link(0, "FS", 1, 2, WEEKENDS)
    project = Project([task("a", 3, 1, pause=False), task("b", 1, 0, after=[link])], [CREW])
    assert jp.check(project, [2, 8]) == jp.check(project, [2, 9]) == []
    for starts, message in [
        ([2, 7], "'b' starts at 7, but its predecessor 'a' finishes at 5 and the lag is 1 working"),
        ([2, 10], "and the maximal lag is 2 working"),
        ([3, 9], "'a' cannot pause, but meets a break between 3 and 6"),
        ([6, 15], "'a' starts at 6, during a break"),
    ]:
        assert [message in str(violation) for violation in jp.check(project, starts)] == [True]


def test_resources_are_held_during_a_pause():
    project = Project([task("a", 2, 1, breaks=((1, 4),)), task("b", 1, 1)], [Resource("crew", 1)])
    assert [violation.kind for violation in jp.check(project, [0, 2])] == ["capacity"]


def test_the_critical_path_heeds_breaks_and_maximal_lags():
    late = task("c", 2, 1, after=[Link(1, max_lag=0)], release=8, pause=False)
    project = Project([task("a", 6, 1), task("b", 2, 0), late], [CREW])
    assert project.earliest_times == ([0, 8, 10], [8, 10, 12])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"breaks": ((3, 3),)}, "must end after it begins"),
        ({"breaks": ((3, 5, 2),)}, "leaves no work"),
        ({"breaks": ((0, 5, 7),)}, "leave no working period"),
        ({"breaks": ((0, 1, 2), (10**8, 10**8 + 1))}, "settle into one pattern"),
        ({"breaks": (3, 5)}, "each break must be"),
        ({"pause": False}, "cannot pause, and its breaks never leave 6"),
        ({"after": [Link(0, "FS", 3, 2)]}, "maximal lag .* is less than its lag"),
        ({"after": [Link(0, "FS"), Link(0, "SS", 0, 1)]}, "impossible cycle: 'a' -> 'b' -> 'a'"),
    ],
)
def test_faults_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        Project([task("a", 2, 0), task("b", 6, 1, **fields)], [CREW])


def test_json_holds_them_and_the_benchmark_formats_refuse_them(tmp_path):
    link, own = Link(0, "SS", 1, 4, WEEKENDS), ((1, 2), (3, 4, 5, 30))
    project = Project([task("a", 1, 1, breaks=own, pause=False), task("b", 1, 0, after=[link])], [CREW], "p")
    jp.write(project, tmp_path / "p.json")
    assert jp.read(tmp_path / "p.json") == project
    lagged = Project([task("a", 1), task("b", 1, after=[Link(0, max_lag=4)])])
    for name in ("p.sm", "p.rcp", "p.dzn"):
        for one, feature in ((project, "breaks"), (lagged, "maximal lags")):
            with pytest.raises(InputError, match=f"cannot hold {feature}"):
                jp.write(one, tmp_path / name)
