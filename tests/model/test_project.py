import numpy as np
import pytest

from jpso_jax.model.arguments import whole_numbers
from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.model.limits import MAX_ACTIVITIES, MAX_AMOUNT, MAX_MODES, MAX_RESOURCES, MAX_TIME
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.result import Result
from jpso_jax.prove.exact import solve_exactly
from tests.projects import choice, task, truth

CREW = Resource("crew", 2)


@pytest.mark.parametrize(
    ("activity", "message"),
    [
        (task("a", 1, 0), "'a': the id is used twice"),
        (task(" ", 1, 0), "an id must be text"),
        (task("b", -1, 0), r"the duration is negative \(-1\)"),
        (task("b", 1.5, 0), "the duration must be a whole number, not 1.5"),
        (task("b", True, 0), "the duration must be a whole number, not True"),
        (task("b", MAX_TIME + 1, 0), "exceeds the limit of 1,000,000,000"),
        (task("b", 1), "0 demands for 1 resources"),
        (task("b", 1, -1), "the demand for 'crew' is negative"),
        (task("b", 1, 3), "it demands 3 of 'crew', whose capacity is 2"),
        (task("b", 0, MAX_AMOUNT + 1), "exceeds the limit"),
        (choice("b"), "it has 0 modes"),
        (choice("b", *[(1, 0)] * (MAX_MODES + 1)), "it has 65 modes"),
        (task("b", 1, 0, release=-1), "the release is negative"),
        (task("b", 1, 0, deadline="May"), "the deadline must be a whole number"),
        (task("b", 1, 0, start=-2), "the pinned start is negative"),
        (task("b", 1, 0, after=[2]), "predecessor index 2 is not in 0 to 1"),
        (task("b", 1, 0, after=[Link(0, "XS")]), "type 'XS' is not one of FS, SS, FF, SF"),
        (task("b", 1, 0, after=[Link(0, "FS", -MAX_TIME - 1)]), "a lag .* exceeds the limit"),
        (task("b", 1, 0, after=[1]), "cycle: 'b' -> 'b'"),
        (task("b", 5, 0, estimate=(1, 4)), "5 is not between the optimistic 1 and the pessimistic 4"),
        (choice("b", (1, 0), (2, 0), estimate=(1, 4)), "need a single mode"),
        (task("b", 5, 0, estimate=4), "the estimate must be a pair"),
        (Activity("b", (Mode(1, 2),)), "demands must be a tuple"),
        (Activity("b", (Mode(1, {0: 2}),)), "demands must be a tuple, not a dict"),
    ],
)
def test_a_faulty_activity_is_refused_with_its_index(activity, message):
    with pytest.raises(ProjectError, match=message) as error:
        Project([task("a", 1, 0), activity], [CREW])
    assert (error.value.activity, error.value.resource) == (1, None)


@pytest.mark.parametrize(
    ("resource", "message"),
    [
        (CREW, "the id is used twice"),
        (Resource("x", -1), "the capacity is negative"),
        (Resource("x", 1, False, ((1, 2),)), "cannot change over time"),
        (Resource("x", 1, True, ((3, 0), (3, 1))), "but 3 follows 3"),
        (Resource("x", 1, True, ((3, -1),)), "the capacity from period 3 is negative"),
        (Resource("x", 1, ((3, 0), (5, 1))), "renewable must be True or False"),
        (Resource("x", 1, "no"), "renewable must be True or False, not 'no'"),
        (Resource("x", 1, changes=None), "changes must be a tuple"),
        (Resource("x", 1, changes=(3, 0)), r"each change must be a pair \(period, capacity\), not 3"),
    ],
)
def test_a_faulty_resource_is_refused_with_its_index(resource, message):
    with pytest.raises(ProjectError, match=message) as error:
        Project([], [CREW, resource])
    assert error.value.resource == 1


def test_demands_above_the_capacity_are_allowed_where_they_can_be_harmless():
    late_crane = Resource("crane", 0, changes=((4, 3),))
    activities = [task("milestone", 0, 9), task("lift", 1, 3), choice("either", (1, 9), (2, 1))]
    assert len(Project(activities, [late_crane]).activities) == 3


def test_limits():
    with pytest.raises(InputError, match="10,001 activities exceed"):
        Project([task("a", 1)] * (MAX_ACTIVITIES + 1))
    with pytest.raises(InputError, match="1,001 resources exceed"):
        Project([], [CREW] * (MAX_RESOURCES + 1))
    tasks = [{"id": f"a{j}", "modes": [{"duration": 1}] * (1 if j else 64)} for j in range(641)]
    with pytest.raises(InputError, match="641 activities of up to 64 modes on 1,000 resources exceed"):
        Project.from_dict({"activities": tasks, "resources": [{"id": f"r{k}"} for k in range(1000)]})
    with pytest.raises(InputError, match=r"horizon .* 1,000,000,001"):
        Project([task("a", MAX_TIME), task("b", 1)])
    assert Project([task("a", MAX_TIME)]).horizon == MAX_TIME


def test_a_cycle_is_named_without_the_activities_that_hang_on_it():
    activities = [task("tail", 1, after=[1]), task("a", 1, after=[3]), task("b", 1, after=[1])]
    with pytest.raises(InputError, match=r"cycle: 'a' -> 'b' -> 'c' -> 'a'$"):
        Project([*activities, task("c", 1, after=[2])])
    assert Project([*activities, task("c", 1, after=[Link(2, "SS", -5)])]).has_cycles


def test_order_puts_predecessors_first_and_keeps_the_rest():
    project = Project([task("a", 1, after=[2]), task("b", 1), task("c", 1), task("d", 1)])
    assert project.order == (1, 2, 0, 3)


@pytest.mark.parametrize(("kind", "lag", "length"), [("FS", 1, 9), ("SS", 4, 7), ("FF", 1, 6), ("SF", 8, 8)])
def test_critical_path_with_each_link(kind, lag, length):
    link = Link(0, kind, lag)
    assert Project([task("a", 5), task("b", 3, after=[link])]).critical_path == length
    assert link.distance(5, 3) + 3 == length


def test_critical_path_is_the_optimum_without_resources():
    for seed in range(40):
        activities = mixed_project(seed, features=["releases", "lags"]).activities
        free = Project([task(a.id, a.shortest, after=a.predecessors, release=a.release) for a in activities])
        assert free.critical_path == solve_exactly(free).makespan


def test_a_longer_horizon_holds_no_better_schedule():
    for seed in range(80):
        project = mixed_project(seed)
        assert solve_exactly(project, horizon=3 * project.horizon).makespan == truth(seed).makespan
        assert truth(seed).makespan is None or project.critical_path <= truth(seed).makespan


def test_a_change_at_period_zero_replaces_the_capacity():
    resource = Resource("crew", 9, changes=((0, 1), (5, 2)))
    assert (resource.steps, resource.peak) == (((0, 1), (5, 2)), 2)


def test_from_arrays_takes_lists_and_arrays_alike():
    listed = Project.from_arrays([3, 2], [[2], [1]], [2], [[1], []])
    assert listed == Project.from_arrays(np.array([3.0, 2.0]), np.array([[2], [1]]), np.int8([2]), [[1], []])
    assert listed.activities[1].predecessors == (Link(0),)
    assert Project.from_arrays([3, 2], [], [], [[], []]).critical_path == 3
    assert Project.from_arrays([], [], [], []).horizon == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, [[1]], [1], [[]]), "durations must be a sequence"),
        (([1, 1], [[1]], [1], [[], []]), "demands has 1 rows for 2 durations"),
        (([1], [[1]], [1], []), "successors has 0 rows"),
        (([1], [[1]], [1], [[-1]]), r"successors\[0\] names activity -1"),
        (([1], [1], [1], [[]]), r"demands\[0\] must be a sequence"),
        (([np.nan], [[1]], [1], [[]]), r"durations\[0\] must be a whole number"),
    ],
)
def test_from_arrays_names_the_argument_at_fault(arguments, message):
    with pytest.raises(InputError, match=message):
        Project.from_arrays(*arguments)


@pytest.mark.parametrize("values", ["12", None, [True], [0.5], [np.inf], [[1]], np.array([True])])
def test_only_whole_numbers_pass(values):
    with pytest.raises(InputError, match="starts"):
        whole_numbers(values, "starts")


def test_a_result_derives_finishes_and_gap():
    project = Project([choice("a", (2,), (4,)), task("b", 1)])
    common = {"project": project, "lower_bound": 4, "schedules": 1, "seconds": 0, "search": "", "seed": 0}
    found = Result(status="feasible", makespan=5, starts=np.array([1, 0]), modes=np.array([1, 0]), **common)
    assert (found.finishes.tolist(), found.gap, found.critical_path) == ([5, 1], 0.25, 2)
    nothing = Result(status="unknown", makespan=None, starts=None, modes=None, **common)
    assert nothing.finishes is None and nothing.gap is None
