"""Named units: the checker's rules, and the projects that are refused."""

import random
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from jpso_jax.arrays.build import build
from jpso_jax.arrays.sizes import measure
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.presolve import presolve
from jpso_jax.model.project import Project
from jpso_jax.model.roster import Roster
from jpso_jax.model.schedule import resolved
from jpso_jax.model.scheduling.shifting import shifted_left
from tests.projects import task

ANN, BOB = Resource("Ann", 1, skills=("weld", "fit")), Resource("Bob", 1, skills=("weld",))
PRESS = Resource("press", 1, changeovers=(("red", "blue", 3), ("red", "red", 1)))


def skilled(name, duration, resources=2, **skills):
    return Activity(name, (Mode(duration, (0,) * resources, skill_demands=tuple(skills.items())),))


def faults(*arguments, **named):
    return [(fault.kind, fault.message) for fault in check(*arguments, **named)]


@pytest.mark.parametrize(
    ("crew", "message"),
    [
        ([("Ann", 1, "fit"), ("Bob", 1, "weld")], None),
        (
            [("Ann", 1, "weld"), ("Bob", 1, "fit")],
            "has unit 1 of 'Bob' for 'fit', which is not among its skills",
        ),
        ([("Ann", 1, "fit"), ("Ann", 1, "weld")], "has unit 1 of 'Ann' in 2 places"),
        ([("Ann", 1, "fit"), ("Bob", 2, "weld")], "has unit 2 of 'Bob', and there is no such named unit"),
        ([("Ann", 1, "fit"), ("Bob", 0, "weld")], "has unit 0 of 'Bob', and there is no such named unit"),
        ([("Ann", 1, "fit"), ("Cy", 1, "weld")], "has unit 1 of 'Cy', and there is no such named unit"),
        ([("Ann", 1, "fit")], "needs 1 for 'weld', but has 0"),
    ],
)
def test_each_place_is_filled_by_one_who_can(crew, message):
    project = Project([skilled("a", 2, weld=1, fit=1)], [ANN, BOB])
    assert faults(project, [0], units=[crew]) == ([("unit", f"activity 'a' {message}")] if message else [])


def test_a_unit_does_one_thing_at_a_time_and_a_milestone_takes_none():
    project = Project([skilled("a", 2, weld=1), task("b", 2, 1, 0), skilled("m", 0, fit=5)], [ANN, BOB])
    ann, bob, herself = [("Ann", 1, "weld")], [("Bob", 1, "weld")], [("Ann", 1, "Ann")]
    assert not check(project, [0, 1, 0], units=[bob, herself, []])
    assert not check(project, [0, 2, 0], units=[ann, herself, []])
    assert faults(project, [0, 1, 0], units=[ann, herself, []]) == [
        ("unit", "unit 1 of 'Ann' works on both 'a' and 'b' in period 1")
    ]
    assert faults(project, [0, 2, 9], units=[ann, herself, bob]) == [
        ("unit", "activity 'm' needs 0 for 'weld', but has 1")
    ]


def test_changeovers_bind_only_neighbours():
    families = {"a": "red", "b": "blue", "c": "", "d": "red"}
    project = Project([task(name, 1, 1, family=family) for name, family in families.items()], [PRESS])
    assert not check(project, [0, 4, 5, 6]) and not check(project, [0, 2, 1, 3])
    assert faults(project, [0, 3, 4, 5]) == [
        ("changeover", "unit 1 of 'press' needs 3 between 'a' and 'b', but has 2")
    ]
    assert [fault.activities for fault in check(project, [1, 0, 3, 2])] == [("a", "d")]


def test_work_that_resumes_needs_a_changeover_only_after_other_work():
    project = Project([task("a", 2, 1, family="red", splits=1), task("b", 1, 1, family="red")], [PRESS])
    press = replace(PRESS, changeovers=(("red", "red", 2),))
    assert not check(replace(project, resources=[press]), [0, 5], pieces=[[(0, 1), (2, 3)], []])
    assert not check(project, [0, 2], pieces=[[(0, 1), (4, 5)], []])
    assert [fault.activities for fault in check(project, [0, 2], pieces=[[(0, 1), (3, 4)], []])] == [
        ("b", "a")
    ]


def test_the_last_units_are_those_that_leave():
    crew = Resource("crew", 2, changes=((5, 1), (7, 2)), changes_every=7, skills=("weld",))
    project, far = Project([skilled("a", 3, 1, weld=1)], [crew]), 7 * 10**7
    assert not check(project, [far + 3], units=[[("crew", 1, "weld")]])
    assert not check(project, [far + 2], units=[[("crew", 2, "weld")]])
    assert faults(project, [far + 3], units=[[("crew", 2, "weld")]]) == [
        ("unit", "unit 2 of 'crew' is not there in period 70000005, but works on 'a'")
    ]


def test_work_pauses_with_those_who_have_its_skill():
    people = [replace(ANN, breaks=[[1, 3]]), replace(BOB, breaks=((1, 3),))]
    project = Project([replace(skilled("a", 2, weld=1), deadline=3)], people)
    assert project.critical_path == 4
    assert [fault.kind for fault in check(project, [0], units=[[("Bob", 1, "weld")]])] == ["deadline"]


def test_places_are_filled_whenever_some_choice_of_roles_does():
    rng = random.Random(0)
    for _ in range(150):
        skills = [tuple(rng.sample("xyz", rng.randint(1, 2))) for _ in range(4)]
        roster = Roster([Resource(f"P{u}", 1, skills=own) for u, own in enumerate(skills)])
        places = {skill: rng.randint(0, 2) for skill in "xyz"}
        possible = any(all(roles.count(s) >= n for s, n in places.items()) for roles in product(*skills))
        assert roster.can_staff(Mode(1, (0,) * 4, skill_demands=tuple(places.items()))) == possible
        if possible:
            roles = roster.filled(places, range(4))
            assert all(role in skills[u] for u, role in roles.items())
            assert {skill: [*roles.values()].count(skill) for skill in places} == places


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (None, "'a' has a choice of units, so units must be given"),
        ([], "units has 0 entries for 1 activities"),
        ([("Ann", 1, "weld")], r"a list of \(resource, number, role\) for each"),
        ([[{"resource": "Ann", "unit": 1, "for": "weld"}]], r"a list of \(resource, number, role\)"),
        ([None], r"a list of \(resource, number, role\)"),
        ([[("Ann", 1.5, "weld")]], r"the numbers of units\[0\]\[0\] must be a whole number"),
    ],
)
def test_malformed_units_are_refused(units, message):
    with pytest.raises(InputError, match=message):
        check(Project([skilled("a", 2, weld=1)], [ANN, BOB]), [0], units=units)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"skills": "weld"}, "skills must be a tuple"),
        ({"skills": (" ",)}, "a skill must be text, and not empty"),
        ({"skills": ("weld", "weld")}, "the skill 'weld' is listed twice"),
        ({"skills": ("Ann",)}, "the skill 'Ann' is also a resource"),
        ({"skills": ("weld",), "renewable": False}, "has no units, and so no skills"),
        ({"changeovers": (("a", "a", 1),), "scale": 2}, "changeovers belong to whole units"),
        ({"changeovers": (("a", 1),)}, r"each changeover must be \(family, next family, periods\)"),
        ({"changeovers": (("a", 2, 1),)}, "a family must be text"),
        ({"changeovers": (("a", "b", -1),)}, "the changeover from 'a' to 'b' is negative"),
        ({"changeovers": (("a", "b", 1), ("a", "b", 2))}, "from 'a' to 'b' is given twice"),
        ({"changeovers": (("x", "y", 1),)}, "name 'x' and others, but no activity has such a family"),
    ],
)
def test_a_faulty_resource_is_named(fields, message):
    with pytest.raises(InputError, match=f"resource 'R': .*{message}"):
        Project([task("a", 1, 0, 0)], [ANN, Resource("R", 2, **fields)])


@pytest.mark.parametrize(
    ("activity", "message"),
    [
        (skilled("a", 1, wire=1), "the skill 'wire', which nobody has"),
        (skilled("a", 1, Ann=1), "the skill 'Ann', which nobody has"),
        (skilled("a", 1, weld=3), "demands 3 with the skill 'weld', which only 2 have"),
        (skilled("a", 1, weld=2, fit=1), "2 'weld', 1 'fit', but there are too few for all at once"),
        (Activity("a", (Mode(1, (1, 0), skill_demands=(("fit", 1),)),)), "1 'Ann', 1 'fit', but there are"),
        (skilled("a", 1, weld=-1), "the demand for 'weld' is negative"),
        (Activity("a", (Mode(1, (0, 0), skill_demands=(("fit", 1),) * 2),)), "must name each skill once"),
        (task("a", 1, 0, 0, family=3), "the family must be text"),
    ],
)
def test_a_faulty_demand_is_named(activity, message):
    with pytest.raises(InputError, match=f"activity 'a': .*{message}"):
        Project([activity], [ANN, BOB])


def test_limits_of_the_roster():
    with pytest.raises(InputError, match="'Ann' and 'Bob' have its skill 'weld', but their breaks differ"):
        Project([skilled("a", 1, weld=1)], [ANN, replace(BOB, breaks=((1, 2),))])
    with pytest.raises(InputError, match="1,025 units with skills or changeovers exceed the limit of 1,024"):
        Project([], [ANN, replace(BOB, capacity=1024)])


def test_numpy_numbers_and_a_mode_that_cannot_be_staffed_pass():
    modes = skilled("a", 1, weld=np.int64(3)).modes + skilled("a", 2, fit=1).modes
    project = Project([Activity("a", modes)], [ANN, BOB])
    assert not check(project, [0], [1]) and not check(project, [0], [1], [[("Ann", np.int32(1), "fit")]])
    assert faults(project, [0], [0]) == [("unit", "activity 'a' needs 3 for 'weld', but has 2")]


def test_a_skill_is_needed_even_if_there_is_nobody_at_all():
    modes = skilled("a", 1, 1, weld=1).modes + skilled("a", 5, 1).modes
    project = Project([Activity("a", modes)], [replace(BOB, capacity=0)])
    assert faults(project, [0], [0]) == [("unit", "activity 'a' needs 1 for 'weld', but has 0")]
    assert presolve(project).kept == [[1]]
    assert build(project, measure(project)).units.places[0, :, 0].tolist() == [-1, 0]


def test_a_resource_without_units_takes_no_breaks_from_a_pool():
    work = replace(skilled("a", 3, weld=1), start=0, predecessors=(Link(1, "FF"),))
    nobody = Resource("nobody", 0, skills=("fit",))
    project = Project([work, skilled("b", 5)], [replace(BOB, breaks=((2, 4),)), nobody])
    assert not check(project, [0, 0]) and presolve(project).conflict is None


def test_lists_serve_as_tuples_do():
    press = Resource("press", 1, breaks=[[5, 7, 7]], skills=["weld"], changeovers=[["a", "b", 1]])
    project = Project([skilled("a", 1, 1, weld=1), skilled("b", 1, 1, weld=1)], [press])
    assert lower_bound(project) == 2
    assert shifted_left(project, resolved(project, [1, 4])).starts == [0, 2]
