"""Tables as planners' tools export them."""

import csv

import pytest

from jpso_jax.model.parts import Link
from tests.formats.support import changed, content, parsed, refusal, workbook

OUTLINE = """\
ID,WBS,Outline Level,Parent,Duration,Predecessors,Deadline
1,1,1,,1,,
2,2,1,,7.5 days?,1,30
3,2.1,2,2,2,,
4,2.2,2,2,,3,
5,2.2.1,3,4,4,,20
6,2.2.2,3,4,1,,
7,3,1,,1,2,
"""
NAMED = 'ID,Duration,Resource Names\n1,2,"Crane,Fitter[200%]"\n2,2,fitter [50%];Sand[5 tons]\n3,1,TBD\n'


def without(text, *headings):
    rows = list(csv.reader(text.splitlines()))
    return "\n".join(
        ",".join(cell for cell, h in zip(row, rows[0], strict=True) if h not in headings) for row in rows
    )


def supply(project):
    demands = [
        [r.units(d) for r, d in zip(project.resources, a.modes[0].demands, strict=True)]
        for a in project.activities
    ]
    return {r.id: r.units(r.capacity) for r in project.resources}, demands


@pytest.mark.parametrize("others", [("WBS", "Parent"), ("Outline Level", "Parent"), ("WBS", "Outline Level")])
def test_summaries_hand_their_links_and_dates_down(others, caplog):
    project = parsed(without(OUTLINE, *others))
    assert [
        (a.id, [link.predecessor for link in a.predecessors], a.deadline) for a in project.activities
    ] == [*(("1", [], None), ("3", [0], 30), ("5", [0, 1], 20), ("6", [0, 1], 30), ("7", [1, 2, 3], None))]
    assert [(one.id, one.members) for one in project.outline] == [("2", ("3", "4")), ("4", ("5", "6"))]
    assert "summary rows" in caplog.text


def test_a_link_from_a_summarys_start_goes_by_its_first_task(caplog):
    project = parsed("WBS,Duration,After\n1,,\n1.1,2,3\n1.2,2,\n2,1,1SS+1\n3,5,\n")
    assert project.activities[2].predecessors == (Link(1, "SS", 1),) and "'1' with '1.2'" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "WBS,Duration,After\n1,2,\n1.1,3,1\n",
        "id,duration\n1,2\n1.1,3\n",
        "id,wbs,duration\na,1,2\nb,1.1,3\nc,1.1,3\n",
    ],
)
def test_numbers_that_only_look_like_an_outline(text):
    assert not parsed(text).outline and parsed(text).activities[0].longest == 2


def test_named_resources_get_the_capacity_of_their_largest_demand(caplog):
    assert supply(parsed(NAMED)) == ({"Crane": 1, "Fitter": 2}, [[1, 2], [0, 0.5], [0, 0]])
    assert "assumed: Crane 1, Fitter 2; set one with --capacity" in caplog.text and "'Sand'" in caplog.text
    assert supply(parsed(NAMED, FITTER=3))[0] == {"Crane": 1, "Fitter": 3}
    assert "demands 2 of 'Fitter', whose capacity is 1" in refusal(NAMED, Fitter=1)


@pytest.mark.parametrize(
    "cell", ["crew:2; crane:1", "crew (2), crane", "2x crew + crane", "crew[2]\ncrane=1"]
)
def test_amounts_in_a_cell(cell):
    text = f'id,duration,resources\ncapacity,,"crew:4,crane:3"\na,1,"{cell}"\n'
    assert supply(parsed(text)) == ({"crew": 4, "crane": 3}, [[2, 1]])


def test_capacities_from_a_list_below_or_on_another_sheet():
    listed = [["Resource Name", "Max Units"], ["Fitter", "350%"], ["Crane", 2]]
    below = NAMED + "\n" + "\n".join(",".join(map(str, row)) for row in listed)

    def add_sheet(sheet):
        other = sheet.parent.create_sheet()
        for row in listed:
            other.append(row)

    for data in (below, workbook(csv.reader(NAMED.splitlines()), add_sheet)):
        assert supply(parsed(data))[0] == {"Crane": 2, "Fitter": 3.5}


def test_an_owner_beside_other_resources_is_left_out_only_if_that_changes_nothing():
    assert supply(parsed("id,owner,duration\na,Ann,1\nb,Ann,1\n")) == ({"Ann": 1}, [[1], [1]])
    text = "id,owner,duration,resources\na,Ann,1,Ann;Saw\nb,Ann,1,Ann\n"
    assert supply(parsed(text)) == ({"Ann": 1, "Saw": 1}, [[1, 1], [1, 0]])
    text = changed(text, "Ann;Saw", "Saw")
    assert "use --column owner=resource" in refusal(text)
    assert supply(parsed(text, columns={"owner": "resource"})) == ({"Saw": 1, "Ann": 1}, [[1, 1], [0, 1]])


@pytest.mark.parametrize("pair", ["Ann & Bo", "Ann and Bo", "Bo/Ann", "Ann+Bo"])
def test_a_name_that_may_be_two_is_refused(pair):
    text = f"id,days,owner\na,1,Ann\nb,1,{pair}\nc,1,R&D\n"
    assert f"cell C3: {pair!r} may be several resources" in refusal(text)
    assert supply(parsed(text, **{pair: 2}))[0] == {"Ann": 1, pair: 2, "R&D": 1}


@pytest.mark.parametrize(
    ("cell", "link"),
    [
        ("7-SS=P-1D", Link(0, "SS", -1)),
        ("7-FF", Link(0, "FF")),
        ("7 FS 2", Link(0, "FS", 2)),
        ("7 FS 8", Link(0, "FS", 8)),
        ("7 SS 7..8", Link(0, "SS", 7, 8)),
        ("7: SS 1 wk", Link(0, "SS", 5)),
        ("7SS+50%", Link(0, "SS", 3)),
        ("7FS-40%", Link(0, "FS", -2)),
    ],
)
def test_links_as_each_tool_writes_them(cell, link):
    assert parsed(f"id,duration,after\n7,5 days,\n8,1 day,{cell}\n").activities[1].predecessors == (link,)


def test_a_share_is_rounded_to_the_safe_side():
    assert parsed("id,days,after\na,5,\nb,1,a SS+30%..90%\n").activities[1].predecessors == (
        Link(0, "SS", 2, 4),
    )


def test_plain_ids_that_may_be_an_outline_need_a_word():
    text = "No.,days\n1,5\n1.1,2\n1.2,3\n"
    assert "'1' may sum up the rows below it; if so, use --column No.=wbs" in refusal(text)
    assert [len(parsed(text, columns={"No.": role}).activities) for role in ("wbs", "id")] == [2, 3]


def test_a_summarys_resources_are_left_out_only_if_they_clash_with_nobody():
    text = "WBS,days,resources\n1,,Ann\n1.1,2,Bo\n2,2,Cy\n"
    assert supply(parsed(text))[1] == [[0, 1, 0], [0, 0, 1]]
    assert supply(parsed(text.replace("Bo", "Ann").replace("Cy", "Ann")))[1] == [[1], [1]]
    assert "line 2: the summary '1' needs 'Ann', as '2' does" in refusal(changed(text, "Cy", "Ann"))


def test_a_resource_with_a_limit_is_never_taken_for_a_material():
    assert "cell C3: 'Sand' is a resource" in refusal(NAMED, Sand=4)
    assert "cell C3: 'Crane' is a resource" in refusal(changed(NAMED, "Sand[5 tons]", "Crane[1 unit]"))


def test_mixed_units_count_in_the_finest(caplog):
    project = parsed("id,duration\na,1 wk\nb,2 days\nc,4 hrs\nd,0.5 days\n")
    assert [activity.longest for activity in project.activities] == [40, 16, 4, 4]
    assert "periods are hours, a day is 8 hours, a week is 5 days" in caplog.text
    assert "'3' has no unit" in refusal("id,duration\na,1 wk\nb,2 days\nc,3\n")


def test_computed_columns_constrain_nothing(caplog):
    computed = "Cost,ES,Total Float,Earliest start,Earliest finish,Start,Finish,Milestone,Active"
    text = f"id,duration,{computed}\na,2,90,1,1,1,3,1,3,Yes,Yes\nb,1,5,4,0,4,5,4,5,No,Yes\n"
    assert content(parsed(text)) == content(parsed("id,duration\na,2\nb,1\n"))
    assert "computed columns are left out: 'Cost', 'ES'" in caplog.text
    assert "'Riggers' holds numbers" in refusal(changed(text, "Cost", "Riggers"))


@pytest.mark.parametrize(
    ("summary", "refused"),
    [("3,1,5", None), ("2,1,3", None), ("3,,", None), ("4,,", "crew"), (",1,", "crane"), (",,9", "cash")],
)
def test_a_summarys_demands_are_a_roll_up_only_if_they_add_up(summary, refused):
    text = "WBS,days,crew,crane,cash\ncapacity,,4,1,\nbudget,,,,8\n"
    text += f"1,5,{summary}\n1.1,2,1,1,2\n1.2,3,2,,3\n2,5,2,1,\n"
    if refused:
        assert f"line 4: the summary '1' needs {refused!r}" in refusal(text)
    else:
        assert supply(parsed(text))[1] == [[1, 1, 2], [2, 0, 3], [2, 1, 0]]


def test_a_person_on_a_summary_and_on_one_of_its_tasks_may_be_held_throughout():
    assert "needs 'Ann', as '2' does" in refusal("WBS,days,resources\n1,,Ann\n1.1,2,Ann\n1.2,3,Bo\n2,3,Ann\n")


def test_a_row_that_spans_days_is_no_milestone():
    text = "id,Start,Finish,days\na,2027-03-01,2027-03-03,3\nb,2027-03-04,2027-03-09,\n"
    assert "cell D3: the row's start and finish differ, but it has no duration" in refusal(text)
    assert parsed(changed(text, "03-09", "03-04")).activities[1].longest == 0


NUMBERED = "ID,Name,Duration,After\n1,Dig,2,\n2,Pour,4,1\n"


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        *(
            (f"3,{name},6,\n", "12")
            for name in ("Total", "TOTAL:", "Total days", "Project total", "Summe", "Totale")
        ),
        ("3,Total,6 days,-\n", "12"),
        ("3,Subtotal,6,\n4,Roof,1,2\n5,Paint,2,4\n6,Subtotal,3,\n7,Grand total,9,\n", "1245"),
        ("Subtotal,,6,\n4,Roof,1,2\n5,Paint,2,4\nSubtotal,,3,\n", "1245"),
        ("3,Total,6,2\n", "123"),
        ("3,Total,6,\n4,Roof,1,3SS\n", "1234"),
        ("3,Total,1,\n4,Roof,1,\n", "1234"),
        ("3,Total station survey,6,\n", "123"),
    ],
)
def test_a_total_is_no_task_even_with_a_number(rows, ids):
    assert [activity.id for activity in parsed(NUMBERED + rows).activities] == list(ids)


def test_a_total_needs_no_dates_beside_a_tool_s_own():
    text = "ID,Name,Duration,Start,Finish\n1,Dig,2,2027-03-01,2027-03-02\n2,Pour,1,2027-03-03,2027-03-03\n"
    assert parsed(text + "3,Total,3,,\n") == parsed(text + "Total,,3,,\n") == parsed(text)


def test_a_last_row_that_is_named_as_a_total_and_is_none_is_refused():
    assert "line 4, cell B4: 'Total' may be a total or an activity" in refusal(NUMBERED + "3,Total,7,\n")
