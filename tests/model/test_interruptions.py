from dataclasses import replace

import numpy as np
import pytest

from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.checker import check
from jpso_jax.model.deadline import waiting_for
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.repeats import misfit
from jpso_jax.prove.exact import solve_exactly
from tests.projects import task

CREW = Resource("crew", 1, breaks=((5, 7, 7),))


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        ([], None),
        ([(1, 5)], None),
        ([(1, 2), (4, 9)], None),
        ([(1, 2), (2, 3), (7, 9)], None),
        (np.array([(1, 2), (7, 10)]), None),
        ([(1, 2), (3, 4), (7, 9)], "has 2 interruptions, but may have 1"),
        ([(1, 2), (3, 5)], "takes 4 periods, but its pieces have 3"),
        ([(1, 10**30)], f"takes 4 periods, but has a piece from 1 to {10**30}"),
        ([(0, 2), (3, 5)], "starts at 1, but its first piece begins at 0"),
        ([(1, 4), (3, 4)], "has pieces that are empty, overlap or are out of order"),
        ([(1, 5), (8, 8)], "has pieces that are empty, overlap or are out of order"),
        ([(1, 2), (6, 10)], "starts at 6, during a break"),
        ([(1, 2), (2, 3), (3, 6)], "stops at 6, during a break"),
    ],
)
def test_pieces_make_up_the_work(pieces, message):
    found = check(Project([task("a", 4, 1, splits=1)], [CREW]), [1], pieces=[pieces])
    assert [fault.message for fault in found] == ([f"activity 'a' {message}"] if message else [])


def test_resources_are_free_between_pieces_and_links_count_from_the_last():
    project = Project([task("a", 2, 1, splits=1), task("b", 2, 1), task("c", 1, 0, after=[0])], [CREW])
    assert not check(project, [0, 1, 4], pieces=[[(0, 1), (3, 4)], [], []])
    assert [f.kind for f in check(project, [0, 1, 2], pieces=[[(0, 1), (2, 3)], [], []])] == [
        "precedence",
        "capacity",
    ]
    (fault,) = check(project, [0, 2, 9], pieces=[[], [(2, 3), (4, 5)], []])
    assert fault.message == "activity 'b' has 1 interruption, but may have none"


def test_work_that_cannot_pause_may_be_cut_at_a_break():
    project = Project([task("a", 8, 1, pause=False, splits=1)], [CREW])
    assert not check(project, [0], pieces=[[(0, 5), (7, 10)]])
    assert "cannot pause" in check(project, [0], pieces=[[(0, 1), (2, 11)]])[0].message


def test_a_milestone_cannot_lie_across_a_break():
    project = Project([task("m", 0, breaks=((5, 7),))])
    assert not check(project, [5], pieces=[[(5, 5)]])
    assert [fault.kind for fault in check(project, [5], pieces=[[(5, 7)]])] == ["pieces"]


@pytest.mark.parametrize("pieces", [[(0, 2)], [[(0, 1, 2)]], [[{0, 2}]], [[(0, 1.5)]], [], 3])
def test_malformed_pieces_are_refused(pieces):
    with pytest.raises(InputError, match="pieces"):
        check(Project([task("a", 2, splits=1)]), [0], pieces=pieces)


@pytest.mark.parametrize("splits", [-1, 101, 1.5, True, None])
def test_faulty_splits_are_refused(splits):
    with pytest.raises(InputError, match="activity 'a': splits"):
        Project([task("a", 2, splits=splits)])


@pytest.mark.parametrize("by_stock", [False, True], ids=["in a cycle", "through a stock"])
def test_the_horizon_lets_it_wait_for_a_lag_at_each_end(by_stock):
    activities = [
        task("a", 1, 0),
        task("b", 2, 0, after=[Link(0, "SS", 20), Link(3, "FF", 20)], splits=1),
        task("c", 1, 0, after=[Link(1, "SS")], produces=(("steel", 1),)),
        task("d", 1, 1, after=[] if by_stock else [2]),
    ]
    project = Project(activities, [Resource("steel", 0, renewable=False)])
    assert not check(project, [0, 20, 20, 21], pieces=[[], [(20, 21), (41, 42)], [], []])
    assert solve_exactly(project).makespan == 42 <= project.horizon


@pytest.mark.parametrize("breaks", [(), ((5, 7),)])
def test_a_late_finish_holds_back_the_start_only_of_work_in_one_piece(breaks):
    def earliest(duration, splits):
        after = [Link(0, "FF", 5)]
        project = Project([task("a", 1), task("b", duration, after=after, splits=splits, breaks=breaks)])
        return tuple(times[1] for times in project.earliest_times)

    assert [earliest(2, 1), earliest(2, 0), earliest(1, 1)] == (
        [(0, 8), (4, 8), (7, 8)] if breaks else [(0, 6), (4, 6), (5, 6)]
    )


@pytest.mark.parametrize(("pin", "link"), [(0, []), (None, [Link(0, "SS")])])
def test_a_latest_start_does_not_keep_a_payment_from_waiting(pin, link):
    pay, other = task("pay", 2, cash=-9, start=pin), task("b", 1, after=link, deadline=4)
    assert waiting_for("npv", Project([pay, other])) == 4
    assert waiting_for("npv", Project([replace(pay, splits=1), replace(other, predecessors=(Link(0),))])) == 4
    with pytest.raises(InputError, match="'pay' could wait for ever"):
        waiting_for("npv", Project([replace(pay, splits=1), other]))


def test_a_shift_must_hold_a_piece_and_not_the_whole():
    shift = [Resource("crew", 1, changes=((4, 0), (6, 1)), changes_every=6)]
    fitting = Project([task("a", 8, 1, splits=1)], shift)
    assert misfit(fitting) is None and solve_exactly(fitting).pieces == (((0, 4), (6, 10)),)
    assert misfit(Project([task("a", 9, 1, splits=1)], shift)).endswith(
        "more than 4 periods in a row, for each of its 2 pieces"
    )


@pytest.mark.parametrize(("modes", "bound"), [([(1001, 1)], 2002), ([(5, 1), (3, 2)], 10)])
def test_work_bounds_what_is_too_long_or_has_too_many_modes_to_cut_into_periods(modes, bound):
    ways = tuple(Mode(duration, (demand,)) for duration, demand in modes)
    project = Project([Activity(name, ways, splits=1) for name in "abcd"], [Resource("crew", 2)])
    assert lower_bound(project) == bound


def test_too_many_pieces_are_refused():
    activities = [task(str(j), 100, splits=99) for j in range(301)]
    assert Project(activities[:300]).has_splits
    with pytest.raises(InputError, match="the splits allow 30,100 pieces in all, and the limit is 30,000"):
        Project(activities)
