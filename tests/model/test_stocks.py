from dataclasses import replace

import pytest

from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project
from tests.projects import task

STEEL, FIVE = Resource("steel", 1, renewable=False), (("steel", 5),)


def test_what_is_made_can_be_taken_from_the_finish_on():
    project = Project([task("make", 2, 0, produces=FIVE, splits=1), task("use", 1, 4)], [STEEL])
    assert not check(project, [0, 2])
    (fault,) = check(project, [0, 1])
    assert fault.message == "stock 'steel' falls to -3 in period 1, with the start of 'use'"
    assert (fault.kind, fault.activities, fault.resource, fault.period) == ("stock", ("use",), "steel", 1)
    assert [fault.kind for fault in check(project, [0, 3], pieces=[[(0, 1), (3, 4)], []])] == ["stock"]


def test_only_a_milestone_can_take_what_it_makes():
    assert not check(Project([task("a", 0, 6, produces=FIVE)], [STEEL]), [0])
    assert check(Project([task("a", 1, 6, produces=FIVE)], [STEEL]), [0])


def test_a_mode_may_make_another_amount_or_nothing():
    modes = Mode(1, (0,)), Mode(1, (0,), produces=(("steel", 2),)), Mode(1, (0,), produces=())
    project = Project([Activity("make", modes, produces=FIVE), task("use", 1, 7)], [STEEL])
    levels = [check(project, [0, 1], [m, 0])[0].message.split()[4] for m in range(3)]
    assert levels == ["-1", "-4", "-6"]


def test_what_nobody_refills_is_a_budget():
    project = Project([task("a", 1, 2, produces=(("steel", 0),))], [STEEL])
    assert not project.stocks and [fault.kind for fault in check(project, [0])] == ["budget"]


@pytest.mark.parametrize(
    ("produces", "message"),
    [
        ({"steel": 1}, "produces must be a tuple"),
        (("steel", 1), r"each of produces must be a pair \(resource, amount\)"),
        ((("iron", 1),), "'iron', which is not a resource"),
        ((("crew", 1),), "'crew', which is renewable"),
        ((("steel", -1),), "what it produces of 'steel' is negative"),
        ((("steel", 0.5),), "must be a whole number"),
        (FIVE * 2, "must name each resource once"),
    ],
)
def test_a_faulty_product_is_named(produces, message):
    plain = task("a", 1, 0, 0)
    in_mode = replace(plain, modes=(replace(plain.modes[0], produces=produces),))
    for activity in (replace(plain, produces=produces), in_mode):
        with pytest.raises(InputError, match=f"activity 'a': .*{message}"):
            Project([activity], [STEEL, Resource("crew", 1)])
