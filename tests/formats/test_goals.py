"""Due dates, weights and cash in files."""

import json
from dataclasses import replace
from datetime import date

import pytest

from jpso_jax.formats import result_record, write_schedule
from jpso_jax.formats.project_files import render
from jpso_jax.formats.schedules import read_schedule
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.solver import Settings
from tests.formats.support import SHED, parsed, refusal, result, workbook

ORDERS = Project(
    (
        Activity("a", (Mode(3, (1, 2)),), due=0, weight=1.125, early_weight=0.00001, cash=-1234.567),
        Activity("b", (Mode(1, (0, 3), cash=-500), Mode(2, (1, 0))), due=9, deadline=12, weight=0, cash=20),
        Activity("c", (Mode(1, (0, 0), cash=7),)),
    ),
    (Resource("weight", 1), Resource("cash", 9, renewable=False)),
    "orders",
)
DATED = "id,duration,Due date,deadline\nproject start,2027-03-01\na,2,2027-03-03,2027-03-03\n"


def goals(project):
    return [(a.due, a.weight, a.early_weight, *map(a.cash_in, a.modes)) for a in project.activities]


@pytest.mark.parametrize("kind", [".json", ".csv", ".tsv", ".xlsx"])
def test_they_come_back_beside_resources_of_the_same_names(kind):
    found = parsed(render(ORDERS, kind), "orders" + kind)
    assert (goals(found), found.resources) == (goals(ORDERS), ORDERS.resources)
    assert found == ORDERS or kind != ".json"


def test_a_benchmark_format_refuses_them():
    with pytest.raises(InputError, match=r"\.sm cannot hold due dates, .* use \.json, \.csv"):
        render(parsed("id,duration,due\na,1,4\n"), ".sm")


def test_a_due_date_includes_its_day_and_may_be_past(caplog):
    tasks = [{"id": "a", "duration": 2, "due": "2027-03-03", "deadline": "2027-03-03"}]
    for text in (DATED, json.dumps({"start": "2027-03-01", "activities": tasks})):
        assert [(a.due, a.deadline) for a in parsed(text).activities] == [(3, 3)]
    assert parsed(DATED + "b,1,2027-02-01\n").activities[1].due == 0 and "counts from then" in caplog.text
    assert parsed(DATED + "b,2 edays,2027-03-08\n").activities[1].due == 8


def test_a_runs_deadline_may_be_a_date():
    for deadline in ("2027-03-08", "8 Mar 2027", date(2027, 3, 8)):
        assert Settings(deadline=deadline).of(parsed(DATED)).deadline == 6
    with pytest.raises(InputError, match="'2027-03-08' is a date; give the project a start"):
        Settings(deadline="2027-03-08").of(SHED)


@pytest.mark.parametrize(
    "cell", ["-1200.5", "-1 200,50", "-$1,200.50", "($1,200.50)", "−1.200,50 €", -1200.5]
)
def test_cash_as_people_type_it(cell):
    assert parsed(workbook([["id", "days", "Cash flow (EUR)"], ["a", 1, cell]])).activities[0].cash == -1200.5


def test_a_heading_alone_takes_no_column_from_what_it_was(caplog):
    table = "id,duration,Weight,Cost\na,1,3,40\n"
    assert goals(parsed(table)) == [(None, 3, 0, 0)] and "makes it a resource" in caplog.text
    assert goals(parsed(table, columns={"Cost": "cost", "Weight": "early weight"})) == [(None, 1, 3, -40)]
    assert parsed(table, weight=5).resources == (Resource("Weight", 5),)
    assert goals(parsed(table.replace("3", "High"))) == [(None, 1, 0, 0)]


def test_summaries_hand_down_and_finished_work_is_due_no_more():
    table = "wbs,duration,due,weight,cash,progress\n1,,9,4,-5,\n1.1,2,,,-2,\n1.2,2,7,1,-3,\n2,1,1,,-8,100%\n"
    assert goals(parsed(table)) == [(9, 4, 0, -2), (7, 1, 0, -3), (None, 1, 0, -8)]
    assert "line 2: the summary '1' has cash other than" in refusal(table.replace("-5", "-6"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration,weight\na,1,2\nb,1,high\n", "cell C3: the weight 'high' is not a number"),
        ("id,duration,weight\na,1,-2\n", "line 2: activity 'a': the weight is negative"),
        ("id,duration,cash\na,1,-1.200\n", "cell C2: the cash '-1.200' may have decimals or thousands"),
        ("id,duration,cash,cash flow\na,1,1,1\n", "both give the cash"),
        ("id,mode,duration,cash\na,1,1,-5\na,2,2,\n", "cell D3: the cash of the first mode may be meant"),
        ('{"activities": [{"id": "a", "duration": 1, "cash": true}]}', "'a': cash must be a number"),
        ('{"activities": [{"id": "a", "duration": 1, "weight": NaN}]}', "'a': the weight must be a number"),
    ],
)
def test_a_fault_is_named(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("kind", [".json", ".xlsx"])
def test_a_result_holds_exact_values_and_lateness(kind, tmp_path):
    project = replace(SHED, activities=(replace(SHED.activities[0], due=1), *SHED.activities[1:]))
    run = {"objective": 2**60 + 1, "objective_bound": 0, "deadline": 30, "rate": 0.5}
    record = json.loads(json.dumps(result_record(found := result(project, **run))))
    assert record.items() >= run.items()
    assert [line.get("late") for line in record["activities"]] == [3, None, None]
    assert write_schedule(found, path := tmp_path / f"a{kind}") and write_schedule(found, path)
    assert read_schedule(path, project)[0] == [1, 4, 7]
