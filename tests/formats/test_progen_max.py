import pytest

from jpso_jax import Link
from jpso_jax.formats.project_files import parse
from jpso_jax.model.presolve import presolve
from tests.formats.support import changed, refusal

SCH = """2 1 0 0
0 1 2 1 2 [0] [0]
1 1 2 2 3 [1] [3]
2 1 2 1 3 [-4] [2]
3 1 0
0 1 0 0
1 1 3 2
2 1 2 1
3 1 0 0
2
"""


@pytest.mark.parametrize("label", ["psp1.SCH", "psp1.txt"])
def test_lags_are_start_to_start_and_dummies_stay(label):
    project = parse(SCH.replace(" ", "\t").replace("\n", "\r\n").encode(), label)
    assert [(a.id, a.longest) for a in project.activities] == [("1", 0), ("2", 3), ("3", 2), ("4", 0)]
    assert project.activities[1].predecessors == (Link(0, "SS"), Link(2, "SS", -4))
    assert (project.resources[0].capacity, project.critical_path, project.has_cycles) == (2, 3, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 1 0 0\n2\n", "", "cut short"),
        ("2 1 0 0\n", "2 1 1 0\n", "line 1: a .sch file with budgets"),
        ("[1] [3]", "[1]", "line 3: job 1 needs 7 numbers here, but has 6"),
        ("1 1 2 2 3", "1 2 2 2 3", "line 3: expected job 1 with a single mode"),
        ("2 2 3 [1]", "2 2 9 [1]", "line 3: job 1 has successor 9"),
        ("[-4]", "[0]", "impossible cycle: '2' -> '3' -> '2'"),
        ("0\n2\n", "0\n2 2\n", "line 10: expected 1 capacities"),
    ],
)
def test_a_fault_is_named(old, new, message):
    assert message in refusal(changed(SCH, old, new), "psp1.sch")


def test_a_job_that_exceeds_a_capacity_makes_the_file_infeasible():
    project = parse(changed(SCH, "1 1 3 2", "1 1 3 5").encode(), "psp1.sch")
    assert presolve(project).conflict == "no mode of activity '2' fits the resources"
